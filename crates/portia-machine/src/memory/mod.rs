//! Everything on the bus that is plain bytes: RAM, ROM and the board's space.
//!
//! Each bank is one allocation, and the map is a short list of windows onto the banks, busiest
//! first. The CPU core gets the same list as its direct memory. RAM comes from a zeroed
//! allocation, so the host commits a page only when the guest touches it.

mod autoconfig;
mod rom;

use m68k::{FastMemRegion, MAX_FAST_MEM_REGIONS};
use serde::{Deserialize, Serialize};

pub use autoconfig::Board;
use autoconfig::Chain;
pub use rom::{Rom, RomError};

use crate::Config;

/// Chip RAM repeats up to here.
pub(crate) const CHIP_SPACE_END: u32 = 0x20_0000;
const SLOW_BASE: u32 = 0xC0_0000;
const EXTENSION_BASE: u32 = 0xE0_0000;
const ROM_BASE: u32 = 0xF8_0000;
const ROM_END: u32 = 0x100_0000;

/// The banks up to `Board` are RAM, and index `Memory::ram`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
enum Bank {
    Chip,
    Slow,
    ZorroIi,
    ZorroIii,
    Board,
    Rom,
    Extension,
}

#[derive(Clone, Copy)]
struct Window {
    base: u32,
    len: u32,
    bank: Bank,
}

/// The state that decides what is where.
#[derive(Serialize, Deserialize)]
pub(crate) struct Layout {
    /// The ROM hides the bottom of chip RAM, so that the CPU finds its reset vector.
    overlay: bool,
    pub chain: Chain,
}

pub(crate) struct Memory {
    windows: Vec<Window>,
    layout: Layout,
    pub ram: [Vec<u8>; 5],
    pub rom: Rom,
    pub board: Option<Board>,
}

impl Memory {
    pub fn new(config: &Config, rom: Rom, board: Option<Board>) -> Self {
        let sizes = [
            config.chip_ram as usize,
            config.slow_ram as usize,
            config.fast_ram as usize,
            config.z3_ram as usize,
            board.as_ref().map_or(0, |_| Board::SIZE),
        ];
        let mut memory = Self {
            windows: Vec::new(),
            layout: Layout {
                overlay: true,
                chain: Chain::new(config, board.as_ref()),
            },
            ram: sizes.map(|size| vec![0; size]),
            rom,
            board,
        };
        memory.map();
        memory
    }

