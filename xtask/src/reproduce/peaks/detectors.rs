//! The detectors on a full factorial design of simulated spectra.

use anyhow::Result;
use peakfit_pearson::{Detector, Scan, Settings, detect, fit};
use rand::SeedableRng;
use rand_pcg::Pcg64;
use rayon::prelude::*;
use serde::Deserialize;

use super::pattern::Comb;
use crate::reproduce::experiment::Outcome;
use crate::reproduce::statistics::{Estimate, mean};
use crate::reproduce::table::Table;
use crate::reproduce::trials::{Trials, search_seed};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Matrix {
    comb: Comb,
    /// In widths.
    spacings: Vec<f64>,
    height_spreads: Vec<f64>,
    peaks: Vec<usize>,
    snr: Vec<f64>,
    methods: Vec<Finder>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Finder {
    name: String,
    /// Without one, the default fit, told nothing.
    detector: Option<Detector>,
}

impl Finder {
    fn centres(&self, scan: &Scan, seed: u64) -> Result<Vec<f64>> {
        if let Some(detector) = self.detector {
            return Ok(detect(scan, detector, seed)
                .iter()
                .map(|d| d.centre)
                .collect());
        }
        let mut settings = Settings::default();
        settings.seed = seed;
        let peaks = fit(scan, &settings)?.peaks;
        Ok(peaks.iter().map(|peak| peak.centre.value).collect())
    }
}

/// How many true peaks have a detection of their own within half their width. Both lists rise and the
/// widths are equal, so taking the first that fits pairs the most.
fn correct(peaks: &[[f64; 4]], centres: &[f64]) -> usize {
    let mut left = centres;
    let mut takes_one = |&&[_, centre, width, _]: &&[f64; 4]| {
        let place = left.iter().position(|x| (x - centre).abs() <= 0.5 * width);
        place.inspect(|place| left = &left[place + 1..]).is_some()
    };
    peaks.iter().filter(|peak| takes_one(peak)).count()
}

pub fn run(matrix: &Matrix, trials: Trials) -> Result<Outcome> {
    let mut design = Vec::new();
    for &spacing in &matrix.spacings {
        for &spread in &matrix.height_spreads {
            design.extend(matrix.peaks.iter().map(|&peaks| (peaks, spacing, spread)));
        }
    }
    let per_spectrum = mean(matrix.peaks.iter().map(|&peaks| peaks as f64));
    let mut table = Table::new("per 100 true peaks");
    for &snr in &matrix.snr {
        for finder in &matrix.methods {
            let at_point = |(point, &(peaks, spacing, spread)): (usize, &(usize, f64, f64))| {
                trials.branch(point).run(|seed| {
                    let mut rng = Pcg64::seed_from_u64(seed);
                    let pattern = matrix.comb.draw(peaks, spacing, spread, &mut rng);
                    let centres =
                        finder.centres(&pattern.scan(snr, &mut rng)?, search_seed(seed))?;
                    let found = correct(&pattern.peaks, &centres);
                    Ok([peaks - found, centres.len() - found])
                })
            };
            let counts: Vec<_> = design
                .par_iter()
                .enumerate()
                .map(at_point)
                .collect::<Result<_>>()?;
            for (k, fault) in ["missed", "false"].into_iter().enumerate() {
                let rates = counts
                    .iter()
                    .flatten()
                    .map(|n| 100.0 * n[k] as f64 / per_spectrum);
                table.push(
                    &finder.name,
                    format!("{fault}, SNR {snr}"),
                    Estimate::mean(rates),
                );
            }
        }
    }
    Ok(vec![table].into())
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_detection_serves_one_peak_and_a_peak_takes_one() {
        let peaks = [0.0, 0.6, 3.0].map(|centre| [1.0, centre, 1.0, 2.0]);
        assert_eq!(super::correct(&peaks, &[0.3, 2.9, 3.1, 5.0]), 2);
    }
}
