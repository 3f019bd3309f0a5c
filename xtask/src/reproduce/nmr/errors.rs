//! The bias and the spread of each parameter, beside the Cramér-Rao bound.
//!
//! A sum over the lines of a bias or a spread is no mean over trials. Its error comes from writing it
//! as one, to first order: a trial adds `±e` to the size of a bias, and `(s + d²/s) / 2` to a spread `s`.

use std::f64::consts::TAU;

use anyhow::{Result, ensure};
use nmr_model::{Line, LineErrors, cramer_rao, noise_sd_for_snr};
use serde::Deserialize;

use super::{Estimator, Signal, Tolerance};
use crate::reproduce::experiment::Outcome;
use crate::reproduce::statistics::{Estimate, mean, rms};
use crate::reproduce::table::Table;
use crate::reproduce::trials::Trials;

const PARAMETERS: [&str; 4] = ["frequency", "damping", "amplitude", "phase"];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Matrix {
    signal: Signal,
    snr_db: f64,
    order: Option<usize>,
    /// A trial that misses a line is left out.
    tolerance: Tolerance,
    methods: Vec<Estimator>,
}

/// The parameters of `line`, with its phase within half a turn of that of `near`.
fn parameters(line: &Line, near: &Line) -> [f64; 4] {
    let phase = line.phase_deg - 360.0 * ((line.phase_deg - near.phase_deg) / 360.0).round();
    [
        TAU * line.frequency_hz,
        line.damping_per_s,
        line.amplitude,
        phase,
    ]
}

fn bound(errors: &LineErrors, parameter: usize) -> f64 {
    let omega = errors.frequency_hz.map(|hz| TAU * hz);
    [
        omega,
        errors.damping_per_s,
        errors.amplitude,
        errors.phase_deg,
    ][parameter]
        .unwrap_or(f64::NAN)
}

/// What each trial adds to the root mean square of `values` about `centre`.
fn shares_of_rms(values: &[f64], centre: f64) -> Vec<f64> {
    let s = rms(values.iter().map(|x| x - centre));
    let share = |x: &f64| 0.5 * (s + (x - centre).powi(2) / s);
    values.iter().map(share).collect()
}

/// The sum over the lines, from what each trial adds to each.
fn summed(lines: &[Vec<f64>]) -> Estimate {
    Estimate::mean((0..lines[0].len()).map(|trial| lines.iter().map(|line| line[trial]).sum()))
}

pub fn run(matrix: &Matrix, trials: Trials) -> Result<Outcome> {
    let (signal, truth) = (&matrix.signal, matrix.signal.lines());
    ensure!(!truth.is_empty(), "the signal has no lines");
    let noise_sd = noise_sd_for_snr(&truth, matrix.snr_db);
    let bounds = cramer_rao(&truth, signal.sampling()?, noise_sd)?;
    let total_bound = |p: usize| bounds.iter().map(|errors| bound(errors, p)).sum::<f64>();
    let [mut sums, mut ratios, mut each] = [
        "summed over the lines",
        "RMS error over the bound",
        "each line",
    ]
    .map(Table::new);

    for estimator in &matrix.methods {
        let (name, method) = (estimator.name(), estimator.prepare(signal, matrix.order)?);
        let fits = trials.run(|seed| {
            let fit = method.fit(&signal.noisy(matrix.snr_db, seed)?, seed)?;
            let lines = matrix.tolerance.pair(&truth, &fit.model());
            Ok(lines.into_iter().collect::<Option<Vec<Line>>>())
        })?;
        for (p, parameter) in PARAMETERS.into_iter().enumerate() {
            let (mut biases, mut spreads, mut errors) = (Vec::new(), Vec::new(), Vec::new());
            for (k, line) in truth.iter().enumerate() {
                let value = |fit: &Vec<Line>| parameters(&fit[k], line)[p];
                let values: Vec<f64> = fits.iter().flatten().map(value).collect();
                let (average, right) = (mean(values.clone()), parameters(line, line)[p]);
                let sign = (average - right).signum();
                biases.push(values.iter().map(|x| sign * (x - right)).collect());
                spreads.push(shares_of_rms(&values, average));
                let over_bound = |share: &f64| share / total_bound(p);
                errors.push(
                    shares_of_rms(&values, right)
                        .iter()
                        .map(over_bound)
                        .collect(),
                );

                let row = format!("{name}, line {}", k + 1);
                each.push(&row, parameter, Estimate::mean(values));
                each.push(&row, format!("{parameter} spread"), summed(&spreads[k..]));
            }
            sums.push(name, format!("{parameter} bias"), summed(&biases));
            sums.push(name, format!("{parameter} spread"), summed(&spreads));
            ratios.push(name, parameter, summed(&errors));
        }
        let complete = Estimate::percent(fits.iter().map(Option::is_some));
        ratios.push(name, "trials with all lines, %", complete);
    }
    for (p, parameter) in PARAMETERS.into_iter().enumerate() {
        let total = Estimate::exact((100.0 * total_bound(p)).round() / 100.0);
        sums.push("Cramér-Rao bound", format!("{parameter} spread"), total);
    }
    Ok(vec![sums, ratios, each].into())
}
