//! What a person sees and hears of the machine, and the keys and mouse that they work it with.
//!
//! The window has the main thread, as macOS demands, and the [`Player`] runs the machine on
//! another. [`Control`]s go one way and pictures the other, so neither ever waits for the other.

mod changer;
mod keymap;
mod keys;
mod mouse;
mod picture;
mod player;
mod recorder;
#[cfg_attr(not(feature = "sound"), path = "no_speaker.rs")]
mod speaker;
mod window;

use portia_machine::{Joystick, MouseButton};

pub(crate) use changer::Changer;
pub(crate) use player::Player;
pub(crate) use recorder::Recorder;
pub(crate) use window::{Link, Window};

/// What a person does to the machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Control {
    /// A raw key code, and whether the key goes down.
    Key(u8, bool),
    Joystick(Joystick),
    Mouse(MouseAction),
    Warp(bool),
    Pause(bool),
    Reset,
    Screenshot,
    NextDisk,
    Eject,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum MouseAction {
    /// Where the host's pointer is, in the frame's pixels; `None` when the mouse is released.
    Point(Option<[i32; 2]>),
    Button(MouseButton, bool),
}
