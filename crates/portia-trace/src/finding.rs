//! Breaches of the protocol, by senders and by handlers.

use std::fmt;

use crate::Record;
use crate::line::Plain;

/// A kind of breach. It displays as its name, such as `leaked-lock`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// A lock was never freed.
    LeakedLock,
    /// A file was never closed.
    LeakedFile,
    /// A notification request was never ended.
    LeakedNotify,
    /// A lock was freed, or a file closed, a second time.
    DoubleFree,
    /// A lock or file was used after it had been freed.
    UseAfterFree,
    /// A lock was sent to a handler that did not make it.
    WrongHandler,
    /// An argument is no lock, no open file, or no valid address.
    BadArgument,
    /// A packet was sent again while its handler still had it.
    PacketReused,
    /// A handler never answered a packet.
    Unanswered,
    /// A handler's answer contradicts the packet's specification.
    MalformedReply,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::LeakedLock => "leaked-lock",
            Self::LeakedFile => "leaked-file",
            Self::LeakedNotify => "leaked-notify",
            Self::DoubleFree => "double-free",
            Self::UseAfterFree => "use-after-free",
            Self::WrongHandler => "wrong-handler",
            Self::BadArgument => "bad-argument",
            Self::PacketReused => "packet-reused",
            Self::Unanswered => "unanswered",
            Self::MalformedReply => "malformed-reply",
        })
    }
}

/// One breach. It displays as a sentence, and its packet on a second line.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// Its kind.
    pub fault: Fault,
    /// What is wrong.
    pub message: String,
    /// The packet at fault; for a leak, the one that opened the object.
    pub packet: Record,
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}: {}\n{}",
            self.fault,
            Plain(&self.message),
            self.packet
        )
    }
}
