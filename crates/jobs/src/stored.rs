//! Reading the `result.json` of an earlier command.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::error::{Result, ensure, invalid};
use crate::outcome::SCHEMA;

/// The name of an outcome's JSON in its folder.
pub const RESULT_FILE: &str = "result.json";

/// The file itself, or the one in a folder.
pub fn locate(path: &Path) -> PathBuf {
    if path.is_dir() {
        path.join(RESULT_FILE)
    } else {
        path.to_owned()
    }
}

/// Whether a path that was given for settings is of a result instead.
pub fn is_result(path: &Path) -> bool {
    path.extension()
        .is_some_and(|end| end.eq_ignore_ascii_case("json"))
}

/// The fields of `T` in a file that `command` wrote.
fn read<T: DeserializeOwned>(path: &Path, command: &str) -> Result<T> {
    #[derive(Deserialize)]
    struct Mark {
        schema: u32,
        #[serde(default)]
        command: String,
    }

    let text = signal_io::read_text(path)?;
    let foreign = || format!("{} is not a result of evospec {command}", path.display());
    let mark: Mark =
        serde_json::from_str(&text).map_err(|error| invalid!("{}: {error}", foreign()))?;
    ensure!(
        mark.schema == SCHEMA,
        "{}: schema is {}, but this version of evospec reads {SCHEMA}",
        path.display(),
        mark.schema
    );
    ensure!(
        mark.command == command,
        "{}, but of {:?}",
        foreign(),
        mark.command
    );
    serde_json::from_str(&text).map_err(|error| invalid!("{}: {error}", path.display()))
}

pub fn results<T: DeserializeOwned>(path: &Path, command: &str) -> Result<Vec<T>> {
    #[derive(Deserialize)]
    struct Document<T> {
        results: Vec<T>,
    }
    Ok(read::<Document<T>>(path, command)?.results)
}

pub fn settings<T: DeserializeOwned>(path: &Path, command: &str) -> Result<T> {
    #[derive(Deserialize)]
    struct Document<T> {
        settings: T,
    }
    Ok(read::<Document<T>>(path, command)?.settings)
}

/// Those that gave results, and then those that failed.
pub fn inputs(path: &Path, command: &str) -> Result<Vec<PathBuf>> {
    #[derive(Deserialize)]
    struct Entry {
        input: PathBuf,
    }
    #[derive(Deserialize)]
    struct Document {
        results: Vec<Entry>,
        failures: Vec<Entry>,
    }
    let (Document { results, failures }, mut seen) = (read(path, command)?, HashSet::new());
    Ok(results
        .into_iter()
        .chain(failures)
        .map(|entry| entry.input)
        .filter(|input| seen.insert(input.clone()))
        .collect())
}
