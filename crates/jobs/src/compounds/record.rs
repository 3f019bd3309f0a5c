//! The table of compounds, as JSON gives it.

#![allow(missing_docs, reason = "docs/compounds.md describes the JSON")]

use serde::{Deserialize, Serialize};

use super::Weighting;
use crate::sheet::number;

/// What is said of all runs or traces together.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Summary {
    /// A different name for each result.
    pub samples: Vec<String>,
    pub compounds: Vec<Compound>,
}

/// One peak, followed through the batch. Each list has an entry for each result.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct Compound {
    pub name: String,
    /// Whether the user gave the name.
    pub is_named: bool,
    pub channel: Option<f64>,
    pub channel_name: Option<String>,
    pub position: f64,
    pub fwhm: f64,
    pub positions: Vec<Option<f64>>,
    pub areas: Vec<Option<f64>>,
    pub areas_sd: Vec<Option<f64>>,
    pub upper_limits: Option<Vec<Option<f64>>>,
    pub flags: Vec<Vec<String>>,
    pub calibration: Option<Calibration>,
    pub concentrations: Option<Vec<Option<f64>>>,
    pub concentrations_sd: Option<Vec<Option<f64>>>,
}

/// The line `response = intercept + slope · amount` of one compound.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct Calibration {
    pub unit: Option<String>,
    pub weighting: Weighting,
    pub through_zero: bool,
    pub internal_standard: Option<String>,
    pub standards: usize,
    pub slope: f64,
    pub slope_sd: f64,
    pub intercept: f64,
    pub intercept_sd: f64,
    pub r_squared: Option<f64>,
    pub detection_limit: Option<f64>,
    pub quantification_limit: Option<f64>,
    pub lowest: f64,
    pub highest: f64,
    pub flags: Vec<String>,
    /// For each result: its known amount, and its area or the ratio of that to the internal standard's.
    pub amounts: Vec<Option<f64>>,
    pub responses: Vec<Option<f64>>,
}

/// Where in a run a compound is seen.
#[derive(Clone, Debug, Default)]
pub(crate) struct Channel {
    value: Option<f64>,
    name: Option<String>,
}

impl Channel {
    /// Named to as many decimals as `tolerance` resolves.
    pub fn ion(mz: f64, tolerance: f64) -> Self {
        let name = format!("m/z {mz:.*}", decimals(tolerance));
        Self {
            value: Some(mz),
            name: Some(name),
        }
    }

    /// A heading such as `254`, `254 nm` or `UV 254nm` gives the wavelength too.
    pub fn named(name: Option<&str>) -> Self {
        let value = |name: &str| {
            let before = name.split_once("nm").map(|parts| parts.0.trim_end());
            let digits = |text: &str| {
                number(
                    text.rsplit(|c: char| !c.is_ascii_digit() && c != '.')
                        .next()?,
                )
            };
            number(name).or_else(|| digits(before?))
        };
        Self {
            value: name.and_then(value),
            name: name.map(str::to_owned),
        }
    }

    /// As the only channel, whose heading is as likely that of a run.
    pub fn alone(self) -> Self {
        let is_wavelength = self.name.is_some_and(|name| name.contains("nm"));
        Self {
            value: self.value.filter(|_| is_wavelength),
            name: None,
        }
    }
}

/// Those that show a tenth of `width` or less.
fn decimals(width: f64) -> usize {
    (1.0 - width.log10()).ceil().clamp(0.0, 9.0) as usize
}

impl Compound {
    /// With no areas yet in any of `count` results.
    pub(crate) fn new(position: f64, fwhm: f64, channel: &Channel, count: usize) -> Self {
        let place = channel.name.as_deref().unwrap_or("peak");
        Self {
            name: format!("{place} at {:.*}", decimals(fwhm), position),
            is_named: false,
            channel: channel.value,
            channel_name: channel.name.clone(),
            position,
            fwhm,
            positions: vec![None; count],
            areas: vec![None; count],
            areas_sd: vec![None; count],
            upper_limits: None,
            flags: vec![Vec::new(); count],
            calibration: None,
            concentrations: None,
            concentrations_sd: None,
        }
    }

    /// The sum of the sizes of its areas.
    pub fn size(&self) -> f64 {
        self.areas.iter().flatten().map(|area| area.abs()).sum()
    }

    /// The limit on its area in one result, if it was looked for there and not found.
    pub fn upper_limit(&self, result: usize) -> Option<f64> {
        self.upper_limits.as_ref()?[result]
    }

    /// Its concentration in one result, with the standard error.
    pub fn concentration(&self, result: usize) -> Option<(f64, Option<f64>)> {
        Some((
            self.concentrations.as_ref()?[result]?,
            self.concentrations_sd.as_ref()?[result],
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_wavelength_is_read_from_a_heading() {
        let values = ["254", "210.5 nm", "DAD1 280nm", "signal1", "UV_VIS_1"];
        let values = values.map(|name| Channel::named(Some(name)).value);
        assert_eq!(values, [Some(254.0), Some(210.5), Some(280.0), None, None]);
    }
}
