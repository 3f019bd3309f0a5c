//! Mass spectrometry runs and the chromatograms that share their formats, read as streams.

pub(crate) mod andi;
pub(crate) mod chemstation;
#[cfg(feature = "ms-xml")]
pub(crate) mod markup;
mod netcdf;
mod scan;

use std::io::Write;
use std::path::{Path, PathBuf};

pub(crate) use self::scan::Scans;
pub use self::scan::{MassScan, Polarity};
use crate::error::{Error, Result};
use crate::folder::Folder;
use crate::format::{Content, Format, RunEntry, run_format};
use crate::trace::{Found, Trace};
use crate::{agilent, store};

/// What is known of a run once all its scans are read.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RunFile {
    /// The format that was recognised.
    pub format: Format,
    /// Doubts about the file that did not stop the reading.
    pub warnings: Vec<String>,
    /// The files that were read.
    pub sources: Vec<PathBuf>,
}

/// Gives `visit` each MS1 scan of an mzML, mzXML, ANDI-MS or ChemStation file, in file order.
///
/// One scan is in memory at a time. Fragment spectra and optical spectra are not decoded.
///
/// # Errors
/// If the file is missing, damaged, truncated, too large, in another format or without MS1 scans.
/// Damage may show only after some scans were visited; they are then not the whole run.
pub fn read_scans(
    path: impl AsRef<Path>,
    mut visit: impl FnMut(&MassScan),
) -> Result<RunFile, Error> {
    let path = &file_of_scans(path.as_ref())?;
    let other = || {
        Error::unsupported(
            path,
            "this is not an mzML, mzXML or ANDI-MS file, or ChemStation's data.ms",
        )
    };
    let entry = run_format(path)?.ok_or_else(other)?;
    let mut scans = Scans::new(path, &mut visit);
    (entry.read)(path, &mut scans, None)?;
    if scans.count == 0 {
        return Err(no_scans(path, entry.format));
    }
    Ok(RunFile {
        format: entry.format,
        warnings: scans.finish(),
        sources: vec![path.to_owned()],
    })
}

/// `path`, or the run in it if it is a folder.
fn file_of_scans(path: &Path) -> Result<PathBuf> {
    if !store::is_folder(path)? {
        return Ok(path.to_owned());
    }
    if let Some(file) = agilent::only(&Folder::list(path)?, "ms")? {
        return Ok(file.to_owned());
    }
    match Content::of(path)? {
        Content::Run(_, file) => Ok(file),
        _ => Ok(path.to_owned()),
    }
}

/// Copies an mzML file, gzipped or not, to uncompressed mzML with other times.
///
/// `map` takes and gives seconds. It is applied to the start time of every scan, of any kind, and to
/// the time array of every chromatogram, which keep their unit. Encoded lengths, the index and the
/// checksum are made to fit, and all other bytes are copied. The one exception is a time array whose
/// coding cannot hold the new times: it is stored, and declared, as 64-bit floats.
///
/// # Errors
/// If the source is missing, damaged, truncated or not mzML, if `map` gives a time that is not
/// finite, or if `writer` fails. What was written by then is not a whole file.
pub fn write_mzml_with_times(
    source: impl AsRef<Path>,
    writer: impl Write,
    map: impl Fn(f64) -> f64,
) -> Result<(), Error> {
    let (path, mut writer) = (source.as_ref(), writer);
    if run_format(path)?.is_none_or(|entry| entry.format != Format::MzMl) {
        return Err(Error::unsupported(path, "this is not an mzML file"));
    }
    markup::retime(path, &mut writer, &map)
}

/// The total ion current of the MS1 scans or, if there are none, the stored chromatograms.
pub(crate) fn read_traces(path: &Path, entry: &RunEntry, found: &mut Found) -> Result<()> {
    let mut total = Trace::new(Vec::new(), Vec::new());
    let (mut positive, mut negative) = (false, false);
    let mut add = |scan: &MassScan| {
        total.x.push(scan.time_s);
        total.y.push(scan.intensity.iter().fold(0.0, |a, b| a + b));
        positive |= scan.polarity == Some(Polarity::Positive);
        negative |= scan.polarity == Some(Polarity::Negative);
    };
    let mut scans = Scans::new(path, &mut add);
    (entry.read)(path, &mut scans, Some(found))?;
    found.warnings.extend(scans.finish());
    if positive && negative {
        found.warn("the total ion current has the scans of both polarities, and may zigzag");
    }
    if !total.x.is_empty() {
        total.name = Some("TIC".to_owned());
        total.x_unit = Some("s".to_owned());
        found.push(total)?;
    } else if found.is_empty() {
        return Err(no_scans(path, entry.format));
    }
    Ok(())
}

fn no_scans(path: &Path, format: Format) -> Error {
    Error::unsupported(path, format!("this {format} file holds no MS1 scans"))
}

#[cfg(not(feature = "ms-xml"))]
pub(crate) mod markup {
    use super::{Error, Format, Found, Path, Result, Scans, Write};

    fn not_built<T>(path: &Path) -> Result<T> {
        let reason = "this build lacks the feature ms-xml, which reads mzML and mzXML";
        Err(Error::unsupported(path, reason))
    }

    pub(crate) fn read(path: &Path, _: Format, _: &mut Scans, _: Option<&mut Found>) -> Result<()> {
        not_built(path)
    }

    pub(crate) fn holds_mass_spectra(path: &Path) -> Result<bool> {
        not_built(path)
    }

    pub(super) fn retime(path: &Path, _: &mut dyn Write, _: &dyn Fn(f64) -> f64) -> Result<()> {
        not_built(path)
    }
}
