//! The serial port's transmitter: a buffer in front of a shift register. Nothing is received.

use serde::{Deserialize, Serialize};

use super::{Interrupt, Interrupts};
use crate::scheduler::NEVER;

const OUTPUT_LIMIT: usize = 1 << 20;

const SERDATR_TBE: u16 = 1 << 13;
const SERDATR_TSRE: u16 = 1 << 12;
const SERDATR_RXD: u16 = 1 << 11;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Serial {
    pub serper: u16,
    buffer: Option<u16>,
    shifting_until: Option<u64>,
    #[serde(skip)]
    output: Vec<u8>,
}

impl Serial {
    /// Forgets everything but what has been sent.
    pub fn reset(&mut self) {
        (self.buffer, self.shifting_until) = (None, None);
    }

    pub fn serdatr(&self) -> u16 {
        let flag = |set: bool, bit| if set { bit } else { 0 };
        SERDATR_RXD
            | flag(self.buffer.is_none(), SERDATR_TBE)
            | flag(self.shifting_until.is_none(), SERDATR_TSRE)
    }

    /// When the shift register runs empty.
    pub fn due(&self) -> u64 {
        self.shifting_until.unwrap_or(NEVER)
    }

    /// Sends `word`, in no time unless `timed`.
    pub fn write_serdat(&mut self, word: u16, now: u64, timed: bool, irq: &mut Interrupts) {
        self.buffer = Some(word);
        if self.shifting_until.is_none() {
            self.shift_next(now, irq);
        }
        if !timed {
            self.shifting_until = None;
        }
    }

    /// Moves the buffer, if it is full, to the empty shift register.
    pub fn shift_next(&mut self, now: u64, irq: &mut Interrupts) {
        self.shifting_until = None;
        let Some(word) = self.buffer.take() else {
            return;
        };
        // A start bit, then everything up to the last stop bit.
        let bits = 1 + u64::from(u16::BITS - word.leading_zeros());
        self.shifting_until = Some(now + bits * (u64::from(self.serper & 0x7FFF) + 1));
        if self.output.len() == OUTPUT_LIMIT {
            self.output.drain(..OUTPUT_LIMIT / 2);
        }
        self.output.push(word as u8);
        irq.request(Interrupt::TBE);
    }

    pub fn take_output(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.output)
    }
}
