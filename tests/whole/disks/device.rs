//! The virtual trackdisk.device, as a guest program finds it.

use std::io::{Read, Seek, SeekFrom};

use super::*;

/// A folder with the program, and with the floppies One and Two. `t.adf` is a copy of One.
fn with_floppies() -> Scratch {
    let work = Scratch::new();
    for (image, name) in [("one", "One"), ("two", "Two")] {
        work.write("files/name", image);
        portia(
            &work,
            &format!("disk create {image}.adf --name {name} --from files"),
        )
        .status(0);
    }
    work.guest("trackdisk").write("t.adf", work.read("one.adf"));
    work
}

#[track_caller]
fn assert_part_prints(part: &str, expected: &[&str]) {
    let work = with_floppies();
    for depth in DEPTHS {
        work.write("t.adf", work.read("one.adf"));
        let line = format!("run --intercept {depth} --mount DF0=t.adf trackdisk {part}");
        portia(&work, &line)
            .status(0)
            .stdout(&(expected.join("\n") + "\n"));
        assert_valid(&work, "t.adf");
    }
}

#[test]
fn every_form_of_transfer_works_and_bad_ones_are_refused() {
    let expected = [
        "CMD: 0 512 same",
        "format: 0 512 same",
        "ETD: 0 512 same",
        "TD64: 0 512 same",
        "NSD: 0 512 same",
        "past the end: 30 0",
        "odd length: -4 0",
        "not RAM: -5 0",
        "huge: -5 0",
        "sent: 0 444f5301",
    ];
    assert_part_prints("transfers", &expected);
}

#[test]
fn every_other_command_is_completed_or_refused() {
    let expected = [
        "motor off: 0 0",
        "motor on: 0 0",
        "motor off: 0 1",
        "seek: 0 0",
        "update: 0 0",
        "clear: 0 0",
        "state: 0 0",
        "protection: 0 0",
        "drive type: 0 1",
        "tracks: 0 160",
        "geometry: 0 32",
        "512 bytes, 1760 sectors, 80 x 2 x 11",
        "raw read: -3 0",
        "SCSI: -3 0",
        "unknown: -3 0",
        "query: 0 16",
        "type 5, 2 of 3 listed",
    ];
    assert_part_prints("commands", &expected);
}

#[test]
fn the_device_and_the_handler_see_one_disk() {
    assert_part_prints(
        "share",
        &["DF0:file: the handler wrote", "DF0:file: the program wrote"],
    );
}

#[test]
fn locks_wait_for_their_volume_to_come_back() {
    let expected = [
        "DF0:name: two",
        "Two:name: two",
        "One is out; its lock gives 218",
        "its file gives 218",
        "One is in; its lock gives 0",
        "its file holds one",
        "Two:name: error 218",
    ];
    assert_part_prints("swap", &expected);
}

#[test]
fn an_ejected_disk_raises_the_change_interrupt_and_takes_its_volume_away() {
    let expected = [
        "removed: 0",
        "the other is held",
        "eject: 0 0",
        "calls: 1 0 1",
        "removed: 0",
        "changes: 1",
        "state: 0 1",
        "read: 29 0",
        "stale: 29 0",
        "DF0:name: error 226",
        "One is out; its lock gives 218",
        "One:name: error 218",
    ];
    assert_part_prints("eject", &expected);
}

#[test]
fn a_write_protected_disk_refuses_the_guests_sectors() {
    let work = with_floppies();
    let script = "trackdisk commands\ntrackdisk transfers\n";
    let run = work.script(&["--mount=DF0=t.adf,ro"], script);
    run.status(0)
        .stdout_has("protection: 0 1")
        .stdout_has("CMD: 28 512 lost");
    assert!(work.read("t.adf") == work.read("one.adf"));
}

#[test]
fn a_hard_disks_device_is_found_through_its_node_and_reaches_past_4_gib() {
    let work = Scratch::new();
    portia(work.guest("trackdisk"), "disk create t.hdf --size 5G").status(0);
    portia(&work, "run --mount DH0=t.hdf trackdisk far")
        .status(0)
        .stdout("TD64: 0 512 same\n");
    let (mut image, mut long) = (fs::File::open(work.path("t.hdf")).unwrap(), [0; 4]);
    image
        .seek(SeekFrom::Start((1 << 32) + 1024))
        .and_then(|_| image.read_exact(&mut long))
        .unwrap();
    assert_eq!(u32::from_be_bytes(long), 25);
}
