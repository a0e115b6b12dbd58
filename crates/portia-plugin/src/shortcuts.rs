//! The traps in AROS's dos.library: the busiest calls, answered without running the ROM.
//!
//! Each builds the very packet that the ROM would have sent, and leaves the same result, `IoErr()`
//! and structures behind. Whatever is not plain is declined, and the ROM does it: names with a
//! colon, soft links, buffered writes, consoles, other people's patches.

use portia_dos::wire::{
    Action, Answer, Bptr, Checked, FileHandle, FileInfoBlock, FileLock, RawPacket, Request,
};
use portia_dos::{Aptr, DosError, DosResult};

use crate::board::scratch;
use crate::emulator::{Calls, Emulator, Register};
use crate::exec::{Exec, PR_MSG_PORT};
use crate::plugin::Plugin;

const OPEN: u8 = 5;
const CLOSE: u8 = 6;
const READ: u8 = 7;
const WRITE: u8 = 8;
const SEEK: u8 = 11;
const DELETE_FILE: u8 = 12;
const LOCK: u8 = 14;
const UNLOCK: u8 = 15;
const EXAMINE: u8 = 17;
const EX_NEXT: u8 = 18;

const LVO_PUTMSG: i32 = -366;
const BOARD_SIZE: u32 = 0x1_0000;
const PR_RESULT2: u32 = 148;
const PR_CURRENT_DIR: u32 = 152;
const PR_PKT_WAIT: u32 = 180;

/// AROS keeps flags in `fh_Link`, and marks a closed handle in `fh_Func3`.
const FHF_WRITE: u32 = 1 << 31;
const FHF_APPEND: u32 = 1 << 1;
const FH_POS: u32 = 16;
const FH_FUNC3: u32 = 32;
const CLOSED: u32 = u32::MAX;

/// For `Open` and `Close`, whose patches are C functions.
const DECLINED: u32 = 0x7FFF_FFFF;
const DOUBT: DosError = DosError::WouldBlock;

fn ensure(is_plain: bool) -> DosResult<()> {
    if is_plain { Ok(()) } else { Err(DOUBT) }
}

/// A packet and the port that it would go to.
struct Plan(Aptr, RawPacket);

impl Plugin {
    pub(crate) fn dos_call(&mut self, emulator: &mut dyn Emulator, vector: u8) -> DosResult<()> {
        let result = self.shortcut(emulator, vector);
        if matches!(vector, OPEN | CLOSE) {
            emulator.set_register(Register::Data(0), result.unwrap_or(DECLINED));
            return Ok(());
        }
        // Old programs read the result from D1.
        emulator.set_register(Register::Data(0), result?);
        emulator.set_register(Register::Data(1), result?);
        emulator.return_to_caller()
    }

    /// Declines early, to save the patch from allocating a handle that we would not use.
    pub(crate) fn take_handle(&mut self, emulator: &mut dyn Emulator) -> u32 {
        let plan = emulator
            .this_task()
            .and_then(|process| self.plan(emulator, process, OPEN));
        if !plan.is_ok_and(|Plan(port, _)| self.unit_at(port).is_some()) {
            return DECLINED;
        }
        let spare = self
            .system
            .spare_handle
            .take()
            .zip(self.system.blank_handle);
        let blanked = spare.filter(|(file, blank)| emulator.put_longs(*file, blank).is_ok());
        blanked.map_or(0, |(file, _)| file.0)
    }

    /// The first handle that the patch offers is a new one. One that has had a buffer is not kept.
    pub(crate) fn keep_handle(&mut self, emulator: &dyn Emulator) -> DosResult<()> {
        let file = emulator.pointer(0);
        let fields @ [flags, _, _, buffer, ..] = emulator.longs::<11>(file)?;
        ensure(self.system.spare_handle.is_none() && flags == 0 && buffer == 0)?;
        self.system.blank_handle.get_or_insert(fields);
        self.system.spare_handle = Some(file);
        Ok(())
    }

    fn shortcut(&mut self, emulator: &mut dyn Emulator, vector: u8) -> DosResult<u32> {
        let process = emulator.this_task()?;
        ensure(emulator.is_process(process) && emulator.long(process + PR_PKT_WAIT)? == 0)?;
        ensure(emulator.has_no_messages(process + PR_MSG_PORT))?;
        let put_msg = emulator.vector(emulator.exec_base()?, LVO_PUTMSG)?;
        ensure(put_msg.0.wrapping_sub(self.system.board.0) < BOARD_SIZE)?;

        let plan = self.plan(emulator, process, vector)?;
        let Answer { res1, res2 } = self.send(emulator, process, plan)?;
        emulator.put_long(process + PR_RESULT2, res2 as u32)?;
        let file = Bptr(emulator.data(1)).address();
        match vector {
            CLOSE => emulator.put_long(file + FH_FUNC3, CLOSED)?,
            SEEK => emulator.put_longs(file + FH_POS, &[0, 0])?,
            EXAMINE | EX_NEXT if res1 != 0 => {
                let block = Bptr::to(emulator.pointer(2)).address();
                to_c_string(emulator, block + FileInfoBlock::NAME)?;
                to_c_string(emulator, block + FileInfoBlock::COMMENT)?;
            }
            UNLOCK => return Ok(u32::from(res1 != 0)),
            _ => {}
        }
        // These two return a `BOOL`, which is one word.
        Ok(match vector {
            CLOSE | DELETE_FILE => u32::from(res1 as u16),
            _ => res1 as u32,
        })
    }

