//! A temporary folder that is `Work:` for the runs made in it.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::{Finished, Portia, guest_program};

/// An empty folder, removed on drop. Its methods take paths relative to it and panic on failure.
pub struct Scratch(TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(TempDir::with_prefix("portia-test-").expect("create a scratch folder"))
    }

    pub fn root(&self) -> &Path {
        self.0.path()
    }

    pub fn path(&self, relative: &str) -> PathBuf {
        self.root().join(relative)
    }

    /// Creates a folder and its parents.
    #[track_caller]
    pub fn mkdir(&self, relative: &str) -> &Self {
        expect(relative, fs::create_dir_all(self.path(relative)));
        self
    }

    /// Writes a file, creating its parents.
    #[track_caller]
    pub fn write(&self, relative: &str, contents: impl AsRef<[u8]>) -> &Self {
        if let Some((folder, _)) = relative.rsplit_once('/') {
            self.mkdir(folder);
        }
        expect(relative, fs::write(self.path(relative), contents));
        self
    }

    /// Puts the program `tests/guest/NAME.c` or `NAME.S` here, as `NAME`.
    #[track_caller]
    pub fn guest(&self, name: &str) -> &Self {
        self.write(name, guest_program(name))
    }

    #[track_caller]
    pub fn read(&self, relative: &str) -> Vec<u8> {
        expect(relative, fs::read(self.path(relative)))
    }

    #[track_caller]
    pub fn text(&self, relative: &str) -> String {
        expect(relative, fs::read_to_string(self.path(relative)))
    }

    /// The sorted names in a folder; `""` is the scratch folder itself.
    #[track_caller]
    pub fn names(&self, relative: &str) -> Vec<String> {
        let mut names = Vec::new();
        for entry in expect(relative, fs::read_dir(self.path(relative))) {
            names.push(expect(relative, entry).file_name().to_string_lossy().into());
        }
        names.sort();
        names
    }

    /// Prepares a run of `portia` here, for a test that needs input or an environment.
    pub fn command(&self, args: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Portia {
        Portia::new(self.root(), args)
    }

    /// Runs `portia` here, with no input.
    #[track_caller]
    pub fn portia(&self, args: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Finished {
        self.command(args).run()
    }

    /// Runs the lines of an AmigaDOS script with `portia run OPTIONS --script`.
    #[track_caller]
    pub fn script(&self, options: &[&str], lines: &str) -> Finished {
        let elsewhere = Self::new();
        elsewhere.write("script", lines);
        let script = elsewhere.path("script");
        let args = ["run"].iter().chain(options).chain(&["--script"]);
        self.portia(args.map(OsStr::new).chain([script.as_os_str()]))
    }
}

#[track_caller]
fn expect<T>(path: &str, result: std::io::Result<T>) -> T {
    match result {
        Ok(value) => value,
        Err(error) => panic!("{path:?} in the scratch folder: {error}"),
    }
}
