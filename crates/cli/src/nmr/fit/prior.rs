//! Loading prior knowledge: native TOML, or a pyAMARES sheet as CSV or xlsx.

use std::path::Path;
use std::str::FromStr;

use nmr_estimators::{GaussianFraction, Prior};
use serde::{Deserialize, Serialize};

use crate::usage::Usage;
use crate::values::Fraction;

#[derive(Clone, Copy, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Free {
    Free,
}

/// The value of `--gaussian-fraction`.
#[derive(Clone, Copy, Deserialize, Serialize)]
#[serde(untagged, expecting = "expected a number from 0 to 1, or \"free\"")]
pub enum Shape {
    Fixed(Fraction),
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

/// The prior knowledge in the file at `path`, with `shape` for all its lines if that is given.
pub fn load(path: &Path, shape: Option<Shape>) -> Result<Prior, Usage> {
    let named = |error: &dyn std::fmt::Display| Usage(format!("{}: {error}", path.display()));
    let unreadable = |error: signal_io::Error| Usage(error.to_string());
    let is_toml = path
        .extension()
        .is_some_and(|end| end.eq_ignore_ascii_case("toml"));
    let prior = if is_toml {
        Prior::from_toml(&signal_io::read_text(path).map_err(unreadable)?)
    } else {
        Prior::from_cells(&signal_io::read_cells(path).map_err(unreadable)?)
    };
    let prior = prior.map_err(|error| named(&error))?;
    let fraction = match shape {
        None => return Ok(prior),
        Some(Shape::Fixed(fraction)) => GaussianFraction::Fixed(fraction.into()),
        Some(Shape::Free(_)) => GaussianFraction::Free,
    };
    prior
        .with_gaussian_fraction(fraction)
        .map_err(|error| named(&error))
}
