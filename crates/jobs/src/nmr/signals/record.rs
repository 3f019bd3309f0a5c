//! A signal as JSON and CSV give it.

#![allow(missing_docs, reason = "docs/command.md describes the JSON")]

use nmr_estimators::{Fit, Signal};
use nmr_model::PpmAxis;
use serde::{Deserialize, Serialize};

use crate::settings::choice;

choice! {
    /// Where a signal comes from.
    Kind {
        Sample = "sample",
        Minor = "minor",
        Solvent = "solvent",
        Water = "water",
        Reference = "reference",
    }
}

/// A multiplet or a peak. `from` is the end with the higher shift.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct SignalRecord {
    pub shift_ppm: Option<f64>,
    pub shift_ppm_sd: Option<f64>,
    pub from_ppm: Option<f64>,
    pub to_ppm: Option<f64>,
    pub frequency_hz: f64,
    pub frequency_hz_sd: Option<f64>,
    pub from_hz: f64,
    pub to_hz: f64,
    pub amplitude: f64,
    pub amplitude_sd: Option<f64>,
    pub nuclei: Option<f64>,
    pub nuclei_sd: Option<f64>,
    pub multiplicity: String,
    pub j_hz: Vec<f64>,
    pub j_hz_sd: Vec<Option<f64>>,
    pub fwhm_hz: f64,
    pub phase_deg: f64,
    pub kind: Kind,
    pub flags: Vec<String>,
    /// Places in the result's `lines`.
    pub lines: Vec<usize>,
}

impl SignalRecord {
    /// `signal` is one of `fit`.
    pub(crate) fn new(signal: &Signal, fit: &Fit, axis: Option<PpmAxis>) -> Self {
        let ppm = |hz| axis.map(|axis| axis.ppm(hz));
        let [to_hz, from_hz] = signal.extent_hz;
        let couplings = signal.pattern.couplings();
        let last = fit.lines.len().saturating_sub(1);
        let mut lines: Vec<usize> = signal.members.iter().map(|k| last - k).collect();
        lines.sort_unstable();
        Self {
            shift_ppm: ppm(signal.frequency_hz),
            shift_ppm_sd: (axis.zip(signal.frequency_hz_sd)).map(|(axis, sd)| sd / axis.mhz()),
            from_ppm: ppm(from_hz),
            to_ppm: ppm(to_hz),
            frequency_hz: signal.frequency_hz,
            frequency_hz_sd: signal.frequency_hz_sd,
            from_hz,
            to_hz,
            amplitude: signal.amplitude,
            amplitude_sd: signal.amplitude_sd,
            nuclei: None,
            nuclei_sd: None,
            multiplicity: signal.pattern.to_string(),
            j_hz: couplings.iter().map(|coupling| coupling.j_hz).collect(),
            j_hz_sd: couplings.iter().map(|coupling| coupling.j_hz_sd).collect(),
            fwhm_hz: signal.fwhm_hz,
            phase_deg: signal.phase_deg,
            kind: Kind::Sample,
            flags: signal.flags.iter().map(ToString::to_string).collect(),
            lines,
        }
    }
}
