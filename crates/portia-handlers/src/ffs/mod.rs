//! The Amiga's own file systems, `DOS\0` to `DOS\7`, on a partition of a disk image.
//!
//! [`FileSystem::image`] serves one. [`check`] and [`repair`] work on one
//! that is not being served.

// From the bottom up: `blocks` reads and writes; `tree` is the mounted volume, and `header`,
// `directory`, `dircache`, `entry`, `table` and `data` each give it one part of the format;
// `survey` checks and mends all of that; `volume` follows the drive and faces the handler.
mod bitmap;
mod block;
mod blocks;
mod data;
mod dircache;
mod directory;
mod entry;
mod fault;
mod format;
mod header;
mod stripes;
mod survey;
mod table;
#[cfg(test)]
mod tests;
mod tree;
mod volume;

use std::fmt;

use portia_disk::Drive;
use portia_dos::{Clock, DosError};

use blocks::Blocks;
use fault::{Fault, Outcome};
pub use format::boot_block;
use survey::Purpose;
pub use survey::{Finding, Report};
use tree::Tree;
use volume::FfsVolume;

use crate::FileSystem;

impl FileSystem {
    /// Serves the OFS or FFS volume on a partition of whatever disk is in `drive`.
    ///
    /// An empty drive, an unformatted disk and a damaged volume are states that the guest sees, not
    /// errors. A volume on which a write of ours was interrupted is recovered now.
    #[doc(hidden)]
    pub fn image(drive: Drive, partition: usize, clock: Clock) -> Self {
        Self::new(Box::new(FfsVolume::new(drive, partition)), clock)
    }
}

/// Why a volume could not be checked or repaired at all.
#[derive(Debug)]
pub struct SurveyError(Fault);

impl std::error::Error for SurveyError {}

impl fmt::Display for SurveyError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            _ if self.is_not_dos() => {
                f.write_str("not a DOS disk: it has no OFS or FFS boot block, or no root block")
            }
            Fault::Refused(DosError::DiskFull) => f.write_str("damaged, and too full for mending"),
            fault => fault.fmt(f),
        }
    }
}

impl SurveyError {
    /// Whether the partition holds no OFS or FFS volume, or one without a root block.
    pub fn is_not_dos(&self) -> bool {
        matches!(self.0, Fault::Refused(DosError::NotADosDisk))
    }
}

/// Examines every block that the volume on a partition uses, and changes nothing.
pub fn check(drive: &Drive, partition: usize) -> Result<Report, SurveyError> {
    survey(drive, partition, true)
}

/// Mends all that [`check`] finds. If that cannot be done, nothing is written.
pub fn repair(drive: &Drive, partition: usize) -> Result<Report, SurveyError> {
    let report = check(drive, partition)?;
    if !report.is_clean() {
        survey(drive, partition, false)?;
        drive.flush().map_err(|error| SurveyError(error.into()))?;
    }
    Ok(report)
}

fn survey(drive: &Drive, partition: usize, rehearse: bool) -> Result<Report, SurveyError> {
    open(drive, partition)
        .and_then(|mut tree| tree.survey(Purpose::Repair, rehearse))
        .map_err(SurveyError)
}

fn open(drive: &Drive, partition: usize) -> Outcome<Tree> {
    Tree::open(Blocks::of(drive, partition)?)
}
