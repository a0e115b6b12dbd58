//! A Python source archive, from whichever index pip is set up to use.
//!
//! `pip download` goes on to run an archive's build system just to learn its metadata, which takes
//! many seconds, fetches more packages, and fails on a bare machine. We want only the file. So pip
//! gets a temporary folder of its own, and is stopped once the file has arrived there.

use std::fs;
use std::io;
use std::path::Path;
use std::process::Command;

use super::{Apt, tar_member, tool};
use crate::firmware::sources::{CommandSource, Known};
use crate::terminal::notice;

const PYTHONS: [&str; 3] = ["python3", "python", "py"];
/// Debian's Python comes without pip. This package has pip as one file that Python can run.
const PIP_PACKAGE: &str = "python3-pip-whl";

pub(super) fn source_archive(source: &CommandSource, apt: &mut Apt) -> io::Result<Vec<u8>> {
    let CommandSource {
        python_package: package,
        python_version: version,
        archive,
        ..
    } = source;
    let scratch = tempfile::tempdir()?;
    let scratch = scratch.path();
    // With the sum, pip refuses a wrong file before it runs anything from it.
    let requirement = format!("{package}=={version} --hash=sha256:{}\n", archive.sha256);
    fs::write(scratch.join("requirements.txt"), requirement)?;
    let mut pip = pip(scratch, apt)?;
    pip.args([
        "download",
        "--no-deps",
        "--no-binary",
        package,
        "--retries",
        "1",
        "--no-input",
    ])
    .args(["--disable-pip-version-check", "--no-cache-dir"])
    .args(["--requirement", "requirements.txt", "--dest", "downloads"])
    .envs(["TMPDIR", "TEMP", "TMP"].map(|name| (name, scratch)))
    .env_remove("PIP_REQUIRE_VIRTUALENV")
    .current_dir(scratch);
    let mut found = None;
    let outcome = tool::run_until("downloading", &mut pip, || {
        found = arrived(archive, scratch);
        found.is_some()
    });
    found.or_else(|| arrived(archive, scratch)).ok_or_else(|| {
        outcome
            .err()
            .unwrap_or_else(|| io::Error::other("it delivered another file"))
    })
}

/// The archive, once it is complete in some subfolder of `scratch`.
fn arrived(archive: &Known, scratch: &Path) -> Option<Vec<u8>> {
    let folders = fs::read_dir(scratch).ok()?.flatten();
    let mut candidates =
        folders.filter_map(|folder| fs::read(folder.path().join(&archive.name)).ok());
    candidates.find(|bytes| archive.matches(bytes))
}

/// A command that runs pip.
fn pip(scratch: &Path, apt: &mut Apt) -> io::Result<Command> {
    let succeeds = |python: &&str, code: &str| {
        let mut command = Command::new(python);
        tool::run(
            "looking for pip",
            command.args(["-c", code]).current_dir(scratch),
        )
        .is_ok()
    };
    let with_pip = PYTHONS
        .into_iter()
        .find(|python| succeeds(python, "import pip, pathlib"));
    let python = with_pip
        .or_else(|| {
            PYTHONS
                .into_iter()
                .find(|python| succeeds(python, "import pathlib"))
        })
        .ok_or_else(|| io::Error::other("this system has no Python 3"))?;
    let mut command = Command::new(python);
    command.args(["-m", "pip"]);
    if with_pip.is_none() {
        Apt::ensure_present().map_err(|_| io::Error::other("this system's Python has no pip"))?;
        notice(format_args!(
            "fetching pip first (Debian package {PIP_PACKAGE}, with apt-get)"
        ));
        let is_wheel = |path: &Path| path.extension().is_some_and(|extension| extension == "whl");
        let wheel = scratch.join("pip.whl");
        fs::write(
            &wheel,
            tar_member(&apt.files_of(PIP_PACKAGE)?[..], is_wheel)?,
        )?;
        command.env("PYTHONPATH", wheel);
    }
    Ok(command)
}
