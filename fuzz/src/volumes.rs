//! The volumes that the targets start from, and a walk over all that a volume holds.

use std::path::Path;
use std::rc::Rc;
use std::sync::LazyLock;

use portia_disk::{Drive, Image};
use portia_dos::{
    Clock, DateStamp, DosPath, DosResult, DosType, EntryKind, FileInfo, Handler, LockId, LockMode,
    OpenMode,
};
use portia_handlers::{FileSystem, FolderOptions, ffs};

/// Small, so that an image is quick to copy and easy to fill.
pub(crate) const IMAGE_SIZE: usize = 128 << 10;

/// Hard links can make a small volume endless.
const WALK_LIMIT: usize = 64;

/// An image with [`populate`]'s files for each of `DOS\0` to `DOS\7`.
pub(crate) static IMAGES: LazyLock<[Vec<u8>; 8]> = LazyLock::new(|| {
    std::array::from_fn(|flavour| {
        formatted(
            Image::from_bytes(vec![0; IMAGE_SIZE]).unwrap(),
            flavour as u32,
        )
    })
});

fn clock() -> Clock {
    Rc::new(|| DateStamp {
        days: 5000,
        minutes: 1,
        ticks: 2,
    })
}

/// Formats and fills the first partition, and returns the image's bytes.
pub(crate) fn formatted(image: Image, flavour: u32) -> Vec<u8> {
    let mut bytes = vec![0; image.size() as usize];
    let drive = Drive::holding(image);
    let mut volume = serve(&drive, 0);
    volume
        .format(&"Work".into(), DosType(DosType::DOS.0 + flavour))
        .unwrap();
    populate(&mut volume).unwrap();
    volume.reset();
    drive.read_at(0, &mut bytes).unwrap();
    bytes
}

pub(crate) fn serve(drive: &Drive, partition: usize) -> FileSystem {
    FileSystem::image(drive.clone(), partition, clock())
}

/// A copy of one of [`IMAGES`].
pub(crate) fn drive(flavour: u8) -> Drive {
    Drive::holding(Image::from_bytes(IMAGES[usize::from(flavour % 8)].clone()).unwrap())
}

pub(crate) fn folder(path: &Path) -> FileSystem {
    FileSystem::folder(path, FolderOptions::new("Work"), clock()).unwrap()
}

/// Whatever a guest asks of a sound volume, it stays sound. One that it formatted in vain is gone.
pub(crate) fn assert_sound(drive: &Drive) {
    match ffs::check(drive, 0) {
        Ok(report) => assert!(report.is_clean(), "{:?}", report.findings),
        Err(error) => assert!(error.is_not_dos(), "{error}"),
    }
}

/// Makes one of each kind of object, and a file that needs an extension block.
pub(crate) fn populate(volume: &mut impl Handler) -> DosResult<()> {
    let dir = volume.create_dir(None, &"d".into())?;
    volume.free_lock(dir.id);
    write(volume, &"d/big".into(), &[7; 40_000])?;
    write(volume, &"a".into(), b"some text")?;
    volume.set_comment(None, &"a".into(), &"a comment".into())?;
    let file = volume.locate(None, &"a".into(), LockMode::Shared)?;
    let linked = volume.make_hard_link(None, &"d/hard".into(), Some(file.id));
    volume.free_lock(file.id);
    linked.and(volume.make_soft_link(None, &"soft".into(), &"d/big".into()))
}

pub(crate) fn write(volume: &mut impl Handler, path: &DosPath, data: &[u8]) -> DosResult<()> {
    let file = volume.open(None, path, OpenMode::Output)?;
    volume.write(file, data).and(volume.close(file))
}

pub(crate) fn list(volume: &mut impl Handler, dir: Option<LockId>) -> Vec<FileInfo> {
    let mut entries: Vec<FileInfo> = Vec::new();
    while let Ok(entry) = volume.examine_next(dir, entries.last().map_or(0, |entry| entry.key)) {
        entries.push(entry);
        assert!(entries.len() < 100_000, "the scan does not end");
    }
    entries
}

/// Lists the directories, reads the files and links, and returns their paths, parents first.
pub(crate) fn walk(volume: &mut impl Handler) -> Vec<DosPath> {
    let mut paths = vec![Vec::new()];
    for index in 0..WALK_LIMIT {
        let Some(text) = paths.get(index).cloned() else {
            break;
        };
        let path = DosPath::from(text.clone());
        volume.read_link(None, &path).ok();
        if let Ok(file) = volume.open(None, &path, OpenMode::Input) {
            volume.read(file, &mut [0; 50_000]).ok();
            volume.close(file).ok();
        }
        let Ok(lock) = volume.locate(None, &path, LockMode::Shared) else {
            continue;
        };
        if volume
            .examine(Some(lock.id))
            .is_ok_and(|info| info.kind != EntryKind::File)
        {
            let slash: &[u8] = if index == 0 { b"" } else { b"/" };
            paths.extend(
                list(volume, Some(lock.id))
                    .iter()
                    .map(|entry| [&text, slash, &entry.name].concat()),
            );
        }
        volume.free_lock(lock.id);
    }
    paths
        .into_iter()
        .take(WALK_LIMIT)
        .skip(1)
        .map(DosPath::from)
        .collect()
}
