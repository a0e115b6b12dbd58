//! Portia's file system and console handlers.

mod console;
pub mod ffs;
mod filesystem;
mod folder;
mod local_time;
mod mount;
mod overlay;
mod platform;
mod volume;

pub use console::{Console, Cursor, Input, Teletype};
pub use filesystem::FileSystem;
pub use folder::guest_name;
pub use local_time::local_date;
pub use mount::{Access, FolderError, FolderOptions};
