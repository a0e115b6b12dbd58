//! Portia's file system and console handlers.

mod console;
#[allow(dead_code)]
mod volume;

pub use console::{Console, Cursor, Input, Teletype};
