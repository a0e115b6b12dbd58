//! The disk controller: raw MFM words between the selected drive and chip RAM.

use serde::{Deserialize, Serialize};

use super::{Interrupt, Interrupts};
use crate::agnus::Pointer;
use crate::memory::ChipRam;

const DSKLEN_DMAEN: u16 = 1 << 15;
const DSKLEN_WRITE: u16 = 1 << 14;
const ADKCON_WORDSYNC: u16 = 1 << 10;

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
enum Transfer {
    #[default]
    Off,
    AwaitingSync,
    Reading,
    Writing,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct DiskController {
    pub pointer: Pointer,
    pub sync: u16,
    dsklen: u16,
    transfer: Transfer,
    words_left: u16,
    /// The word that last passed the head, and how many of its bytes DSKBYTR has given out.
    word: u16,
    bytes_read: u8,
    /// Words moved that have not yet taken their slots from the CPU and the blitter.
    slots_owed: u8,
}

impl DiskController {
    /// A transfer starts only on the second write that enables it, which guards against accidents.
    pub fn write_dsklen(&mut self, value: u16, adkcon: u16, interrupts: &mut Interrupts) {
        let previous = std::mem::replace(&mut self.dsklen, value);
        if value & DSKLEN_DMAEN == 0 {
            self.transfer = Transfer::Off;
        } else if previous & DSKLEN_DMAEN != 0 {
            self.words_left = value & 0x3FFF;
            self.transfer = match (value & DSKLEN_WRITE, adkcon & ADKCON_WORDSYNC) {
                (0, 0) => Transfer::Reading,
                (0, _) => Transfer::AwaitingSync,
                _ => Transfer::Writing,
            };
            self.finish_if_done(interrupts);
        }
    }

    fn finish_if_done(&mut self, interrupts: &mut Interrupts) {
        if self.words_left == 0 {
            self.transfer = Transfer::Off;
            interrupts.request(Interrupt::DSKBLK);
        }
    }

    pub fn is_active(&self) -> bool {
        self.transfer != Transfer::Off
    }

    pub fn is_writing(&self) -> bool {
        self.transfer == Transfer::Writing
    }

    /// Reads DSKBYTR, in the first or the second half of a word's time.
    pub fn read_dskbytr(&mut self, second_half: bool, dma: bool) -> u16 {
        let bytes_arrived = 1 + u8::from(second_half);
        let ready = self.bytes_read < bytes_arrived;
        self.bytes_read = self.bytes_read.max(bytes_arrived);
        u16::from(ready) << 15
            | u16::from(dma && self.is_active()) << 14
            | u16::from(self.dsklen & DSKLEN_WRITE != 0) << 13
            | u16::from(self.word == self.sync) << 12
            | u16::from(self.word.to_be_bytes()[usize::from(second_half)])
    }

    /// Takes the word that has passed the head.
    pub fn receive(&mut self, word: u16, dma: bool, irq: &mut Interrupts, ram: &mut ChipRam) {
        (self.word, self.bytes_read) = (word, 0);
        if self.transfer == Transfer::Reading && dma {
            ram.write(self.pointer.next_word(), word);
            self.count_word(irq);
        }
        if word == self.sync {
            irq.request(Interrupt::DSKSYN);
            if self.transfer == Transfer::AwaitingSync {
                self.transfer = Transfer::Reading;
            }
        }
    }

    /// The next word of a write.
    pub fn transmit(&mut self, interrupts: &mut Interrupts, ram: &ChipRam) -> u16 {
        self.count_word(interrupts);
        ram.read(self.pointer.next_word())
    }

    fn count_word(&mut self, interrupts: &mut Interrupts) {
        self.slots_owed = (self.slots_owed + 1).min(3);
        self.words_left -= 1;
        self.finish_if_done(interrupts);
    }

    /// Runs one of the disk's three slots in a line, and tells whether it was used.
    pub fn take_slot(&mut self) -> bool {
        let owed = self.slots_owed != 0;
        self.slots_owed -= u8::from(owed);
        owed
    }
}
