//! What the genetic algorithm spends to come near the noise, against the number of peaks.
//!
//! The cost is counted and not timed, so that it is the same on every machine: the generations, times
//! the population, times the peaks.

use anyhow::Result;
use peakfit_pearson::{Baseline, Method, fit};
use rand::SeedableRng;
use rand_pcg::Pcg64;
use serde::Deserialize;

use super::Fitter;
use super::pattern::Comb;
use crate::reproduce::experiment::Outcome;
use crate::reproduce::statistics::{Estimate, mean};
use crate::reproduce::table::Table;
use crate::reproduce::trials::Trials;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Matrix {
    comb: Comb,
    spacing: f64,
    height_spread: f64,
    snr: f64,
    peaks: Vec<usize>,
    /// The RMS residual to reach, in standard deviations of the noise.
    goal: f64,
    methods: Vec<Fitter>,
}

impl Matrix {
    /// Whether the goal was reached, and for the genetic algorithm the thousands of peaks computed.
    fn trial(&self, method: &Fitter, peaks: usize, seed: u64) -> Result<(bool, Option<f64>)> {
        let mut rng = Pcg64::seed_from_u64(seed);
        let pattern = self
            .comb
            .draw(peaks, self.spacing, self.height_spread, &mut rng);
        let scan = pattern.scan(self.snr, &mut rng)?;
        let goal = self.goal * pattern.noise_sd(self.snr);
        let mut settings = method.settings(peaks, Baseline::Polynomial(0), seed)?;
        let mut population = None;
        if let Method::Genetic(genetic) = &mut settings.method {
            let extreme = |pick: fn(f64, f64) -> f64| scan.y().iter().copied().fold(f64::NAN, pick);
            // The criterion is the RMS over (1 + correlation)², of a scan scaled to a range of one.
            let range = extreme(f64::max) - extreme(f64::min);
            genetic.ga.target_fitness = Some(-goal / 4.0 / range);
            population = Some(genetic.ga.population);
        }
        let fit = fit(&scan, &settings)?;
        let values = |population: usize| fit.generations.len() * population * peaks;
        let is_reached = fit.rss <= goal * goal * pattern.points as f64;
        Ok((is_reached, population.map(|size| values(size) as f64 / 1e3)))
    }
}

/// Of the least-squares line through the logarithms.
fn exponent(peaks: &[usize], costs: impl Iterator<Item = f64>) -> f64 {
    let logs = || peaks.iter().map(|&peaks| (peaks as f64).ln());
    let centre = mean(logs());
    mean(logs().zip(costs).map(|(x, cost)| (x - centre) * cost.ln()))
        / mean(logs().map(|x| (x - centre).powi(2)))
}

pub fn run(matrix: &Matrix, trials: Trials) -> Result<Outcome> {
    let mut table = Table::new("peaks");
    for method in &matrix.methods {
        let (name, mut costs) = (&method.name, Vec::<Vec<f64>>::new());
        let cost_row = format!("{name}: thousands of peaks computed");
        for &peaks in &matrix.peaks {
            let results = (trials.branch(peaks)).run(|seed| matrix.trial(method, peaks, seed))?;
            let reached = Estimate::percent(results.iter().map(|result| result.0));
            table.push(&format!("{name}: reaches the goal, %"), peaks, reached);
            if let Some(spent) = results
                .iter()
                .map(|result| result.1)
                .collect::<Option<Vec<_>>>()
            {
                table.push(&cost_row, peaks, Estimate::median(spent.clone()));
                costs.push(spent);
            }
        }
        if costs.len() > 1 {
            let of_trial = |t: usize| exponent(&matrix.peaks, costs.iter().map(|spent| spent[t]));
            table.push(
                &cost_row,
                "exponent",
                Estimate::mean((0..trials.count).map(of_trial)),
            );
        }
    }
    Ok(vec![table].into())
}
