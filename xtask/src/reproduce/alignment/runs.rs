//! Simulated LC-MS runs, whose compounds are known.

use anyhow::Result;
use chrom_align::{Run, Warp};
use rand::RngExt;
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;
use serde::Deserialize;

use crate::reproduce::statistics::rms;
use crate::reproduce::trials::between;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Instrument {
    scans: usize,
    pub minutes: f64,
    /// Compounds share the ions in turn.
    ions: std::num::NonZeroUsize,
    compounds: usize,
    elution: [f64; 2],
    /// The heights are uniform in their logarithm.
    heights: [f64; 2],
    /// Of a Gaussian peak.
    peak_sd: f64,
    noise_sd: f64,
    /// Of what an ion has above `saturation`, the detector shows the part `response`.
    saturation: f64,
    response: f64,
}

#[derive(Clone, Copy)]
pub struct Compound {
    pub time: f64,
    pub height: f64,
}

pub fn normal(rng: &mut Pcg64) -> f64 {
    rng.sample(StandardNormal)
}

pub fn log_between(ends: [f64; 2], rng: &mut Pcg64) -> f64 {
    between(ends.map(f64::ln), rng).exp()
}

impl Instrument {
    fn step(&self) -> f64 {
        self.minutes / self.scans as f64
    }

    pub fn mixture(&self, rng: &mut Pcg64) -> Vec<Compound> {
        let compound = |_| Compound {
            time: between(self.elution, rng),
            height: log_between(self.heights, rng),
        };
        (0..self.compounds).map(compound).collect()
    }

    pub fn run(&self, mixture: &[Compound], rng: &mut Pcg64) -> Result<Run> {
        let times: Vec<f64> = (0..self.scans).map(|i| i as f64 * self.step()).collect();
        let mut channels = vec![vec![0.0; self.scans]; self.ions.get()];
        for (k, compound) in mixture.iter().enumerate() {
            for (value, time) in channels[k % self.ions].iter_mut().zip(&times) {
                let z = (time - compound.time) / self.peak_sd;
                if z.abs() < 8.0 {
                    *value += compound.height * (-0.5 * z * z).exp();
                }
            }
        }
        for value in channels.iter_mut().flatten() {
            *value -= (1.0 - self.response) * (*value - self.saturation).max(0.0);
            *value += self.noise_sd * normal(rng);
        }
        Ok(Run::new(times, channels)?)
    }

    /// The RMS distance, in scans, by which `warp` misses the base's time for each time of the sample.
    pub fn apex_error(&self, warp: &Warp, apexes: impl Iterator<Item = (f64, f64)>) -> f64 {
        rms(apexes.map(|(time, base_time)| warp.apply(time) - base_time)) / self.step()
    }
}
