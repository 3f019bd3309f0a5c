//! Prior knowledge: named lines with starting values, bounds and ties.
//!
//! Both file forms are read into one document, in the units they were written in. Once the ppm axis
//! is known, a layout states every parameter as `factor·x + offset` of at most one bounded variable.
//! Couplings that are fitted and roof effects then act on the lines of their multiplet.

mod builder;
mod built_in;
mod cell;
mod coupling;
mod derived;
mod document;
mod entry;
mod error;
mod layout;
mod line;
mod multiplet;
mod parameter;
mod sheet;
mod source;
#[cfg(test)]
mod tests;
mod tie;

use nmr_model::PpmAxis;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

pub use builder::{Constraint, PriorBuilder, PriorLine};
pub(crate) use derived::Estimate;
use document::Document;
use entry::Entry;
pub use error::{Place, PriorError};
pub(crate) use layout::{Kind, Layout, Variable};
pub(crate) use line::{LineLayout, Link};
use source::Source;

/// What is known of the lines before a fit, checked.
///
/// Two values are equal when they say the same in the same words, wherever they were read from.
/// With serde it has the shape of its TOML form. [`Prior::builder`] makes one in code.
///
/// ```
/// let prior = nmr_estimators::Prior::from_toml(
///     r#"
///     schema = 1
///     defaults = { phase_deg = "PCr", linewidth_hz = [2, 40] }
///     lines = [
///         { name = "PCr", shift_ppm = [-0.1, 0.1] },
///         { name = "gATP", shift_ppm = [-2.7, -2.3], multiplet = "doublet", j_hz = 16 },
///     ]
///     "#,
/// )?;
/// assert_eq!(nmr_estimators::Prior::from_toml(&prior.to_toml())?, prior);
/// # Ok::<(), nmr_estimators::PriorError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Prior {
    document: Box<Document>,
    entries: Vec<Entry>,
}

/// How the Gaussian fraction `g` of the decay `exp(−d·(1 − g + g·t)·t)` is treated.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum GaussianFraction {
    /// The same for every line, from 0 (Lorentzian) to 1 (Gaussian).
    Fixed(f64),
    /// Fitted from 0 to 1, under the starts, bounds, fixed values and ties the lines give for it.
    Free,
}

impl Prior {
    /// Reads the native form.
    pub fn from_toml(text: &str) -> Result<Self, PriorError> {
        let document = toml::from_str(text).map_err(|error| source::syntax_error(text, &error))?;
        Self::checked(document, &Source::of_toml(text))
    }

    /// Reads a pyAMARES sheet, given row by row from cell A1. Rows may differ in length.
    ///
    /// Lines are Lorentzian, unless their `g` is fixed under Bounds or [`Self::with_gaussian_fraction`] says otherwise.
    pub fn from_cells(rows: &[Vec<String>]) -> Result<Self, PriorError> {
        let (document, source) = sheet::read(rows)?;
        Self::checked(document, &source)
    }

    /// The native form, which [`Self::from_toml`] reads back to an equal value.
    pub fn to_toml(&self) -> String {
        self.document.to_string()
    }

    /// Fixes the Gaussian fraction of every line, or frees it.
    pub fn with_gaussian_fraction(
        mut self,
        fraction: GaussianFraction,
    ) -> Result<Self, PriorError> {
        match fraction {
            GaussianFraction::Fixed(g) if !(0.0..=1.0).contains(&g) => {
                return Err(PriorError::GaussianFraction { got: g });
            }
            GaussianFraction::Fixed(g) => self.document.force_gaussian_fraction = Some(g),
            GaussianFraction::Free => {
                self.document.force_gaussian_fraction = None;
                self.document.unfixed_gaussian_fraction = None;
                self.document
                    .defaults
                    .gaussian_fraction
                    .get_or_insert_default();
            }
        }
        layout::check(&self.document, &self.entries)?;
        Ok(self)
    }

    /// The time from excitation to the first point, if the file gives it.
    pub fn dead_time_s(&self) -> Option<f64> {
        self.document.dead_time_s
    }

    /// The same knowledge without its dead time, so that a fit keeps the FID's own.
    #[must_use]
    pub fn without_dead_time(mut self) -> Self {
        self.document.dead_time_s = None;
        self
    }

    /// Fails if a shift in ppm meets no axis, or if no frequency satisfies all bounds on this one.
    pub(crate) fn layout(&self, axis: Option<PpmAxis>) -> Result<Layout, PriorError> {
        let mut derived = self.document.derived.iter();
        match derived.find_map(|each| each.needs_axis()) {
            Some(place) if axis.is_none() => Err(PriorError::NeedsAxis { place }),
            _ => layout::build(&self.document, &self.entries, axis),
        }
    }

    /// The name, the value and the error of each derived value.
    pub(crate) fn derived(&self, estimate: &Estimate) -> Vec<(&str, Option<f64>, Option<f64>)> {
        derived::values(&self.document, &self.entries, estimate)
    }

    fn checked(document: Document, source: &Source) -> Result<Self, PriorError> {
        let entries = entry::entries(&document, source)?;
        layout::check(&document, &entries)?;
        derived::check(&document, &entries)?;
        Ok(Self {
            document: Box::new(document),
            entries,
        })
    }
}

impl PartialEq for Prior {
    fn eq(&self, other: &Self) -> bool {
        self.document == other.document
    }
}

impl Serialize for Prior {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.document.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Prior {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::checked(Document::deserialize(deserializer)?, &Source::Unknown)
            .map_err(serde::de::Error::custom)
    }
}
