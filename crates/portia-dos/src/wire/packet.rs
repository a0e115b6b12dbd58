//! A packet's arguments, decoded. Which of them are shifted, and which are strings, is all here.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{Action, Bptr, Bstr, Checked, FileHandle, RawPacket};
use crate::{
    Aptr, DateStamp, DosError, DosPath, DosResult, DosString, DosType, GuestMemory, HandleId,
    InputKind, LockMode, OpenMode, Protection, Record, SeekMode,
};

const EXCLUSIVE_LOCK: i32 = -1;
const MODE_NEWFILE: i32 = 1006;

/// A lock as the guest holds it: the pointer to a `FileLock`. Zero is the root.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct LockPtr(pub Bptr);

impl LockPtr {
    /// The zero lock.
    pub const ROOT: Self = Self(Bptr(0));
}

/// The sender's buffer. It is not checked until it is used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Buffer {
    /// Where it starts.
    pub at: Aptr,
    /// Its size in bytes.
    pub len: u32,
}

/// The arguments of `EXAMINE_ALL` and `EXAMINE_ALL_END`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ExAll {
    /// The directory.
    pub dir: LockPtr,
    /// Where the entries go.
    pub buffer: Buffer,
    /// `ED_NAME` (1) to `ED_OWNER` (7).
    pub detail: u32,
    /// The `ExAllControl`.
    pub control: Aptr,
}

/// A decoded packet. The [`Handler`](crate::Handler) method of the same name describes each.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
#[rustfmt::skip]
pub enum Packet {
    Open { file: Aptr, dir: LockPtr, path: DosPath, mode: OpenMode },
    Close { handle: HandleId },
    Read { handle: HandleId, buffer: Buffer },
    Write { handle: HandleId, buffer: Buffer },
    Seek { handle: HandleId, offset: i32, mode: SeekMode },
    SetFileSize { handle: HandleId, offset: i32, mode: SeekMode },
    /// `wait` is `None` for the immediate modes.
    LockRecord { handle: HandleId, record: Record, mode: LockMode, wait: Option<Duration> },
    FreeRecord { handle: HandleId, record: Record },
    Locate { dir: LockPtr, path: DosPath, mode: LockMode },
    CopyLock { lock: LockPtr },
    FreeLock { lock: LockPtr },
    Parent { lock: LockPtr },
    SameLock { a: LockPtr, b: LockPtr },
    OpenFromLock { file: Aptr, lock: LockPtr },
    LockFromHandle { handle: HandleId },
    ParentOfHandle { handle: HandleId },
    ChangeLockMode { lock: LockPtr, mode: LockMode },
    ChangeHandleMode { handle: HandleId, mode: LockMode },
    Examine { lock: LockPtr, block: Aptr },
    ExamineNext { dir: LockPtr, block: Aptr, key: u32 },
    ExamineHandle { handle: HandleId, block: Aptr },
    ExamineAll(ExAll),
    ExamineAllEnd(ExAll),
    CreateDir { dir: LockPtr, path: DosPath },
    DeleteObject { dir: LockPtr, path: DosPath },
    RenameObject { from_dir: LockPtr, from: DosPath, to_dir: LockPtr, to: DosPath },
    SetProtection { dir: LockPtr, path: DosPath, protection: Protection },
    SetComment { dir: LockPtr, path: DosPath, comment: DosString },
    SetDate { dir: LockPtr, path: DosPath, date: DateStamp },
    SetOwner { dir: LockPtr, path: DosPath, owner: u32 },
    MakeHardLink { dir: LockPtr, path: DosPath, target: LockPtr },
    MakeSoftLink { dir: LockPtr, path: DosPath, target: DosString },
    ReadLink { dir: LockPtr, path: DosPath, buffer: Buffer },
    AddNotify { request: Aptr },
    RemoveNotify { request: Aptr },
    CurrentVolume { handle: HandleId },
    Info { lock: LockPtr, data: Aptr },
    DiskInfo { data: Aptr },
    RenameDisk { name: DosString },
    Format { name: DosString, dos_type: DosType },
    SerializeDisk,
    Inhibit { on: bool },
    WriteProtect { on: bool, key: u32 },
    Flush,
    MoreCache { buffers: i32 },
    IsFilesystem,
    GetDiskFssm,
    FreeDiskFssm,
    Die,
    ScreenMode { raw: bool },
    WaitChar { timeout: Duration },
    /// `target` is a task, a port, or null for a query.
    ChangeSignal { handle: HandleId, target: Aptr },
    PushInput { handle: HandleId, kind: InputKind, buffer: Buffer },
    DropInput { handle: HandleId },
    /// Obsolete, internal or unknown.
    Other,
}

