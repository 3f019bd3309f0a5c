//! Settings files: TOML with a format version, in which an unknown key is an error, or an earlier result.

use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde::de::DeserializeOwned;
use toml::de::{DeTable, Deserializer};

use crate::error::{Explain, Result, ensure, invalid};
use crate::{Job, stored};

const SCHEMA: i64 = 1;
const LARGEST_BYTES: usize = 1 << 20;

/// The settings in the file at `path`, or the defaults without one.
pub fn load<J: Job + Default>(path: Option<&Path>) -> Result<J> {
    match path {
        None => Ok(J::default()),
        Some(path) if stored::is_result(path) => stored::settings(path, J::COMMAND).in_settings(),
        Some(path) => load_toml(path),
    }
}

pub fn load_toml<T: DeserializeOwned>(path: &Path) -> Result<T> {
    let text = signal_io::read_text(path).in_settings()?;
    parse(&text).at(path.display()).in_settings()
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
            Some(line) => invalid!("line {line}: {}", error.message()),
            None => invalid!("{}", error.message()),
        }
    };
    // The version comes first, because a later format would otherwise be refused for its new keys.
    match toml::from_str::<Version>(text).map_err(located)?.schema {
        Some(SCHEMA) => {}
        Some(other) => {
            return Err(invalid!(
                "schema is {other}, but this version of evospec reads {SCHEMA}"
            ));
        }
        None => {
            return Err(invalid!(
                "the format version is missing; start the file with `schema = {SCHEMA}`"
            ));
        }
    }
    let mut table = DeTable::parse(text).map_err(located)?;
    table.get_mut().remove("schema");
    T::deserialize(Deserializer::from(table)).map_err(located)
}
