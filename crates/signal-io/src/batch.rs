//! The experiments in a folder or a zip archive.

use std::path::{Path, PathBuf};

use crate::folder::{Folder, lower_extension, lower_name};
use crate::format;
use crate::store;

/// Data sets lie a few folders down, as in `user/nmr/sample/10`. This also ends a loop of links.
const DEPTH: usize = 5;
/// The endings of files that are an experiment each.
const SIGNALS: [&str; 26] = [
    "jdf", "dx", "jdx", "jcamp", "jcm", "nii", "sdat", "rda", "raw", "mrui", "fid", "spc", "spa",
    "wdf", "ch", "xrdml", "uxd", "brml", "ras", "rasx", "mzml", "mzxml", "cdf", "arw", "xy", "xye",
];
/// These are as often notes, so they count only in a folder that has nothing else.
const TABLES: [&str; 5] = ["txt", "csv", "tsv", "dat", "xlsx"];

/// The inputs that `path` stands for: the experiments in it, if it is a folder or a zip archive with
/// several, and otherwise `path` itself.
///
/// They are in the order of their names, with 2 before 10. A path that leads through an archive, such
/// as `run.zip/10`, is understood by every reader of this crate. Nothing fails here: a folder that
/// cannot be listed is returned, and its reader names the cause.
pub fn experiments_in(path: impl AsRef<Path>) -> Vec<PathBuf> {
    let path = path.as_ref();
    let is_folder = store::is_folder(path).unwrap_or(false);
    let found = if is_folder {
        found_in(path)
    } else {
        Vec::new()
    };
    if found.len() > 1 {
        found
    } else {
        vec![path.to_owned()]
    }
}

pub(crate) fn found_in(path: &Path) -> Vec<PathBuf> {
    let mut found = Vec::new();
    collect(path, DEPTH, &mut found);
    if found.is_empty() {
        found = tables(path, DEPTH);
    }
    found.sort_by_cached_key(|path| natural(path));
    found
}

fn collect(path: &Path, depth: usize, found: &mut Vec<PathBuf>) {
    let folder = Folder::list(path).ok();
    let Some(folder) = folder.filter(|folder| !format::is_experiment(folder)) else {
        return found.push(path.to_owned());
    };
    // What lies beside a file of this name are other forms of the same experiment.
    if folder.files().any(is_named_fid) {
        return found.push(path.to_owned());
    }
    // The results of an earlier run are inputs only if their own folder is named.
    if depth < DEPTH && folder.file(&["result.json"]).is_some() {
        return;
    }
    found.extend(
        folder
            .files()
            .filter(|file| is_signal(file))
            .map(Path::to_owned),
    );
    let is_archive = |file: &&Path| lower_extension(file) == "zip" && !store::is_zipped(file);
    let inner = folder.subfolders().chain(folder.files().filter(is_archive));
    for inner in inner.filter(|_| depth > 0) {
        collect(inner, depth - 1, found);
    }
}

/// Those of the folder, or of the only folder in it, as an archive often has.
fn tables(path: &Path, depth: usize) -> Vec<PathBuf> {
    let Ok(folder) = Folder::list(path) else {
        return Vec::new();
    };
    let is_table = |file: &&Path| TABLES.contains(&lower_extension(file).as_str());
    match folder.subfolders().collect::<Vec<_>>()[..] {
        [only] if depth > 0 && folder.files().next().is_none() => tables(only, depth - 1),
        _ => folder
            .files()
            .filter(is_table)
            .map(Path::to_owned)
            .collect(),
    }
}

fn is_named_fid(file: &Path) -> bool {
    lower_name(&file.with_extension("")) == "fid"
}

fn is_signal(file: &Path) -> bool {
    let name = lower_name(file);
    let ending = lower_extension(Path::new(name.strip_suffix(".gz").unwrap_or(&name)));
    // OPUS numbers its files.
    SIGNALS.contains(&ending.as_str()) || ending.parse::<u16>().is_ok()
}

/// A key in which each run of digits comes after those that are shorter.
fn natural(path: &Path) -> Vec<(usize, Vec<u8>)> {
    let name = path.to_string_lossy().to_lowercase();
    let runs = name
        .as_bytes()
        .chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit());
    runs.map(|run| {
        (
            if run[0].is_ascii_digit() {
                run.len()
            } else {
                0
            },
            run.to_vec(),
        )
    })
    .collect()
}
