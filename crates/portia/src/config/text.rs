//! Text files as people save them.
//!
//! Configs and scripts come from many editors. This is the one place that knows about byte-order
//! marks, UTF-16, Latin-1 and line endings; everything after it sees clean lines.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use unicode_normalization::UnicodeNormalization;

/// The largest text file accepted. It also ends a read of `/dev/zero`.
const MAX_TEXT_BYTES: u64 = 16 << 20;

/// Reads a text file and [`decode`]s it.
///
/// # Errors
/// Those of the host, and `InvalidData` for a file that is too large or is not text.
pub(crate) fn read(path: &Path) -> io::Result<String> {
    let invalid = |cause| io::Error::new(io::ErrorKind::InvalidData, cause);
    let mut bytes = Vec::new();
    File::open(path)?
        .take(MAX_TEXT_BYTES + 1)
        .read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_TEXT_BYTES {
        return Err(invalid(
            "it is larger than 16 MiB, the limit for a text file",
        ));
    }
    let text = decode(&bytes);
    if text.contains('\0') {
        return Err(invalid(
            "it is not text; save it as UTF-8, UTF-16 or Latin-1",
        ));
    }
    Ok(text)
}

/// Decodes UTF-8, UTF-16 or Latin-1. The result has no byte-order mark, and every line of it,
/// the last too, ends in a line feed alone.
pub(crate) fn decode(bytes: &[u8]) -> String {
    let text = match bytes {
        [0xFF, 0xFE, ..] | [1..=0xFF, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=0xFF, ..] => utf16(bytes, u16::from_be_bytes),
        _ => utf8_or_latin1(bytes),
    };
    let mut text = text
        .trim_start_matches('\u{FEFF}')
        .replace("\r\n", "\n")
        .replace('\r', "\n");
    if !text.is_empty() && !text.ends_with('\n') {
        text.push('\n');
    }
    text
}

/// UTF-8 with a stray byte from another editor stays UTF-8, and Latin-1 in which two letters happen
/// to spell a UTF-8 character stays Latin-1: the majority decides.
fn utf8_or_latin1(bytes: &[u8]) -> String {
    let latin1 = |bytes: &[u8]| bytes.iter().copied().map(char::from).collect::<String>();
    let (mut mixed, mut encoded, mut stray) = (String::new(), 0, 0);
    for chunk in bytes.utf8_chunks() {
        encoded += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        stray += chunk.invalid().len();
        mixed.extend([chunk.valid(), &latin1(chunk.invalid())]);
    }
    if stray > encoded {
        latin1(bytes)
    } else {
        mixed
    }
}

/// Joins letters with their accents, as Latin-1 has them and macOS often does not. It is for text
/// that goes to the guest: a host path must keep its form.
pub(crate) fn compose(text: &str) -> String {
    text.nfc().collect()
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let units: Vec<u16> = bytes.as_chunks().0.iter().copied().map(unit).collect();
    String::from_utf16_lossy(&units)
}

#[cfg(test)]
mod tests {
    use super::*;

    const CLEAN: &str = "Echo grün\nList\n";

    fn as_utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(unit).collect()
    }

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let marked = format!("\u{FEFF}{CLEAN}");
        for bytes in [
            CLEAN.as_bytes().to_vec(),
            marked.as_bytes().to_vec(),
            b"Echo gr\xFCn\r\nList".to_vec(),
            b"Echo gr\xFCn\rList\r".to_vec(),
            as_utf16(&marked, u16::to_le_bytes),
            as_utf16(&marked, u16::to_be_bytes),
            as_utf16(CLEAN, u16::to_le_bytes),
            as_utf16(CLEAN, u16::to_be_bytes),
        ] {
            assert_eq!(decode(&bytes), CLEAN, "{bytes:?}");
        }
    }

    #[test]
    fn the_majority_decides_between_utf_8_and_latin_1() {
        assert_eq!(decode(b"gr\xC3\xBCn \xA9"), "grün ©\n");
        assert_eq!(decode(b"\xBBs\xFC\xDF\xAB"), "»süß«\n");
    }

    #[test]
    fn a_binary_file_is_refused() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, [0, 0, 3, 0xF3, 0, 0, 0, 0]).unwrap();
        assert!(
            read(file.path())
                .unwrap_err()
                .to_string()
                .contains("not text")
        );
    }
}
