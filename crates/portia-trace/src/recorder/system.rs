//! The guest's own lists, read to name locks that are older than the trace, and to tell what the
//! system holds on purpose from what a program forgot.

use std::iter::successors;

use portia_dos::wire::{Bptr, Bstr, Checked, FileHandle, FileLock, LockPtr};
use portia_dos::{Aptr, DosResult, DosString, GuestMemory};
use rustc_hash::FxHashSet;

use super::objects::Key;

/// A list that is longer than this has a loop.
const LIST_LIMIT: usize = 1024;

const ABS_EXEC_BASE: Aptr = Aptr(4);
const THIS_TASK: u32 = 276;
const LIB_LIST: u32 = 378;
const TASK_LISTS: [u32; 2] = [406, 420];
const LN_TYPE: u32 = 8;
const LN_NAME: u32 = 10;
const NT_PROCESS: u8 = 13;

const DL_ROOT: u32 = 34;
const RN_INFO: u32 = 24;
const DI_DEV_INFO: u32 = 4;
const DOL_TYPE: u32 = 4;
const DOL_LOCK: u32 = 12;
const DOL_ASSIGN_LIST: u32 = 20;
const DOL_NAME: u32 = 40;
const DLT_DIRECTORY: u32 = 1;

const PR_CURRENT_DIR: u32 = 152;
const PR_CLI: u32 = 172;
const PR_HOME_DIR: u32 = 188;
/// `pr_CIS`, `pr_COS` and `pr_CES`.
const PR_STREAMS: [u32; 3] = [156, 160, 224];
const CLI_SET_NAME: u32 = 4;
const CLI_COMMAND_DIR: u32 = 8;
/// The standard and the current input and output.
const CLI_STREAMS: [u32; 4] = [28, 32, 48, 56];

/// What the system knows about a lock that no packet in the trace has made.
pub(super) enum Name {
    /// It is the sender's current directory, which has this path.
    CurrentDir(DosString),
    /// It is the directory of the sender's program.
    HomeDir,
    /// It belongs to this assign.
    Assign(DosString),
}

/// A view of exec's and dos.library's structures.
#[derive(Clone, Copy)]
pub(super) struct System<'a>(pub(super) &'a dyn GuestMemory);

impl System<'_> {
    pub(super) fn name_of(self, lock: LockPtr, sender: Aptr) -> Option<Name> {
        let assigned = self.assigned_locks().find(|&(_, known)| known == lock);
        if let Some((node, _)) = assigned {
            return self.node_name(node).map(Name::Assign);
        }
        let holds = |field| self.is_process(sender) && self.lock_at(sender + field) == lock;
        if !holds(PR_CURRENT_DIR) {
            return holds(PR_HOME_DIR).then_some(Name::HomeDir);
        }
        let path = self.bstr(self.follow(sender + PR_CLI).ok()? + CLI_SET_NAME)?;
        path.contains(&b':').then_some(Name::CurrentDir(path))
    }

    /// The name of a node of the DosList.
    pub(super) fn node_name(self, node: Aptr) -> Option<DosString> {
        self.0.byte(node).ok()?;
        self.bstr(node + DOL_NAME).filter(|name| !name.is_empty())
    }

    pub(super) fn volume_name(self, lock: LockPtr) -> Option<DosString> {
        self.node_name(FileLock(lock.0.address()).volume(self.0).ok()?.address())
    }

    /// Assigns, and the directories, command paths and streams of the processes that exist.
    pub(super) fn held(self) -> FxHashSet<Key> {
        let mut locks: Vec<_> = self.assigned_locks().map(|(_, lock)| lock).collect();
        let mut streams = Vec::new();
        for process in self.tasks().filter(|&task| self.is_process(task)) {
            locks.extend([PR_CURRENT_DIR, PR_HOME_DIR].map(|field| self.lock_at(process + field)));
            streams.extend(PR_STREAMS.map(|field| process + field));
            if let Ok(cli @ Aptr(1..)) = self.follow(process + PR_CLI) {
                let path = self.chain(cli + CLI_COMMAND_DIR, Self::follow);
                locks.extend(path.map(|entry| self.lock_at(entry + 4)));
                streams.extend(CLI_STREAMS.map(|field| cli + field));
            }
        }
        let files = streams
            .into_iter()
            .filter_map(|field| self.file_at(field).ok());
        locks.into_iter().map(Key::Lock).chain(files).collect()
    }

    fn assigned_locks(self) -> impl Iterator<Item = (Aptr, LockPtr)> {
        let nodes = self.chain(self.dos_list().unwrap_or_default(), Self::follow);
        let assigns = nodes.filter(move |&node| self.0.long(node + DOL_TYPE) == Ok(DLT_DIRECTORY));
        assigns.flat_map(move |node| {
            let more = self
                .chain(node + DOL_ASSIGN_LIST, Self::pointer)
                .map(|entry| entry + 4);
            let fields = [node + DOL_LOCK].into_iter().chain(more);
            fields.map(move |field| (node, self.lock_at(field)))
        })
    }

    /// The field that points to the first node of the DosList.
    fn dos_list(self) -> Option<Aptr> {
        let is_dos = |&library: &Aptr| {
            let name = self.pointer(library + LN_NAME);
            name.and_then(|name| self.0.slice(name, 12)) == Ok(b"dos.library\0")
        };
        let dos = self
            .exec_list(self.pointer(ABS_EXEC_BASE).ok()? + LIB_LIST)
            .find(is_dos)?;
        let root = self.pointer(dos + DL_ROOT).ok()?;
        Some(self.follow(root + RN_INFO).ok()? + DI_DEV_INFO)
    }

    fn tasks(self) -> impl Iterator<Item = Aptr> {
        self.pointer(ABS_EXEC_BASE)
            .into_iter()
            .flat_map(move |exec| {
                let others = TASK_LISTS.map(|list| self.exec_list(exec + list));
                others
                    .into_iter()
                    .flatten()
                    .chain(self.pointer(exec + THIS_TASK))
            })
    }

    /// The nodes of an exec list, without the header in which it ends.
    fn exec_list(self, header: Aptr) -> impl Iterator<Item = Aptr> {
        self.chain(header, Self::pointer)
            .take_while(move |&node| node != header + 4)
    }

    /// The nodes of a list in which each starts with the link to the next.
    fn chain(
        self,
        first_link: Aptr,
        link: fn(Self, Aptr) -> DosResult<Aptr>,
    ) -> impl Iterator<Item = Aptr> {
        let next = move |&at: &Aptr| link(self, at).ok().filter(|node| !node.is_null());
        successors(next(&first_link), next).take(LIST_LIMIT)
    }

    fn is_process(self, task: Aptr) -> bool {
        self.0.byte(task + LN_TYPE) == Ok(NT_PROCESS)
    }

    fn file_at(self, field: Aptr) -> DosResult<Key> {
        let file = FileHandle(self.follow(field)?);
        Ok(Key::File(file.port(self.0)?, file.handle(self.0)?))
    }

    fn lock_at(self, field: Aptr) -> LockPtr {
        LockPtr(self.0.bptr(field).unwrap_or_default())
    }

    fn bstr(self, field: Aptr) -> Option<DosString> {
        Bstr(self.0.bptr(field).ok()?).read(self.0).ok()
    }

    fn pointer(self, field: Aptr) -> DosResult<Aptr> {
        self.0.aptr(field)
    }

    fn follow(self, field: Aptr) -> DosResult<Aptr> {
        self.0.bptr(field).map(Bptr::address)
    }
}
