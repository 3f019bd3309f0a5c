//! Lines as they are reported, whether fitted or simulated: always by falling frequency.

#![allow(missing_docs, reason = "docs/command.md describes the JSON")]

use std::f64::consts::PI;

use nmr_model::{Line, LineErrors, PpmAxis};
use serde::{Deserialize, Serialize};

/// A line, with a standard error in each `_sd`.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct LineRecord {
    pub name: Option<String>,
    pub amplitude: f64,
    pub amplitude_sd: Option<f64>,
    pub phase_deg: f64,
    pub phase_deg_sd: Option<f64>,
    pub frequency_hz: f64,
    pub frequency_hz_sd: Option<f64>,
    pub shift_ppm: Option<f64>,
    pub shift_ppm_sd: Option<f64>,
    pub linewidth_hz: f64,
    pub linewidth_hz_sd: Option<f64>,
    pub damping_per_s: f64,
    pub damping_per_s_sd: Option<f64>,
    pub gaussian_fraction: f64,
    pub gaussian_fraction_sd: Option<f64>,
    /// `None` only in a stored result that lacks it.
    #[serde(default)]
    pub fwhm_hz: Option<f64>,
    #[serde(default)]
    pub fwhm_hz_sd: Option<f64>,
}

impl LineRecord {
    pub(crate) fn new(line: Line, errors: LineErrors, axis: Option<PpmAxis>) -> Self {
        Self {
            name: None,
            amplitude: line.amplitude,
            amplitude_sd: errors.amplitude,
            phase_deg: line.phase_deg,
            phase_deg_sd: errors.phase_deg,
            frequency_hz: line.frequency_hz,
            frequency_hz_sd: errors.frequency_hz,
            shift_ppm: axis.map(|axis| axis.ppm(line.frequency_hz)),
            shift_ppm_sd: axis
                .zip(errors.frequency_hz)
                .map(|(axis, sd)| sd / axis.mhz()),
            linewidth_hz: line.linewidth_hz(),
            linewidth_hz_sd: errors.damping_per_s.map(|sd| sd / PI),
            damping_per_s: line.damping_per_s,
            damping_per_s_sd: errors.damping_per_s,
            gaussian_fraction: line.gaussian_fraction,
            gaussian_fraction_sd: errors.gaussian_fraction,
            fwhm_hz: Some(line.fwhm_hz()),
            fwhm_hz_sd: errors.fwhm_hz,
        }
    }
}
