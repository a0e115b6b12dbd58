//! Deciding when the core's JIT may compile.
//!
//! The core compiles a loop on its second pass. That takes several times as long as a boot or a
//! short command would take to interpret, so the JIT is held back until the guest has computed
//! for about as long as compiling will cost. It changes speed only, never what the guest sees.
//!
//! The core has no switch for this. But it has one trace recorder for each thread, and no CPU
//! records or runs a trace while another is using that. So a decoy CPU starts a recording and
//! halts in the middle of it. If a later release of the core closes this gap, nothing breaks, and
//! the benchmark's start-up figures show it.

use std::cell::RefCell;

use m68k::core::memory::{BusFault, BusFaultKind};
use m68k::{CpuCore, CpuType};

use super::Bus;
use super::fast::Batch;

/// Instructions. A debug build's compiler is about ten times slower.
const WORTH_COMPILING: u32 = if cfg!(debug_assertions) {
    120_000_000
} else {
    12_000_000
};
/// Code that calls the host more often than once in this many instructions gains nothing.
const TRAP_DISCOUNT: u32 = 2000;

/// Where no memory is.
const DECOY_CODE: u32 = 0xF000_0000;
const BRANCH_TO_PREVIOUS_WORD: u16 = 0x60FC;

#[derive(Default)]
struct Decoy {
    recording: Option<Box<CpuCore>>,
    /// The core does not record twice at one address.
    uses: u16,
}

thread_local! {
    static DECOY: RefCell<Decoy> = RefCell::default();
}

/// How much the guest has computed lately.
#[derive(Default)]
pub(crate) struct Workload {
    /// Whether the host lets work count at all.
    pub counts: bool,
    instructions: u32,
}

impl Workload {
    /// Notes a batch. The cap lets a change of phase be noticed soon.
    pub(super) fn note(&mut self, instructions: u32, trapped: bool) {
        let sum = self
            .instructions
            .saturating_add(if self.counts { instructions } else { 0 });
        let discount = if trapped { TRAP_DISCOUNT } else { 0 };
        self.instructions = sum.min(2 * WORTH_COMPILING).saturating_sub(discount);
    }

    /// Holds the JIT back or lets it go, for the next batch.
    pub(super) fn steer(&self, bus: &mut Bus) {
        if cfg!(feature = "jit") {
            DECOY.with_borrow_mut(|decoy| match decoy.recording {
                Some(_) if self.instructions > WORTH_COMPILING => decoy.finish(bus),
                None if self.instructions == 0 => decoy.start(bus),
                _ => {}
            });
        }
    }
}

impl Decoy {
    /// A backward branch starts a recording, and the fetch after it is a double fault.
    fn start(&mut self, bus: &mut Bus) {
        self.uses = self.uses.wrapping_add(1);
        let mut core = Box::new(CpuCore::new());
        core.set_cpu_type(CpuType::M68020);
        core.pc = DECOY_CODE + 4 * u32::from(self.uses);
        core.exception_processing = true;
        run(&mut core, bus, 16);
        self.recording = Some(core);
    }

    /// An empty batch ends the recording.
    fn finish(&mut self, bus: &mut Bus) {
        if let Some(mut core) = self.recording.take() {
            core.stopped = 0;
            run(&mut core, bus, 0);
        }
    }
}

/// The decoy borrows the machine's bus, so that the core need not be compiled for a second one.
fn run(decoy: &mut CpuCore, bus: &mut Bus, instructions: u32) {
    (bus.batch, bus.decoy_at) = (Batch::default(), Some(decoy.pc));
    decoy.run_batch(bus, instructions, &[]);
    (bus.batch, bus.decoy_at) = (Batch::default(), None);
}

/// The decoy's one instruction is at `start`.
pub(super) fn decoy_fetch(start: u32, address: u32) -> Result<u16, BusFault> {
    let fault = BusFault {
        kind: BusFaultKind::BusError,
        address,
    };
    (address == start)
        .then_some(BRANCH_TO_PREVIOUS_WORD)
        .ok_or(fault)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_work_between_rare_calls_to_the_host_adds_up() {
        let mut workload = Workload::default();
        workload.note(WORTH_COMPILING, false);
        assert_eq!(workload.instructions, 0);

        workload.counts = true;
        (0..100_000).for_each(|_| workload.note(500, true));
        assert_eq!(workload.instructions, 0);
        (0..100_000).for_each(|_| workload.note(5000, true));
        assert!(workload.instructions > WORTH_COMPILING);
    }
}
