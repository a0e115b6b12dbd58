//! Paula: interrupts, sound, the disk controller and the serial port.

mod audio;
mod disk;
mod interrupts;
mod mixer;
mod serial;

use serde::{Deserialize, Serialize};

pub(crate) use audio::{Audio, AudioContext};
use disk::DiskController;
pub(crate) use interrupts::{Interrupt, Interrupts};
pub(crate) use mixer::Mixer;
use serial::Serial;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Paula {
    pub interrupts: Interrupts,
    pub audio: Audio,
    pub disk: DiskController,
    pub serial: Serial,
    pub adkcon: u16,
}

impl Paula {
    pub fn reset(&mut self) {
        let old = std::mem::take(self);
        self.serial = old.serial;
        self.serial.reset();
    }
}
