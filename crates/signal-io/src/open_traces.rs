//! From a path to the reader of its traces, or to the kind of signal that it holds.

use std::path::Path;

use crate::error::{Error, Result};
use crate::format::{Content, Entry, Format, Reader};
use crate::text::Table;
use crate::trace::{Found, TraceOptions, Traces};
use crate::{agilent, bruker, run, text_fid, text_trace};

const ARCHIVE: &str = "this zip archive is truncated, or is not BRML, RASX or xlsx; one of \
                       experiments must end in .zip, and lie in no other";
const UNKNOWN: &str = "this is neither text nor a known binary format of FIDs, spectra or scans";

/// The kind of signal in a file, which says what reads it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// Free induction decays, for [`read_fids`](crate::read_fids).
    Fid,
    /// Spectra, diffraction scans or chromatograms, for [`read_traces`].
    Trace,
    /// Mass spectra over time, for [`read_scans`](crate::read_scans). [`read_traces`] gives their
    /// total ion current.
    Run,
}

/// Tells by its content which kind of signal a file or an experiment's folder holds.
///
/// A plain table is a FID if it has evospec's header, if its headings say real and imaginary, if
/// its first column is no axis, or if two channels beside an axis oscillate around zero and decay.
///
/// # Errors
/// If the input is missing, too large or in no known format, or too damaged to tell. A file that is
/// identified may still fail to be read.
pub fn identify(path: impl AsRef<Path>) -> Result<Kind, Error> {
    let is_fid = match Content::of(path.as_ref())? {
        Content::Experiment(..) => true,
        Content::Run(entry, path) if (entry.holds_mass_spectra)(&path)? => return Ok(Kind::Run),
        Content::Run(..) => false,
        Content::Binary(entry, input) => holds_fid(entry, &input)?,
        Content::Text(entry, text) => holds_fid(entry, &text)?,
        Content::Table(_, text) if text_fid::is_signed(&text) => true,
        Content::Table(_, text) => {
            let text = text_trace::plain(&text)?.unwrap_or(text);
            text_fid::evidence(&text, &Table::blocks(&text)?[0]).is_some()
        }
        Content::Processed(_) | Content::Channels(_) => false,
        Content::Archive(path) => return Err(Error::unsupported(&path, ARCHIVE)),
        Content::Unknown(path) => return Err(Error::unsupported(&path, UNKNOWN)),
    };
    Ok(if is_fid { Kind::Fid } else { Kind::Trace })
}

/// Reads the spectra, diffraction scans or chromatograms of a file, whose content gives its format.
///
/// The points keep the file's order and units. Scale factors and attenuation factors are applied.
/// mzML, mzXML and ANDI are always in seconds, and a run gives the sum of each MS1 scan.
///
/// # Errors
/// If the file is missing, damaged, truncated, ambiguous, too large, a FID or in no supported
/// format, or if a table lacks the columns that the options name.
pub fn read_traces(path: impl AsRef<Path>, options: &TraceOptions) -> Result<Traces, Error> {
    let path = path.as_ref();
    let (format, mut found) = match Content::of(path)? {
        Content::Experiment(_, folder, None) if bruker::processed::is_in(&folder) => {
            (Format::Bruker, bruker::processed::read_trace(&folder)?)
        }
        Content::Experiment(..) => {
            return Err(Error::fid(path, "it belongs to an NMR experiment's folder"));
        }
        Content::Run(entry, path) => {
            let mut found = Found::new(&path);
            run::read_traces(&path, entry, &mut found)?;
            (entry.format, found)
        }
        Content::Binary(entry, input) => read(entry, &input, path, Found::new(&input.path))?,
        Content::Text(entry, text) => read(entry, &text, path, Found::of_text(&text))?,
        Content::Table(_, text) if text_fid::is_signed(&text) => {
            return Err(Error::fid(path, "it has evospec's header"));
        }
        Content::Table(format, text) => {
            let text = text_trace::plain(&text)?.unwrap_or(text);
            let mut found = Found::of_text(&text);
            text_trace::read(&text, options, &mut found)?;
            (format, found)
        }
        Content::Processed(folder) => (Format::Bruker, bruker::processed::read_trace(&folder)?),
        Content::Channels(folder) => (Format::AgilentCh, agilent::read_channels(&folder)?),
        Content::Archive(path) => return Err(Error::unsupported(&path, ARCHIVE)),
        Content::Unknown(path) => return Err(Error::unsupported(&path, UNKNOWN)),
    };
    if !options.columns.is_empty() && !matches!(format, Format::Text | Format::Xlsx) {
        found.warn("the choice of columns is ignored, since this file is not a plain table");
    }
    found.finish(format)
}

fn holds_fid<S>(entry: &Entry<S>, source: &S) -> Result<bool> {
    match entry.reader {
        Reader::Fids(..) => Ok(true),
        Reader::Traces(_) => Ok(false),
        Reader::Either(holds_fid, ..) => holds_fid(source),
    }
}

fn read<S>(entry: &Entry<S>, source: &S, path: &Path, mut found: Found) -> Result<(Format, Found)> {
    match entry.reader {
        Reader::Fids(name, _) => return Err(Error::fid(path, name)),
        Reader::Traces(read) | Reader::Either(.., read) => read(source, &mut found)?,
    }
    Ok((entry.format, found))
}
