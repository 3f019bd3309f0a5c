//! Every cell of the quick run against its recorded value.
//!
//! A limit must hold for any seed, so with few trials it lets much pass. The baseline is of one seed: the
//! noise is the same in every run, and only rounding differs between processors.

#[path = "../../../tests/baselines/file.rs"]
mod file;

use std::path::PathBuf;

use anyhow::{Context, Result};

use self::file::Figure;
use super::experiment::Experiment;
use super::statistics::Estimate;
use super::table::Table;

/// Beside the experiment's file.
pub fn path(experiment: &Experiment) -> PathBuf {
    experiment.path.with_extension("tsv")
}

/// The least and the most that a mean or a median may move, as a part of itself. Between AVX-512, AVX2 and plain
/// SSE2 none moved by more than 0.021 %, and a loss of 10 % must show.
const PARTS: (f64, f64) = (0.001, 0.03);
/// For a cell whose truth is zero.
const LEAST_TOLERANCE: f64 = 1e-6;
/// With fewer trials than this, the outcome of one is too much of a rate to let pass.
const MANY_TRIALS: usize = 20;

/// Rounding can send a search another way, so there is room for one trial to end differently.
fn tolerance(estimate: Estimate) -> f64 {
    let trials = estimate.trials.max(1) as f64;
    if let Some(per) = estimate.rate_per() {
        let spare = usize::from(estimate.trials >= MANY_TRIALS);
        return (spare as f64 + 0.5) * per / trials;
    }
    // What a trial does to a mean by moving two standard deviations, or to a median by changing sides.
    let one_trial = 2.0 * estimate.error / trials.sqrt();
    let size = estimate.value.abs();
    // `min` and `max` pass over NaN, which is the error of a single trial.
    let tolerance = one_trial.max(PARTS.0 * size).min(PARTS.1 * size);
    if size.is_finite() {
        tolerance.max(LEAST_TOLERANCE)
    } else {
        0.0
    }
}

fn figures(tables: &[Table]) -> Vec<Figure> {
    let mut figures = Vec::new();
    for table in tables {
        figures.extend(table.cells.iter().map(|cell| Figure {
            name: format!("{} | {} | {}", table.name, cell.row, cell.column),
            value: cell.estimate.value,
            tolerance: tolerance(cell.estimate),
        }));
    }
    figures
}

pub fn record(experiment: &Experiment, tables: &[Table]) -> Result<()> {
    file::record(&path(experiment), &figures(tables)).context("cannot record the baseline")
}

pub fn differences(experiment: &Experiment, tables: &[Table]) -> Result<Vec<String>> {
    file::differences(&path(experiment), &figures(tables)).context("cannot read the baseline")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rate_may_lose_one_of_many_trials_and_none_of_a_few() {
        let spare = |n: usize| tolerance(Estimate::percent(vec![true; n])) * n as f64 / 100.0;
        assert_eq!([6, 10, 20, 1000].map(|n| spare(n) as usize), [0, 0, 1, 1]);
    }

    #[test]
    fn no_scatter_hides_a_loss_of_a_tenth() {
        for values in [&[1.0][..], &[-8.0, 10.0], &[-90.0, 1.0, 92.0]] {
            for estimate in [
                Estimate::mean(values.to_vec()),
                Estimate::median(values.to_vec()),
            ] {
                assert!((0.001..0.05).contains(&tolerance(estimate)), "{values:?}");
            }
        }
    }
}
