//! What a path holds, as far as its name and its first bytes or lines tell.

use std::fs;
use std::path::{Path, PathBuf};

use super::table::{BINARY, EXPERIMENTS, Experiment, TEXT};
use super::{Entry, Format, Reader, RunEntry, foreign, run_format};
use crate::error::{Error, Result, quoted};
use crate::folder::{Folder, lower_extension, lower_name};
use crate::input::Input;
use crate::stream::GZIP;
use crate::text::{self, Text};
use crate::{bruker, cells, nifti};

pub(crate) enum Content {
    /// A vendor's folder, and the file in it that was named.
    Experiment(&'static Experiment, Folder, Option<PathBuf>),
    Run(&'static RunEntry, PathBuf),
    Binary(&'static Entry<Input>, Input),
    Text(&'static Entry<Text>, Text),
    /// Columns of numbers, in text or in a sheet that was turned into text. They may be a FID.
    Table(Format, Text),
    /// One of Bruker's processed spectra, which nothing reads.
    Processed(PathBuf),
    /// A zip archive of no known format.
    Archive(PathBuf),
    /// Neither text nor any known format.
    Unknown(PathBuf),
}

impl Content {
    pub(crate) fn of(path: &Path) -> Result<Self> {
        let experiment = |folder: &Folder, file| {
            EXPERIMENTS
                .iter()
                .find(|entry| (entry.recognises)(folder, file))
        };
        let metadata = fs::metadata(path).map_err(|cause| Error::io(path, cause))?;
        if metadata.is_dir() {
            let folder = Folder::list(path)?;
            return match experiment(&folder, None) {
                Some(entry) => Ok(Self::Experiment(entry, folder, None)),
                None => Self::of(only_candidate(&folder)?),
            };
        }
        let name = lower_name(path);
        if bruker::SPECTRA.contains(&name.as_str()) {
            return Ok(Self::Processed(path.to_owned()));
        }
        let mut names = EXPERIMENTS.iter().flat_map(|entry| entry.names);
        if names.any(|names| names.contains(&name.as_str())) {
            let folder = Folder::around(path)?;
            if let Some(entry) = experiment(&folder, Some(path)) {
                return Ok(Self::Experiment(entry, folder, Some(path.to_owned())));
            }
        }
        match run_format(path)? {
            Some(entry) => Ok(Self::Run(entry, path.to_owned())),
            None => Self::of_bytes(Input::read(path)?),
        }
    }

    fn of_bytes(input: Input) -> Result<Self> {
        if let Some(entry) = BINARY.iter().find(|entry| (entry.recognises)(&input)) {
            // Only unpacking shows whether a gzipped file is NIfTI at all.
            let is_packed = entry.format == Format::NiftiMrs && input.bytes.starts_with(GZIP);
            let input = if is_packed {
                nifti::unpack(&input)?
            } else {
                input
            };
            return Ok(Self::Binary(entry, input));
        }
        if input.is_zip_with(b"xl/work") {
            return Self::of_text(cells::as_text(&input)?, Format::Xlsx);
        }
        if input.is_zip() {
            return Ok(Self::Archive(input.path));
        }
        foreign::refuse_binary(&input)?;
        match text::is_text(&input.bytes) {
            true => Self::of_text(Text::decode(&input)?, Format::Text),
            false => Ok(Self::Unknown(input.path)),
        }
    }

    /// `table` is the format to report if the text is a plain table.
    fn of_text(text: Text, table: Format) -> Result<Self> {
        let entry = TEXT.iter().find(|entry| (entry.recognises)(&text));
        // A foreign format may share its header lines with a FID's, as LCModel's basis sets do.
        if entry.is_none_or(|entry| matches!(entry.reader, Reader::Fids(..))) {
            foreign::refuse_text(&text)?;
        }
        Ok(match entry {
            Some(entry) => Self::Text(entry, text),
            None => Self::Table(table, text),
        })
    }
}

/// The one file that can be meant by a folder that is not a vendor's experiment.
fn only_candidate(folder: &Folder) -> Result<&Path> {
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
