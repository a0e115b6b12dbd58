//! A test that runs an Amiga program and asserts on its packets. Copy it into your own `tests/`.
//!
//!     cargo test --example packet_test

use portia::{Output, Run};

fn copy_a_file() -> Result<Output, Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    std::fs::write(folder.path().join("old"), "eleven byte")?;
    let run = Run::program("Copy", &["old", "new"]).folder(folder.path());
    Ok(run
        .options(["--timeout", "60", "--diagnose"])
        .record()
        .run()?)
}

#[test]
fn copy_creates_writes_and_closes_its_target() {
    let output = copy_a_file().unwrap();
    assert_eq!(output.status, 0);
    assert!(output.findings.is_empty(), "{:?}", output.findings);

    let is_on_target = |packet: &&portia::Record| packet.path.as_deref() == Some("Work:new");
    let packets = output.packets.iter().filter(is_on_target);
    let packets: Vec<_> = packets
        .skip_while(|packet| packet.action != "FINDOUTPUT")
        .collect();
    let writes = packets.iter().filter(|packet| packet.action == "WRITE");
    assert_eq!(writes.filter_map(|packet| packet.res1).sum::<i32>(), 11);
    assert!(packets.iter().any(|packet| packet.action == "END"));
    assert!(!packets.iter().any(|packet| packet.failed()));
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    for packet in copy_a_file()?.packets {
        println!("{packet}");
    }
    Ok(())
}
