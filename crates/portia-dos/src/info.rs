//! What a handler reports about its objects and its disk.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{DateStamp, DosString};

bitflags::bitflags! {
    /// `fib_Protection`. The four low bits forbid; so an empty mask is `----rwed`.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Protection: u32 {
        /// The object may not be deleted.
        const NO_DELETE = 1 << 0;
        /// The file may not be run.
        const NO_EXECUTE = 1 << 1;
        /// The file may not be written.
        const NO_WRITE = 1 << 2;
        /// The file may not be read.
        const NO_READ = 1 << 3;
        /// The object has not changed since it was backed up.
        const ARCHIVE = 1 << 4;
        /// The program may be made resident.
        const PURE = 1 << 5;
        /// The file is a shell script.
        const SCRIPT = 1 << 6;
        /// The program stays resident once it has run.
        const HOLD = 1 << 7;
        const _ = !0;
    }
}

/// As `List` shows it, such as `-s--rw-d`.
impl fmt::Display for Protection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown = self.bits() ^ 0x0F;
        let letter = |(index, letter): (usize, char)| {
            if shown & (0x80_u32 >> index) != 0 {
                letter
            } else {
                '-'
            }
        };
        f.pad(&"hsparwed".char_indices().map(letter).collect::<String>())
    }
}

/// `fib_DirEntryType`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum EntryKind {
    /// The root directory.
    Root = 1,
    /// Any other directory.
    Directory = 2,
    /// A link that holds a path.
    SoftLink = 3,
    /// A hard link to a directory.
    DirectoryLink = 4,
    /// A file.
    #[default]
    File = -3,
    /// A hard link to a file.
    FileLink = -4,
}

/// One object, as `Examine()` describes it. Fill in what you have, and `..Default::default()`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FileInfo {
    /// `fib_DiskKey`: where a scan resumes. See [`Handler::examine_next`](crate::Handler).
    pub key: u32,
    /// What the object is.
    pub kind: EntryKind,
    /// At most 106 bytes. The root carries the volume's name.
    pub name: DosString,
    /// The protection bits.
    pub protection: Protection,
    /// In bytes. The guest is told 2 GiB less two for anything larger.
    pub size: u64,
    /// The blocks that it takes.
    pub blocks: u32,
    /// The last change.
    pub date: DateStamp,
    /// At most 79 bytes.
    pub comment: DosString,
    /// The user in the high half, the group in the low.
    pub owner: u32,
}

/// Four characters that name a disk's format, or its absence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct DosType(pub u32);

impl DosType {
    /// `DOS\0`. Add 1 to 7 for its successors.
    pub const DOS: Self = Self(0x444F_5300);
    /// The drive is empty.
    pub const NO_DISK: Self = Self(u32::MAX);
    /// The disk cannot be read.
    pub const UNREADABLE: Self = Self(0x4241_4400);
    /// The disk holds no volume that the handler knows.
    pub const NOT_DOS: Self = Self(0x4E44_4F53);
    /// The handler is inhibited.
    pub const BUSY: Self = Self(0x4255_5359);
    /// A console in cooked mode.
    pub const CON: Self = Self(0x434F_4E00);
    /// A console in raw mode.
    pub const RAW: Self = Self(0x5241_5700);
}

/// Such as `DOS\3`.
impl fmt::Display for DosType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0
            .to_be_bytes()
            .into_iter()
            .try_for_each(|byte| match byte.is_ascii_graphic() {
                true => write!(f, "{}", char::from(byte)),
                false => write!(f, "\\{byte}"),
            })
    }
}

/// `id_DiskState`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DiskState {
    /// The volume may only be read.
    WriteProtected = 80,
    /// The volume may not be written until it has been checked.
    Validating = 81,
    /// The volume may be read and written.
    Validated = 82,
}

/// A disk, as `Info()` describes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DiskInfo {
    /// Whether it may be written.
    pub state: DiskState,
    /// Its size.
    pub blocks: u32,
    /// The part of `blocks` that is taken.
    pub blocks_used: u32,
    /// Bytes in a block.
    pub block_size: u32,
    /// Its format.
    pub dos_type: DosType,
}

/// What tells one volume from another.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct VolumeLabel {
    /// At most 30 bytes, without a colon.
    pub name: DosString,
    /// When it was formatted.
    pub created: DateStamp,
}
