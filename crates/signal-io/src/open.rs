//! From a path to the reader of its format.
//!
//! A file that describes itself is recognised by its content. Names matter only where the vendor
//! fixes them to tie the files of an experiment together.

use std::fs;
use std::path::Path;

use crate::acquisition::{Acquisition, FidOptions, Format, Stored};
use crate::error::{Error, Result, quoted};
use crate::folder::{Folder, lower_extension, lower_name};
use crate::input::Input;
use crate::mrs::{jmrui, lcmodel, philips, rda};
use crate::text::{self, Text};
use crate::{
    bruker, cells, content, foreign, jcamp, jeol, nifti, run, spinsolve, text_fid, varian,
};

/// Reads the FIDs of an experiment, given its folder or one of its files.
///
/// The samples keep the file's scale. They are conjugated where the format needs it, so that a line
/// above the carrier turns anticlockwise, and the points that precede the end of a digital filter's
/// delay are dropped.
///
/// # Errors
/// If the input is missing, damaged, truncated, ambiguous, too large or not a FID in a supported
/// format; if no spectral width is known; or if an option is out of range.
pub fn read_fids(path: impl AsRef<Path>, options: &FidOptions) -> Result<Acquisition, Error> {
    let path = path.as_ref();
    let metadata = fs::metadata(path).map_err(|cause| Error::io(path, cause))?;
    let stored = if metadata.is_dir() {
        read_folder(&Folder::list(path)?, options)?
    } else {
        read_file(path, options)?
    };
    stored.finish(options)
}

fn read_folder(folder: &Folder, options: &FidOptions) -> Result<Stored> {
    match read_experiment(folder, None)? {
        Some(stored) => Ok(stored),
        None => read_file(only_candidate(folder)?, options),
    }
}

/// Whether `folder` is a vendor's experiment, or a part of one.
pub(crate) fn is_experiment(folder: &Folder) -> bool {
    folder
        .file(&[bruker::PARAMETERS, varian::PARAMETERS])
        .is_some()
        || folder.file(&spinsolve::SAMPLES).is_some()
        || bruker::experiment_above(&folder.path).is_some()
}

/// Reads the vendor's experiment that `folder` is, if it is one. `samples` settles which file holds
/// them.
fn read_experiment(folder: &Folder, samples: Option<&Path>) -> Result<Option<Stored>> {
    if folder.file(&[bruker::PARAMETERS]).is_some() {
        bruker::read(folder, samples, None).map(Some)
    } else if folder.file(&[varian::PARAMETERS]).is_some() {
        varian::read(folder).map(Some)
    } else if let Some(data) = folder.file(&spinsolve::SAMPLES) {
        spinsolve::read(&Input::read(data)?).map(Some)
    } else if let Some(experiment) = bruker::experiment_above(&folder.path) {
        bruker::read(&Folder::list(&experiment)?, None, Some(folder)).map(Some)
    } else {
        Ok(None)
    }
}

