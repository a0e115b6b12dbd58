//! The processor: the `m68k` core, driven in either timing.
//!
//! The core never sees the interrupt lines. Its batches leave their fast path while a level is
//! set, and it forgets a level once taken, so interrupts are started from here, between
//! instructions. Three faults of the core are mended here too: the order of the 68000's
//! address-error frame, the carry after an overflowing division, and panics in the FPU.

mod bus;
mod decode;
mod exact;
mod fast;
mod jit;

use std::panic::{self, AssertUnwindSafe};

use m68k::core::exceptions::vector;
use m68k::core::execute::RUN_MODE_BERR_AERR_RESET;
use m68k::{BatchExit, CpuCore, CpuType};
use serde::{Deserialize, Serialize};

pub(crate) use bus::{Bus, Clock};

use crate::{CpuModel, Exit};

/// T1 and T0 in the status register.
const SR_TRACE: u16 = 0xC000;
/// The high byte of the FPU's opcodes.
const FPU_OPCODES: u32 = 0xF2;

#[derive(Serialize, Deserialize)]
pub(crate) struct Cpu {
    pub core: Box<CpuCore>,
    /// The host has been told of the present STOP.
    idle_reported: bool,
    #[serde(skip)]
    pub workload: jit::Workload,
}

impl Cpu {
    pub fn new(model: CpuModel) -> Self {
        let mut core = Box::new(CpuCore::new());
        core.set_cpu_type(match model {
            CpuModel::M68000 => CpuType::M68000,
            CpuModel::M68010 => CpuType::M68010,
            CpuModel::M68020 => CpuType::M68020,
            CpuModel::M68030 => CpuType::M68030,
            CpuModel::M68040 => CpuType::M68040,
        });
        // The host reads guest memory by the addresses that programs use. With an MMU those need
        // not be the RAM's: the 2015 AROS remaps its supervisor stack.
        core.has_pmmu = false;
        Self {
            core,
            idle_reported: false,
            workload: jit::Workload::default(),
        }
    }

    pub fn reset(&mut self, bus: &mut Bus) {
        bus.reset_hardware();
        self.core.exception_processing = false;
        self.core.reset(bus);
        self.idle_reported = false;
    }

    /// Runs until `until`, or until there is something to tell the host.
    pub fn run(&mut self, bus: &mut Bus, until: u64) -> Exit {
        loop {
            match panic::catch_unwind(AssertUnwindSafe(|| self.run_to_exit(bus, until))) {
                Ok(exit) => return exit,
                Err(_) if self.core.ir >> 8 == FPU_OPCODES => self.abandon_fpu_instruction(bus),
                Err(payload) => panic::resume_unwind(payload),
            }
        }
    }

    /// The core's FPU panics on some malformed operands, such as a divisor that has an exponent
    /// but no mantissa. The guest gets a line-F exception instead.
    fn abandon_fpu_instruction(&mut self, bus: &mut Bus) {
        bus.catch_up();
        bus.batch = fast::Batch::default();
        // An empty batch lets go of the direct memory that the broken one still holds.
        self.core.run_batch(bus, 0, &[]);
        self.core.take_fline_exception(bus);
        bus.clock.pass_instructions(1);
    }

    fn run_to_exit(&mut self, bus: &mut Bus, until: u64) -> Exit {
        loop {
            if bus.clock.now >= bus.chips.horizon() {
                bus.catch_up();
            }
            if bus.chips.take_finished_frame() {
                return Exit::Frame;
            }
            if self.core.is_halted() {
                return Exit::Halted;
            }
            if bus.clock.now >= until {
                return Exit::Deadline;
            }
            let exit = if bus.exact {
                self.run_exact(bus, until)
            } else {
                self.run_fast(bus, until)
            };
            if let Some(exit) = exit {
                return exit;
            }
        }
    }

    /// Whether the CPU would take an interrupt of `level`.
    pub fn accepts(&self, level: u8) -> bool {
        u32::from(level) > self.core.int_mask >> 8
    }

