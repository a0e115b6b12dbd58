//! Packets as they lie in guest memory. This is the only layer that knows offsets and shifts.
//!
//! It is public for Portia's own crates, which pin this one's version; it is not a stable API.

mod action;
mod entries;
mod observer;
mod packet;
mod pattern;
mod pointer;
mod raw;
mod reply;
mod server;
mod structures;

pub use action::Action;
pub use entries::read_entries;
pub use observer::{DeviceRequest, Observer, Sent};
pub use packet::{Buffer, ExAll, LockPtr, Packet};
pub use pattern::Pattern;
pub use pointer::{Bptr, Bstr, Checked};
pub use raw::{Answer, RawPacket};
pub use reply::Reply;
pub use server::{Host, Job, Request, Server, ServerState};
pub use structures::{
    EntryRecord, ExAllControl, FileHandle, FileInfoBlock, FileLock, InfoData, NotifyFlags,
    NotifyRequest,
};
