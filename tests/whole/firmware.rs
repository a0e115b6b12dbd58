//! Getting the free ROM and commands, and ROM files in the forms that people have them.
//!
//! The real files come from the cache that `tests/run` has primed. Each test serves them to an
//! empty cache of its own from a loopback server, a local folder or a stand-in for apt.

use std::fs;
use std::io::{BufRead, BufReader, Cursor, Write};
use std::net::TcpListener;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use crate::support::*;

const ROM: &str = "aros-amiga-m68k-rom.bin";
const EXT: &str = "aros-amiga-m68k-ext.bin";
const ARCHIVE: &str = "amitools-0.8.1.tar.gz";
const SUMS: &str =
    "main     SHA-256 d44fdc6b225d4723822547b8278419baad2d63972066c70a12ff3799feabe8ee
  ext      SHA-256 4d24fc416521fda568f558ee173cb46922efd694fb15fe63bf8317f14b4ddbf6";

fn primed_cache() -> &'static Path {
    static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
        Scratch::new()
            .portia(["rom", "--cache-dir"])
            .status(0)
            .out
            .trim()
            .into()
    });
    &FOLDER
}

fn real(name: &str) -> Vec<u8> {
    fs::read(primed_cache().join(name)).expect("`portia rom` fetches it")
}

/// A machine with an empty cache, no FS-UAE, no package clients, and a mirror on loopback.
struct Stranger {
    home: Scratch,
    mirror: String,
    requests: Arc<AtomicUsize>,
}

impl Stranger {
    /// `serve` gives the mirror's answer for a file name.
    fn new(serve: fn(&str) -> Vec<u8>) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let mirror = format!("http://{}/roms", listener.local_addr().unwrap());
        let requests = Arc::new(AtomicUsize::new(0));
        let counter = requests.clone();
        thread::spawn(move || {
            for mut stream in listener.incoming().flatten() {
                counter.fetch_add(1, Ordering::SeqCst);
                let lines = BufReader::new(&stream).lines().map(Result::unwrap);
                let head: Vec<String> = lines.take_while(|line| !line.is_empty()).collect();
                let path = head[0].split(' ').nth(1).unwrap();
                let body = serve(path.strip_prefix("/roms/").unwrap());
                let head = "HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length";
                write!(stream, "{head}: {}\r\n\r\n", body.len()).unwrap();
                stream.write_all(&body).unwrap();
            }
        });
        Self {
            home: Scratch::new(),
            mirror,
            requests,
        }
    }

    /// Puts real files into the cache, as a user would by hand.
    fn with(self, names: &[&str]) -> Self {
        for name in names {
            self.home.write(&format!("cache/{name}"), real(name));
        }
        self
    }

    fn install_tool(&self, name: &str, script: &str) {
        let path = format!("bin/{name}");
        self.home
            .write(&path, format!("#!/bin/sh\nPATH=/usr/bin:/bin\n{script}\n"));
        fs::set_permissions(self.home.path(&path), fs::Permissions::from_mode(0o755)).unwrap();
    }

    fn command(&self, args: &[&str]) -> Portia {
        self.home
            .command(args)
            .env("PORTIA_CACHE_DIR", self.home.path("cache"))
            .env("PORTIA_ROM_URL", &self.mirror)
            .env("PORTIA_OFFLINE", "")
            .env("XDG_DATA_DIRS", self.home.path("share"))
            .env("PATH", self.home.path("bin"))
            .env("NO_PROXY", "127.0.0.1")
    }

    fn portia(&self, args: &[&str]) -> Finished {
        self.command(args).run()
    }

    fn requests(&self) -> usize {
        self.requests.load(Ordering::SeqCst)
    }
}

