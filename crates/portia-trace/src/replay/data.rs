//! What a replay writes, given that a trace keeps only the start and the checksum of its data.
//!
//! A copy writes what it has just read, so recent reads are kept. Anything else that is longer
//! than its recorded start gets a stand-in, and that file's contents are not compared any more.

use std::collections::{BTreeSet, VecDeque};

use portia_dos::DosString;

use crate::path::{fold, moved};
use crate::{Fields, notation};

const READS_KEPT: usize = 16;
const BYTES_KEPT: usize = 64 << 20;

#[derive(Default)]
pub(super) struct Data {
    /// Each with its checksum.
    reads: VecDeque<(String, Vec<u8>)>,
    /// The folded paths of the files that hold a stand-in.
    made_up: BTreeSet<String>,
}

impl Data {
    pub(super) fn keep(&mut self, checksum: &str, data: &[u8]) {
        self.reads.push_front((checksum.into(), data.to_vec()));
        let mut total = 0;
        self.reads.truncate(READS_KEPT);
        self.reads.retain(|(_, data)| {
            total += data.len();
            total <= BYTES_KEPT
        });
    }

    /// Fills the buffer for a write to `path` that had these arguments.
    pub(super) fn fill(&mut self, buffer: &mut [u8], args: &Fields, path: &str) {
        let checksum = args.text("crc32").unwrap_or_default();
        let is_it =
            |(sum, data): &&(String, Vec<u8>)| sum == checksum && data.len() == buffer.len();
        if let Some((_, data)) = self.reads.iter().find(is_it) {
            return buffer.copy_from_slice(data);
        }
        let start = DosString::from(args.text("data").unwrap_or_default());
        let known = start.len().min(buffer.len());
        buffer[..known].copy_from_slice(&start[..known]);
        buffer[known..].fill(0);
        if known < buffer.len() && notation::checksum(buffer) != checksum {
            self.made_up.insert(fold(path));
        }
    }

    pub(super) fn is_made_up(&self, path: &str) -> bool {
        self.made_up.contains(&fold(path))
    }

    /// The file has been emptied or deleted.
    pub(super) fn discard(&mut self, path: &str) {
        self.made_up.remove(&fold(path));
    }

    /// The object at `from` is now at `to` as well.
    pub(super) fn share(&mut self, from: &str, to: &str) {
        let (from, to) = (fold(from), fold(to));
        let near = self
            .made_up
            .range(from.clone()..)
            .take_while(|path| path.starts_with(&from));
        let new: Vec<_> = near.filter_map(|path| moved(path, &from, &to)).collect();
        self.made_up.extend(new);
    }
}
