//! What the host relies on: the board, time, idling and snapshots.

use portia_machine::{ConfigError, RomError, SnapshotError};

use crate::*;

const BOARD: u32 = 0xE9_0000;
const LOOP: u16 = 0x60FE;

fn configure_board() -> Vec<u16> {
    [store_byte(0xE8_004A, 0x90), store_byte(0xE8_0048, 0xE9)].concat()
}

fn fast() -> Config {
    config(CpuModel::M68020, Timing::Fast)
}

#[test]
fn line_a_calls_the_host_only_inside_the_board() {
    for config in all_configs() {
        let program = [configure_board(), jump(BOARD)].concat();
        let mut machine = machine(config, &program, Some(board(&[0xA123, 0xA456])));
        set_handler(&mut machine, 10, &STOP);
        poke(&mut machine, 0x2000, &[0xA789]);

        assert_eq!(machine.run(SECOND), Exit::Trap(0xA123));
        assert_eq!((machine.pc(), machine.a(7)), (BOARD + 2, STACK));
        assert_eq!(machine.run(SECOND), Exit::Trap(0xA456));
        machine.set_pc(0x2000);
        assert_eq!(machine.run(SECOND), Exit::Idle);
        assert_eq!(machine.pc(), 0x1004);
    }
}

#[test]
fn a_reset_unconfigures_and_refills_the_board() {
    let program = [configure_board(), STOP.into()].concat();
    let mut machine = machine(fast(), &program, Some(board(&[0x1234])));
    machine.run(SECOND);
    poke(&mut machine, BOARD, &[1, 2]);
    machine.reset();
    assert_eq!(machine.run(SECOND), Exit::Reset);
    assert_eq!(
        (machine.board_base(), machine.memory(BOARD, 2)),
        (None, None)
    );
    machine.run(SECOND);
    assert_eq!(machine.memory(BOARD, 4).unwrap(), [0x12, 0x34, 0, 0]);
}

#[test]
fn the_board_interrupts_for_as_long_as_its_line_is_asserted() {
    for config in all_configs() {
        let sleep = [0x4E72, 0x2000, 0x60FA];
        let program = [configure_board(), store(0xDF_F09A, 0xC008), sleep.into()].concat();
        let handler = [&[0xA000][..], &store(0xDF_F09C, 8), &[NOP, NOP, 0x4E73]].concat();
        let mut machine = machine(config, &program, Some(board(&handler)));
        poke(&mut machine, 4 * 26, &halves(BOARD));
        assert_eq!(machine.run(SECOND), Exit::Idle);

        machine.set_board_interrupt(true);
        assert!(!machine.is_idle());
        assert_eq!(
            [(); 2].map(|()| machine.run(SECOND)),
            [Exit::Trap(0xA000); 2]
        );
        machine.set_board_interrupt(false);
        assert_eq!(machine.run(SECOND), Exit::Idle, "{machine:?}");
    }
}

#[test]
fn memory_is_lent_only_within_one_bank_and_rom_only_for_reading() {
    let mut machine = machine(fast(), &STOP, None);
    assert_eq!(machine.memory(START, 4).unwrap(), bytes(&STOP));
    assert!(machine.memory_mut(START, 4).is_none());
    assert!(machine.memory(0x7_FFFC, 4).is_some());
    for (address, len) in [
        (0x7_FFFC, 5),
        (0xDF_F000, 2),
        (u32::MAX, 1),
        (0, usize::MAX),
    ] {
        assert!(machine.memory(address, len).is_none());
    }
}

#[test]
fn the_speed_is_the_number_of_instructions_in_a_second() {
    let mut machine = machine(fast(), &[0x5287, 0x60FC], None); // addq.l #1,d7; bra
    for speed in [100_000, 6_000_000] {
        machine.set_speed(speed);
        machine.set_d(7, 0);
        assert_eq!(machine.run(machine.now() + SECOND), Exit::Deadline);
        assert!((2 * u64::from(machine.d(7))).abs_diff(speed) <= 2);
    }
}

