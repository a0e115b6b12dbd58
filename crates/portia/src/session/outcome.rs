//! How a run ends, and the exit status that says so.

use std::fmt;
use std::time::Duration;

use portia_dos::DosError;

use crate::terminal::Stop;

const HIGHEST_RETURN_CODE: u8 = 123;

/// How the guest's work ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    /// With this return code.
    Returned(i32),
    /// Its program could not be loaded.
    NotLoaded {
        name: String,
        found: bool,
        error: i32,
    },
    /// With this report.
    Crashed(String),
    TimedOut(Duration),
    Stopped(Stop),
}

impl Outcome {
    pub(crate) fn status(&self) -> u8 {
        match *self {
            Self::Returned(code) => u8::try_from(code)
                .unwrap_or(u8::MAX)
                .min(HIGHEST_RETURN_CODE),
            Self::TimedOut(_) => 124,
            Self::NotLoaded { found: true, .. } => 126,
            Self::NotLoaded { found: false, .. } => 127,
            Self::Crashed(_) => 134,
            Self::Stopped(stop) => stop.status(),
        }
    }

    /// What to tell the user, unless the guest has ended by itself.
    pub(crate) fn complaint(&self) -> Option<String> {
        Some(match self {
            Self::Returned(_) => return None,
            Self::NotLoaded {
                name,
                found: false,
                error,
            } => format!("{name}: {}", Fault(*error)),
            Self::NotLoaded { name, error, .. } => match DosError::from_code(*error) {
                None | Some(DosError::FileNotObject | DosError::NotExecutable) => {
                    format!("{name}: not an Amiga executable (`--script` runs a file of commands)")
                }
                Some(cause) => format!("{name}: cannot be loaded: {cause}"),
            },
            Self::Crashed(report) => format!("the guest crashed: {report}"),
            Self::TimedOut(limit) => format!("timed out after {limit:?}"),
            Self::Stopped(stop) => stop.to_string(),
        })
    }
}

/// A DOS error code, in words.
pub(super) struct Fault(pub i32);

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match DosError::from_code(self.0) {
            Some(error) => error.fmt(f),
            None => write!(f, "DOS error {}", self.0),
        }
    }
}

/// A fault of Portia's or of its input, as opposed to the guest's: options, a ROM, an image.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl Error {
    pub(crate) fn new(cause: impl fmt::Display) -> Self {
        Self(cause.to_string())
    }

    /// An error, and all that led to it.
    pub(crate) fn chain(error: impl std::error::Error) -> Self {
        let causes = std::iter::successors(error.source(), |cause| cause.source());
        Self(causes.fold(error.to_string(), |text, cause| format!("{text}: {cause}")))
    }
}