/// FS-UAE's data file, with nothing but the ROM in it.
fn fs_uae_dat() -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let stored = zip::write::SimpleFileOptions::default();
    let stored = stored.compression_method(zip::CompressionMethod::Stored);
    for name in [ROM, EXT] {
        zip.start_file(format!("share/fs-uae/{name}"), stored)
            .unwrap();
        zip.write_all(&real(name)).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

#[test]
fn sixteen_runs_on_an_empty_cache_all_succeed_and_fetch_once() {
    let stranger = Stranger::new(real).with(&[ARCHIVE]);
    let runs: Vec<Finished> = thread::scope(|scope| {
        let runs = [(); 16].map(|()| scope.spawn(|| stranger.portia(&["rom"])));
        runs.into_iter().map(|run| run.join().unwrap()).collect()
    });
    for run in &runs {
        run.status(0).stdout_has(SUMS).stdout_has(" List ");
    }
    assert_eq!(
        runs.iter()
            .filter(|run| run.err.contains("fetching http"))
            .count(),
        1
    );
    assert_eq!(stranger.requests(), 2);
}

#[test]
fn an_installed_fs_uae_spares_the_download() {
    let stranger = Stranger::new(real).with(&[ARCHIVE]);
    stranger.home.write("share/fs-uae/fs-uae.dat", fs_uae_dat());
    stranger
        .portia(&["rom", "--offline"])
        .status(0)
        .stdout_has(SUMS);
    assert_eq!(stranger.requests(), 0);
}

#[test]
fn apt_without_package_lists_is_given_private_ones() {
    let stranger = Stranger::new(real).with(&[ARCHIVE]);
    let home = stranger
        .home
        .write("package/usr/share/fs-uae/fs-uae.dat", fs_uae_dat())
        .root();
    stranger.install_tool("dpkg-deb", r#"cat "$2""#);
    let apt_get = r#"
        for word; do case $word in Dir::State::Lists=*) lists=${word#*=} ;; esac; done
        case $* in
        --version) ;;
        *" update") touch "${lists:?}/Packages" ;;
        *" download fs-uae") [ -e "$lists/Packages" ] && tar -cf a.deb -C "HOME/package" . ;;
        esac"#;
    stranger.install_tool("apt-get", &apt_get.replace("HOME", home.to_str().unwrap()));
    stranger
        .portia(&["rom"])
        .status(0)
        .stdout_has(SUMS)
        .stderr_has("Debian package fs-uae");
    assert_eq!(stranger.requests(), 0);
}

#[test]
fn pip_brings_the_commands_without_building_anything() {
    let stranger = Stranger::new(real).with(&[ROM, EXT]);
    let page = format!("<a href='{}/{ARCHIVE}'>amitools</a>", stranger.mirror);
    stranger.home.write("index/links.html", page);
    // This index lacks the build system, so pip by itself would fail.
    let run = stranger
        .command(&["rom"])
        .env("PATH", std::env::var_os("PATH").unwrap())
        .env("PIP_NO_INDEX", "1")
        .env("PIP_FIND_LINKS", stranger.home.path("index/links.html"));
    run.run()
        .status(0)
        .stdout_has(" List ")
        .stderr_has("with pip");
    assert!(stranger.home.read("cache/C/List") == real("C/List"));
}

#[test]
fn a_download_with_the_wrong_sum_is_refused_with_instructions() {
    let stranger = Stranger::new(|_| b"<html>Please log in</html>".to_vec());
    let failed = stranger.portia(&["rom"]);
    failed
        .status(125)
        .stderr_has("wrong SHA-256 sum")
        .stderr_has("has no apt-get");
    failed.stderr_has(&format!(
        "files in {}",
        stranger.home.path("cache").display()
    ));
    failed.stderr_has(ROM).stderr_has(EXT);
    assert_eq!(stranger.home.names("cache"), ["fetch.lock"]);
}

#[test]
fn offline_fetches_nothing() {
    let stranger = Stranger::new(real);
    stranger
        .portia(&["rom", "--offline"])
        .status(125)
        .stderr_has("offline");
    stranger
        .command(&["rom"])
        .env("PORTIA_OFFLINE", "1")
        .run()
        .status(125);
    assert_eq!(stranger.requests(), 0);
}

