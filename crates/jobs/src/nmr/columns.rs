//! A line that recurs in many fits, as `nmr fit` and `sort` both report it.

#![allow(missing_docs, reason = "docs/command.md describes the JSON")]

use std::f64::consts::PI;

use param_sort::Summary;
use serde::{Deserialize, Serialize};

use super::curve::Curve;

/// A line that recurs in many fits. A `_spread` is the standard deviation over the fits that have the line.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct ColumnRecord {
    pub name: String,
    pub found: usize,
    pub amplitude: f64,
    pub amplitude_spread: Option<f64>,
    pub phase_deg: f64,
    pub phase_deg_spread: Option<f64>,
    pub frequency_hz: f64,
    pub frequency_hz_spread: Option<f64>,
    pub shift_ppm: Option<f64>,
    pub linewidth_hz: f64,
    pub linewidth_hz_spread: Option<f64>,
    pub damping_per_s: f64,
    pub damping_per_s_spread: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub multiplicity: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub curve: Option<Curve>,
}

impl ColumnRecord {
    pub(crate) fn new(name: String, summary: &Summary, shift_ppm: Option<f64>) -> Self {
        Self {
            name,
            found: summary.found,
            amplitude: summary.amplitude.mean,
            amplitude_spread: summary.amplitude.spread,
            phase_deg: summary.phase_deg.mean,
            phase_deg_spread: summary.phase_deg.spread,
            frequency_hz: summary.frequency_hz.mean,
            frequency_hz_spread: summary.frequency_hz.spread,
            shift_ppm,
            linewidth_hz: summary.damping_per_s.mean / PI,
            linewidth_hz_spread: summary.damping_per_s.spread.map(|sd| sd / PI),
            damping_per_s: summary.damping_per_s.mean,
            damping_per_s_spread: summary.damping_per_s.spread,
            multiplicity: None,
            curve: None,
        }
    }
}
