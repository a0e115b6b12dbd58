//! The plugin in another emulator: a 68000 from the `m68000` crate, 64 KiB of RAM and no ROM.
//!
//! The guest opens, reads and closes a host file by sending three packets through its `PutMsg`.
//!
//!     cargo run -p portia-plugin --example other_emulator -- README.md

use std::num::Wrapping;
use std::path::Path;
use std::rc::Rc;
use std::time::Duration;

use m68000::addressing_modes::AddressingMode::{AbsLong, Ard, Ariwd, Immediate};
use m68000::cpu_details::Mc68000;
use m68000::instruction::Size::Long;
use m68000::{M68000, MemoryAccess, assembler as asm};
use portia_dos::{Aptr, DateStamp, GuestMemory};
use portia_handlers::{FileSystem, FolderOptions};
use portia_plugin::{BareHandler, Emulator, Register};

// Where things are in the guest's RAM.
const PUT_MSG: u32 = 0x400;
const PROGRAM: u32 = 0x500;
const HANDLER_PORT: u32 = 0x1000;
const REPLY_PORT: u32 = 0x1040;
const MESSAGE: u32 = 0x1080;
const PACKET: u32 = 0x10A0;
const FILE_HANDLE: u32 = 0x1100;
const COUNT: u32 = 0x1140;
const NAME: u32 = 0x1200;
const BUFFER: u32 = 0x2000;
const SPARE: std::ops::Range<u32> = 0x8000..0xC000;
const RAM_SIZE: u32 = 0x1_0000;

const LINE_A: u16 = 0xA000;
const LINE_A_VECTOR: u8 = 10;

struct Ram(Vec<u8>);

impl Ram {
    fn store(&mut self, at: u32, bytes: &[u8]) -> Option<()> {
        self.0
            .bytes_mut(Aptr(at), bytes.len() as u32)
            .map(|place| place.copy_from_slice(bytes))
    }
}

impl MemoryAccess for Ram {
    fn get_byte(&mut self, at: u32) -> Option<u8> {
        self.0.get(at as usize).copied()
    }

    fn get_word(&mut self, at: u32) -> Option<u16> {
        Some(u16::from_be_bytes([
            self.get_byte(at)?,
            self.get_byte(at + 1)?,
        ]))
    }

    fn set_byte(&mut self, at: u32, value: u8) -> Option<()> {
        self.store(at, &[value])
    }

    fn set_word(&mut self, at: u32, value: u16) -> Option<()> {
        self.store(at, &value.to_be_bytes())
    }

    fn reset_instruction(&mut self) {}
}

struct Machine {
    cpu: M68000<Mc68000>,
    ram: Ram,
    cycles: u64,
}

impl GuestMemory for Machine {
    fn bytes(&self, at: Aptr, len: u32) -> Option<&[u8]> {
        self.ram.0.bytes(at, len)
    }

    fn bytes_mut(&mut self, at: Aptr, len: u32) -> Option<&mut [u8]> {
        self.ram.0.bytes_mut(at, len)
    }
}

impl Emulator for Machine {
    fn register(&self, register: Register) -> u32 {
        let registers = &self.cpu.regs;
        match register {
            Register::Data(number) => registers.d[number].0,
            Register::Address(number) => registers.a(number as u8),
            Register::Pc => registers.pc.0,
            Register::Sr => u16::from(registers.sr).into(),
            Register::Usp => registers.usp.0,
        }
    }

    fn set_register(&mut self, register: Register, value: u32) {
        let registers = &mut self.cpu.regs;
        match register {
            Register::Data(number) => registers.d[number] = Wrapping(value),
            Register::Address(number) => *registers.a_mut(number as u8) = Wrapping(value),
            Register::Pc => registers.pc = Wrapping(value),
            Register::Sr | Register::Usp => unreachable!("the plugin only reads these"),
        }
    }

    fn now(&self) -> Duration {
        Duration::from_nanos(self.cycles * 141)
    }

    /// Without a board there is nothing to interrupt for.
    fn set_interrupt(&mut self, _: bool) {}
}

