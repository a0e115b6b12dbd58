//! Nothing that a guest does may panic or hang the host.

use fastrand::Rng;
use portia_disk::{Drive, Image};
use portia_machine::{Chipset, Video};

use crate::*;

/// How many machines each test tries. `PORTIA_RANDOM_MACHINES` asks for a longer search.
fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("PORTIA_RANDOM_MACHINES").map_or(24, |count| count.parse().unwrap())
}

fn random_machine(rng: &mut Rng, program: &[u16]) -> Machine {
    let config = Config {
        chipset: rng.choice([Chipset::Ocs, Chipset::Ecs]).unwrap(),
        video: rng.choice([Video::Pal, Video::Ntsc]).unwrap(),
        fast_ram: 64 << 10,
        ..all_configs().nth(rng.usize(..10)).unwrap()
    };
    let mut machine = machine(config, program, Some(board(&[])));
    rng.fill(machine.memory_mut(0, 512 << 10).unwrap());
    let disk = Image::from_bytes(vec![0; 901_120]).unwrap();
    machine.attach_drive(0, Drive::holding(disk)).unwrap();
    machine.set_drawing(rng.bool());
    machine.set_sound(rng.bool().then(|| rng.u32(..)));
    machine
}

/// Values at the ends of their ranges are the likeliest to do harm.
fn random_value(rng: &mut Rng) -> u16 {
    let value = rng.u16(..);
    rng.choice([
        value,
        value,
        value | 0x8000,
        value & 0xFF,
        value & 0x8003,
        0,
        0xFFFF,
    ])
    .unwrap()
}

fn random_access(rng: &mut Rng) -> Vec<u16> {
    let address = match rng.u8(..20) {
        0 => return store(0xDF_F096, 0x8200 | rng.u16(..)),
        1 => return vec![0x303C, rng.u16(..60), 0x51C8, 0xFFFE], // a delay
        2..6 => rng.choice([0xBF_D000, 0xBF_E000]).unwrap() + 0x100 * rng.u32(..16),
        _ => 0xDF_F000 + 2 * rng.u32(..0x100),
    };
    match rng.u8(..8) {
        0 => [&[0x4A79][..], &halves(address)].concat(), // tst.w
        _ => store(address, random_value(rng)),
    }
}

#[test]
fn time_passes_whatever_is_written_to_the_registers() {
    for seed in seeds() {
        let mut rng = Rng::with_seed(seed);
        let accesses = (0..5000).flat_map(|_| random_access(&mut rng));
        let program: Vec<_> = accesses.chain(jump(START)).collect();
        let mut machine = random_machine(&mut rng, &program);
        let end = Time(400_000);
        while !matches!(machine.run(end), Exit::Deadline | Exit::Halted) {}
        assert!(machine.now() >= end, "seed {seed}");
    }
}

#[test]
fn time_passes_whatever_code_is_run() {
    for seed in seeds() {
        let mut rng = Rng::with_seed(seed);
        let mut machine = random_machine(&mut rng, &[]);
        for _ in 0..2000 {
            let before = machine.now();
            machine.set_pc(2 * rng.u32(..0x4_0000));
            machine.set_sr(rng.u16(..) & 0x3FFF);
            machine.set_a(7, STACK);
            (0..7).for_each(|n| machine.set_a(n, rng.u32(..) >> rng.u32(..24)));
            match machine.run(before + Time(40)) {
                Exit::Deadline if !machine.is_idle() => assert!(machine.now() > before),
                Exit::Frame | Exit::Trap(_) => {}
                _ => {
                    machine.reset();
                    run_to_start(&mut machine);
                }
            }
        }
    }
}

#[test]
fn the_fpu_finishes_whatever_its_operands() {
    let mut machine = machine(config(CpuModel::M68020, Timing::Fast), &[], None);
    set_handler(&mut machine, 11, &[0x60FE]);
    for seed in seeds() {
        let mut rng = Rng::with_seed(seed);
        for _ in 0..200 {
            let operands: Vec<_> = (0..6 * 8).map(|_| random_value(&mut rng)).collect();
            poke(&mut machine, 0x2000, &operands);
            machine.set_a(0, 0x2000);
            machine.set_a(7, STACK);
            // fmovem.x (a0),fp0-fp7, and then any operation on registers or on (a0).
            let operation = rng.u16(..0x8000);
            poke(
                &mut machine,
                0x3000,
                &[0xF210, 0xD0FF, 0xF210, operation, NOP],
            );
            machine.set_pc(0x3000);
            assert_eq!(machine.run(machine.now() + Time(5)), Exit::Deadline);
        }
    }
}
