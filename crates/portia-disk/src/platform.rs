//! Positioned file transfers and holes, which each host spells in its own way.

use std::fs::File;
use std::ops::Range;

pub(crate) use host::{read_exact_at, write_all_at};

/// Turns a range of a file into a hole, if the host's file system has such things.
#[cfg(target_os = "linux")]
pub(crate) fn punch_hole(file: &File, range: Range<u64>) {
    use rustix::fs::{FallocateFlags, fallocate};
    let mode = FallocateFlags::PUNCH_HOLE | FallocateFlags::KEEP_SIZE;
    let _ = fallocate(file, mode, range.start, range.end - range.start);
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn punch_hole(_: &File, _: Range<u64>) {}

#[cfg(unix)]
mod host {
    use std::fs::File;
    use std::io;
    use std::os::unix::fs::FileExt;

    pub(crate) fn read_exact_at(file: &File, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        file.read_exact_at(buffer, offset)
    }

    pub(crate) fn write_all_at(file: &File, offset: u64, data: &[u8]) -> io::Result<()> {
        file.write_all_at(data, offset)
    }
}

#[cfg(not(unix))]
mod host {
    use std::fs::File;
    use std::io::{self, Read, Seek, SeekFrom, Write};

    pub(crate) fn read_exact_at(mut file: &File, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        file.seek(SeekFrom::Start(offset))?;
        file.read_exact(buffer)
    }

    pub(crate) fn write_all_at(mut file: &File, offset: u64, data: &[u8]) -> io::Result<()> {
        file.seek(SeekFrom::Start(offset))?;
        file.write_all(data)
    }
}
