//! Simulated ¹H spectra of solutions, at 400 MHz from −0.5 to 8.5 ppm.

use std::f64::consts::PI;
use std::fs::File;
use std::path::PathBuf;

use nmr_model::{Line, PpmAxis, Sampling, simulate};
use serde_json::Value;

use crate::support::*;

/// The share of a proton on ¹³C, and the distance of each satellite.
const SATELLITES: f64 = 0.011;
const SATELLITE_HZ: f64 = 68.0;
/// The share of each line that a poor shim moves aside, and by how much.
const SHOULDER: f64 = 0.15;
const SHOULDER_HZ: f64 = 0.7;

fn axis() -> PpmAxis {
    PpmAxis::new(400.0, 4.0).unwrap()
}

#[derive(Default)]
pub struct Liquid(Vec<Line>);

impl Liquid {
    /// Adds protons on carbon, split once by each of `couplings_hz`, with their satellites.
    pub fn with(mut self, ppm: f64, amount: f64, couplings_hz: &[f64]) -> Self {
        let (hz, side) = (axis().hz(ppm), 0.5 * SATELLITES * amount);
        let mut sticks = vec![
            (hz, amount - 2.0 * side),
            (hz - SATELLITE_HZ, side),
            (hz + SATELLITE_HZ, side),
        ];
        for j in couplings_hz {
            let halves = |&(hz, a): &(f64, f64)| [(hz - 0.5 * j, 0.5 * a), (hz + 0.5 * j, 0.5 * a)];
            sticks = sticks.iter().flat_map(halves).collect();
        }
        self.0
            .extend(sticks.iter().map(|&(hz, a)| Line::new(a, 25.0, hz, PI)));
        self
    }

    pub fn with_water(mut self, ppm: f64, amount: f64) -> Self {
        self.0
            .push(Line::new(amount, 25.0, axis().hz(ppm), 3.0 * PI));
        self
    }

    /// Gives every line a shoulder.
    pub fn lopsided(self) -> Self {
        let parts = |line: &Line| {
            let part = |share: f64, hz: f64| {
                Line::new(
                    share * line.amplitude,
                    line.phase_deg,
                    line.frequency_hz + hz,
                    line.damping_per_s,
                )
            };
            [part(1.0 - SHOULDER, 0.0), part(SHOULDER, SHOULDER_HZ)]
        };
        Self(self.0.iter().flat_map(parts).collect())
    }

    /// As a text FID, which names neither nucleus nor solvent.
    pub fn written(&self, noise_sd: f64, seed: u64) -> Written {
        let fid = simulate(
            &self.0,
            Sampling::new(8192, 1.0 / 3600.0).unwrap(),
            noise_sd,
            seed,
        )
        .unwrap();
        let scratch = Scratch::new();
        let path = scratch.path("fid.txt");
        signal_io::write_text_fid(File::create(&path).unwrap(), &fid.with_axis(axis())).unwrap();
        Written { scratch, path }
    }
}

pub struct Written {
    pub scratch: Scratch,
    path: PathBuf,
}

impl Written {
    pub fn call(&self, options: &str) -> Call {
        evospec(&format!("nmr fit {options}")).arg(&self.path)
    }

    pub fn fit(&self, options: &str) -> Value {
        self.call(options).json()["results"][0].take()
    }
}

/// The signals of a result that are of one kind.
pub fn of_kind<'a>(result: &'a Value, kind: &str) -> Vec<&'a Value> {
    list(&result["signals"])
        .iter()
        .filter(|signal| signal["kind"] == kind)
        .collect()
}

/// Whether a warning of the result contains `words`.
pub fn warns(result: &Value, words: &str) -> bool {
    list(&result["warnings"])
        .iter()
        .any(|warning| warning.as_str().unwrap().contains(words))
}
