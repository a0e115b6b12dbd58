//! Portia's file system and console handlers.
//!
//! [`FileSystem::folder`] makes a [`Handler`](portia_dos::Handler) that serves a host folder.

mod console;
#[doc(hidden)]
pub mod ffs;
mod filesystem;
mod folder;
mod local_time;
mod mount;
mod overlay;
mod platform;
mod volume;

pub use filesystem::FileSystem;
pub use mount::{Access, FolderError, FolderOptions};

// For the `portia` crate, which pins this one's version.
#[doc(hidden)]
pub use {
    console::{Console, Cursor, Input, Teletype},
    folder::guest_name,
    local_time::local_date,
};
