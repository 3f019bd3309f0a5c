//! From a path to the reader of its traces, or to the kind of signal that it holds.

use std::path::Path;

use crate::acquisition::Format;
use crate::content::Content;
use crate::error::{Error, Result};
use crate::text::Table;
use crate::trace::{Found, TraceOptions, Traces};
use crate::{jcamp, run, spc, text_fid, text_trace, xrd};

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
        Content::Fid(_) => true,
        Content::Streamed(format, path) if run::holds_mass_spectra(&path, format)? => {
            return Ok(Kind::Run);
        }
        Content::Text(Format::JcampDx, text) => {
            let blocks = jcamp::parse_blocks(&text)?;
            blocks.iter().any(|block| block.has_type("FID"))
        }
        Content::Text(Format::Text | Format::Xlsx, text) => {
            text_fid::evidence(&text, &Table::blocks(&text)?[0]).is_some()
        }
        Content::Text(..) | Content::Binary(..) | Content::Streamed(..) => false,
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
        Content::Fid(evidence) => return Err(Error::fid(path, evidence)),
        Content::Streamed(format, path) => {
            let mut found = Found::new(&path);
            run::read_traces(&path, format, &mut found)?;
            (format, found)
        }
        Content::Binary(format, input) => {
            let mut found = Found::new(&input.path);
            match format {
                Format::Spc => spc::read(&input, &mut found)?,
                Format::BrukerRaw => xrd::raw::read(&input, &mut found)?,
                #[cfg(feature = "xrd-xml")]
                Format::BrukerBrml => xrd::brml::read(&input, &mut found)?,
                #[cfg(feature = "xrd-xml")]
                Format::RigakuRasx => xrd::rasx::read(&input, &mut found)?,
                _ => return Err(not_built(path, format)),
            }
            (format, found)
        }
        Content::Text(format, text) => {
            let mut found = Found::new(&text.path);
            found.warnings.extend(text.doubt.map(str::to_owned));
            match format {
                Format::Text | Format::Xlsx => text_trace::read(&text, options, &mut found)?,
                Format::JcampDx => jcamp::read_spectra(&text, &mut found)?,
                Format::PdCif => xrd::cif::read(&text, &mut found)?,
                Format::BrukerUxd => xrd::uxd::read(&text, &mut found)?,
                Format::RigakuRas => xrd::ras::read(&text, &mut found)?,
                #[cfg(feature = "xrd-xml")]
                Format::Xrdml => xrd::xrdml::read(&text, &mut found)?,
                _ => return Err(not_built(path, format)),
            }
            (format, found)
        }
    };
    if !options.columns.is_empty() && !matches!(format, Format::Text | Format::Xlsx) {
        found.warn("the choice of columns is ignored, since this file is not a plain table");
    }
    found.finish(format)
}

fn not_built(path: &Path, format: Format) -> Error {
    let reason = format!("this build lacks the feature xrd-xml, which reads {format}");
    Error::unsupported(path, reason)
}
