//! Reading the `result.json` of an earlier command.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::output::{RESULT_FILE, SCHEMA};

/// The file itself, or the one in a folder.
pub fn locate(path: &Path) -> PathBuf {
    if path.is_dir() {
        path.join(RESULT_FILE)
    } else {
        path.to_owned()
    }
}

/// The `results` of a file that `command` wrote.
pub fn results<T: DeserializeOwned>(path: &Path, command: &str) -> Result<Vec<T>> {
    #[derive(Deserialize)]
    struct Version {
        schema: u32,
    }
    #[derive(Deserialize)]
    struct Document<T> {
        results: Vec<T>,
    }

    let text = signal_io::read_text(path)?;
    let foreign = || format!("{} is not a result of {command}", path.display());
    let Version { schema } = serde_json::from_str(&text).with_context(foreign)?;
    ensure!(
        schema == SCHEMA,
        "{}: schema is {schema}, but this version of evospec reads {SCHEMA}",
        path.display()
    );
    Ok(serde_json::from_str::<Document<T>>(&text)
        .with_context(foreign)?
        .results)
}
