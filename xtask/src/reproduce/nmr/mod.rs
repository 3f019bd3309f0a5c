//! The experiments of Zhu, Choy and Sanctuary, and of Choy and Sanctuary. Frequencies are in rad/s.

pub mod errors;
pub mod multiplets;
pub mod objective;
pub mod retrieval;
pub mod shapes;
pub mod spectra;

use std::f64::consts::TAU;

use anyhow::{Result, ensure};
use nmr_estimators::{Fit, Ga, Hsvd, Iqml, Method, Prediction, Prior, Settings, fit};
use nmr_model::{Fid, Line, Sampling, noise_sd_for_snr, simulate};
use serde::Deserialize;

use super::experiment::changed;
use super::trials::search_seed;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Signal {
    pub points: usize,
    dwell_s: f64,
    /// Amplitude, phase in degrees, frequency in rad/s and damping in 1/s.
    lines: Vec<[f64; 4]>,
    /// Sets of search ranges, by name.
    #[serde(default)]
    ranges: std::collections::BTreeMap<String, Ranges>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Ranges {
    damping_per_s: [f64; 2],
    /// One for each line.
    frequency_rad_per_s: Vec<[f64; 2]>,
}

impl Signal {
    pub fn lines(&self) -> Vec<Line> {
        let line = |&[a, phase, omega, d]: &[f64; 4]| Line::new(a, phase, omega / TAU, d);
        self.lines.iter().map(line).collect()
    }

    pub fn sampling(&self) -> Result<Sampling> {
        Ok(Sampling::new(self.points, self.dwell_s)?)
    }

    pub fn noisy(&self, snr_db: f64, seed: u64) -> Result<Fid> {
        let lines = self.lines();
        let noise_sd = noise_sd_for_snr(&lines, snr_db);
        Ok(simulate(&lines, self.sampling()?, noise_sd, seed)?)
    }

    fn prior(&self, name: &str) -> Result<Prior> {
        ensure!(
            self.ranges.contains_key(name),
            "no ranges are called `{name}`"
        );
        let ranges = &self.ranges[name];
        let damping = ranges.damping_per_s;
        let mut text = format!("schema = 1\ndefaults.damping_per_s = {damping:?}\n");
        for (k, range) in ranges.frequency_rad_per_s.iter().enumerate() {
            let hz = range.map(|omega| omega / TAU);
            text += &format!("[[lines]]\nname = 'line{k}'\nfrequency_hz = {hz:?}\n");
        }
        Ok(Prior::from_toml(&text)?)
    }
}

/// A method, and what it is told.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Estimator {
    /// Its row. By default `method`.
    name: Option<String>,
    /// `auto`, `LP`, `MLP`, `TLS`, `IQML`, `HSVD`, or the three letters of a genetic algorithm.
    method: String,
    /// Keys of the library's settings for that method.
    #[serde(default)]
    settings: toml::Table,
    /// The number of lines to fit.
    lines: Option<usize>,
    /// The name of the signal's search ranges.
    ranges: Option<String>,
    #[serde(default)]
    refine: bool,
}

impl Estimator {
    pub fn name(&self) -> &str {
        self.name.as_ref().unwrap_or(&self.method)
    }

    /// `order` is for the methods that have one.
    pub fn prepare(&self, signal: &Signal, order: Option<usize>) -> Result<Prepared> {
        let (mut prediction, mut iqml, mut hsvd) =
            (Prediction::default(), Iqml::default(), Hsvd::default());
        (prediction.order, iqml.order, hsvd.order) = (order, order, order);
        let changes = &self.settings;
        let mut settings = Settings::default();
        settings.method = match self.method.to_lowercase().as_str() {
            "auto" => {
                ensure!(changes.is_empty(), "`auto` has no settings");
                Method::Auto
            }
            "lp" => Method::Lp(changed(prediction, changes)?),
            "mlp" => Method::Mlp(changed(prediction, changes)?),
            "tls" => Method::Tls(changed(prediction, changes)?),
            "iqml" => Method::Iqml(changed(iqml, changes)?),
            "hsvd" => Method::Hsvd(changed(hsvd, changes)?),
            code => {
                let mut ga: Ga = code.parse()?;
                ga.algorithm = changed(ga.algorithm, changes)?;
                Method::Ga(ga)
            }
        };
        settings.prior = (self.ranges.as_deref().map(|name| signal.prior(name))).transpose()?;
        (settings.lines, settings.refine) = (self.lines, self.refine);
        Ok(Prepared(settings))
    }
}

#[derive(PartialEq)]
pub struct Prepared(Settings);

impl Prepared {
    /// `seed` is that of the trial.
    pub fn fit(&self, fid: &Fid, seed: u64) -> Result<Fit> {
        let mut settings = self.0.clone();
        settings.seed = search_seed(seed);
        Ok(fit(fid, &settings)?)
    }
}

/// How near a fitted line must be to a true one to count as that line.
#[derive(Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
struct Tolerance {
    frequency_rad_per_s: f64,
    amplitude: Option<f64>,
}

impl Tolerance {
    /// For each true line the fitted one, if any. The closest pairs go first, and no line is used twice.
    fn pair(self, truth: &[Line], fitted: &[Line]) -> Vec<Option<Line>> {
        let mut pairs = Vec::new();
        for (k, line) in truth.iter().enumerate() {
            for (j, other) in fitted.iter().enumerate() {
                let distance = TAU * (line.frequency_hz - other.frequency_hz).abs();
                let misfit = (line.amplitude - other.amplitude).abs();
                if distance < self.frequency_rad_per_s && self.amplitude.is_none_or(|a| misfit < a)
                {
                    pairs.push((distance, k, j));
                }
            }
        }
        pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut partners = vec![None; truth.len()];
        for (_, k, j) in pairs {
            if partners[k].is_none() && !partners.contains(&Some(j)) {
                partners[k] = Some(j);
            }
        }
        partners.iter().map(|j| j.map(|j| fitted[j])).collect()
    }
}

fn level_name(snr_db: f64) -> String {
    match snr_db.is_finite() {
        true => format!("{snr_db} dB"),
        false => "noiseless".into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_fitted_line_does_not_stand_for_two() {
        let at = |amplitude, omega: f64| Line::new(amplitude, 0.0, omega / TAU, 1.0);
        let tolerance = Tolerance {
            frequency_rad_per_s: 100.0,
            amplitude: Some(5.0),
        };
        let truth = [at(20.0, 0.0), at(20.0, 70.0), at(20.0, 500.0)];
        let fitted = [at(21.0, 40.0), at(26.0, 500.0)];
        assert_eq!(
            tolerance.pair(&truth, &fitted),
            [None, Some(fitted[0]), None]
        );
    }
}
