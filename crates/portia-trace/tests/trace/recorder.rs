//! Packets and answers that no real handler would give on request.

use std::time::Duration;

use portia_dos::Aptr;
use portia_dos::wire::{Action, Answer, Checked, DeviceRequest, Observer, RawPacket, Sent};
use portia_trace::{Fault, Filter, Outputs, Recorder, Recording};

const PORT: Aptr = Aptr(0x100);
const LOCK: u32 = 0x200;
const BLOCK: u32 = 0x400;
const CONTROL: u32 = 0x600;
const NOWHERE: u32 = 0x10_0000;

struct Rig {
    memory: Vec<u8>,
    recorder: Recorder,
    port: Aptr,
}

impl Rig {
    fn new(filter: &[&str]) -> Self {
        let filter = Filter::parse(filter).unwrap();
        let outputs = Outputs {
            filter,
            collect: true,
            diagnose: true,
            ..Outputs::default()
        };
        let mut memory = vec![0; 0x1000];
        memory.put_long(Aptr(LOCK + 12), PORT.0).unwrap();
        Self {
            memory,
            recorder: Recorder::new(outputs),
            port: PORT,
        }
    }

    fn send(&mut self, id: u32, action: Action, args: &[u32]) {
        let sent = Sent {
            id: Aptr(id),
            time: Duration::from_micros(10),
            task: Aptr(0x800),
            task_name: "C:Test".into(),
            port: self.port,
            handler: "DF0".into(),
            raw: RawPacket::new(action, args),
        };
        self.recorder.sent(&self.memory, sent);
    }

    fn answer(&mut self, id: u32, res1: i32, res2: i32) {
        self.recorder.answered(
            &self.memory,
            Aptr(id),
            Duration::from_micros(25),
            Answer { res1, res2 },
        );
    }

    fn ask(&mut self, action: Action, args: &[u32], res1: i32, res2: i32) {
        self.send(0, action, args);
        self.answer(0, res1, res2);
    }

    fn lock_root(&mut self) {
        self.ask(Action::COPY_DIR, &[0], LOCK as i32 / 4, 0);
    }

    fn read_sector(&mut self) {
        let (time, device, command) = (Duration::ZERO, "trackdisk.device/0".into(), "READ".into());
        let request = DeviceRequest {
            time,
            port: PORT,
            device,
            command,
            offset: 1024,
            length: 512,
            error: 0,
        };
        self.recorder.device(request);
    }

    fn finish(mut self) -> Recording {
        self.recorder.finish(&self.memory).unwrap()
    }

    fn faults(self) -> Vec<Fault> {
        self.finish()
            .findings
            .iter()
            .map(|finding| finding.fault)
            .collect()
    }
}

#[test]
fn each_way_to_spoil_an_answer_is_named() {
    let examine = (Action::EXAMINE_NEXT, &[0, BLOCK / 4][..], -1, 0);
    let entry = |kind: u8, name: &[u8]| [&[0, 0, 0, 0, 0, 0, 0, kind], name].concat();
    let cases: [(_, Vec<u8>, &str); 8] = [
        (
            (Action::SEEK, &[1][..], 0, 209),
            vec![],
            "needs -1 in dp_Res1",
        ),
        (
            (Action::COPY_DIR, &[], NOWHERE as i32, 0),
            vec![],
            "is not in memory",
        ),
        (
            (Action::COPY_DIR, &[], BLOCK as i32 / 4, 0),
            vec![],
            "fl_Task is 0x0",
        ),
        (
            examine,
            entry(2, b"Name\0"),
            "fib_FileName is not a length byte",
        ),
        (examine, entry(0, b"\x01a"), "fib_DirEntryType is 0"),
        (examine, entry(2, b"\x03a/b"), "no path can name"),
        (
            (Action::READ_LINK, &[0, LOCK, BLOCK, 2], 2, 0),
            b"abc".into(),
            "does not end within",
        ),
        (
            (Action::EXAMINE_ALL, &[0, BLOCK, 64, 1, CONTROL], 0, 232),
            b"\0\0\0\0\0\0\x04\x08a".into(),
            "eac_Entries is 3",
        ),
    ];
    for ((action, args, res1, res2), block, expected) in cases {
        let mut rig = Rig::new(&[]);
        rig.memory.put(Aptr(BLOCK), &block).unwrap();
        rig.memory.put_long(Aptr(CONTROL), 3).unwrap();
        rig.ask(action, args, res1, res2);
        let finding = rig.finish().findings.remove(0).to_string();
        assert!(
            finding.starts_with("malformed-reply: ") && finding.contains(expected),
            "{finding}"
        );
    }
}

