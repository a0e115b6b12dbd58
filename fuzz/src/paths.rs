//! Any paths, on a folder and on an image: a file that was made can be found, the image stays
//! sound, and nothing beside the folder is read or changed.
//!
//! Each line of the input is a letter for what to do, a path, a tab, and a second path.

use std::fs;

use portia_dos::{DosPath, Handler, LockMode, OpenMode};

use crate::volumes;

const OUTSIDE: &[u8] = b"not for the guest";

pub(crate) fn run(input: &[u8]) {
    let scratch = tempfile::tempdir().unwrap();
    let (mounted, neighbour) = (scratch.path().join("in"), scratch.path().join("out"));
    fs::create_dir(&mounted).unwrap();
    fs::write(&neighbour, OUTSIDE).unwrap();
    let drive = volumes::drive(input.len() as u8);
    for mut volume in [volumes::folder(&mounted), volumes::serve(&drive, 0)] {
        input
            .split(|&byte| byte == b'\n')
            .take(16)
            .for_each(|line| act(&mut volume, line));
        volumes::walk(&mut volume);
        volume.reset();
    }
    volumes::assert_sound(&drive);
    assert_eq!(fs::read(&neighbour).unwrap(), OUTSIDE);
    assert_eq!(fs::read_dir(&scratch).unwrap().count(), 2);
}

fn act(volume: &mut impl Handler, line: &[u8]) {
    let Some((verb, rest)) = line.split_first() else {
        return;
    };
    let mut paths = rest
        .splitn(2, |&byte| byte == b'\t')
        .map(|text| DosPath::from(&text[..text.len().min(255)]));
    let (path, other) = (
        paths.next().unwrap_or_default(),
        paths.next().unwrap_or_default(),
    );
    let _ = match verb {
        b'w' => volumes::write(volume, &path, b"text").map(|()| {
            assert_eq!(read(volume, &path).as_deref(), Some(&b"text"[..]), "{path}");
        }),
        b'm' => volume
            .create_dir(None, &path)
            .map(|lock| volume.free_lock(lock.id)),
        b'd' => volume.delete_object(None, &path),
        b'r' => volume.rename_object(None, &path, None, &other),
        b'c' => volume.set_comment(None, &path, other.text()),
        b's' => volume.make_soft_link(None, &path, other.text()),
        b'h' => volume.locate(None, &other, LockMode::Shared).map(|lock| {
            volume.make_hard_link(None, &path, Some(lock.id)).ok();
            volume.free_lock(lock.id);
        }),
        _ => {
            assert_ne!(read(volume, &path).as_deref(), Some(OUTSIDE), "{path}");
            volume.read_link(None, &path).map(drop)
        }
    };
}

fn read(volume: &mut impl Handler, path: &DosPath) -> Option<Vec<u8>> {
    let (file, mut buffer) = (volume.open(None, path, OpenMode::Input).ok()?, [0; 32]);
    let count = volume.read(file, &mut buffer);
    volume.close(file).ok()?;
    Some(buffer[..count.ok()?].to_vec())
}

pub(crate) fn seeds() -> Vec<Vec<u8>> {
    let scripts: [&[u8]; 4] = [
        b"mx\nwWork:x/gr\xfcn\nrx/GR\xdcN\tx//y\ncy\tnote\nhx/z\ty\ndy",
        b"w../out\nm..\nw../out\no/out\nw:.\nw%2e%2e\nr.\t/out",
        b"sl\t/out\nol\nwl\nsk\t../out\nok/x\nsj\tOther:a",
        b"wa.uaem\nwa\nca\t%41\xe4\nw_UAEFSDB.___\nwcon\nwa*?\"<>|\\ ",
    ];
    scripts.map(Vec::from).into()
}
