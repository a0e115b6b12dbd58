//! Any sidecar, UAE database and host name: each entry is listed once, under a name that finds it.
//!
//! The input is a host name, a newline, a letter for the kind of sidecar, and its contents.

use std::collections::HashSet;
use std::fs;

use portia_dos::{Handler, LockMode, Protection};

use crate::volumes;

pub(crate) fn run(input: &[u8]) {
    let mut parts = input.splitn(2, |&byte| byte == b'\n');
    let name =
        String::from_utf8_lossy(parts.next().unwrap_or_default()).replace(['/', '\\', ':'], "_");
    let Some((kind, contents)) = parts.next().and_then(<[u8]>::split_first) else {
        return;
    };
    let scratch = tempfile::tempdir().unwrap();
    let sidecar = if *kind == b'D' {
        "_UAEFSDB.___".into()
    } else {
        format!("{name}.uaem")
    };
    for (name, contents) in [
        ("a", &[][..]),
        ("b", &[]),
        (&name, &[]),
        (&sidecar, contents),
    ] {
        // The host has rules for names too.
        fs::write(scratch.path().join(name), contents).ok();
    }
    let mut volume = volumes::folder(scratch.path());
    let (entries, mut names) = (volumes::list(&mut volume, None), HashSet::new());
    for entry in &entries {
        assert!(
            names.insert(&entry.name),
            "{:?} is listed twice",
            entry.name
        );
        let lock = volume.locate(None, &entry.name.clone().into(), LockMode::Shared);
        let lock = lock.unwrap_or_else(|error| panic!("{:?}: {error}", entry.name));
        let found = volume.examine(Some(lock.id)).unwrap();
        assert_eq!((&found.name, &found.comment), (&entry.name, &entry.comment));
        volume.free_lock(lock.id);
    }
    for entry in entries {
        let path = entry.name.into();
        volume.set_protection(None, &path, Protection::SCRIPT).ok();
        volume
            .rename_object(None, &path, None, &"moved".into())
            .ok();
        volume.delete_object(None, &"moved".into()).ok();
    }
}

pub(crate) fn seeds() -> Vec<Vec<u8>> {
    let line = "-s--rw-d 1993-03-01 14:05:09.50 gr%fcn\r\n";
    let utf16: Vec<_> = line.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let mut record = [0; 600];
    for (at, field) in [
        (0, &b"\x01\0\0\0\x40a*b"[..]),
        (262, b"__uae___a_b"),
        (519, b"a comment"),
    ] {
        record[at..][..field.len()].copy_from_slice(field);
    }
    vec![
        ["a%2ab\nS", line].concat().into(),
        ["gru\u{308}n \u{3a9}\nS".as_bytes(), b"\xff\xfe", &utf16].concat(),
        [&b"__uae___a_b\nD"[..], &record, &record].concat(),
    ]
}
