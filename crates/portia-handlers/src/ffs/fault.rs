//! Why an operation on an image failed, in more detail than a DOS error code can hold.

use portia_disk::DriveError;
use portia_dos::DosError;

pub(super) type Outcome<T> = Result<T, Fault>;

#[derive(Debug, thiserror::Error)]
pub(super) enum Fault {
    /// An ordinary refusal. Nothing has been written.
    #[error(transparent)]
    Refused(#[from] DosError),
    #[error("block {block} {problem}")]
    Damaged { block: u32, problem: &'static str },
    #[error(transparent)]
    Drive(#[from] DriveError),
}

pub(super) fn damaged<T>(block: u32, problem: &'static str) -> Outcome<T> {
    Err(Fault::Damaged { block, problem })
}

/// Sets damage apart, for a caller that can go on in spite of it, from failures that end the job.
pub(super) fn sift<T>(outcome: Outcome<T>) -> Outcome<Result<T, (u32, &'static str)>> {
    match outcome {
        Ok(value) => Ok(Ok(value)),
        Err(Fault::Damaged { block, problem }) => Ok(Err((block, problem))),
        Err(other) => Err(other),
    }
}

impl From<Fault> for DosError {
    fn from(fault: Fault) -> Self {
        match fault {
            Fault::Refused(error) => error,
            Fault::Drive(DriveError::NoDisk) => Self::NoDisk,
            Fault::Drive(DriveError::WriteProtected) => Self::DiskWriteProtected,
            Fault::Drive(error) if error.is_host_full() => Self::DiskFull,
            Fault::Damaged { .. } | Fault::Drive(_) => Self::DiskNotValidated,
        }
    }
}
