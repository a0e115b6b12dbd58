//! The two game ports: a mouse in the first and a joystick in the second.

use serde::{Deserialize, Serialize};

/// The most that a counter moves in a frame. Software reads it once a frame and takes a
/// difference above 127 for a move the other way.
const COUNTS_PER_FRAME: i32 = 60;

/// A button of the mouse.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MouseButton {
    /// The select button.
    Left,
    /// The menu button.
    Right,
    /// The third button.
    Middle,
}

/// Which of a joystick's switches are closed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Joystick {
    /// Forward.
    pub up: bool,
    /// Back.
    pub down: bool,
    /// Left.
    pub left: bool,
    /// Right.
    pub right: bool,
    /// The fire button.
    pub fire: bool,
    /// The second button.
    pub fire2: bool,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Ports {
    /// The mouse's horizontal and vertical counters.
    counters: [u8; 2],
    /// Motion that has not reached the counters yet.
    motion: [i32; 2],
    buttons: [bool; 3],
    pub joystick: Joystick,
    pub potgo: u16,
}

impl Ports {
    pub fn move_mouse(&mut self, right: i32, down: i32) {
        self.motion[0] = self.motion[0].saturating_add(right);
        self.motion[1] = self.motion[1].saturating_add(down);
    }

    pub fn set_button(&mut self, button: MouseButton, down: bool) {
        self.buttons[button as usize] = down;
    }

    pub fn start_frame(&mut self) {
        for (counter, motion) in self.counters.iter_mut().zip(&mut self.motion) {
            let step = (*motion).clamp(-COUNTS_PER_FRAME, COUNTS_PER_FRAME);
            *counter = counter.wrapping_add_signed(step as i8);
            *motion -= step;
        }
    }

    pub fn joy0dat(&self) -> u16 {
        u16::from_le_bytes(self.counters)
    }

    /// The switches share the mouse's quadrature inputs, so up and down come out mixed with left
    /// and right.
    pub fn joy1dat(&self) -> u16 {
        let stick = self.joystick;
        let pair = |side: bool, other: bool| u8::from(side) << 1 | u8::from(side != other);
        u16::from_be_bytes([pair(stick.left, stick.up), pair(stick.right, stick.down)])
    }

    pub fn write_joytest(&mut self, value: u16) {
        for (counter, byte) in self.counters.iter_mut().zip(value.to_le_bytes()) {
            *counter = byte & 0xFC | *counter & 3;
        }
    }

    /// The fire buttons, as they pull down bits 6 and 7 of CIA-A's port A.
    pub fn fire_pins(&self) -> u8 {
        !(u8::from(self.buttons[MouseButton::Left as usize]) << 6
            | u8::from(self.joystick.fire) << 7)
    }

    /// The other buttons, which pull down the potentiometer pins. So does a pin driven low.
    pub fn potgor(&self) -> u16 {
        let pressed = u16::from(self.buttons[MouseButton::Middle as usize]) << 8
            | u16::from(self.buttons[MouseButton::Right as usize]) << 10
            | u16::from(self.joystick.fire2) << 14;
        let driven_low = self.potgo >> 1 & !self.potgo;
        0x5500 & !pressed & !driven_low
    }
}
