//! `portia rom`: which ROM and commands are in use. It fetches the free ones if need be.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Context;

use crate::config::{Mode, Options};
use crate::firmware::{Cache, Effort, Firmware, Sources, sha256};

const EXAMPLES: &str = "\
Examples:
  portia rom                  Fetch what is missing, and show what is in use
  portia rom --rom kick.rom   Check a ROM of your own
  portia rom --cache-dir      Print where the free files are kept";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// Take the ROM settings from a TOML file
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Another AROS build, or your own Kickstart
    #[arg(long, value_name = "FILE")]
    rom: Option<PathBuf>,
    /// The extension ROM that goes with --rom
    #[arg(long, value_name = "FILE")]
    ext_rom: Option<PathBuf>,
    /// Fetch nothing [env: PORTIA_OFFLINE]
    #[arg(long)]
    offline: bool,
    /// Only print the cache folder [env: PORTIA_CACHE_DIR]
    #[arg(long, exclusive = true)]
    cache_dir: bool,
}

pub(super) fn execute(args: Args) -> anyhow::Result<ExitCode> {
    let Args {
        config,
        rom,
        ext_rom,
        offline,
        cache_dir,
    } = args;
    let cache = Cache::open();
    if cache_dir {
        let dir = cache
            .dir()
            .context("there is no home folder; set PORTIA_CACHE_DIR")?;
        writeln!(io::stdout(), "{}", dir.display())?;
        return Ok(ExitCode::SUCCESS);
    }
    let settings = Options {
        config,
        rom,
        ext_rom,
        offline,
        ..Options::default()
    }
    .resolve(Mode::Run)?;
    let firmware = Firmware::load(&settings, Effort::Thorough)?;
    let Sources { rom, commands } = Sources::get();
    let mut out = io::stdout().lock();
    let origin = match &settings.rom {
        Some(file) => format!("from {}", file.display()),
        None => format!("{}, {}", rom.title, rom.licence),
    };
    writeln!(out, "ROM        {}: {origin}", firmware.description())?;
    writeln!(out, "  main     SHA-256 {}", sha256(&firmware.rom))?;
    if let Some(ext) = &firmware.ext {
        writeln!(out, "  ext      SHA-256 {}", sha256(ext))?;
    }
    let names: Vec<&str> = firmware
        .commands
        .iter()
        .map(|(name, _)| name.as_str())
        .collect();
    if names.is_empty() {
        writeln!(out, "Commands   none")?;
    } else {
        writeln!(out, "Commands   {}, {}", commands.title, commands.licence)?;
    }
    for line in names.chunks(9) {
        writeln!(out, "           {}", line.join(" "))?;
    }
    writeln!(out, "Cache      {cache}")?;
    // A script that primes the cache must learn that it is still incomplete.
    Ok(if names.is_empty() {
        super::OWN_ERROR.into()
    } else {
        ExitCode::SUCCESS
    })
}