    /// Restores the overlay and unconfigures the boards. RAM keeps its contents.
    pub fn reset(&mut self) {
        self.layout.overlay = true;
        self.layout.chain.reset();
        if let Some(board) = &self.board {
            let space = &mut self.ram[Bank::Board as usize];
            space.fill(0);
            space[..board.image.len()].copy_from_slice(&board.image);
        }
        self.map();
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    pub fn set_layout(&mut self, layout: Layout) {
        self.layout = layout;
        self.map();
    }

    /// Follows the OVL line, and tells whether that changed the map.
    pub fn set_overlay(&mut self, overlay: bool) -> bool {
        let changed = self.layout.overlay != overlay;
        if changed {
            self.layout.overlay = overlay;
            self.map();
        }
        changed
    }

    /// Writes to the board that is being configured.
    pub fn configure(&mut self, offset: u32, value: u16) {
        self.layout.chain.write(offset, value);
        self.map();
    }

    fn map(&mut self) {
        let chain = &self.layout.chain;
        let small_rom = self.rom.main.len() < (ROM_END - ROM_BASE) as usize;
        let bottom = if self.layout.overlay {
            Bank::Rom
        } else {
            Bank::Chip
        };
        let places = [
            (Bank::ZorroIii, chain.base(Bank::ZorroIii)),
            (Bank::ZorroIi, chain.base(Bank::ZorroIi)),
            (Bank::Rom, Some(ROM_END - self.rom.main.len() as u32)),
            (Bank::Slow, Some(SLOW_BASE)),
            (bottom, Some(0)),
            (Bank::Board, chain.base(Bank::Board)),
            (Bank::Extension, Some(EXTENSION_BASE)),
            (Bank::Rom, small_rom.then_some(ROM_BASE)),
        ];
        self.windows = places
            .into_iter()
            .filter_map(|(bank, base)| {
                let (base, len) = (base?, self.bank(bank).len() as u32);
                (len != 0).then_some(Window { base, len, bank })
            })
            .collect();
    }

    #[inline]
    fn bank(&self, bank: Bank) -> &[u8] {
        match bank {
            Bank::Rom => &self.rom.main,
            Bank::Extension => &self.rom.extension,
            ram => &self.ram[ram as usize],
        }
    }

    #[inline]
    fn locate(&self, address: u32) -> Option<(Bank, usize)> {
        self.windows.iter().find_map(|window| {
            let offset = address.wrapping_sub(window.base);
            (offset < window.len).then_some((window.bank, offset as usize))
        })
    }

    /// The bytes at `address`, if they all lie in one bank.
    #[inline]
    pub fn bytes(&self, address: u32, len: usize) -> Option<&[u8]> {
        let (bank, offset) = self.locate(address)?;
        self.bank(bank)[offset..].get(..len)
    }

    /// The bytes at `address`, if they all lie in one bank of RAM.
    #[inline]
    pub fn bytes_mut(&mut self, address: u32, len: usize) -> Option<&mut [u8]> {
        let (bank, offset) = self.locate(address)?;
        self.ram.get_mut(bank as usize)?[offset..].get_mut(..len)
    }

    pub fn board_base(&self) -> Option<u32> {
        self.layout.chain.base(Bank::Board)
    }

    pub fn is_in_board(&self, address: u32) -> bool {
        matches!(self.locate(address), Some((Bank::Board, _)))
    }

    /// Whether an access to `address` goes through Agnus, and so must wait for a free slot.
    pub fn is_on_chip_bus(&self, address: u32) -> bool {
        match address {
            0..CHIP_SPACE_END => !self.layout.overlay,
            SLOW_BASE..EXTENSION_BASE => true,
            _ => false,
        }
    }

    /// Chip RAM as DMA sees it.
    pub fn chip(&mut self) -> ChipRam<'_> {
        ChipRam(&mut self.ram[Bank::Chip as usize])
    }

    /// The map as the CPU core's direct memory. The banks never move or change size, and the bus
    /// ends the core's batch whenever the map changes.
    pub fn direct_regions(&mut self) -> [Option<FastMemRegion>; MAX_FAST_MEM_REGIONS] {
        let mut regions = [None; MAX_FAST_MEM_REGIONS];
        for (region, &Window { base, len, bank }) in regions.iter_mut().zip(&self.windows) {
            let ram = self.ram.get_mut(bank as usize).map(Vec::as_mut_ptr);
            *region = Some(FastMemRegion {
                ptr: ram.unwrap_or_else(|| self.bank(bank).as_ptr().cast_mut()),
                base,
                len,
                writable: ram.is_some(),
            });
        }
        regions
    }
}

/// Chip RAM, by words. Agnus ignores the address bits that it has no RAM for.
pub(crate) struct ChipRam<'a>(pub &'a mut [u8]);

impl ChipRam<'_> {
    #[inline]
    fn offset(&self, address: u32) -> usize {
        address as usize & (self.0.len() - 2)
    }

    #[inline]
    pub fn read(&self, address: u32) -> u16 {
        let offset = self.offset(address);
        u16::from_be_bytes([self.0[offset], self.0[offset + 1]])
    }

    #[inline]
    pub fn write(&mut self, address: u32, value: u16) {
        let offset = self.offset(address);
        self.0[offset..offset + 2].copy_from_slice(&value.to_be_bytes());
    }
}
