//! Host names in the guest, and guest names on the host.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use portia_dos::DosError;

use crate::kit::{Host, Shorthand};

#[test]
fn guest_names_are_stored_as_fs_uae_stores_them() {
    let pairs = [
        ("Änderung", "Änderung"),
        ("a*b", "a%2ab"),
        ("100%", "100%25"),
        ("\\?\"|<>", "%5c%3f%22%7c%3c%3e"),
        (".", "%2e"),
        ("..", ".%2e"),
        ("end ", "end%20"),
        ("x.uaem", "x.uae%6d"),
        ("X.UAEM", "X.UAE%4d"),
        ("_UAEFSDB.___", "_UAEFSDB.__%5f"),
        ("aux", "au%78"),
        ("Com1.txt", "Co%6d1.txt"),
        ("auxiliary", "auxiliary"),
    ];
    for (guest, stored) in pairs {
        let host = Host::new();
        host.mount().put(guest, "data").unwrap();
        assert_eq!(host.names(""), [stored]);
        assert_eq!(host.mount().names(""), [guest]);
        assert_eq!(host.mount().get(guest).unwrap(), "data");
    }
}

#[test]
fn host_names_in_other_spellings_keep_their_meaning() {
    let pairs = [
        ("gru\u{308}n.txt", "grün.txt"),
        ("gr%fcn.txt", "grün.txt"),
        ("50%.txt", "50%.txt"),
        ("a*b", "a*b"),
        ("aux.c", "aux.c"),
    ];
    for (stored, guest) in pairs {
        let host = Host::new();
        let mut fs = host.write(stored, "old").mount();
        assert_eq!(fs.names(""), [guest]);
        fs.put(&guest.to_uppercase(), "new").unwrap();
        assert_eq!(host.names(""), [stored]);
        assert_eq!(host.text(stored), "new");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn every_host_name_is_listed_under_a_name_that_opens_it() {
    let long = "n".repeat(200);
    let (first, second, longest) = (format!("{long}1.c"), format!("{long}2.c"), "m".repeat(255));
    let texts = [
        "日本語.txt",
        "中国語.txt",
        "😀",
        "a:b",
        "a%2fb",
        "line\nfeed",
        "grün",
        "gru\u{308}n",
        "ab",
        "a%62",
        &first,
        &second,
        &longest,
    ];
    let mut stored: Vec<_> = texts.iter().map(OsStr::new).collect();
    stored.extend([b"\xff", b"\xfe"].map(|name| OsStr::from_bytes(name)));
    let host = Host::new();
    for (index, name) in stored.iter().enumerate() {
        host.write(name, index.to_string());
    }
    let listed = host.mount().names("");
    let opened = |name: &String| host.mount().get(name).unwrap().parse().unwrap();
    let mut found: Vec<usize> = listed.iter().map(opened).collect();
    found.sort();
    assert_eq!(found, Vec::from_iter(0..stored.len()));
    assert!(listed.iter().all(|name| name.chars().count() <= 106));
    assert_eq!(listed.iter().filter(|it| it.ends_with(".txt")).count(), 2);
    assert_eq!(host.mount().get("ab").unwrap(), "8");
}

#[test]
fn one_length_limit_holds_for_create_list_and_open() {
    let host = Host::new();
    let (mut fs, longest) = (host.mount(), "ü".repeat(106));
    fs.put(&longest, "data").unwrap();
    assert_eq!(host.mount().names(""), [&*longest]);
    let too_long = longest + "x";
    assert_eq!(fs.put(&too_long, ""), Err(DosError::InvalidComponentName));
    assert_eq!(fs.get(&too_long), Err(DosError::InvalidComponentName));
    assert_eq!(
        fs.put(&"*".repeat(100), ""),
        Err(DosError::InvalidComponentName)
    );
}

#[test]
#[cfg(target_os = "linux")]
fn of_twins_the_exact_name_wins_and_then_the_first_in_order() {
    let host = Host::new();
    let mut fs = host.write("ab", "lower").write("Ab", "upper").mount();
    assert_eq!(fs.names(""), ["Ab", "ab"]);
    let opened = ["ab", "Ab", "AB", "aB"].map(|name| fs.get(name).unwrap());
    assert_eq!(opened, ["lower", "upper", "upper", "upper"]);
    assert_eq!(fs.rename("Ab", "ab"), Err(DosError::ObjectExists));
    fs.delete("Ab").unwrap();
    assert_eq!(fs.get("Ab").unwrap(), "lower");
}

#[test]
fn the_guest_cannot_make_twins() {
    let host = Host::new();
    let mut fs = host.write("name", "").write("other", "").mount();
    fs.put("NAME", "new").unwrap();
    assert_eq!(fs.mkdir("Name"), Err(DosError::ObjectExists));
    assert_eq!(fs.rename("other", "nAME"), Err(DosError::ObjectExists));
    assert_eq!(host.names(""), ["name", "other"]);
}
