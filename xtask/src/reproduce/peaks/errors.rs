//! How far the fitted peaks lie from the true ones.

use anyhow::Result;
use peakfit_pearson::{Baseline, Peak, fit};
use rand::SeedableRng;
use rand_pcg::Pcg64;
use serde::Deserialize;

use super::Fitter;
use super::pattern::{Comb, area};
use crate::reproduce::experiment::Outcome;
use crate::reproduce::statistics::{Estimate, rms};
use crate::reproduce::table::Table;
use crate::reproduce::trials::Trials;

const PARAMETERS: [&str; 4] = ["height", "centre", "width", "area"];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Matrix {
    comb: Comb,
    spacing: f64,
    height_spread: f64,
    snr: f64,
    peaks: usize,
    methods: Vec<Fitter>,
}

impl Matrix {
    /// For each parameter, the RMS error over the peaks in per cent: of the width, for a centre.
    fn trial(&self, method: &Fitter, seed: u64) -> Result<[f64; 4]> {
        let mut rng = Pcg64::seed_from_u64(seed);
        let truth = (self.comb).draw(self.peaks, self.spacing, self.height_spread, &mut rng);
        let settings = method.settings(self.peaks, Baseline::Polynomial(0), seed)?;
        let fitted = fit(&truth.scan(self.snr, &mut rng)?, &settings)?.peaks;
        let errors = |peak: &[f64; 4]| {
            let &[height, centre, width, _] = peak;
            let distance = |other: &&Peak| (other.centre.value - centre).abs();
            let nearest = (fitted.iter()).min_by(|a, b| distance(a).total_cmp(&distance(b)));
            nearest.map_or([f64::INFINITY; 4], |found| {
                [
                    found.height.value / height - 1.0,
                    (found.centre.value - centre) / width,
                    found.fwhm.value / width - 1.0,
                    found.area.value / area(peak) - 1.0,
                ]
            })
        };
        let errors: Vec<[f64; 4]> = truth.peaks.iter().map(errors).collect();
        Ok(std::array::from_fn(|p| {
            100.0 * rms(errors.iter().map(|peak| peak[p]))
        }))
    }
}

pub fn run(matrix: &Matrix, trials: Trials) -> Result<Outcome> {
    let mut table = Table::new("median RMS error, %");
    for method in &matrix.methods {
        let errors = trials.run(|seed| matrix.trial(method, seed))?;
        for (p, parameter) in PARAMETERS.into_iter().enumerate() {
            let median = Estimate::median(errors.iter().map(|trial| trial[p]));
            table.push(&method.name, parameter, median);
        }
    }
    Ok(vec![table].into())
}