/// Reads arguments by their number in the specification, 1 to 5.
struct Args<'a> {
    memory: &'a dyn GuestMemory,
    values: [u32; 5],
}

impl Args<'_> {
    fn long(&self, n: usize) -> u32 {
        self.values[n - 1]
    }

    fn signed(&self, n: usize) -> i32 {
        self.long(n).cast_signed()
    }

    fn aptr(&self, n: usize) -> Aptr {
        Aptr(self.long(n))
    }

    fn shifted(&self, n: usize) -> Aptr {
        Bptr(self.long(n)).address()
    }

    fn lock(&self, n: usize) -> LockPtr {
        LockPtr(Bptr(self.long(n)))
    }

    fn bstr(&self, n: usize) -> DosResult<DosString> {
        Bstr(Bptr(self.long(n))).read(self.memory)
    }

    fn path(&self, n: usize) -> DosResult<DosPath> {
        self.bstr(n).map(DosPath::from)
    }

    fn buffer(&self, n: usize) -> Buffer {
        Buffer {
            at: self.aptr(n),
            len: self.long(n + 1),
        }
    }

    fn record(&self) -> Record {
        Record {
            start: self.long(2),
            len: self.long(3),
        }
    }

    fn seek_mode(&self) -> SeekMode {
        match self.signed(3) {
            ..0 => SeekMode::Beginning,
            0 => SeekMode::Current,
            1.. => SeekMode::End,
        }
    }

    fn open(&self, mode: OpenMode) -> DosResult<Packet> {
        Ok(Packet::Open {
            file: self.shifted(1),
            dir: self.lock(2),
            path: self.path(3)?,
            mode,
        })
    }

    fn examine_all(&self) -> ExAll {
        ExAll {
            dir: self.lock(1),
            buffer: self.buffer(2),
            detail: self.long(4),
            control: self.aptr(5),
        }
    }

    fn lock_record(&self, handle: HandleId) -> DosResult<Packet> {
        let timeout = Duration::from_millis(u64::from(self.long(5)) * 20);
        let (mode, wait) = match self.long(4) {
            0 => (LockMode::Exclusive, Some(timeout)),
            1 => (LockMode::Exclusive, None),
            2 => (LockMode::Shared, Some(timeout)),
            3 => (LockMode::Shared, None),
            _ => return Err(DosError::BadNumber),
        };
        Ok(Packet::LockRecord {
            handle,
            record: self.record(),
            mode,
            wait,
        })
    }

    fn change_mode(&self) -> DosResult<Packet> {
        let mode = lock_mode(matches!(self.signed(3), EXCLUSIVE_LOCK | MODE_NEWFILE));
        match self.long(1) {
            0 => Ok(Packet::ChangeLockMode {
                lock: self.lock(2),
                mode,
            }),
            // The one packet that names an open file by its FileHandle.
            1 => {
                let handle = FileHandle(self.shifted(2)).handle(self.memory)?;
                Ok(Packet::ChangeHandleMode { handle, mode })
            }
            _ => Err(DosError::BadNumber),
        }
    }

    fn make_link(&self) -> DosResult<Packet> {
        let (dir, path) = (self.lock(1), self.path(2)?);
        Ok(match self.long(4) {
            0 => Packet::MakeHardLink {
                dir,
                path,
                target: self.lock(3),
            },
            _ => Packet::MakeSoftLink {
                dir,
                path,
                target: self.memory.c_string(self.aptr(3))?,
            },
        })
    }
}

fn lock_mode(exclusive: bool) -> LockMode {
    if exclusive {
        LockMode::Exclusive
    } else {
        LockMode::Shared
    }
}

