//! What a path holds, as far as its name and its first bytes or lines tell.

use std::path::{Path, PathBuf};

use super::table::{BINARY, EXPERIMENTS, Experiment, TEXT};
use super::{Entry, Format, Reader, RunEntry, foreign, run_format};
use crate::error::{Error, Result, quoted};
use crate::folder::{Folder, lower_extension, lower_name};
use crate::input::Input;
use crate::stream::GZIP;
use crate::text::{self, Text};
use crate::{agilent, batch, bruker, cells, nifti, store};

pub(crate) enum Content {
    /// A vendor's folder, and the file in it that was named.
    Experiment(&'static Experiment, Folder, Option<PathBuf>),
    Run(&'static RunEntry, PathBuf),
    Binary(&'static Entry<Input>, Input),
    Text(&'static Entry<Text>, Text),
    /// Columns of numbers, in text or in a sheet that was turned into text. They may be a FID.
    Table(Format, Text),
    /// The folder of one of Bruker's processed spectra.
    Processed(Folder),
    /// A ChemStation folder with channels.
    Channels(Folder),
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
        if store::is_folder(path)? {
            let folder = Folder::list(path)?;
            return match experiment(&folder, None) {
                Some(entry) => Ok(Self::Experiment(entry, folder, None)),
                None => Self::of_folder(folder),
            };
        }
        let name = lower_name(path);
        if bruker::SPECTRA.contains(&name.as_str()) {
            return bruker::processed::folder_of(path).map(Self::Processed);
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

    /// A folder that is not an NMR experiment.
    fn of_folder(folder: Folder) -> Result<Self> {
        if bruker::processed::is_in(&folder) {
            return Ok(Self::Processed(folder));
        }
        if agilent::is_run(&folder) {
            return match agilent::only_signal(&folder)? {
                Some(file) => Self::of(file),
                None => Ok(Self::Channels(folder)),
            };
        }
        foreign::refuse_folder(&folder)?;
        let refusal = match only_candidate(&folder) {
            Ok(file) => return Self::of(file),
            Err(refusal) => refusal,
        };
        match &batch::found_in(&folder.path)[..] {
            [only] if *only != folder.path => Self::of(only),
            _ => Err(refusal),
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

/// Whether the folder is one experiment, even if of a kind that is refused.
pub(crate) fn is_experiment(folder: &Folder) -> bool {
    EXPERIMENTS
        .iter()
        .any(|entry| (entry.recognises)(folder, None))
        || bruker::processed::is_in(folder)
        || agilent::is_run(folder)
        || foreign::refuse_folder(folder).is_err()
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
    let files: Vec<&Path> = folder.files().collect();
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
    let reason = match (&files[..], folder.subfolders().next()) {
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
