//! The bytes of a file in an overlay: the pages that were written, over those of the original.

use std::collections::BTreeMap;
use std::ops::Range;

use portia_dos::DosResult;

const PAGE: u64 = 16 * 1024;

/// Fills a buffer from the original file, starting at an offset.
pub(super) type Original<'a> = &'a mut dyn FnMut(u64, &mut [u8]) -> DosResult<usize>;

#[derive(Debug, Default)]
pub(super) struct Content {
    /// By their offset. A page may be short, and zeros follow it.
    pages: BTreeMap<u64, Vec<u8>>,
    /// How much of the original still shows where no page covers it.
    inherited: u64,
    size: u64,
    memory: u64,
}

impl Content {
    /// The most memory that a write takes beyond its own length.
    pub(super) const SLACK: u64 = 2 * PAGE;

    pub(super) fn over(size: u64) -> Self {
        Self {
            inherited: size,
            size,
            ..Self::default()
        }
    }

    pub(super) fn size(&self) -> u64 {
        self.size
    }

    /// The bytes in the pages.
    pub(super) fn memory(&self) -> u64 {
        self.memory
    }

    pub(super) fn read(
        &self,
        offset: u64,
        buffer: &mut [u8],
        original: Original,
    ) -> DosResult<usize> {
        let count = self.size.saturating_sub(offset).min(buffer.len() as u64) as usize;
        for (page, within, range) in pieces(offset, count) {
            let piece = &mut buffer[range];
            piece.fill(0);
            if let Some(page) = self.pages.get(&page) {
                let held = page.get(within..).unwrap_or_default();
                let length = held.len().min(piece.len());
                piece[..length].copy_from_slice(&held[..length]);
            } else {
                let at = page + within as u64;
                let length = self.inherited.saturating_sub(at).min(piece.len() as u64);
                if length > 0 {
                    original(at, &mut piece[..length as usize])?;
                }
            }
        }
        Ok(count)
    }

    pub(super) fn write(&mut self, offset: u64, data: &[u8], original: Original) -> DosResult<()> {
        for (at, within, range) in pieces(offset, data.len()) {
            if !self.pages.contains_key(&at) && at < self.inherited {
                let mut page = vec![0; (self.inherited - at).min(PAGE) as usize];
                original(at, &mut page)?;
                self.memory += page.len() as u64;
                self.pages.insert(at, page);
            }
            let (page, end) = (self.pages.entry(at).or_default(), within + range.len());
            if page.len() < end {
                self.memory += (end - page.len()) as u64;
                page.reserve_exact(end.next_power_of_two() - page.len());
                page.resize(end, 0);
            }
            page[within..end].copy_from_slice(&data[range]);
            self.size = self.size.max(at + end as u64);
        }
        Ok(())
    }

    pub(super) fn resize(&mut self, size: u64) {
        let cut = self.pages.split_off(&size);
        self.memory -= cut.values().map(|page| page.len() as u64).sum::<u64>();
        if let Some((at, last)) = self.pages.iter_mut().next_back() {
            let length = (size - at).min(last.len() as u64);
            self.memory -= last.len() as u64 - length;
            last.truncate(length as usize);
        }
        (self.inherited, self.size) = (self.inherited.min(size), size);
    }
}

/// Cuts `length` bytes from `offset` at the page boundaries: each piece's page, its place in that
/// page, and its place among the bytes.
fn pieces(offset: u64, length: usize) -> impl Iterator<Item = (u64, usize, Range<usize>)> {
    let mut done = 0;
    std::iter::from_fn(move || {
        let (start, at) = (done, offset + done as u64);
        done = length.min(start + (PAGE - at % PAGE) as usize);
        (start < length).then_some((at - at % PAGE, (at % PAGE) as usize, start..done))
    })
}
