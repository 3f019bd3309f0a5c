//! Settings files: TOML with a format version, in which an unknown key is an error.
//!
//! Each command has one type for its settings, which is both read from here and written to the
//! `settings` of its JSON, so the two have the same keys.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use toml::de::{DeTable, Deserializer};

use crate::usage::Usage;

const SCHEMA: i64 = 1;
const LARGEST_BYTES: usize = 1 << 20;

/// The settings in the file at `path`, or the defaults without one.
pub fn load_or_default<T: DeserializeOwned + Default>(path: Option<&Path>) -> Result<T, Usage> {
    path.map_or_else(|| Ok(T::default()), load)
}

pub fn load<T: DeserializeOwned>(path: &Path) -> Result<T, Usage> {
    read(path)
        .and_then(|text| parse(&text))
        .map_err(|error| Usage(format!("{}: {error}", path.display())))
}

/// A path that the settings file at `config` gives, as seen from the working folder.
pub fn beside(config: Option<&Path>, path: Option<PathBuf>) -> Option<PathBuf> {
    Some(config?.parent()?.join(path?))
}

fn read(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    let mut file = File::open(path)?.take(LARGEST_BYTES as u64 + 1);
    file.read_to_end(&mut bytes)?;
    ensure!(
        bytes.len() <= LARGEST_BYTES,
        "a settings file may have at most {LARGEST_BYTES} bytes"
    );
    // This follows a byte-order mark to UTF-16. Keys and values are ASCII, so a legacy code page
    // can spoil only a comment.
    let (text, _, _) = encoding_rs::UTF_8.decode(&bytes);
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

pub fn parse<T: DeserializeOwned>(text: &str) -> Result<T> {
    #[derive(Deserialize)]
    struct Version {
        schema: Option<i64>,
    }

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
