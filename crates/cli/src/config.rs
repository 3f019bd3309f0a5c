//! Settings files: TOML with a format version, in which an unknown key is an error, or an earlier result.
//!
//! Each command has one type for its settings, which is both read from here and written to the
//! `settings` of its JSON, so the two have the same keys.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use toml::de::{DeTable, Deserializer};

use crate::output::Record;
use crate::stored;
use crate::usage::Usage;

const SCHEMA: i64 = 1;
const LARGEST_BYTES: usize = 1 << 20;

/// The settings in the file at `path`, or the defaults without one. `R` is the command's result.
pub fn load_or_default<R: Record, T: DeserializeOwned + Default>(
    path: Option<&Path>,
) -> Result<T, Usage> {
    path.map_or_else(|| Ok(T::default()), load::<R, T>)
}

pub fn load<R: Record, T: DeserializeOwned>(path: &Path) -> Result<T, Usage> {
    if stored::is_result(path) {
        return stored::settings(path, R::COMMAND).map_err(|error| Usage(format!("{error:#}")));
    }
    load_toml(path)
}

pub fn load_toml<T: DeserializeOwned>(path: &Path) -> Result<T, Usage> {
    let text = signal_io::read_text(path).map_err(|error| Usage(error.to_string()))?;
    parse(&text).map_err(|error| Usage(format!("{}: {error}", path.display())))
}

/// The inputs that were `given`, or else those of the result that is to be repeated.
pub fn inputs<R: Record>(
    given: Vec<PathBuf>,
    config: Option<&Path>,
) -> Result<Vec<PathBuf>, Usage> {
    match config.filter(|path| stored::is_result(path)) {
        _ if !given.is_empty() => Ok(given),
        Some(path) => stored::inputs(path, R::COMMAND).map_err(|error| Usage(format!("{error:#}"))),
        None => Err(Usage(
            "no input is given, and only a result.json can supply them".to_owned(),
        )),
    }
}

/// A path that the settings at `config` give, as seen from the working folder. A result has it so already.
pub fn beside(config: Option<&Path>, path: Option<PathBuf>) -> Option<PathBuf> {
    if stored::is_result(config?) {
        path
    } else {
        Some(config?.parent()?.join(path?))
    }
}

pub fn parse<T: DeserializeOwned>(text: &str) -> Result<T> {
    #[derive(Deserialize)]
    struct Version {
        schema: Option<i64>,
    }

    ensure!(
        text.len() <= LARGEST_BYTES,
        "a settings file may have at most {LARGEST_BYTES} bytes"
    );
    let located = |error: toml::de::Error| {
        let before = error.span().and_then(|span| text.get(..span.start));
        match before.map(|before| before.split('\n').count()) {
            Some(line) => anyhow::anyhow!("line {line}: {}", error.message()),
            None => anyhow::anyhow!("{}", error.message()),
        }
    };
    // The version comes first, because a later format would otherwise be refused for its new keys.
    match toml::from_str::<Version>(text).map_err(located)?.schema {
        Some(SCHEMA) => {}
        Some(other) => bail!("schema is {other}, but this version of evospec reads {SCHEMA}"),
        None => bail!("the format version is missing; start the file with `schema = {SCHEMA}`"),
    }
    let mut table = DeTable::parse(text).map_err(located)?;
    table.get_mut().remove("schema");
    T::deserialize(Deserializer::from(table)).map_err(located)
}

/// A list on the command line replaces the file's.
pub fn list_or<T>(given: Vec<T>, file: Vec<T>) -> Vec<T> {
    if given.is_empty() { file } else { given }
}
