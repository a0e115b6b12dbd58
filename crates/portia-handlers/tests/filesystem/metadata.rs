//! Protection bits, dates and comments on the host.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::time::{Duration, SystemTime};

use portia_dos::{DateStamp, DosError, Handler, OpenMode, Protection};
use portia_handlers::local_date;

use crate::kit::{Host, PAST, Shorthand};

const LINE: &str = "-s--rw-d 1993-03-01 14:05:09.50 grün";
const BITS: Protection = Protection::SCRIPT.union(Protection::NO_EXECUTE);
const HOUR: Duration = Duration::from_secs(3600);

fn facts(fs: &mut impl Handler, path: &str) -> (Protection, DateStamp, String) {
    let info = fs.about(path).unwrap();
    (info.protection, info.date, info.comment.decode())
}

fn fsdb_record(guest: &str, host: &str, bits: Protection, comment: &str) -> Vec<u8> {
    let mut record = vec![0; 600];
    let fields = [
        (0, &[1][..]),
        (1, &bits.bits().to_be_bytes()),
        (5, guest.as_bytes()),
        (262, host.as_bytes()),
        (519, comment.as_bytes()),
    ];
    for (at, field) in fields {
        record[at..][..field.len()].copy_from_slice(field);
    }
    record
}

#[test]
fn a_sidecar_is_one_line_in_fs_uaes_format() {
    let host = Host::new();
    let mut fs = host.write("file", "").mount();
    fs.protect("file", BITS).unwrap();
    fs.set_date(None, &"file".into(), PAST).unwrap();
    fs.comment("file", " 5% grün\n").unwrap();
    assert_eq!(host.names(""), ["file", "file.uaem"]);
    assert_eq!(
        host.text("file.uaem"),
        "-s--rw-d 1993-03-01 14:05:09.50  5%25 gr%fcn%0a\n"
    );
    assert_eq!(
        facts(&mut host.mount(), "file"),
        (BITS, PAST, " 5% grün\n".into())
    );
}

#[test]
fn every_mask_survives_a_restart() {
    let host = Host::new();
    let mut fs = host.write("dir/file", "").mount();
    for bits in (0..=255).map(Protection::from_bits_retain) {
        for name in ["dir", "dir/file"] {
            fs.protect(name, bits).unwrap();
            assert_eq!(host.mount().about(name).unwrap().protection, bits);
        }
    }
}

#[test]
fn no_sidecar_is_kept_for_what_the_host_can_hold() {
    let host = Host::new();
    let mode = || {
        fs::metadata(host.path("file"))
            .unwrap()
            .permissions()
            .mode()
            & 0o777
    };
    let mut fs = host.write("file", "").mount();
    fs::set_permissions(host.path("file"), Permissions::from_mode(0o754)).unwrap();
    fs.put("file", "rewritten").unwrap();
    fs.comment("file", "for a while").unwrap();
    fs.comment("file", "").unwrap();
    fs.set_date(None, &"file".into(), PAST).unwrap();
    fs.protect("file", Protection::NO_WRITE).unwrap();
    assert_eq!((host.names(""), mode()), (vec!["file".into()], 0o554));
    assert_eq!(
        facts(&mut host.mount(), "file"),
        (Protection::NO_WRITE, PAST, "".into())
    );
    fs.protect("file", Protection::empty()).unwrap();
    assert_eq!(mode(), 0o754);
}

#[test]
fn with_sidecars_off_metadata_lasts_for_the_run_and_old_sidecars_are_still_read() {
    let host = Host::new();
    host.write("new", "")
        .write("old", "")
        .write("old.uaem", LINE);
    let mut fs = host.mount_with(|options| options.sidecars = false);
    fs.protect("new", BITS).unwrap();
    fs.set_date(None, &"new".into(), PAST).unwrap();
    fs.comment("new", "grün").unwrap();
    fs.rename("new", "moved").unwrap();
    assert_eq!(facts(&mut fs, "moved"), facts(&mut fs, "old"));
    fs.set_date(None, &"old".into(), DateStamp::default())
        .unwrap();
    assert_eq!(fs.about("old").unwrap().date, DateStamp::default());
    assert_eq!(host.names(""), ["moved", "old", "old.uaem"]);
    assert_eq!(host.text("old.uaem"), LINE);
}

#[test]
fn a_sidecar_reads_the_same_however_it_was_saved() {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{FEFF}{LINE}\r\n");
    let forms: [Vec<u8>; 9] = [
        LINE.into(),
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(LINE, u16::to_le_bytes),
        LINE.chars().map(|character| character as u8).collect(),
        LINE.replace('ü', "%FC").into(),
        LINE.replace('ü', "u\u{308}").into(),
        format!("\n {}\r\r", LINE.replace("-s--rw-d ", "-S--RW-D\t ")).into(),
    ];
    for form in forms {
        let host = Host::new();
        let mut fs = host.write("file", "").write("file.uaem", &form).mount();
        assert_eq!(
            facts(&mut fs, "file"),
            (BITS, PAST, "grün".into()),
            "{form:?}"
        );
    }
}

#[test]
fn a_damaged_sidecar_is_ignored_and_its_file_still_opens() {
    let huge = LINE.repeat(1000);
    for text in [
        "",
        "hello",
        "----rwed 1993-02-30 14:05:09.50",
        "rwed---- 1993-03-01 14:05",
        &huge,
    ] {
        let host = Host::new();
        let mut fs = host.write("file", "data").write("file.uaem", text).mount();
        assert_eq!(fs.about("file").unwrap().protection, Protection::empty());
        assert_eq!(fs.get("file").unwrap(), "data");
    }
}

