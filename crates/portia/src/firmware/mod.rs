//! What the guest runs on: a ROM, and the commands for its `C:`.
//!
//! Portia ships neither. Unless the user names a ROM, it takes the free AROS files listed in
//! `roms-free/sources.toml` from its cache, and fills the cache on first use.

mod cache;
mod commands;
mod fetch;
mod free_rom;
mod rom_file;
mod sources;

use std::path::PathBuf;

pub(crate) use cache::Cache;
pub(crate) use commands::Command;
pub(crate) use sources::{Sources, sha256};

use crate::config::Settings;
use crate::terminal::notice;
use fetch::{Attempts, Fetcher};

/// The ROM images and commands for one machine.
pub(crate) struct Firmware {
    /// 512 KiB for $F80000. A 256 KiB ROM is here twice, as the hardware mirrors it.
    pub rom: Vec<u8>,
    /// 512 KiB for $E00000.
    pub ext: Option<Vec<u8>>,
    /// Each command's name and executable. Empty if they could not be had; `portia rom` says why.
    pub commands: Vec<Command>,
}

/// Why there is no ROM to run.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error("{}: {cause}", file.display())]
    RomFile { file: PathBuf, cause: String },
    #[error("{0}")]
    Missing(String),
}

/// Whether to try a fetch of the commands that failed a short while ago.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effort {
    /// Just get going.
    Routine,
    /// Leave the cache complete, or say why it is not.
    Thorough,
}

impl Firmware {
    /// Loads the ROM that `settings` name, or the free one, and the free commands.
    ///
    /// # Errors
    /// If the user's ROM is unfit, or the free one is neither cached nor to be fetched.
    pub(crate) fn load(settings: &Settings, effort: Effort) -> Result<Self, Error> {
        let cache = Cache::open();
        let mut fetcher = Fetcher::new(settings.offline);
        let (rom, ext) = match &settings.rom {
            Some(file) => rom_file::load(file, settings.ext_rom.as_deref())?,
            None => {
                let [rom, ext] = free_rom::load(&cache, &mut fetcher)?;
                (rom, Some(ext))
            }
        };
        let commands = commands::load(&cache, &mut fetcher, effort);
        Ok(Self { rom, ext, commands })
    }

    /// Tells ROMs apart, quickly enough for a snapshot's key.
    pub(crate) fn identity(&self) -> u64 {
        let ext = self.ext.as_deref().map_or(0, crc32fast::hash);
        u64::from(crc32fast::hash(&self.rom)) << 32 | u64::from(ext)
    }

    /// The ROM's own idea of what it is.
    pub(crate) fn description(&self) -> String {
        rom_file::describe(&self.rom)
    }
}

/// Stores a fetched file. Failing to only costs another fetch next time.
fn keep(cache: &Cache, name: &str, bytes: &[u8]) -> bool {
    let stored = cache.store(name, bytes).inspect_err(|error| {
        notice(format_args!(
            "cannot keep {name} in {cache}: {error}; \
             set PORTIA_CACHE_DIR to a writable folder to save fetching it each time"
        ));
    });
    stored.is_ok()
}