fn read_file(path: &Path, options: &FidOptions) -> Result<Stored> {
    let name = lower_name(path);
    let holds_samples = bruker::SAMPLES.contains(&name.as_str());
    if bruker::SPECTRA.contains(&name.as_str()) {
        let evidence = "open the experiment's folder for its FID";
        return Err(Error::spectrum(path, evidence));
    }
    if name == spinsolve::PARAMETERS {
        let folder = Folder::around(path)?;
        let data = folder.required(&spinsolve::SAMPLES, "Spinsolve")?;
        return spinsolve::read(&Input::read(data)?);
    }
    if holds_samples || name == varian::PARAMETERS || bruker::COMPANIONS.contains(&name.as_str()) {
        let samples = holds_samples.then_some(path);
        if let Some(stored) = read_experiment(&Folder::around(path)?, samples)? {
            return Ok(stored);
        }
    }

    if let Some(format) = run::format_of(path)? {
        let reason = format!("this is a run or a chromatogram in the format {format}, not a FID");
        return Err(Error::unsupported(path, reason));
    }
    let input = Input::read(path)?;
    // SDAT is bare numbers, which may start like anything else.
    if lower_extension(path) == "sdat" {
        return philips::read_by_samples(&input);
    }
    if nifti::recognises(&input) {
        return nifti::read(input);
    }
    if input.bytes.starts_with(rda::MAGIC) {
        return rda::read(&input);
    }
    if input.bytes.starts_with(jeol::MAGIC) {
        return jeol::read(&input);
    }
    if input.bytes.starts_with(spinsolve::MAGIC) {
        return spinsolve::read(&input);
    }
    if !holds_samples {
        refuse_trace(path, content::binary_trace_format(&input))?;
    }
    if content::is_workbook(&input) {
        return read_text(&cells::as_text(&input)?, Format::Xlsx, options);
    }
    foreign::refuse_binary(&input)?;
    if !text::is_text(&input.bytes) {
        let reason = if holds_samples {
            "these samples need their parameters beside them: acqus (Bruker) or procpar (Varian)"
        } else {
            "this is not a Bruker, Varian, JEOL, JCAMP-DX, Spinsolve, NIfTI-MRS, Philips SDAT, \
             Siemens RDA or text FID"
        };
        return Err(Error::unsupported(path, reason));
    }
    read_text(&Text::decode(&input)?, Format::Text, options)
}

/// `table` is the format to report if the text is a plain table.
fn read_text(text: &Text, table: Format, options: &FidOptions) -> Result<Stored> {
    if jcamp::recognises(text) {
        return jcamp::read_fid(text);
    }
    refuse_trace(&text.path, content::text_trace_format(text))?;
    foreign::refuse_text(text)?;
    if philips::recognises(text) || lower_extension(&text.path) == "spar" {
        return philips::read_by_parameters(text);
    }
    if jmrui::recognises(text) {
        return jmrui::read(text);
    }
    if lcmodel::recognises(text) {
        return lcmodel::read(text, options);
    }
    let mut stored = text_fid::read(text, options)?;
    stored.warnings.extend(text.doubt.map(str::to_owned));
    Ok(Stored {
        format: table,
        ..stored
    })
}

fn refuse_trace(path: &Path, format: Option<Format>) -> Result<()> {
    format.map_or(Ok(()), |format| {
        let reason = format!("this is a spectrum or a scan in the format {format}, not a FID");
        Err(Error::unsupported(path, reason))
    })
}

/// The one file that can be meant by a folder that is not a vendor's experiment.
pub(crate) fn only_candidate(folder: &Folder) -> Result<&Path> {
    let rules: [fn(&Path) -> bool; 3] = [
        |file| ["jdf", "dx", "jdx", "jcamp", "jcm"].contains(&lower_extension(file).as_str()),
        |file| bruker::SAMPLES.contains(&lower_name(&file.with_extension("")).as_str()),
        |file| {
            [".nii", ".nii.gz", ".sdat", ".rda", ".raw"]
                .iter()
                .any(|end| lower_name(file).ends_with(end))
        },
    ];
    let files: Vec<&Path> = folder.entries().filter(|entry| entry.is_file()).collect();
    for rule in rules {
        let found: Vec<&Path> = files.iter().copied().filter(|file| rule(file)).collect();
        match found[..] {
            [] => {}
            [only] => return Ok(only),
            [first, second, ..] => {
                let cause = format!(
                    "{} files here could hold the FID, such as {} and {}",
                    found.len(),
                    shown_name(first),
                    shown_name(second)
                );
                return Err(Error::ambiguous(&folder.path, cause, "name one of them"));
            }
        }
    }
    let reason = match (&files[..], folder.entries().find(|entry| entry.is_dir())) {
        ([only], None) => return Ok(only),
        (_, Some(inner)) => format!(
            "this folder holds no FID itself; name a file or folder in it, such as {}",
            shown_name(inner)
        ),
        ([], None) => "this folder is empty".to_owned(),
        (_, None) => "this folder is not an NMR experiment; name the file to read".to_owned(),
    };
    Err(Error::unsupported(&folder.path, reason))
}

fn shown_name(path: &Path) -> String {
    quoted(&path.file_name().unwrap_or_default().to_string_lossy())
}
