//! Finding the free AROS ROM: in the cache, in an installed FS-UAE, in FS-UAE's Debian package, and
//! last in FS-UAE's repository.

use std::fs;
use std::io::{self, Cursor, Read};
use std::path::PathBuf;

use super::sources::{Known, RomSource};
use super::{Attempts, Cache, Error, Fetcher, Sources, fetch, keep};
use crate::platform;
use crate::terminal::notice;

/// The zip in which FS-UAE keeps its data files, and their folder within it.
const DATA_ZIP: &str = "fs-uae.dat";
const DATA_FOLDER: &str = "share/fs-uae";

/// The main ROM and its extension.
type Halves = [Vec<u8>; 2];

pub(super) fn load(cache: &Cache, fetcher: &mut Fetcher) -> Result<Halves, Error> {
    let source = &Sources::get().rom;
    let cached = || Some([source.main.cached(cache)?, source.ext.cached(cache)?]);
    if let Some(halves) = cached() {
        return Ok(halves);
    }
    let _lock = cache.lock();
    if let Some(halves) = cached() {
        return Ok(halves);
    }
    let mut attempts = Attempts::default();
    let found = attempts
        .note("an installed FS-UAE", installed(source))
        .or_else(|| attempts.note("the system's packages", from_package(source, fetcher)))
        .or_else(|| attempts.note("FS-UAE's repository", from_web(source, fetcher)));
    let halves = found.ok_or_else(|| Error::Missing(instructions(source, cache, &attempts)))?;
    let _ = keep(cache, &source.main.name, &halves[0]) && keep(cache, &source.ext.name, &halves[1]);
    Ok(halves)
}

/// Gets each half through `get`, and checks it.
fn both(
    source: &RomSource,
    mut get: impl FnMut(&str) -> io::Result<Vec<u8>>,
) -> io::Result<Halves> {
    let mut half = |known: &Known| match get(&known.name)? {
        bytes if known.matches(&bytes) => Ok(bytes),
        _ => Err(io::Error::other(format!(
            "its {} has the wrong SHA-256 sum",
            known.name
        ))),
    };
    Ok([half(&source.main)?, half(&source.ext)?])
}

fn installed(source: &RomSource) -> io::Result<Halves> {
    let in_folder = |folder: PathBuf| {
        let loose = both(source, |name| fs::read(folder.join(name)));
        let halves = loose
            .or_else(|_| unzip(source, &fs::read(folder.join(DATA_ZIP))?))
            .ok()?;
        notice(format_args!(
            "taking the free AROS ROM from {}",
            folder.display()
        ));
        Some(halves)
    };
    let found = platform::fs_uae_folders().into_iter().find_map(in_folder);
    found.ok_or_else(|| io::Error::other("found none with this ROM"))
}

fn from_package(source: &RomSource, fetcher: &mut Fetcher) -> io::Result<Halves> {
    let package = fetcher.debian_package("the free AROS ROM", &source.debian_package)?;
    let member = |name: &str| fetch::tar_member(&package[..], |path| path.ends_with(name));
    match member(DATA_ZIP) {
        Ok(zip) => unzip(source, &zip),
        Err(_) => both(source, member),
    }
}

fn from_web(source: &RomSource, fetcher: &Fetcher) -> io::Result<Halves> {
    let mirror = std::env::var("PORTIA_ROM_URL")
        .ok()
        .filter(|url| !url.is_empty());
    let folder = mirror
        .as_deref()
        .unwrap_or(&source.url)
        .trim_end_matches('/');
    both(source, |name| fetcher.download(&format!("{folder}/{name}")))
}

fn unzip(source: &RomSource, zip: &[u8]) -> io::Result<Halves> {
    let mut zip = zip::ZipArchive::new(Cursor::new(zip))?;
    both(source, |name| {
        let mut bytes = Vec::new();
        let member = zip.by_name(&format!("{DATA_FOLDER}/{name}"))?;
        member.take(fetch::MAX_BYTES).read_to_end(&mut bytes)?;
        Ok(bytes)
    })
}

fn instructions(source: &RomSource, cache: &Cache, attempts: &Attempts) -> String {
    let RomSource { main, ext, url, .. } = source;
    format!(
        "cannot get the free AROS ROM\n{attempts}\
         Put these two files in {cache}:\n  \
         {url}/{}\n    SHA-256 {}\n  \
         {url}/{}\n    SHA-256 {}\n\
         Or install FS-UAE 3.1, or name a ROM of your own with --rom.",
        main.name, main.sha256, ext.name, ext.sha256
    )
}