    /// Enters the handler of an interrupt, and returns the cycles that this took.
    fn interrupt(&mut self, bus: &mut Bus, level: u8) -> i32 {
        self.idle_reported = false;
        self.core.int_level = level.into();
        self.core.run_for_cycles(bus, 1).cycles
    }

    /// `Idle`, the first time that it is asked in each STOP.
    fn report_idle(&mut self) -> Option<Exit> {
        (!std::mem::replace(&mut self.idle_reported, true)).then_some(Exit::Idle)
    }

    /// The core gets division overflow right only in a mode that has no trace exception, so that
    /// mode is on except while the guest traces. Tells whether it does.
    fn follow_trace_bits(&mut self) -> bool {
        let tracing = self.core.t1_flag | self.core.t0_flag != 0;
        self.core.set_sst_m68000_compat(!tracing);
        tracing
    }

    /// Takes the exception that the core has left to us, unless it is a call to the host.
    fn take_exception(&mut self, bus: &mut Bus, exit: BatchExit) -> Option<Exit> {
        let core = &mut self.core;
        match exit {
            BatchExit::AlineTrap { opcode } if bus.memory.is_in_board(core.address(core.ppc)) => {
                core.invalidate_prefetch();
                return Some(Exit::Trap(opcode));
            }
            BatchExit::AlineTrap { .. } => core.take_aline_exception(bus),
            BatchExit::FlineTrap {
                opcode: 0xF000..=0xF03F,
            } if core.cpu_type == CpuType::M68030 => self.mmu_instruction(bus),
            BatchExit::FlineTrap { .. } => core.take_fline_exception(bus),
            BatchExit::TrapInstruction { trap_num } => core.take_trap_exception(bus, trap_num),
            BatchExit::Breakpoint { .. } => core.take_bkpt_exception(bus),
            BatchExit::IllegalInstruction { .. } => core.take_illegal_exception(bus),
            _ => return None,
        };
        None
    }

    /// AROS takes every 68030 to have an MMU. So its instructions work, but it never translates.
    fn mmu_instruction(&mut self, bus: &mut Bus) -> i32 {
        let core = &mut self.core;
        core.pc = core.ppc;
        core.invalidate_prefetch();
        core.has_pmmu = true;
        let result = core.step(bus);
        (core.has_pmmu, core.pmmu_enabled) = (false, false);
        match result {
            m68k::StepResult::Ok { cycles } => cycles,
            _ => core.take_fline_exception(bus),
        }
    }

    /// Deals with what the last instruction or exception has left behind.
    fn settle(&mut self, bus: &mut Bus) -> Option<Exit> {
        if self.core.last_exception_vector.take() == Some(vector::ADDRESS_ERROR) {
            self.finish_address_error(bus);
        }
        if !std::mem::take(&mut bus.reset_requested) {
            return None;
        }
        self.take_prefetched_jump(bus);
        bus.reset_hardware();
        Some(Exit::Reset)
    }

    /// An address error within an address error is a double fault, which the core does not see.
    fn finish_address_error(&mut self, bus: &mut Bus) {
        let core = &mut self.core;
        if core.pc & 1 != 0 || (core.is_pre_68020 && core.sp() & 1 != 0) {
            core.run_mode = RUN_MODE_BERR_AERR_RESET;
            core.halt();
        } else if core.cpu_type == CpuType::M68000
            && let Some(frame) = bus.memory.bytes_mut(core.address(core.sp()), 14)
        {
            // The core stacks PC, SR, opcode, address and status; the 68000 does the reverse.
            frame.reverse();
            for field in [0..2, 2..6, 6..8, 8..10, 10..14] {
                frame[field].reverse();
            }
        }
    }

    /// Programs reboot with `reset` and `jmp (An)`, trusting that the jump has been prefetched
    /// when the RAM that holds it vanishes. Batches have no prefetch.
    fn take_prefetched_jump(&mut self, bus: &Bus) {
        if let Some(&[0x4E, low @ 0xD0..=0xD7]) = bus.memory.bytes(self.core.pc, 2) {
            self.core.pc = self.core.a(usize::from(low & 7));
            self.core.invalidate_prefetch();
        }
    }
}
