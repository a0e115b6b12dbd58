//! Paula's interrupt controller: fourteen sources onto six levels.

use bitflags::bitflags;
use serde::{Deserialize, Serialize};

use crate::chips::set_or_clear;

bitflags! {
    /// The bits of INTENA and INTREQ.
    #[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
    pub(crate) struct Interrupt: u16 {
        const TBE = 1;
        const DSKBLK = 1 << 1;
        const SOFT = 1 << 2;
        const PORTS = 1 << 3;
        const COPER = 1 << 4;
        const VERTB = 1 << 5;
        const BLIT = 1 << 6;
        const AUD0 = 1 << 7;
        const AUD1 = 1 << 8;
        const AUD2 = 1 << 9;
        const AUD3 = 1 << 10;
        const RBF = 1 << 11;
        const DSKSYN = 1 << 12;
        const EXTER = 1 << 13;
        const INTEN = 1 << 14;
    }
}

/// The CPU level of each bit.
const LEVELS: [u8; 15] = [1, 1, 1, 2, 3, 3, 3, 4, 4, 4, 4, 5, 5, 6, 6];

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Interrupts {
    enabled: Interrupt,
    requested: Interrupt,
    /// PORTS and EXTER, while their pins are held low. They cannot be cleared meanwhile.
    held: Interrupt,
    level: u8,
}

impl Interrupts {
    #[inline]
    pub fn level(&self) -> u8 {
        self.level
    }

    pub fn enabled(&self) -> Interrupt {
        self.enabled
    }

    pub fn requested(&self) -> Interrupt {
        self.requested
    }

    pub fn request(&mut self, source: Interrupt) {
        self.requested |= source;
        self.update();
    }

    /// Follows the pin of PORTS or EXTER.
    pub fn hold(&mut self, source: Interrupt, asserted: bool) {
        self.held.set(source, asserted);
        self.update();
    }

    pub fn write_intena(&mut self, value: u16) {
        self.enabled = Interrupt::from_bits_truncate(set_or_clear(self.enabled.bits(), value));
        self.update();
    }

    pub fn write_intreq(&mut self, value: u16) {
        self.requested = Interrupt::from_bits_truncate(set_or_clear(self.requested.bits(), value));
        self.update();
    }

    fn update(&mut self) {
        self.requested |= self.held;
        let highest = (self.requested & self.enabled).bits().checked_ilog2();
        self.level = highest
            .filter(|_| self.enabled.contains(Interrupt::INTEN))
            .map_or(0, |bit| LEVELS[bit as usize]);
    }
}
