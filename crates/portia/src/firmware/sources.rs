//! The list of free files in `roms-free/sources.toml`.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use serde::Deserialize;
use sha2::{Digest, Sha256};

use super::Cache;

#[derive(Deserialize)]
pub(crate) struct Sources {
    pub rom: RomSource,
    pub commands: CommandSource,
}

#[derive(Deserialize)]
pub(crate) struct RomSource {
    pub title: String,
    pub licence: String,
    pub debian_package: String,
    /// The folder on the web that holds both halves.
    pub url: String,
    pub main: Known,
    pub ext: Known,
}

#[derive(Deserialize)]
pub(crate) struct CommandSource {
    pub title: String,
    pub licence: String,
    pub python_package: String,
    pub python_version: String,
    /// The member of the archive that holds the commands.
    pub disk: String,
    pub archive: Known,
    /// By command name.
    pub crc32: BTreeMap<String, u32>,
}

/// A file whose contents we know.
#[derive(Deserialize)]
pub(crate) struct Known {
    pub name: String,
    pub sha256: String,
    crc32: u32,
}

impl Sources {
    pub(crate) fn get() -> &'static Self {
        static SOURCES: LazyLock<Sources> =
            LazyLock::new(|| toml::from_str(portia_roms::SOURCES).expect("a test parses the list"));
        &SOURCES
    }
}

impl Known {
    /// The thorough check, for bytes that come from outside.
    pub(super) fn matches(&self, bytes: &[u8]) -> bool {
        sha256(bytes) == self.sha256
    }

    /// The file from the cache, unless it is missing or damaged.
    pub(super) fn cached(&self, cache: &Cache) -> Option<Vec<u8>> {
        cache.read_checked(&self.name, self.crc32)
    }
}

/// The SHA-256 sum in hexadecimal.
pub(crate) fn sha256(bytes: &[u8]) -> String {
    format!("{:x}", Sha256::digest(bytes))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_list_names_both_rom_halves_and_26_commands() {
        let Sources { rom, commands } = Sources::get();
        assert_ne!(rom.main.sha256, rom.ext.sha256);
        assert_eq!(commands.crc32.len(), 26);
    }
}
