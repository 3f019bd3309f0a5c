//! Spectra rebuilt from the fitted lines and averaged, and how many of the true lines they hold.

use std::f64::consts::TAU;

use anyhow::{Result, ensure};
use nmr_model::{Complex64, Fid, Line, Sampling, Spectrum, simulate};
use report::{Figure, Series};
use serde::Deserialize;

use super::{Estimator, Prepared, Signal, Tolerance};
use crate::reproduce::experiment::Outcome;
use crate::reproduce::statistics::{Estimate, mean, rms};
use crate::reproduce::table::Table;
use crate::reproduce::trials::Trials;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Matrix {
    signal: Signal,
    snr_db: f64,
    /// A trial fits its FID at each of these orders, after leaving out each number of first points.
    orders: Vec<usize>,
    skipped_points: Vec<usize>,
    fitted_points: usize,
    tolerance: Tolerance,
    /// Whether the spectra use the fitted phases and show the magnitude, or show the absorption of
    /// lines with no phase.
    phases: bool,
    /// How many trials the figure averages.
    figure_trials: usize,
    methods: Vec<Estimator>,
}

/// The fits of one FID.
struct Trial {
    /// For each fit, how many lines it returned, and how many of the true ones are among them.
    counts: Vec<(usize, usize)>,
    spectrum: Vec<Complex64>,
}

impl Matrix {
    /// A line that grows is mirrored into one that decays, or it would swamp the longer record.
    fn spectrum(&self, lines: &[Line], sampling: Sampling) -> Result<Spectrum> {
        let shown = |line: &Line| {
            let phase = if self.phases { line.phase_deg } else { 0.0 };
            Line::new(
                line.amplitude,
                phase,
                line.frequency_hz,
                line.damping_per_s.abs(),
            )
        };
        let lines: Vec<Line> = lines.iter().map(shown).collect();
        Ok(Spectrum::new(&simulate(&lines, sampling, 0.0, 0)?, 0))
    }

    fn trial(&self, methods: &[Prepared], seed: u64) -> Result<Trial> {
        let (fid, truth) = (self.signal.noisy(self.snr_db, seed)?, self.signal.lines());
        let (mut counts, mut spectra) = (Vec::new(), Vec::new());
        for &skipped in &self.skipped_points {
            let rest = fid.skip(skipped)?;
            let samples = rest.samples().iter().take(self.fitted_points);
            let part: Fid = rest.with_samples(samples.copied().collect())?;
            for method in methods {
                let lines = method.fit(&part, seed)?.model();
                let found = self.tolerance.pair(&truth, &lines).iter().flatten().count();
                counts.push((lines.len(), found));
                spectra.push(self.spectrum(&lines, fid.sampling())?.values);
            }
        }
        let spectrum = average(spectra.iter());
        Ok(Trial { counts, spectrum })
    }

    fn heights(&self, values: &[Complex64]) -> Vec<f64> {
        let height = |x: &Complex64| if self.phases { x.norm() } else { x.re };
        values.iter().map(height).collect()
    }
}

fn average<'a>(spectra: impl Iterator<Item = &'a Vec<Complex64>>) -> Vec<Complex64> {
    let spectra: Vec<_> = spectra.collect();
    let at = |k: usize| spectra.iter().map(|s| s[k]).sum::<Complex64>() / spectra.len() as f64;
    (0..spectra[0].len()).map(at).collect()
}

pub fn run(matrix: &Matrix, trials: Trials) -> Result<Outcome> {
    ensure!(
        matrix.orders.len() * matrix.skipped_points.len() * matrix.figure_trials > 0,
        "`orders`, `skipped_points` and `figure_trials` must each give at least one"
    );
    let truth = matrix.signal.lines();
    let exact = matrix.spectrum(&truth, matrix.signal.sampling()?)?;
    let omega: Vec<f64> = exact.frequency_hz.iter().map(|hz| TAU * hz).collect();
    let true_heights = matrix.heights(&exact.values);
    let step = 1.1 * true_heights.iter().copied().fold(0.0, f64::max);
    let mut figure = Figure::new("Mean spectra of the fitted lines, one above another")
        .x_label("frequency, rad/s")
        .y_label(if matrix.phases {
            "magnitude"
        } else {
            "absorption"
        })
        .with(Series::line("truth", omega.clone(), true_heights));
    let mut table = Table::new(format!("of {} lines", truth.len()));

    for (estimator, place) in matrix.methods.iter().zip(1..) {
        let prepare = |&order: &usize| estimator.prepare(&matrix.signal, Some(order));
        let mut methods: Vec<Prepared> =
            matrix.orders.iter().map(prepare).collect::<Result<_>>()?;
        methods.dedup();
        let results = trials.run(|seed| matrix.trial(&methods, seed))?;

        // The fits of one FID are not independent, so a trial gives one value.
        let per_fit = |value: &dyn Fn(usize, usize) -> f64| {
            let of = |trial: &Trial| mean(trial.counts.iter().map(|c| value(c.0, c.1)));
            Estimate::mean(results.iter().map(of))
        };
        let share = |holds: &dyn Fn(usize, usize) -> bool| match results[0].counts.len() {
            1 => Estimate::percent(results.iter().map(|t| holds(t.counts[0].0, t.counts[0].1))),
            _ => per_fit(&|returned, found| 100.0 * f64::from(holds(returned, found))),
        };
        let error = |trial: &Trial| {
            let differences = trial.spectrum.iter().zip(&exact.values);
            100.0 * rms(differences.map(|(a, b)| (a - b).norm()))
                / rms(exact.values.iter().map(|x| x.norm()))
        };
        let name = estimator.name();
        table.push(
            name,
            "returns that many, %",
            share(&|n, _| n >= truth.len()),
        );
        table.push(name, "finds all, %", share(&|_, n| n == truth.len()));
        table.push(name, "lines found", per_fit(&|_, found| found as f64));
        table.push(
            name,
            "other lines",
            per_fit(&|all, found| (all - found) as f64),
        );
        table.push(
            name,
            "spectrum error, %",
            Estimate::median(results.iter().map(error)),
        );

        let shown = results.iter().take(matrix.figure_trials);
        let heights = matrix.heights(&average(shown.map(|trial| &trial.spectrum)));
        let raised: Vec<f64> = heights
            .iter()
            .map(|y| y + step * f64::from(place))
            .collect();
        figure = figure.with(Series::line(name, omega.clone(), raised));
    }
    Ok(Outcome {
        tables: vec![table],
        figures: vec![("spectra".into(), figure)],
    })
}