#[test]
fn a_damaged_cache_is_mended() {
    let stranger = Stranger::new(real).with(&[ROM, EXT, ARCHIVE]);
    stranger.portia(&["rom"]).status(0).stderr("");
    let mut flipped = real(EXT);
    flipped[70_000] ^= 1;
    stranger
        .home
        .write(&format!("cache/{EXT}"), flipped)
        .write("cache/C/Dir", "");
    stranger.portia(&["rom"]).status(0).stdout_has(SUMS);
    for name in [EXT, "C/Dir"] {
        assert!(
            stranger.home.read(&format!("cache/{name}")) == real(name),
            "{name}"
        );
    }
}

#[test]
fn a_cache_that_cannot_be_written_does_not_stop_a_run() {
    let stranger = Stranger::new(real);
    // Permissions would not stop root, but a file in the folder's place stops anyone.
    stranger.home.write("cache", "");
    let run = stranger.portia(&["run", "Echo", "fine"]);
    run.status(0)
        .stdout("fine\n")
        .stderr_has("set PORTIA_CACHE_DIR to a writable folder");
}

#[test]
fn a_run_works_without_the_commands_and_asks_for_them_only_once() {
    let stranger = Stranger::new(real).with(&[ROM, EXT]);
    let first = stranger.portia(&["run", "Echo", "fine"]);
    first
        .status(0)
        .stdout("fine\n")
        .stderr_has(&format!("put {ARCHIVE} in"));
    stranger
        .portia(&["run", "Echo", "fine"])
        .status(0)
        .stderr("");
    stranger
        .portia(&["rom"])
        .status(125)
        .stderr_has("no Python 3");
}

fn cloanto(rom: &[u8], key: &[u8]) -> Vec<u8> {
    let encoded = rom
        .iter()
        .zip(key.iter().cycle())
        .map(|(byte, key)| byte ^ key);
    b"AMIROMTYPE1".iter().copied().chain(encoded).collect()
}

#[test]
fn every_form_of_a_rom_gives_the_same_rom() {
    let (rom, ext) = (real(ROM), real(EXT));
    let joined = [&ext[..], &rom].concat();
    let swapped: Vec<u8> = joined
        .chunks(2)
        .flat_map(|word| [word[1], word[0]])
        .collect();
    let work = Scratch::new();
    work.write("rom", &rom)
        .write("ext", &ext)
        .write("rom+ext", [&rom[..], &ext].concat());
    work.write("ext+rom", &joined).write("swapped", swapped);
    work.write("forever/rom.key", "a key")
        .write("forever/rom", cloanto(&rom, b"a key"));
    for options in [
        "--rom rom --ext-rom ext",
        "--rom ext --ext-rom rom",
        "--rom rom+ext",
        "--rom ext+rom",
        "--rom swapped",
        "--rom forever/rom --ext-rom ext",
    ] {
        let args = ["rom"].into_iter().chain(options.split(' '));
        work.portia(args).status(0).stdout_has(SUMS);
    }
    work.portia(["run", "--rom", "swapped", "Echo", "fine"])
        .status(0)
        .stdout("fine\n");
}

#[test]
fn an_unfit_rom_is_refused_with_its_mend() {
    let rom = real(ROM);
    let work = Scratch::new();
    work.write("half", &rom)
        .write("ext", real(EXT))
        .write("cut", &rom[..100_000]);
    work.write("zeros", vec![0; rom.len()])
        .write("zip", fs_uae_dat());
    work.write("keyless", cloanto(&rom, b"a key"));
    work.write("other/rom", cloanto(&rom, b"a key"))
        .write("other/rom.key", "wrong");
    for (file, mend) in [
        ("half", "--ext-rom"),
        ("ext", "the main ROM with --rom"),
        ("cut", "it has 100000 bytes"),
        ("zeros", "does not start like an Amiga ROM"),
        ("zip", "unpack"),
        ("keyless", "put its rom.key in the same folder"),
        ("other/rom", "does not fit"),
        ("missing", "cannot read"),
    ] {
        let refused = work.portia(["rom", "--rom", file]);
        refused
            .status(125)
            .stderr_has(&format!("portia: {file}: "))
            .stderr_has(mend);
    }
}
