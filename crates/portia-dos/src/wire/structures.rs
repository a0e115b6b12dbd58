//! The structures of `dos/dos.h`, `dos/dosextens.h`, `dos/exall.h` and `dos/notify.h` that
//! packets point to.

use serde::{Deserialize, Serialize};

use super::{Bptr, Checked};
use crate::{
    Aptr, DateStamp, DiskInfo, DosPath, DosResult, DosString, FileInfo, GuestMemory, HandleId,
    Lock, LockMode,
};

const NAME_LIMIT: usize = 106;
const COMMENT_LIMIT: usize = 79;
/// One less than would fit: at `i32::MAX`, AROS's `List` follows a wild pointer.
const SIZE_LIMIT: u64 = i32::MAX as u64 - 1;

/// `struct FileHandle`.
#[derive(Clone, Copy, Debug)]
pub struct FileHandle(pub Aptr);

impl FileHandle {
    /// Its size in every version of AmigaDOS.
    pub const SIZE: u32 = 44;
    const INTERACTIVE: u32 = 4;
    const TYPE: u32 = 8;
    /// Where `fh_Arg1` is.
    pub const ARG1: u32 = 36;

    /// `fh_Arg1`.
    pub fn handle(self, memory: &dyn GuestMemory) -> DosResult<HandleId> {
        memory.long(self.0 + Self::ARG1).map(HandleId)
    }

    /// `fh_Type`: the handler's port.
    pub fn port(self, memory: &dyn GuestMemory) -> DosResult<Aptr> {
        memory.aptr(self.0 + Self::TYPE)
    }

    pub(super) fn write(
        self,
        memory: &mut dyn GuestMemory,
        handle: HandleId,
        port: Aptr,
        interactive: bool,
    ) -> DosResult<()> {
        let interactive = if interactive { u32::MAX } else { 0 };
        memory.put_longs(self.0 + Self::INTERACTIVE, &[interactive, port.0])?;
        memory.put_long(self.0 + Self::ARG1, handle.0)
    }
}

/// `struct FileLock`.
#[derive(Clone, Copy, Debug)]
pub struct FileLock(pub Aptr);

impl FileLock {
    const KEY: u32 = 4;
    const ACCESS: u32 = 8;
    const TASK: u32 = 12;
    const VOLUME: u32 = 16;

    /// `fl_Key`.
    pub fn key(self, memory: &dyn GuestMemory) -> DosResult<u32> {
        memory.long(self.0 + Self::KEY)
    }

    /// `fl_Task`: the handler's port.
    pub fn port(self, memory: &dyn GuestMemory) -> DosResult<Aptr> {
        memory.aptr(self.0 + Self::TASK)
    }

    /// `fl_Volume`.
    pub fn volume(self, memory: &dyn GuestMemory) -> DosResult<Bptr> {
        memory.bptr(self.0 + Self::VOLUME)
    }

    pub(super) fn write(
        self,
        memory: &mut dyn GuestMemory,
        lock: &Lock,
        port: Aptr,
        volume: Bptr,
    ) -> DosResult<()> {
        memory.put_longs(self.0, &[0, lock.key, access(lock.mode), port.0, volume.0])
    }

    pub(super) fn set_mode(self, memory: &mut dyn GuestMemory, mode: LockMode) -> DosResult<()> {
        memory.put_long(self.0 + Self::ACCESS, access(mode))
    }
}

fn access(mode: LockMode) -> u32 {
    match mode {
        LockMode::Shared => -2_i32 as u32,
        LockMode::Exclusive => -1_i32 as u32,
    }
}

/// A directory entry in the guest's own numbers, which any handler may have written.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct EntryRecord {
    pub key: u32,
    pub kind: i32,
    pub name: DosString,
    pub protection: u32,
    pub size: u32,
    pub blocks: u32,
    pub date: DateStamp,
    pub comment: DosString,
    pub owner: u32,
}

