//! What a job works on: a file, or data in memory.

mod fids;
mod traces;

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use signal_io::{Kind, MassScan, TraceOptions};

pub use self::fids::{FidInput, Fids, Layout, SeriesAxis};
pub use self::traces::{Trace, Traces};
use crate::Error;
use crate::error::{Explain, Result, invalid};

/// The format of data that came from no file.
const IN_MEMORY: &str = "memory";

/// One input of a job. A file is read when its turn comes, and dropped when it is done.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Input {
    /// A file, or an NMR experiment's folder.
    Path(PathBuf),
    /// FIDs.
    Fids(Box<Fids>),
    /// Spectra, diffractograms or chromatograms.
    Traces(Traces),
    /// The name of an LC-MS or GC-MS run, and its mass spectra.
    Spectra(PathBuf, Vec<MassScan>),
    /// The name of a table, and its rows of cells.
    Table(PathBuf, Vec<Vec<String>>),
}

impl<P: AsRef<Path> + ?Sized> From<&P> for Input {
    fn from(path: &P) -> Self {
        Self::Path(path.as_ref().to_owned())
    }
}

impl From<Fids> for Input {
    fn from(fids: Fids) -> Self {
        Self::Fids(Box::new(fids))
    }
}

impl Input {
    /// What results and failures call it.
    pub fn name(&self) -> &Path {
        match self {
            Self::Path(name) | Self::Spectra(name, _) | Self::Table(name, _) => name,
            Self::Fids(fids) => &fids.name,
            Self::Traces(traces) => &traces.name,
        }
    }

    /// Its FIDs, with the values of `overrides` in place of their own.
    pub fn fids(&self, overrides: &FidInput) -> Result<Fids> {
        match self {
            Self::Path(path) => Fids::read(path, overrides),
            Self::Fids(fids) => fids.overridden(overrides).at(fids.name.display()),
            _ => Err(self.lacks("FIDs")),
        }
    }

    /// Its traces. `options` say how a file is read.
    pub fn traces(&self, options: &TraceOptions) -> Result<Cow<'_, Traces>> {
        match self {
            Self::Path(path) => Traces::read(path, options).map(Cow::Owned),
            Self::Traces(traces) => traces.check().map(|()| Cow::Borrowed(traces)),
            _ => Err(self.lacks("traces")),
        }
    }

    pub(crate) fn named(&self) -> (&Path, &Self) {
        (self.name(), self)
    }

    pub(crate) fn kind(&self) -> Result<Kind> {
        Ok(match self {
            Self::Path(path) => signal_io::identify(path)?,
            Self::Fids(_) => Kind::Fid,
            Self::Spectra(..) => Kind::Run,
            Self::Traces(_) | Self::Table(..) => Kind::Trace,
        })
    }

    /// Visits its mass spectra, and returns its format and the reader's warnings.
    pub(crate) fn scans(&self, visit: impl FnMut(&MassScan)) -> Result<(String, Vec<String>)> {
        match self {
            Self::Path(path) => {
                let file = signal_io::read_scans(path, visit)?;
                Ok((file.format.to_string(), file.warnings))
            }
            Self::Spectra(_, scans) => {
                scans.iter().for_each(visit);
                Ok((IN_MEMORY.to_owned(), Vec::new()))
            }
            _ => Err(self.lacks("mass spectra")),
        }
    }

    /// Its rows, all of one length.
    pub(crate) fn cells(&self) -> Result<Vec<Vec<String>>> {
        match self {
            Self::Path(path) => Ok(signal_io::read_cells(path)?),
            Self::Table(_, rows) => {
                let (mut rows, width) = (rows.clone(), rows.iter().map(Vec::len).max());
                rows.iter_mut()
                    .for_each(|row| row.resize(width.unwrap_or(0), String::new()));
                Ok(rows)
            }
            _ => Err(self.lacks("table")),
        }
    }

    fn lacks(&self, what: &str) -> Error {
        invalid!("{} holds no {what}", self.name().display())
    }
}
