//! What goes wrong, in words that leave the names of settings to the front end.

use std::fmt;

use crate::shared::counted;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// How a front end names the setting with this key in a settings file, such as `input.mhz`.
pub type Wording = fn(&str) -> String;

/// Names a setting by its key.
pub(crate) const BY_KEY: Wording = |key| format!("`{key}`");

/// A text that may name settings.
///
/// In a `&'static str`, braces mark a setting's key. A `String`, which may quote a file, is only text.
#[derive(Clone, Debug)]
pub struct Message(Vec<Part>);

#[derive(Clone, Debug)]
enum Part {
    Text(String),
    Key(String),
}

impl Message {
    pub(crate) fn key(key: &str) -> Self {
        Self(vec![Part::Key(key.to_owned())])
    }

    pub(crate) fn and(mut self, more: impl Into<Self>) -> Self {
        self.0.extend(more.into().0);
        self
    }

    /// The text, with each setting named by `wording`.
    pub fn worded(&self, wording: Wording) -> String {
        let word = |part: &Part| match part {
            Part::Text(text) => text.clone(),
            Part::Key(key) => wording(key),
        };
        self.0.iter().map(word).collect()
    }
}

impl From<String> for Message {
    fn from(text: String) -> Self {
        Self(vec![Part::Text(text)])
    }
}

impl From<&'static str> for Message {
    fn from(template: &'static str) -> Self {
        let kinds = [Part::Text, Part::Key].into_iter().cycle();
        let parts = template.split(['{', '}']).zip(kinds);
        Self(parts.map(|(text, kind)| kind(text.to_owned())).collect())
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.worded(BY_KEY))
    }
}

/// Why a job, or one input of it, gave no result.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The context's monitor was cancelled.
    #[error("the job was cancelled")]
    Cancelled,
    /// The settings, or a file that they name, make no sense.
    #[error("{0}")]
    Settings(Message),
    /// An input does not hold what the job needs.
    #[error("{0}")]
    Input(Message),
    /// A file cannot be read.
    #[error(transparent)]
    Read(#[from] signal_io::Error),
    /// The samples make no FID.
    #[error(transparent)]
    Model(#[from] nmr_model::Error),
    /// A FID cannot be fitted.
    #[error("{}", self.message())]
    #[non_exhaustive]
    Fit {
        /// What the estimator says.
        cause: nmr_estimators::Error,
        /// Whether the FID has a ppm scale.
        has_ppm: bool,
    },
    /// The selection goes beyond an input's FIDs.
    #[error("{}", self.message())]
    #[non_exhaustive]
    NoSuchFid {
        /// The last one that was asked for, from 0.
        index: usize,
        /// How many there are.
        count: usize,
    },
    /// A trace cannot be decomposed.
    #[error(transparent)]
    Peaks(#[from] peakfit_pearson::Error),
    /// A run cannot be aligned.
    #[error(transparent)]
    Align(#[from] chrom_align::Error),
    /// The lines cannot be sorted.
    #[error(transparent)]
    Sort(#[from] param_sort::Error),
    /// Another error, and where it arose.
    #[error("{place}: {cause}")]
    #[non_exhaustive]
    At {
        /// An input, or a part of one.
        place: String,
        /// The error itself.
        cause: Box<Error>,
    },
    /// The caller's hook failed, for this reason.
    #[error("{0}")]
    Hook(String),
    /// The system refused the threads, for this reason.
    #[error("cannot start the threads: {0}")]
    Threads(String),
    /// The work panicked.
    #[error("an internal error, which is a bug")]
    Panic,
}

impl Error {
    /// What it says, with the setting that settles it if there is one.
    pub fn message(&self) -> Message {
        use nmr_estimators::Error::{NoPpmScale, NotFitted, Prior};
        match self {
            Self::Settings(message) | Self::Input(message) => message.clone(),
            Self::At { place, cause } => Message::from(format!("{place}: ")).and(cause.message()),
            Self::Fit { cause, has_ppm } => Message::from(cause.to_string()).and(match cause {
                NoPpmScale => "; give {input.mhz}, or the range in Hz",
                NotFitted { .. } => "; widen {region}",
                Prior(_) if !has_ppm => "; give {input.mhz}",
                _ => "",
            }),
            Self::NoSuchFid { index, count } => {
                let fids = counted(*count, "FID");
                Message::key("select").and(format!(
                    " reaches FID {index}, but the input has {fids}, counted from 0"
                ))
            }
            _ => self.to_string().into(),
        }
    }

    pub(crate) fn settings(message: impl Into<Message>) -> Self {
        Self::Settings(message.into())
    }

    pub(crate) fn of_fit(fid: &nmr_model::Fid) -> impl Fn(nmr_estimators::Error) -> Self + use<> {
        let has_ppm = fid.axis().is_some();
        move |cause| Self::Fit { cause, has_ppm }
    }

    pub(crate) fn at(self, place: impl fmt::Display) -> Self {
        let (place, cause) = (place.to_string(), Box::new(self));
        Self::At { place, cause }
    }
}

/// Says more about the error of a result.
pub(crate) trait Explain<T> {
    fn at(self, place: impl fmt::Display) -> Result<T>;

    /// Lays the fault on the request, as opposed to an input.
    fn in_settings(self) -> Result<T>;
}

impl<T, E: Into<Error>> Explain<T> for Result<T, E> {
    fn at(self, place: impl fmt::Display) -> Result<T> {
        self.map_err(|error| error.into().at(place))
    }

    fn in_settings(self) -> Result<T> {
        self.map_err(|error| Error::Settings(error.into().message()))
    }
}

/// An [`Error::Input`] with a formatted text.
macro_rules! invalid {
    ($($text:tt)+) => { $crate::Error::Input(format!($($text)+).into()) };
}

/// Returns an [`Error::Input`] unless the condition holds.
macro_rules! ensure {
    ($holds:expr, $($text:tt)+) => {
        let holds: bool = $holds;
        if !holds {
            return Err($crate::error::invalid!($($text)+));
        }
    };
}
pub(crate) use {ensure, invalid};