impl From<FileInfo> for EntryRecord {
    fn from(info: FileInfo) -> Self {
        let cut = |text: DosString, limit| text.get(..limit).map(DosString::from).unwrap_or(text);
        Self {
            key: info.key,
            kind: info.kind as i32,
            name: cut(info.name, NAME_LIMIT),
            protection: info.protection.bits(),
            size: info.size.min(SIZE_LIMIT) as u32,
            blocks: info.blocks.min(i32::MAX as u32),
            date: info.date,
            comment: cut(info.comment, COMMENT_LIMIT),
            owner: info.owner,
        }
    }
}

/// `struct FileInfoBlock`, with its strings as a handler leaves them: counted.
#[derive(Clone, Copy, Debug)]
pub struct FileInfoBlock(pub Aptr);

impl FileInfoBlock {
    /// Its full size.
    pub const SIZE: u32 = 260;
    /// Where `fib_FileName` is.
    pub const NAME: u32 = 8;
    /// Where `fib_Comment` is.
    pub const COMMENT: u32 = 144;
    const PROTECTION: u32 = 116;
    const OWNER: u32 = 224;

    /// Reads what a handler wrote.
    pub fn read(self, memory: &dyn GuestMemory) -> DosResult<EntryRecord> {
        let [key, kind] = memory.longs(self.0)?;
        let [protection, _, size, blocks] = memory.longs(self.0 + Self::PROTECTION)?;
        Ok(EntryRecord {
            key,
            kind: kind as i32,
            name: memory.counted_string(self.0 + Self::NAME)?,
            protection,
            size,
            blocks,
            date: memory.date(self.0 + Self::PROTECTION + 16)?,
            comment: memory.counted_string(self.0 + Self::COMMENT)?,
            owner: memory.long(self.0 + Self::OWNER).unwrap_or(0),
        })
    }

    /// Commands of 1.3 pass a block that ends with the comment, so the owner is optional.
    pub(super) fn write(
        self,
        memory: &mut dyn GuestMemory,
        entry: &EntryRecord,
        with_owner: bool,
    ) -> DosResult<()> {
        let &EntryRecord {
            key,
            kind,
            protection,
            size,
            blocks,
            date,
            ..
        } = entry;
        memory.slice_mut(self.0, Self::OWNER)?.fill(0);
        memory.put_longs(self.0, &[key, kind as u32])?;
        memory.put_counted_string(self.0 + Self::NAME, &entry.name)?;
        let middle = [
            protection,
            kind as u32,
            size,
            blocks,
            date.days,
            date.minutes,
            date.ticks,
        ];
        memory.put_longs(self.0 + Self::PROTECTION, &middle)?;
        // The longest comment leaves no room for a NUL.
        memory.put(self.0 + Self::COMMENT, &[entry.comment.len() as u8])?;
        memory.put(self.0 + Self::COMMENT + 1, &entry.comment)?;
        if with_owner {
            memory.put_long(self.0 + Self::OWNER, entry.owner)?;
        }
        Ok(())
    }
}

/// `struct InfoData`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct InfoData {
    pub unit: u32,
    pub state: u32,
    pub blocks: u32,
    pub blocks_used: u32,
    pub block_size: u32,
    pub dos_type: u32,
    pub volume: Bptr,
    pub in_use: bool,
}

impl InfoData {
    pub(super) fn new(info: DiskInfo, unit: u32, volume: Bptr, in_use: bool) -> Self {
        let DiskInfo {
            state,
            blocks,
            blocks_used,
            block_size,
            dos_type,
        } = info;
        let (state, dos_type) = (state as u32, dos_type.0);
        Self {
            unit,
            state,
            blocks,
            blocks_used,
            block_size,
            dos_type,
            volume,
            in_use,
        }
    }

