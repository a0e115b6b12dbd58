//! Fast timing: batches of instructions on direct memory, each taking the same time.
//!
//! A batch is sized to end at the chips' next event. Until then the chips lag behind, and catch up
//! only when the CPU touches one of them. Where the host cuts a run short therefore changes nothing
//! that the guest can see.

use m68k::core::exceptions::vector;

use super::{Bus, Cpu, SR_TRACE};
use crate::Exit;

/// What the bus knows of the batch that is running.
#[derive(Default)]
pub(super) struct Batch {
    /// Instructions done so far.
    retired: u32,
    /// Of those, the ones that the clock already includes.
    counted: u32,
    /// When the batch is due to end.
    end: u64,
    /// The batch ends when the interrupt mask is below this. `ALWAYS` ends it at once.
    stop_below: u8,
    /// Where the address-error vector is: a read of it is the only sign of that exception.
    fault_vector: u32,
    long_reads: u16,
}

impl Batch {
    const ALWAYS: u8 = 8;

    /// Ends the batch after the present instruction.
    pub fn stop(&mut self) {
        self.stop_below = Self::ALWAYS;
    }

    /// Called between instructions. Tells whether to end the batch.
    #[inline]
    pub fn at_boundary(&mut self, retired: u32, sr: u16) -> bool {
        self.retired = retired;
        ((sr >> 8) as u8 & 7) < self.stop_below || (sr & SR_TRACE != 0 && retired != 0)
    }

    /// Watches for exceptions, which all read a vector. A chain of faults retires no instruction,
    /// so the count of reads is what ends such a batch.
    #[inline]
    pub fn note_long_read(&mut self, address: u32) {
        self.long_reads = self.long_reads.wrapping_add(1);
        if address == self.fault_vector || self.long_reads == 0 {
            self.stop();
        }
    }
}

impl Bus {
    /// Brings the clock up to the instruction that is running.
    fn count_instructions(&mut self) {
        let batch = &mut self.batch;
        self.clock.pass_instructions(batch.retired - batch.counted);
        batch.counted = batch.retired;
    }

    /// Brings the chips up to the CPU.
    pub fn catch_up(&mut self) {
        self.count_instructions();
        self.chips.advance(self.clock.now, &mut self.memory.chip());
    }

    /// An access to a chip may have raised an interrupt or brought an event forward.
    pub(super) fn review_batch(&mut self) {
        if self.chips.horizon() < self.batch.end {
            self.batch.stop();
        } else if self.batch.stop_below != Batch::ALWAYS {
            self.batch.stop_below = self.chips.interrupt_level();
        }
    }
}

impl Cpu {
    /// Takes an interrupt, sleeps until the next event or runs one batch.
    pub(super) fn run_fast(&mut self, bus: &mut Bus, until: u64) -> Option<Exit> {
        let end = bus.chips.horizon().min(until);
        let level = bus.chips.interrupt_level();
        if self.accepts(level) {
            self.interrupt(bus, level);
            bus.clock.pass_instructions(1);
            return self.settle(bus);
        }
        if self.core.is_stopped() {
            return self.report_idle().or_else(|| {
                bus.clock.skip_to(end);
                None
            });
        }

        let budget = if self.follow_trace_bits() {
            1
        } else {
            bus.clock.instructions_until(end)
        };
        self.workload.steer(bus);
        bus.batch = Batch {
            end,
            stop_below: level,
            fault_vector: self.core.vbr.wrapping_add(4 * vector::ADDRESS_ERROR),
            ..Batch::default()
        };
        let result = self.core.run_batch(bus, budget, &[]);
        bus.batch.retired = result.instructions;
        bus.count_instructions();

        let trap = self.take_exception(bus, result.exit);
        self.workload.note(result.instructions, trap.is_some());
        // The core counts neither a trapping instruction nor a failed fetch, but time must pass.
        if result.instructions == 0 || is_exception(result.exit) {
            bus.clock.pass_instructions(1);
        }
        self.settle(bus).or(trap)
    }
}

fn is_exception(exit: m68k::BatchExit) -> bool {
    use m68k::BatchExit::{BoundaryRequested, BudgetExhausted, Stopped};
    !matches!(exit, BoundaryRequested | BudgetExhausted | Stopped)
}
