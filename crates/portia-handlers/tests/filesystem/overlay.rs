//! What is special to an overlay. The model covers its rules.

use portia_dos::{DosError, Handler, OpenMode, SeekMode};

use crate::kit::{Host, Shorthand};

#[test]
fn host_edits_show_wherever_the_guest_has_not_written() {
    let host = Host::new();
    let mut fs = host.write("mine", "old").write("theirs", "old").overlay();
    fs.put("mine", "guest").unwrap();
    fs.put("both", "guest").unwrap();
    for name in ["mine", "theirs", "both", "later"] {
        host.write(name, "host");
    }
    assert_eq!(fs.names(""), ["mine", "theirs", "later", "both"]);
    let texts = ["mine", "theirs", "later", "both"].map(|name| fs.get(name).unwrap());
    assert_eq!(texts, ["guest", "host", "host", "guest"]);
}

#[test]
fn writes_outlast_a_reboot() {
    let host = Host::new();
    let mut fs = host.overlay();
    fs.put("file", "data").unwrap();
    fs.reset();
    assert_eq!(fs.get("file").unwrap(), "data");
}

#[test]
fn only_written_bytes_take_room_and_deleting_gives_it_back() {
    let host = Host::new();
    let mut fs = host.overlay();
    let used = |fs: &mut dyn Handler| fs.disk_info().unwrap().blocks_used;
    let file = fs.open(None, &"file".into(), OpenMode::Output).unwrap();
    fs.set_file_size(file, i32::MAX, SeekMode::Beginning)
        .unwrap();
    fs.write(file, &vec![1; 100 * 512]).unwrap();
    assert_eq!(used(&mut fs), 101);
    assert_eq!(fs.write(file, &vec![0; 1 << 30]), Err(DosError::DiskFull));
    fs.close(file).unwrap();
    fs.delete("file").unwrap();
    assert_eq!(used(&mut fs), 0);
}

#[test]
fn a_change_outlives_the_hard_link_that_it_was_made_through() {
    let host = Host::new();
    host.write("a", "old");
    std::fs::hard_link(host.path("a"), host.path("b")).unwrap();
    let mut fs = host.overlay();
    fs.put("a", "new").unwrap();
    fs.delete("a").unwrap();
    assert_eq!(fs.get("b").unwrap(), "new");
    assert_eq!(fs.about("b").unwrap().name, "b".into());
}