impl Packet {
    /// Decodes a packet's arguments.
    ///
    /// # Errors
    /// `BadNumber` for an address outside memory or a mode that does not exist; `LineTooLong`
    /// for a C string that does not end.
    #[rustfmt::skip]
    pub fn decode(raw: &RawPacket, memory: &dyn GuestMemory) -> DosResult<Self> {
        use {Action as A, InputKind::*, Packet::*};
        let a = Args { memory, values: raw.args };
        let handle = HandleId(a.long(1));
        Ok(match raw.action {
            A::FINDINPUT => a.open(OpenMode::Input)?,
            A::FINDOUTPUT => a.open(OpenMode::Output)?,
            A::FINDUPDATE => a.open(OpenMode::Update)?,
            A::END => Close { handle },
            A::READ => Read { handle, buffer: a.buffer(2) },
            A::WRITE => Write { handle, buffer: a.buffer(2) },
            A::SEEK => Seek { handle, offset: a.signed(2), mode: a.seek_mode() },
            A::SET_FILE_SIZE => SetFileSize { handle, offset: a.signed(2), mode: a.seek_mode() },
            A::LOCK_RECORD => a.lock_record(handle)?,
            A::FREE_RECORD => FreeRecord { handle, record: a.record() },
            A::LOCATE_OBJECT => Locate {
                dir: a.lock(1), path: a.path(2)?, mode: lock_mode(a.signed(3) == EXCLUSIVE_LOCK),
            },
            A::COPY_DIR => CopyLock { lock: a.lock(1) },
            A::FREE_LOCK => FreeLock { lock: a.lock(1) },
            A::PARENT => Parent { lock: a.lock(1) },
            A::SAME_LOCK => SameLock { a: a.lock(1), b: a.lock(2) },
            A::FH_FROM_LOCK => OpenFromLock { file: a.shifted(1), lock: a.lock(2) },
            A::COPY_DIR_FH => LockFromHandle { handle },
            A::PARENT_FH => ParentOfHandle { handle },
            A::CHANGE_MODE => a.change_mode()?,
            A::EXAMINE_OBJECT => Examine { lock: a.lock(1), block: a.shifted(2) },
            A::EXAMINE_NEXT => ExamineNext {
                dir: a.lock(1), block: a.shifted(2), key: memory.long(a.shifted(2))?,
            },
            A::EXAMINE_FH => ExamineHandle { handle, block: a.shifted(2) },
            A::EXAMINE_ALL => ExamineAll(a.examine_all()),
            A::EXAMINE_ALL_END => ExamineAllEnd(a.examine_all()),
            A::CREATE_DIR => CreateDir { dir: a.lock(1), path: a.path(2)? },
            A::DELETE_OBJECT => DeleteObject { dir: a.lock(1), path: a.path(2)? },
            A::RENAME_OBJECT => RenameObject {
                from_dir: a.lock(1), from: a.path(2)?, to_dir: a.lock(3), to: a.path(4)?,
            },
            A::SET_PROTECT => SetProtection {
                dir: a.lock(2), path: a.path(3)?, protection: Protection::from_bits_retain(a.long(4)),
            },
            A::SET_COMMENT => SetComment { dir: a.lock(2), path: a.path(3)?, comment: a.bstr(4)? },
            A::SET_DATE => SetDate { dir: a.lock(2), path: a.path(3)?, date: memory.date(a.aptr(4))? },
            A::SET_OWNER => SetOwner { dir: a.lock(2), path: a.path(3)?, owner: a.long(4) },
            A::MAKE_LINK => a.make_link()?,
            A::READ_LINK => ReadLink {
                dir: a.lock(1), path: memory.c_string(a.aptr(2))?.into(), buffer: a.buffer(3),
            },
            A::ADD_NOTIFY => AddNotify { request: a.aptr(1) },
            A::REMOVE_NOTIFY => RemoveNotify { request: a.aptr(1) },
            A::CURRENT_VOLUME => CurrentVolume { handle },
            A::INFO => Info { lock: a.lock(1), data: a.shifted(2) },
            A::DISK_INFO => DiskInfo { data: a.shifted(1) },
            A::RENAME_DISK => RenameDisk { name: a.bstr(1)? },
            A::FORMAT => Format { name: a.bstr(1)?, dos_type: DosType(a.long(2)) },
            A::SERIALIZE_DISK => SerializeDisk,
            A::INHIBIT => Inhibit { on: a.long(1) != 0 },
            A::WRITE_PROTECT => WriteProtect { on: a.long(1) != 0, key: a.long(2) },
            A::FLUSH => Flush,
            A::MORE_CACHE => MoreCache { buffers: a.signed(1) },
            A::IS_FILESYSTEM => IsFilesystem,
            A::GET_DISK_FSSM => GetDiskFssm,
            A::FREE_DISK_FSSM => FreeDiskFssm,
            A::DIE => Die,
            // Mode 2 is a cooked mode that reports the keys it does not use itself.
            A::SCREEN_MODE => ScreenMode { raw: !matches!(a.long(1), 0 | 2) },
            A::WAIT_CHAR => WaitChar { timeout: Duration::from_micros(a.long(1).into()) },
            A::CHANGE_SIGNAL => ChangeSignal { handle, target: a.aptr(2) },
            A::FORCE => PushInput { handle, kind: Force, buffer: a.buffer(2) },
            A::STACK => PushInput { handle, kind: Stack, buffer: a.buffer(2) },
            A::QUEUE => PushInput { handle, kind: Queue, buffer: a.buffer(2) },
            A::DROP => DropInput { handle },
            _ => Other,
        })
    }
}
