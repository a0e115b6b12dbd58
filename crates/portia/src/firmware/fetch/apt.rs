//! Debian packages, downloaded and unpacked as any user.
//!
//! A fresh machine has no package lists and an old one has stale ones, and only root may update
//! them. So when the system's lists fail, apt gets a private set in a temporary folder.

use std::fs;
use std::io;
use std::process::Command;

use tempfile::TempDir;

use super::tool;

/// Keeps an update of the private lists small, and away from the system's hooks and state.
const PRIVATE_CONFIG: &str = r#"
#clear APT::Update::Pre-Invoke;
#clear APT::Update::Post-Invoke;
#clear APT::Update::Post-Invoke-Success;
#clear APT::Update::Post-Invoke-Stats;
Acquire::Languages "none";
Acquire::IndexTargets::deb::DEP-11::DefaultEnabled "false";
Acquire::IndexTargets::deb::DEP-11-icons-small::DefaultEnabled "false";
Acquire::IndexTargets::deb::DEP-11-icons::DefaultEnabled "false";
Acquire::IndexTargets::deb::Contents-deb::DefaultEnabled "false";
Acquire::IndexTargets::deb-src::Sources::DefaultEnabled "false";
"#;

#[derive(Default)]
pub(super) struct Apt {
    private_state: Option<TempDir>,
}

impl Apt {
    pub(super) fn ensure_present() -> io::Result<()> {
        let version = tool::run("looking for apt", Command::new("apt-get").arg("--version"));
        version
            .map(drop)
            .map_err(|_| io::Error::other("this system has no apt-get"))
    }

    /// The files of `package`, as a tar archive.
    pub(super) fn files_of(&mut self, package: &str) -> io::Result<Vec<u8>> {
        let downloaded = self.download(package);
        if downloaded.is_ok() || self.private_state.is_some() {
            return downloaded;
        }
        let updated = self.update();
        // One dead source fails the update, yet the others may well have the package.
        self.download(package)
            .map_err(|error| updated.err().unwrap_or(error))
    }

    fn download(&self, package: &str) -> io::Result<Vec<u8>> {
        let folder = tempfile::tempdir()?;
        tool::run(
            "downloading",
            self.apt_get()
                .args(["download", package])
                .current_dir(&folder),
        )?;
        let deb = fs::read_dir(&folder)?
            .next()
            .ok_or(io::ErrorKind::NotFound)??
            .path();
        tool::run(
            "unpacking",
            Command::new("dpkg-deb").arg("--fsys-tarfile").arg(deb),
        )
    }

    fn update(&mut self) -> io::Result<()> {
        let state = tempfile::tempdir()?;
        fs::create_dir_all(state.path().join("lists/partial"))?;
        fs::create_dir_all(state.path().join("archives/partial"))?;
        fs::write(state.path().join("apt.conf"), PRIVATE_CONFIG)?;
        self.private_state = Some(state);
        tool::run("reading the package lists", self.apt_get().arg("update")).map(drop)
    }

    fn apt_get(&self) -> Command {
        let mut command = Command::new("apt-get");
        command.args(["--quiet", "-o", "Acquire::Retries=1"]);
        if let Some(state) = &self.private_state {
            let state = state.path().display();
            command.args(["-c", &format!("{state}/apt.conf")]);
            command.args(["-o", &format!("Dir::State::Lists={state}/lists")]);
            command.args(["-o", &format!("Dir::Cache={state}")]);
        }
        command
    }
}