#[test]
fn an_address_that_is_used_again_is_a_new_lock() {
    let mut rig = Rig::new(&[]);
    for _ in 0..2 {
        rig.lock_root();
        rig.ask(Action::FREE_LOCK, &[LOCK / 4], -1, 0);
    }
    let Recording {
        records, findings, ..
    } = rig.finish();
    assert_eq!(
        (records[3].origins.number("lock"), findings),
        (Some(3), vec![])
    );
}

#[test]
fn a_handle_that_two_openers_share_may_be_closed_twice_but_not_three_times() {
    let mut rig = Rig::new(&[]);
    (0..2).for_each(|_| rig.ask(Action::FINDINPUT, &[BLOCK / 4], -1, 0));
    (0..3).for_each(|_| rig.ask(Action::END, &[0], -1, 0));
    assert_eq!(rig.faults(), [Fault::DoubleFree]);
}

#[test]
fn a_lock_may_follow_its_disk_to_another_handler() {
    let mut rig = Rig::new(&[]);
    rig.lock_root();
    rig.port = Aptr(0x180);
    rig.memory.put_long(Aptr(LOCK + 12), rig.port.0).unwrap();
    rig.ask(Action::FREE_LOCK, &[LOCK / 4], -1, 0);
    assert_eq!(rig.faults(), []);
}

#[test]
fn a_packet_that_is_passed_on_is_not_reused() {
    let mut rig = Rig::new(&[]);
    rig.send(0, Action::FLUSH, &[]);
    rig.port = Aptr(0x180);
    rig.ask(Action::FLUSH, &[], -1, 0);
    assert_eq!(rig.faults(), []);
}

#[test]
fn a_withdrawn_packet_leaves_no_mark() {
    let mut rig = Rig::new(&[]);
    rig.send(0, Action::PARENT, &[NOWHERE]);
    rig.recorder.withdrawn(Aptr(0));
    rig.ask(Action::FLUSH, &[], -1, 0);
    let Recording {
        records, findings, ..
    } = rig.finish();
    assert_eq!((records.len(), records[0].seq, findings), (1, 1, vec![]));
}

#[test]
fn a_device_request_goes_to_the_oldest_packet_or_else_stands_alone() {
    let mut rig = Rig::new(&[]);
    rig.send(1, Action::FLUSH, &[]);
    rig.send(2, Action::DIE, &[]);
    (0..1500).for_each(|_| rig.read_sector());
    rig.answer(2, -1, 0);
    rig.answer(1, -1, 0);
    rig.read_sector();
    let records = rig.finish().records;
    let summary: Vec<_> = records
        .iter()
        .map(|r| (&*r.action, r.took_us, r.io.len(), r.io_omitted))
        .collect();
    assert_eq!(
        summary,
        [
            ("DIE", 15, 0, 0),
            ("FLUSH", 15, 1024, 476),
            ("DEVICE_IO", 0, 1, 0)
        ]
    );
    assert!(
        records[1]
            .to_string()
            .ends_with("READ 1024+512, READ 1024+512 and 1497 more")
    );
}

#[test]
fn a_reboot_ends_all_locks_and_packets() {
    let mut rig = Rig::new(&[]);
    rig.lock_root();
    rig.send(1, Action::FLUSH, &[]);
    rig.recorder.rebooted();
    rig.answer(1, -1, 0);
    assert_eq!(rig.faults(), [Fault::Unanswered]);
}

#[test]
fn diagnostics_see_what_the_filter_hides_and_keep_a_thousand_findings() {
    let mut rig = Rig::new(&["action=READ"]);
    (0..20_000).for_each(|id| rig.send(id, Action::FLUSH, &[]));
    // Only 16,384 can wait, so the first has been given up, and the last has not.
    rig.answer(0, -1, 0);
    rig.answer(19_999, -1, 0);
    let Recording {
        records,
        findings,
        finding_count,
    } = rig.finish();
    assert_eq!(
        (records.len(), findings.len(), finding_count),
        (0, 1000, 19_999)
    );
}