    /// Reads what a handler wrote.
    pub fn read(memory: &dyn GuestMemory, at: Aptr) -> DosResult<Self> {
        let [
            _,
            unit,
            state,
            blocks,
            blocks_used,
            block_size,
            dos_type,
            volume,
            in_use,
        ] = memory.longs(at)?;
        let (volume, in_use) = (Bptr(volume), in_use != 0);
        Ok(Self {
            unit,
            state,
            blocks,
            blocks_used,
            block_size,
            dos_type,
            volume,
            in_use,
        })
    }

    pub(super) fn write(self, memory: &mut dyn GuestMemory, at: Aptr) -> DosResult<()> {
        let Self {
            unit,
            state,
            blocks,
            blocks_used,
            block_size,
            dos_type,
            ..
        } = self;
        let (volume, in_use) = (self.volume.0, if self.in_use { u32::MAX } else { 0 });
        let longs = [
            0,
            unit,
            state,
            blocks,
            blocks_used,
            block_size,
            dos_type,
            volume,
            in_use,
        ];
        memory.put_longs(at, &longs)
    }
}

/// `struct ExAllControl`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ExAllControl {
    /// `eac_Entries`.
    pub entries: u32,
    /// `eac_LastKey`.
    pub last_key: u32,
    /// `eac_MatchString`: a parsed pattern, or null.
    pub pattern: Aptr,
    /// `eac_MatchFunc`: a hook, or null.
    pub hook: Aptr,
}

impl ExAllControl {
    /// Reads the structure at an address.
    pub fn read(memory: &dyn GuestMemory, at: Aptr) -> DosResult<Self> {
        let [entries, last_key, pattern, hook] = memory.longs(at)?;
        Ok(Self {
            entries,
            last_key,
            pattern: Aptr(pattern),
            hook: Aptr(hook),
        })
    }

    /// Stores the structure at an address.
    pub fn write(self, memory: &mut dyn GuestMemory, at: Aptr) -> DosResult<()> {
        memory.put_longs(
            at,
            &[self.entries, self.last_key, self.pattern.0, self.hook.0],
        )
    }
}

bitflags::bitflags! {
    /// `nr_Flags`.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
    pub struct NotifyFlags: u32 {
        /// Notify by message.
        const SEND_MESSAGE = 1 << 0;
        /// Notify by signal.
        const SEND_SIGNAL = 1 << 1;
        /// Send no message while an earlier one is unanswered.
        const WAIT_REPLY = 1 << 3;
        /// Notify at once if the object exists.
        const NOTIFY_INITIAL = 1 << 4;
    }
}

/// `struct NotifyRequest`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct NotifyRequest {
    /// `nr_FullName`.
    pub path: DosPath,
    /// `nr_Flags`.
    pub flags: NotifyFlags,
    /// `nr_Port` or `nr_Task`.
    pub target: Aptr,
    /// `nr_SignalNum`.
    pub signal: u8,
}

impl NotifyRequest {
    /// Its size.
    pub const SIZE: u32 = 48;
    pub(super) const MESSAGE_COUNT: u32 = 40;
    pub(super) const HANDLER: u32 = 44;

    /// Reads the structure at an address.
    pub fn read(memory: &dyn GuestMemory, at: Aptr) -> DosResult<Self> {
        let [_, full_name, _, flags, target, signal] = memory.longs(at)?;
        Ok(Self {
            path: memory.c_string(Aptr(full_name))?.into(),
            flags: NotifyFlags::from_bits_truncate(flags),
            target: Aptr(target),
            signal: signal.to_be_bytes()[0],
        })
    }

    /// Stores the structure at an address, and its path just after it.
    pub fn write(&self, memory: &mut dyn GuestMemory, at: Aptr) -> DosResult<()> {
        let (name, signal) = ((at + Self::SIZE).0, u32::from(self.signal) << 24);
        memory.put_longs(
            at,
            &[name, name, 0, self.flags.bits(), self.target.0, signal],
        )?;
        memory.put_c_string(Aptr(name), self.path.text())
    }
}
