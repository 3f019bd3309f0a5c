//! From a path to its FIDs.

use std::path::Path;

use crate::acquisition::{Acquisition, FidOptions, Stored};
use crate::error::{Error, Result};
use crate::format::{Content, Entry, Reader};
use crate::{bruker, text_fid};

/// Reads the FIDs of an experiment, given its folder or one of its files.
///
/// The samples keep the file's scale. They are conjugated where the format needs it, so that a line
/// above the carrier turns anticlockwise, and the points that precede the end of a digital filter's
/// delay are dropped. A processed NMR spectrum is turned back into a FID, on its own ppm scale.
///
/// # Errors
/// If the input is missing, damaged, truncated, ambiguous, too large or not a FID in a supported
/// format; if no spectral width is known; or if an option is out of range.
pub fn read_fids(path: impl AsRef<Path>, options: &FidOptions) -> Result<Acquisition, Error> {
    let stored = match Content::of(path.as_ref())? {
        Content::Experiment(entry, folder, file) => (entry.read)(&folder, file.as_deref())?,
        // Bare samples may start like a format of traces.
        Content::Binary(
            Entry {
                reader: Reader::Traces(_),
                ..
            },
            input,
        ) if bruker::is_samples(&input.path) => {
            return Err(unknown(&input.path));
        }
        Content::Binary(entry, input) => read(entry, &input, &input.path, options)?,
        Content::Text(entry, text) => read(entry, &text, &text.path, options)?,
        Content::Table(format, text) => {
            let mut stored = text_fid::read(&text, options)?;
            stored.warnings.extend(text.doubt.map(str::to_owned));
            Stored { format, ..stored }
        }
        Content::Run(entry, path) => {
            let format = entry.format;
            let reason =
                format!("this is a run or a chromatogram in the format {format}, not a FID");
            return Err(Error::unsupported(&path, reason));
        }
        Content::Processed(folder) => bruker::processed::read(&folder)?,
        Content::Channels(folder) => {
            let reason = "this is a ChemStation run with chromatograms, not a FID";
            return Err(Error::unsupported(&folder.path, reason));
        }
        Content::Archive(path) => {
            let reason = "this is a spreadsheet that is truncated or not xlsx, or a zip archive \
                          that lies in another or whose name does not end in .zip";
            return Err(Error::unsupported(&path, reason));
        }
        Content::Unknown(path) => return Err(unknown(&path)),
    };
    stored.finish(options)
}

fn read<S>(entry: &Entry<S>, source: &S, path: &Path, options: &FidOptions) -> Result<Stored> {
    match entry.reader {
        Reader::Fids(_, read) | Reader::Either(_, read, _) => read(source, options),
        Reader::Traces(_) => {
            let format = entry.format;
            let reason = format!("this is a spectrum or a scan in the format {format}, not a FID");
            Err(Error::unsupported(path, reason))
        }
    }
}

fn unknown(path: &Path) -> Error {
    let reason = if bruker::is_samples(path) {
        "these samples need their parameters beside them: acqus (Bruker) or procpar (Varian)"
    } else {
        "this is not a Bruker, Varian, JEOL, JCAMP-DX, Spinsolve, NIfTI-MRS, Philips SDAT, \
         Siemens RDA, jMRUI, NMRPipe or text FID"
    };
    Error::unsupported(path, reason)
}
