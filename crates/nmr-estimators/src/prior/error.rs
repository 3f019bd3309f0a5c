//! What can be wrong with prior knowledge, and where.

use std::fmt;

/// Where something is written.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Place {
    /// A cell of a sheet.
    Cell {
        /// As a spreadsheet shows it, such as `C5`.
        address: String,
        /// The spectral line that heads its column.
        name: Option<String>,
        /// What its row holds.
        row: String,
    },
    /// A key of the native form.
    Key {
        /// The line of the text, from 1. Unknown when the value came through serde or a builder.
        line: Option<usize>,
        /// The spectral line it belongs to.
        name: Option<String>,
        /// The key.
        key: String,
    },
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let of = |name: &Option<String>| {
            name.as_ref()
                .map(|name| format!(" of {name}"))
                .unwrap_or_default()
        };
        match self {
            Self::Cell { address, name, row } => write!(f, "cell {address} ({row}{})", of(name)),
            Self::Key {
                line: Some(line),
                name,
                key,
            } => write!(f, "line {line} ({key}{})", of(name)),
            Self::Key {
                line: None,
                name,
                key,
            } => write!(f, "{key}{}", of(name)),
        }
    }
}

/// Why prior knowledge was refused.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum PriorError {
    /// The text is not TOML, or has an unknown key, a missing key or a value of the wrong type.
    #[error("line {line} (`{text}`): {message}")]
    Syntax {
        /// The line of the text, from 1.
        line: usize,
        /// What that line says.
        text: String,
        /// What is wrong with it.
        message: String,
    },
    /// No line is named.
    #[error(
        "the prior knowledge names no lines: a sheet needs a row of names above \"Initial Values\", and TOML needs [[lines]]"
    )]
    NoLines,
    /// A tie refers to a line that does not exist.
    #[error("{place}: no line is named `{name}`")]
    UnknownName {
        /// Where the tie is.
        place: Place,
        /// The name it uses.
        name: String,
    },
    /// Two lines have one name.
    #[error("{place}: the name `{name}` is already taken")]
    DuplicateName {
        /// Where it is used again.
        place: Place,
        /// The name.
        name: String,
    },
    /// A chain of ties returns to its start.
    #[error("{place}: the ties form a circle, {}", .names.join(" → "))]
    CircularTie {
        /// One of the ties.
        place: Place,
        /// The lines on the circle, with the first repeated at the end.
        names: Vec<String>,
    },
    /// No value lies between two bounds.
    #[error("{place}: the range from {low} to {high} is empty")]
    EmptyRange {
        /// Where the bounds are.
        place: Place,
        /// The lower bound, written or implied.
        low: f64,
        /// The upper bound, written or implied.
        high: f64,
    },
    /// The bounds of a tied parameter exclude all that the lines tied to it allow.
    #[error(
        "{place}: the range is empty once the tie to {root} and the bounds of the tied lines hold; widen or remove these bounds"
    )]
    EmptyTiedRange {
        /// Where the bounds are.
        place: Place,
        /// The line at the end of the chain of ties.
        root: String,
    },
    /// A number cannot be read, is NaN, or lies outside what its quantity allows.
    #[error("{place}: expected {expected}, found `{text}`")]
    BadNumber {
        /// Where it is.
        place: Place,
        /// What was found.
        text: String,
        /// What is allowed there.
        expected: &'static str,
    },
    /// Something else is malformed, or contradicts its neighbours.
    #[error("{place}: {reason}")]
    Invalid {
        /// Where it is.
        place: Place,
        /// What is wrong.
        reason: String,
    },
    /// A shift is in ppm, and the signal has no ppm axis.
    #[error(
        "{place}: a shift in ppm needs the spectrometer frequency, which the signal does not give"
    )]
    NeedsAxis {
        /// The first such shift.
        place: Place,
    },
    /// The Gaussian fraction asked for all lines is not from 0 to 1.
    #[error("the Gaussian fraction must be from 0 to 1, not {got}")]
    GaussianFraction {
        /// The value.
        got: f64,
    },
}

impl Place {
    pub(super) fn invalid(&self, reason: impl Into<String>) -> PriorError {
        PriorError::Invalid {
            place: self.clone(),
            reason: reason.into(),
        }
    }

    pub(super) fn bad_number(&self, found: impl ToString, expected: &'static str) -> PriorError {
        PriorError::BadNumber {
            place: self.clone(),
            text: found.to_string(),
            expected,
        }
    }
}
