//! The AmigaDOS packet protocol and the [`Handler`] trait.
//!
//! A handler author needs only this top level: typed arguments in, typed results out. Addresses,
//! offsets and shifts stay in `wire`, which turns the packets in guest memory into calls.

mod date;
mod error;
mod handler;
mod info;
mod memory;
mod name;
#[doc(hidden)]
pub mod wire;

pub use date::{Clock, DateStamp};
pub use error::{DosError, DosResult};
pub use handler::{
    Event, HandleId, Handler, InputKind, Lock, LockId, LockMode, OpenMode, Record, SeekMode,
    WatchId,
};
pub use info::{DiskInfo, DiskState, DosType, EntryKind, FileInfo, Protection, VolumeLabel};
pub use memory::{Aptr, GuestMemory};
pub use name::{DosPath, DosString, Step, fold_case};