/// The trap, and then a port's whole queue: room for one message.
fn put_msg() -> Vec<u16> {
    [
        vec![LINE_A],
        asm::r#move(Long, Ariwd(0, 20), Ard(1)),
        vec![asm::rts()],
    ]
    .concat()
}

fn program() -> Vec<u16> {
    let set = |at, value| asm::r#move(Long, AbsLong(at), Immediate(value));
    let copy = |at, from| asm::r#move(Long, AbsLong(at), AbsLong(from));
    let (arg1, arg2, arg3) = (PACKET + 20, PACKET + 24, PACKET + 28);
    let send = |action| {
        let load = [
            asm::lea(0, AbsLong(HANDLER_PORT)),
            asm::lea(1, AbsLong(MESSAGE)),
        ]
        .concat();
        [
            set(PACKET + 4, REPLY_PORT),
            set(PACKET + 8, action),
            load,
            asm::jsr(AbsLong(PUT_MSG)),
        ]
        .concat()
    };
    let link = [set(MESSAGE + 10, PACKET), set(PACKET, MESSAGE)];
    let open = [
        set(arg1, FILE_HANDLE >> 2),
        set(arg2, 0),
        set(arg3, NAME >> 2),
        send(1005),
    ];
    let read = [
        copy(arg1, FILE_HANDLE + 36),
        set(arg2, BUFFER),
        set(arg3, SPARE.start - BUFFER),
        send(82),
    ];
    let close = [
        copy(COUNT, PACKET + 12),
        send(1007),
        asm::stop(0x2700).into(),
    ];
    [link.concat(), open.concat(), read.concat(), close.concat()].concat()
}

/// Has the guest read the first 24 KiB of a file in `folder`.
fn read_in_guest(folder: &Path, name: &str) -> Result<Vec<u8>, Box<dyn std::error::Error>> {
    let mut machine = Machine {
        cpu: M68000::new_no_reset(),
        ram: Ram(vec![0; RAM_SIZE as usize]),
        cycles: 0,
    };
    for (at, code) in [(PUT_MSG, put_msg()), (PROGRAM, program())] {
        machine.ram.store(
            at,
            &code
                .into_iter()
                .flat_map(u16::to_be_bytes)
                .collect::<Vec<_>>(),
        );
    }
    machine.ram.store(
        NAME,
        &[&[u8::try_from(name.len())?], name.as_bytes()].concat(),
    );
    machine.set_register(Register::Pc, PROGRAM);
    machine.set_register(Register::Address(7), RAM_SIZE);

    let files = FileSystem::folder(
        folder,
        FolderOptions::new("Host"),
        Rc::new(DateStamp::default),
    )?;
    let mut handler = BareHandler::new(&mut machine, Box::new(files), Aptr(HANDLER_PORT), SPARE);
    while !machine.cpu.stop {
        let (cycles, exception) = machine.cpu.interpreter_exception(&mut machine.ram);
        machine.cycles += cycles as u64;
        match exception {
            Some(LINE_A_VECTOR) => drop(handler.put_msg(&mut machine)),
            Some(vector) => return Err(format!("the guest took exception {vector}").into()),
            None => {}
        }
    }

    if machine.ram.get_long(REPLY_PORT + 20) != Some(MESSAGE) {
        return Err("no reply came".into());
    }
    let count = machine.ram.get_long(COUNT).unwrap_or(u32::MAX);
    Ok(machine
        .bytes(Aptr(BUFFER), count)
        .ok_or("the guest could not read the file")?
        .into())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let name = std::env::args()
        .nth(1)
        .ok_or("name a file in the current folder")?;
    print!(
        "{}",
        String::from_utf8_lossy(&read_in_guest(Path::new("."), &name)?)
    );
    Ok(())
}

#[test]
fn the_guest_reads_a_host_file_through_putmsg() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("note"), "from the host").unwrap();
    assert_eq!(
        read_in_guest(folder.path(), "NOTE").unwrap(),
        b"from the host"
    );
    assert!(read_in_guest(folder.path(), "missing").is_err());
}