    fn plan(&self, emulator: &mut dyn Emulator, process: Aptr, vector: u8) -> DosResult<Plan> {
        let [d0, d1, d2, d3] = [0, 1, 2, 3].map(|number| emulator.data(number));
        let target = Bptr(d1).address();
        ensure(d1 != 0)?;
        match vector {
            READ => for_file(emulator, target, Action::READ, [d2, d3]),
            WRITE => for_file(emulator, target, Action::WRITE, [d2, d3]),
            SEEK => {
                let [position, end] = emulator.longs(target + FH_POS)?.map(u32::cast_signed);
                ensure(emulator.long(target)? & (FHF_WRITE | FHF_APPEND) == 0 && position >= end)?;
                for_file(emulator, target, Action::SEEK, [d2, d3])
            }
            CLOSE => {
                ensure(emulator.long(target)? & FHF_WRITE == 0)?;
                ensure(emulator.long(target + FH_FUNC3)? != CLOSED)?;
                for_file(emulator, target, Action::END, [0, 0])
            }
            UNLOCK => for_lock(emulator, d1, Action::FREE_LOCK, &[d1]),
            EXAMINE | EX_NEXT => {
                ensure(d2.is_multiple_of(4))?;
                let action = if vector == EXAMINE {
                    Action::EXAMINE_OBJECT
                } else {
                    Action::EXAMINE_NEXT
                };
                for_lock(emulator, d1, action, &[d1, Bptr::to(Aptr(d2)).0])
            }
            LOCK | DELETE_FILE | OPEN => {
                let name = emulator.c_string(Aptr(d1))?;
                ensure(!name.contains(&b':') && *name != *b"*")?;
                let at = self.system.scratch + scratch::NAME;
                emulator.put_counted_string(at, &name)?;
                let (dir, name) = (emulator.long(process + PR_CURRENT_DIR)?, Bptr::to(at).0);
                match (vector, Action(d2 as i32)) {
                    (LOCK, _) => for_lock(emulator, dir, Action::LOCATE_OBJECT, &[dir, name, d2]),
                    (DELETE_FILE, _) => {
                        for_lock(emulator, dir, Action::DELETE_OBJECT, &[dir, name])
                    }
                    (_, action @ (Action::FINDINPUT | Action::FINDOUTPUT | Action::FINDUPDATE)) => {
                        for_lock(emulator, dir, action, &[Bptr::to(Aptr(d0)).0, dir, name])
                    }
                    _ => Err(DOUBT),
                }
            }
            _ => Err(DOUBT),
        }
    }

    /// Serves the packet, or fails having done nothing that the guest could see.
    fn send(
        &mut self,
        emulator: &mut dyn Emulator,
        process: Aptr,
        plan: Plan,
    ) -> DosResult<Answer> {
        let Plan(port, raw) = plan;
        let index = self.unit_at(port).ok_or(DOUBT)?;
        ensure(self.is_free(emulator, index))?;
        let mount = &mut self.units[index].mount;
        ensure(
            mount
                .server()
                .is_some_and(|server| server.answers_at_once()),
        )?;
        // A process is in one call at a time, so it can stand for the packet.
        let request = Request {
            id: process,
            sender: process,
            raw,
        };
        self.monitor.sent(emulator, &request, port, &mount.name);
        let server = mount.server().ok_or(DOUBT)?;
        let answer = server.serve_at_once(emulator, request);
        let left_work = server.is_busy();
        self.monitor.device_requests(emulator, &self.disks, port);
        if left_work {
            self.update_interrupt(emulator);
        }
        match answer.filter(|answer| answer.res2 != DosError::IsSoftLink.code()) {
            Some(answer) => {
                self.monitor.answered(emulator, process, answer);
                Ok(answer)
            }
            None => {
                self.monitor.withdrawn(process);
                Err(DOUBT)
            }
        }
    }
}

fn for_file(
    emulator: &dyn Emulator,
    file: Aptr,
    action: Action,
    rest: [u32; 2],
) -> DosResult<Plan> {
    let handle = FileHandle(file).handle(emulator)?;
    let packet = RawPacket::new(action, &[handle.0, rest[0], rest[1]]);
    Ok(Plan(FileHandle(file).port(emulator)?, packet))
}

fn for_lock(emulator: &dyn Emulator, lock: u32, action: Action, args: &[u32]) -> DosResult<Plan> {
    ensure(lock != 0)?;
    Ok(Plan(
        FileLock(Bptr(lock).address()).port(emulator)?,
        RawPacket::new(action, args),
    ))
}

/// Turns a counted string into a C string where it lies.
fn to_c_string(emulator: &mut dyn Emulator, at: Aptr) -> DosResult<()> {
    let len = emulator.byte(at)?;
    let text = emulator.slice_mut(at, u32::from(len) + 1)?;
    text.copy_within(1.., 0);
    text[usize::from(len)] = 0;
    Ok(())
}