#[test]
fn a_sidecar_is_hidden_and_follows_its_object() {
    let host = Host::new();
    host.write("a", "")
        .write("a.uaem", LINE)
        .write("dir/orphan.uaem", LINE);
    let mut fs = host.mount();
    assert_eq!(fs.names(""), ["a", "dir"]);
    assert_eq!(fs.get("a.uaem"), Err(DosError::ObjectNotFound));
    fs.rename("a", "dir/b").unwrap();
    fs.rename("dir/b", "dir/B").unwrap();
    assert_eq!(host.names("dir"), ["B", "B.uaem", "orphan.uaem"]);
    assert_eq!(facts(&mut fs, "dir/b"), (BITS, PAST, "grün".into()));
    fs.delete("dir/b").unwrap();
    fs.delete("dir").unwrap();
    assert!(host.names("").is_empty());
}

#[test]
fn a_new_object_inherits_no_orphaned_sidecar() {
    let host = Host::new();
    host.write("file.uaem", LINE)
        .mount()
        .put("file", "")
        .unwrap();
    assert_eq!(host.names(""), ["file"]);
}

#[test]
fn a_hidden_file_that_is_no_sidecar_keeps_its_directory() {
    let host = Host::new();
    let mut fs = host.write("dir/notes.uaem", "a user's notes").mount();
    assert_eq!(fs.delete("dir"), Err(DosError::DirectoryNotEmpty));
    assert_eq!(host.names("dir"), ["notes.uaem"]);
}

#[test]
fn a_host_edit_overrides_the_date_in_our_sidecar() {
    let host = Host::new();
    let mut fs = host.write("file", "").mount();
    fs.comment("file", "kept").unwrap();
    for time in [SystemTime::now() - HOUR, SystemTime::now() + HOUR] {
        host.set_modified("file", time);
        let expected = (Protection::empty(), local_date(time), "kept".into());
        assert_eq!(facts(&mut fs, "file"), expected);
    }
}

#[test]
fn a_host_edit_overrides_the_date_in_a_foreign_sidecar_but_a_copy_does_not() {
    let (host, copied) = (Host::new(), SystemTime::now() - HOUR);
    let mut fs = host.write("file", "").write("file.uaem", LINE).mount();
    host.set_modified("file.uaem", copied);
    host.set_modified("file", copied + Duration::from_millis(30));
    assert_eq!(fs.about("file").unwrap().date, PAST);
    host.set_modified("file", copied + HOUR);
    assert_eq!(fs.about("file").unwrap().date, local_date(copied + HOUR));
}

#[test]
fn a_guest_write_brings_the_sidecar_up_to_date() {
    let host = Host::new();
    host.write("file", "")
        .write("file.uaem", "---arwed 1980-01-01 00:00:00.00 note");
    let mut fs = host.mount_with(|options| options.repeatable = true);
    let file = fs.open(None, &"file".into(), OpenMode::Update).unwrap();
    fs.write(file, b"new").unwrap();
    fs.close(file).unwrap();
    assert_eq!(
        host.text("file.uaem"),
        "----rwed 1993-03-01 14:05:09.50 note\n"
    );
}

#[test]
fn a_date_beyond_the_hosts_range_goes_to_a_sidecar() {
    let host = Host::new();
    let mut fs = host.write("file", "").mount();
    let far = DateStamp {
        days: 2_000_000,
        ..PAST
    };
    fs.set_date(None, &"file".into(), far).unwrap();
    assert_eq!(host.mount().about("file").unwrap().date, far);
    let (days, minutes, ticks) = (u32::MAX, u32::MAX, u32::MAX);
    let wild = DateStamp {
        days,
        minutes,
        ticks,
    };
    assert_eq!(fs.set_date(None, &"file".into(), wild), Ok(()));
}

#[test]
fn a_name_with_no_room_for_a_sidecar_refuses_a_comment_and_leaves_no_draft() {
    let host = Host::new();
    let mut fs = host.write("n".repeat(255), "").mount();
    let name = fs.names("").remove(0);
    assert_eq!(
        fs.comment(&name, "text"),
        Err(DosError::InvalidComponentName)
    );
    assert_eq!(host.names("").len(), 1);
}

#[test]
fn winuaes_records_give_names_bits_and_comments_and_are_not_inherited() {
    let host = Host::new();
    let records = [
        fsdb_record("a*", "__uae___a_", BITS, "first"),
        fsdb_record("b", "b", Protection::PURE, "second"),
        fsdb_record("../c", "c", Protection::empty(), ""),
    ];
    host.write("dir/_UAEFSDB.___", records.concat());
    host.write("dir/__uae___a_", "data")
        .write("dir/b", "")
        .write("dir/c", "");
    let mut fs = host.mount();
    assert_eq!(fs.names("dir"), ["a*", "b", "c"]);
    assert_eq!(fs.get("dir/A*").unwrap(), "data");

    let before = facts(&mut fs, "dir/a*");
    assert_eq!((before.0, &*before.2), (BITS, "first"));
    fs.rename("dir/a*", "moved").unwrap();
    assert_eq!(facts(&mut host.mount(), "moved"), before);

    fs.comment("dir/b", "").unwrap();
    fs.protect("dir/b", Protection::empty()).unwrap();
    assert_eq!(facts(&mut host.mount(), "dir/b").2, "");
    fs.delete("dir/b").unwrap();
    fs.put("dir/b", "").unwrap();
    assert_eq!(facts(&mut host.mount(), "dir/b").0, Protection::empty());
    for name in ["dir/b", "dir/c", "dir"] {
        fs.delete(name).unwrap();
    }
}
