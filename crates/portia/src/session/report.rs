//! What a crash looks like on stderr: the alert, the task, the registers and the code.

use std::fmt::Write;

use m68000::instruction::Instruction;
use m68000::memory_access::MemoryAccess;
use portia_dos::wire::Checked;
use portia_dos::{Aptr, GuestMemory};
use portia_plugin::internal::Crash;

const INSTRUCTIONS_SHOWN: usize = 4;
/// The longest 68000 instruction.
const MOST_WORDS: u32 = 5;

fn cause(alert: u32) -> String {
    let name = match alert & 0x7FFF_FFFF {
        2 => "bus error",
        3 => "address error",
        4 => "illegal instruction",
        5 => "division by zero",
        6 => "CHK out of bounds",
        7 => "TRAPV overflow",
        8 => "privilege violation",
        9 => "trace",
        10 => "line-A instruction",
        11 => "line-F instruction",
        14 => "stack frame format error",
        trap @ 32..48 => return format!("TRAP #{}", trap - 32),
        48..56 => "floating-point exception",
        0..256 => "CPU exception",
        0x0100_0005 | 0x0100_000C | 0x0100_000F => "corrupt memory list",
        0x0100_0009 => "memory freed twice",
        0x0100_000E => "stack overflow",
        0x0700_0004 => "unexpected packet",
        0x0700_000E => "file closed twice",
        _ => "Alert()",
    };
    name.into()
}

/// The first line of a report.
pub(super) fn headline(crash: &Crash) -> String {
    format!(
        "alert {:08X} ({}) in \"{}\"",
        crash.alert,
        cause(crash.alert),
        crash.task
    )
}

/// The lines under the headline.
pub(super) fn details(crash: &Crash, memory: &dyn GuestMemory) -> String {
    let mut text = format!("  PC {:08X}  SR {:04X}", crash.pc.0, crash.sr);
    if let Some((hunk, offset)) = crash.hunk {
        write!(text, "  (hunk {hunk}, offset ${offset:X})").ok();
    }
    for (index, value) in crash.registers.iter().enumerate() {
        let (gap, bank) = (
            if index % 4 == 0 { "\n" } else { "" },
            ['D', 'A'][index / 8],
        );
        write!(text, "{gap}  {bank}{} {value:08X}", index % 8).ok();
    }
    let mut at = crash.pc;
    for _ in 0..INSTRUCTIONS_SHOWN {
        let Some((words, meaning)) = disassemble(memory, at) else {
            write!(text, "\n  {:08X}  (no code can be read here)", at.0).ok();
            break;
        };
        let hex: Vec<_> = words.iter().map(|word| format!("{word:04X}")).collect();
        write!(text, "\n  {:08X}  {:24}  {meaning}", at.0, hex.join(" ")).ok();
        at = at + 2 * words.len() as u32;
    }
    text
}

/// A copy of one instruction, with zeroes after it: the disassembler panics if it runs out.
struct Words(Vec<u16>);

impl MemoryAccess for Words {
    fn get_byte(&mut self, _: u32) -> Option<u8> {
        None
    }

    fn get_word(&mut self, address: u32) -> Option<u16> {
        Some(self.0.get(address as usize / 2).copied().unwrap_or(0))
    }

    fn set_byte(&mut self, _: u32, _: u8) -> Option<()> {
        None
    }

    fn set_word(&mut self, _: u32, _: u16) -> Option<()> {
        None
    }

    fn reset_instruction(&mut self) {}
}

fn disassemble(memory: &dyn GuestMemory, at: Aptr) -> Option<(Vec<u16>, String)> {
    memory.word(at).ok().filter(|_| at.0.is_multiple_of(2))?;
    let words = (0..MOST_WORDS).map_while(|index| memory.word(at + 2 * index).ok());
    let mut words = Words(words.collect());
    let mut reader = words.iter_u16(0);
    let instruction = Instruction::from_memory(&mut reader).ok()?;
    let used = reader.next_addr as usize / 2;
    words.0.truncate(used);
    Some((
        words.0,
        Instruction {
            pc: at.0,
            ..instruction
        }
        .disassemble(),
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_opcode_can_be_shown() {
        for opcode in 0..=u16::MAX {
            for filler in [0x0000, 0x7FFF, 0x8000, 0xFFFF] {
                let words = [0, opcode, filler, filler, filler, filler];
                let memory: Vec<u8> = words.iter().flat_map(|word| word.to_be_bytes()).collect();
                let (shown, _) = disassemble(&memory, Aptr(2)).unwrap();
                assert_eq!(shown[0], opcode);
            }
        }
    }
}
