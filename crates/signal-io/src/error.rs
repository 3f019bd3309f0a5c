//! The crate's error type.

use std::path::{Path, PathBuf};
use std::{fmt, io};

/// Why a file could not be read. Every message names the file and is complete in itself.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The operating system could not read the file or folder.
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    Io {
        /// The file or folder.
        path: PathBuf,
        /// What the operating system reported.
        cause: io::Error,
    },
    /// The file is truncated, or breaks the rules of its format.
    #[error("{}, {place}: {problem}", path.display())]
    #[non_exhaustive]
    Damaged {
        /// The file.
        path: PathBuf,
        /// Where the fault shows.
        place: Place,
        /// What is wrong there.
        problem: String,
    },
    /// The input can be read in more than one way.
    #[error("{}: {cause}; {remedy}", path.display())]
    #[non_exhaustive]
    Ambiguous {
        /// The file or folder.
        path: PathBuf,
        /// What is unclear.
        cause: String,
        /// How to settle it.
        remedy: String,
    },
    /// The input may be sound, but is not something that this reader takes.
    #[error("{}: {reason}", path.display())]
    #[non_exhaustive]
    Unsupported {
        /// The file or folder.
        path: PathBuf,
        /// What it is, or what it lacks.
        reason: String,
    },
    /// The file exceeds one of the size limits.
    #[error("{}: {got} {what} exceed the limit of {limit}", path.display())]
    #[non_exhaustive]
    TooLarge {
        /// The file.
        path: PathBuf,
        /// What is counted.
        what: &'static str,
        /// How many the file holds or declares.
        got: u64,
        /// How many are allowed.
        limit: u64,
    },
    /// Neither the file nor [`FidOptions::sw_hz`](crate::FidOptions::sw_hz) gives the time between
    /// points.
    #[error(
        "{}: the file gives neither times nor a spectral width; give the width in Hz (--sw)",
        path.display()
    )]
    #[non_exhaustive]
    NoSpectralWidth {
        /// The file.
        path: PathBuf,
    },
    /// A value in the file or in the options cannot describe a signal.
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    Invalid {
        /// The file.
        path: PathBuf,
        /// The value and its allowed range.
        cause: nmr_model::Error,
    },
}

/// A position in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Place {
    /// A line of text, counted from one.
    Line(usize),
    /// An offset in bytes, counted from zero.
    Byte(usize),
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(line) => write!(f, "line {line}"),
            Self::Byte(offset) => write!(f, "byte {offset}"),
        }
    }
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn io(path: &Path, cause: io::Error) -> Self {
        let path = path.to_owned();
        Self::Io { path, cause }
    }

    pub(crate) fn damaged(path: &Path, place: Place, problem: impl Into<String>) -> Self {
        Self::Damaged {
            path: path.to_owned(),
            place,
            problem: problem.into(),
        }
    }

    pub(crate) fn ambiguous(path: &Path, cause: impl Into<String>, remedy: &str) -> Self {
        Self::Ambiguous {
            path: path.to_owned(),
            cause: cause.into(),
            remedy: remedy.to_owned(),
        }
    }

    pub(crate) fn unsupported(path: &Path, reason: impl Into<String>) -> Self {
        Self::Unsupported {
            path: path.to_owned(),
            reason: reason.into(),
        }
    }

    /// The refusal of a FID where a trace is wanted, with what gave it away.
    pub(crate) fn fid(path: &Path, evidence: &str) -> Self {
        let reason = format!("this is an NMR FID, not a spectrum or a scan ({evidence})");
        Self::unsupported(path, reason)
    }

    /// The refusal of frequency-domain data, with what gave it away.
    pub(crate) fn spectrum(path: &Path, evidence: &str) -> Self {
        let reason = format!("this is a processed spectrum, not a FID ({evidence})");
        Self::unsupported(path, reason)
    }
}

/// Text from a file, made fit for a message: quoted, short, and without control characters.
pub(crate) fn quoted(text: &str) -> String {
    const LONGEST: usize = 40;
    let text = text.trim();
    let mut shown: String = text.chars().take(LONGEST).collect();
    if shown.len() < text.len() {
        shown.push('…');
    }
    format!("{shown:?}")
}