#[test]
fn an_idle_machine_has_one_event_in_each_frame() {
    let mut machine = machine(fast(), &STOP, None);
    assert_eq!(machine.run(SECOND), Exit::Idle);
    let mut events = 0;
    while machine.now() < SECOND {
        assert_eq!(machine.run(machine.next_event()), Exit::Deadline);
        events += 1;
    }
    assert_eq!(events, 50);
}

/// Sums the beam's position, while the handler of a fast CIA timer notes the sum.
fn busy_machine(config: Config) -> (Machine, Rom) {
    let program = [
        store_byte(0xBF_E401, 200),
        store_byte(0xBF_E501, 0),
        store_byte(0xBF_ED01, 0x81),
        store_byte(0xBF_EE01, 1),
        store(0xDF_F09A, 0xC008),
        vec![0x46FC, 0x2000, 0xDE79, 0xDF, 0xF006, 0x60F8], // add.w VHPOSR,d7; bra
    ]
    .concat();
    let mut machine = machine(config, &program, None);
    // move.w d7,(a0)+; tst.b ICR
    let handler = [
        vec![0x30C7, 0x4A39, 0xBF, 0xED01],
        store(0xDF_F09C, 8),
        vec![0x4E73],
    ];
    set_handler(&mut machine, 26, &handler.concat());
    machine.set_a(0, 0x2000);
    (machine, rom(&program))
}

#[test]
fn neither_a_snapshot_nor_the_length_of_a_run_changes_what_follows() {
    let mut rng = fastrand::Rng::with_seed(3);
    for config in all_configs() {
        let end = Time(300_000);
        let (mut whole, rom) = busy_machine(config.clone());
        let mut pieces = busy_machine(config.clone()).0;
        whole.run(end);
        while pieces.now() < end {
            pieces.run(end.min(pieces.now() + Time(rng.u64(1..50_000))));
            pieces =
                Machine::restore(config.clone(), rom.clone(), None, &pieces.snapshot()).unwrap();
        }
        assert!(whole.a(0) > 0x2200, "the handler has run");
        let state = |machine: &Machine| (machine.now(), machine.pc(), machine.d(7), machine.a(0));
        assert_eq!(state(&whole), state(&pieces), "{config:?}");
        assert_eq!(whole.memory(0x2000, 0x400), pieces.memory(0x2000, 0x400));
    }
}

#[test]
fn a_snapshot_leaves_out_empty_ram() {
    let machine = machine(Config::default(), &[LOOP], None);
    assert!(machine.snapshot().len() < 16 << 10);
}

#[test]
fn a_damaged_or_foreign_snapshot_is_refused() {
    let snapshot = machine(fast(), &[LOOP], None).snapshot();
    let restore = |config, program, bytes: &[u8]| {
        Machine::restore(config, rom(&[program]), None, bytes).unwrap_err()
    };
    assert_eq!(restore(fast(), LOOP, b""), SnapshotError::Format);
    assert_eq!(restore(fast(), NOP, &snapshot), SnapshotError::OtherMachine);
    assert_eq!(
        restore(Config::default(), LOOP, &snapshot),
        SnapshotError::OtherMachine
    );
    for at in (16..snapshot.len()).step_by(97) {
        let mut flipped = snapshot.clone();
        flipped[at] ^= 1;
        assert_eq!(restore(fast(), LOOP, &flipped), SnapshotError::Damaged);
        assert_eq!(
            restore(fast(), LOOP, &snapshot[..at]),
            SnapshotError::Damaged
        );
    }
}

#[test]
fn parts_that_do_not_fit_are_refused() {
    assert_eq!(
        Rom::new(vec![0; 5], None).unwrap_err(),
        RomError::MainSize(5)
    );
    let extension = Rom::new(vec![0; 256 << 10], Some(vec![])).unwrap_err();
    assert_eq!(extension, RomError::ExtensionSize(0));
    let large = Machine::new(fast(), rom(&[]), Some(board(&[0; 32769]))).unwrap_err();
    assert_eq!(large, ConfigError::BoardImage(65538));
    let second_drive = machine(fast(), &[], None).attach_drive(1, Default::default());
    assert_eq!(second_drive, Err(ConfigError::NoSuchDrive(1)));
}
