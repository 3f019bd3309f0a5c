//! Loading prior knowledge: native TOML, or a pyAMARES sheet as CSV or xlsx.

use std::path::Path;
use std::str::FromStr;

use nmr_estimators::{GaussianFraction, Prior};
use serde::{Deserialize, Serialize};

use crate::error::{Result, invalid};
use crate::values::Fraction;

#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Free {
    Free,
}

/// The Gaussian part of named lines, parsed from a number or from `free`.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
#[serde(untagged, expecting = "expected a number from 0 to 1, or \"free\"")]
#[non_exhaustive]
pub enum Shape {
    /// The same for all, from 0 to 1.
    Fixed(Fraction),
    /// Fitted.
    Free(Free),
}

impl FromStr for Shape {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if text.trim().eq_ignore_ascii_case("free") {
            return Ok(Self::Free(Free::Free));
        }
        let fraction = text
            .parse()
            .map_err(|_| "expected a number from 0 to 1, or free");
        fraction.map(Self::Fixed)
    }
}

impl Shape {
    pub(super) fn meaning(self) -> GaussianFraction {
        match self {
            Self::Fixed(fraction) => GaussianFraction::Fixed(fraction.into()),
            Self::Free(_) => GaussianFraction::Free,
        }
    }
}

/// The prior knowledge that is built in under this name.
pub fn built_in(name: &Path) -> Option<Prior> {
    Prior::built_in(name.to_str()?)
}

/// The prior knowledge of that name, or else in the file at `path`.
pub fn load(path: &Path) -> Result<Prior> {
    if let Some(prior) = built_in(path) {
        return Ok(prior);
    }
    if path.extension().is_none() && !path.exists() {
        let names: Vec<&str> = Prior::built_in_names().collect();
        let (path, names) = (path.display(), names.join(", "));
        return Err(invalid!("{path} is neither a file nor one of {names}"));
    }
    let is_toml = path
        .extension()
        .is_some_and(|end| end.eq_ignore_ascii_case("toml"));
    let prior = if is_toml {
        Prior::from_toml(&signal_io::read_text(path)?)
    } else {
        Prior::from_cells(&signal_io::read_cells(path)?)
    };
    prior.map_err(|error| invalid!("{}: {error}", path.display()))
}
