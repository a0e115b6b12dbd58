//! The machine, seen through the plugin's interface.

use std::time::Duration;

use portia_dos::{Aptr, GuestMemory};
use portia_machine::Machine;
use portia_plugin::{Emulator, Register};

pub(super) struct Amiga(pub Machine);

/// The plugin's board, in the machine's terms.
pub(super) fn board() -> portia_machine::Board {
    let portia_plugin::Board {
        manufacturer,
        product,
        diag_vector,
        image,
        ..
    } = Default::default();
    portia_machine::Board {
        manufacturer,
        product,
        serial: 0,
        diag_vector,
        image,
    }
}

impl GuestMemory for Amiga {
    fn bytes(&self, at: Aptr, len: u32) -> Option<&[u8]> {
        self.0.memory(at.0, len as usize)
    }

    fn bytes_mut(&mut self, at: Aptr, len: u32) -> Option<&mut [u8]> {
        self.0.memory_mut(at.0, len as usize)
    }
}

impl Emulator for Amiga {
    fn register(&self, register: Register) -> u32 {
        match register {
            Register::Data(number) => self.0.d(number),
            Register::Address(number) => self.0.a(number),
            Register::Pc => self.0.pc(),
            Register::Sr => self.0.sr().into(),
            Register::Usp => self.0.usp(),
        }
    }

    fn set_register(&mut self, register: Register, value: u32) {
        match register {
            Register::Data(number) => self.0.set_d(number, value),
            Register::Address(number) => self.0.set_a(number, value),
            Register::Pc => self.0.set_pc(value),
            Register::Sr => self.0.set_sr(value as u16),
            Register::Usp => self.0.set_usp(value),
        }
    }

    fn now(&self) -> Duration {
        self.0.now().to_duration(self.0.config().video)
    }

    fn set_interrupt(&mut self, asserted: bool) {
        self.0.set_board_interrupt(asserted);
    }
}
