//! The machine as the CPU core sees it.
//!
//! One bus type serves both timings, and its accesses are never inlined, so the core is compiled
//! once and does not change with the chips. The accesses that matter for speed bypass it anyway,
//! through direct memory.

use m68k::core::memory::BusFault;
use m68k::{AddressBus, FastMemRegion, MAX_FAST_MEM_REGIONS};
use serde::{Deserialize, Serialize};

use super::exact::Instruction;
use super::fast::Batch;
use crate::chips::Chips;
use crate::memory::Memory;
use crate::{Config, Timing};

/// The CPU's own time, which runs ahead of the chips' in fast timing.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Clock {
    pub now: u64,
    /// This and the two lengths below are in 2^-32 of a colour clock.
    fraction: u32,
    instruction_length: u64,
    cycle_length: u64,
    /// The interrupt level that the CPU last saw on its pins.
    pub(super) sampled_level: u8,
}

impl Clock {
    fn new(config: &Config) -> Self {
        let cycles_per_clock = if config.cpu.is_32_bit() { 4 } else { 2 };
        Self {
            now: 0,
            fraction: 0,
            instruction_length: 1 << 32,
            cycle_length: (1 << 32) / cycles_per_clock,
            sampled_level: 0,
        }
    }

    pub fn set_speed(&mut self, instructions_per_second: u64, clock_rate: u32) {
        self.instruction_length = (u64::from(clock_rate) << 32) / instructions_per_second;
    }

    fn pass(&mut self, length: u64) {
        let sum = length + u64::from(self.fraction);
        self.now += sum >> 32;
        self.fraction = sum as u32;
    }

    pub(super) fn pass_instructions(&mut self, count: u32) {
        self.pass(u64::from(count) * self.instruction_length);
    }

    pub(super) fn pass_cycles(&mut self, count: u32) {
        self.pass(u64::from(count) * self.cycle_length);
    }

    pub(super) fn skip_to(&mut self, time: u64) {
        self.now = time;
        self.fraction = 0;
    }

    /// The instructions that it takes to reach `time`, which is at most a frame away.
    pub(super) fn instructions_until(&self, time: u64) -> u32 {
        let span = ((time - self.now) << 32) - u64::from(self.fraction);
        u32::try_from(span.div_ceil(self.instruction_length)).unwrap_or(u32::MAX)
    }
}

pub(crate) struct Bus {
    pub memory: Memory,
    pub chips: Box<Chips>,
    pub clock: Clock,
    pub(super) exact: bool,
    /// The CPU moves a long in one cycle, except to the chips.
    pub(super) wide: bool,
    pub(super) batch: Batch,
    pub(super) instruction: Instruction,
    pub(super) reset_requested: bool,
    /// While the JIT's decoy runs: the address of its code.
    pub(super) decoy_at: Option<u32>,
}

impl Bus {
    pub fn new(config: &Config, memory: Memory) -> Self {
        Self {
            memory,
            chips: Box::new(Chips::new(config)),
            clock: Clock::new(config),
            exact: config.timing == Timing::Exact,
            wide: config.cpu.is_32_bit(),
            batch: Batch::default(),
            instruction: Instruction::default(),
            reset_requested: false,
            decoy_at: None,
        }
    }

    /// What the reset line does to everything but the CPU.
    pub(super) fn reset_hardware(&mut self) {
        self.catch_up();
        self.chips.reset();
        self.memory.reset();
        self.clock.sampled_level = 0;
    }

    /// The bytes at `address`, if reading them takes no time and has no effect.
    #[inline]
    fn plain<const N: usize>(&self, address: u32) -> Option<[u8; N]> {
        if self.exact {
            return None;
        }
        self.memory.bytes(address, N)?.try_into().ok()
    }

    /// Stores `bytes` if that takes no time and has no other effect, and tells whether it did.
    #[inline]
    fn store_plain<const N: usize>(&mut self, address: u32, bytes: [u8; N]) -> bool {
        !self.exact
            && (self.memory.bytes_mut(address, N))
                .map(|place| place.copy_from_slice(&bytes))
                .is_some()
    }
}

impl AddressBus for Bus {
    #[inline(never)]
    fn read_byte(&mut self, address: u32) -> u8 {
        match self.plain(address) {
            Some([byte]) => byte,
            None => self.decode_read_byte(address),
        }
    }

    #[inline(never)]
    fn read_word(&mut self, address: u32) -> u16 {
        match self.plain(address) {
            Some(bytes) => u16::from_be_bytes(bytes),
            None => self.decode_read_word(address),
        }
    }

    #[inline(never)]
    fn read_long(&mut self, address: u32) -> u32 {
        self.batch.note_long_read(address);
        match self.plain(address) {
            Some(bytes) => u32::from_be_bytes(bytes),
            None => {
                let high = self.decode_read_word(address);
                u32::from(high) << 16 | u32::from(self.decode_read_word(address.wrapping_add(2)))
            }
        }
    }

    #[inline(never)]
    fn write_byte(&mut self, address: u32, value: u8) {
        if !self.store_plain(address, [value]) {
            self.decode_write_byte(address, value);
        }
    }

    #[inline(never)]
    fn write_word(&mut self, address: u32, value: u16) {
        if !self.store_plain(address, value.to_be_bytes()) {
            self.decode_write_word(address, value);
        }
    }

    #[inline(never)]
    fn write_long(&mut self, address: u32, value: u32) {
        if !self.store_plain(address, value.to_be_bytes()) {
            self.decode_write_word(address, (value >> 16) as u16);
            self.decode_write_word(address.wrapping_add(2), value as u16);
        }
    }

    #[inline(never)]
    fn try_read_immediate_word(&mut self, address: u32) -> Result<u16, BusFault> {
        match self.decoy_at {
            None => Ok(self.read_immediate_word(address)),
            Some(start) => super::jit::decoy_fetch(start, address),
        }
    }

    #[inline(never)]
    fn sync(&mut self, cycles: u32) {
        if self.exact {
            self.idle_for(cycles);
        }
    }

    fn ipl_hold_sample(&mut self) {
        self.instruction.level_held = true;
    }

    #[inline(never)]
    fn ipl_poll_internal(&mut self) {
        self.instruction.level_held = false;
        self.sample_level();
        self.instruction.level_held = true;
    }

    fn ipl_release_sample(&mut self) {
        self.instruction.level_held = false;
    }

    fn reset_devices(&mut self) {
        self.reset_requested = true;
        self.batch.stop();
    }

    #[inline]
    fn batch_boundary(&mut self, retired: u32, _pc: u32, sr: u16) -> bool {
        self.batch.at_boundary(retired, sr)
    }

    fn fast_mem_regions(&mut self) -> [Option<FastMemRegion>; MAX_FAST_MEM_REGIONS] {
        self.memory.direct_regions()
    }
}
