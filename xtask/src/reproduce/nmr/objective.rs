//! The genetic algorithm's objective `exp(−E / (N·K·ave))` at the end of a run, and on the way there.

use anyhow::Result;
use dense_linalg::lstsq;
use ndarray::{Array2, aview1};
use nmr_estimators::{Fit, Generation};
use nmr_model::{Fid, Line};
use report::{Figure, Series};
use serde::Deserialize;

use super::{Estimator, Signal, level_name};
use crate::reproduce::experiment::Outcome;
use crate::reproduce::statistics::{Estimate, mean};
use crate::reproduce::table::Table;
use crate::reproduce::trials::Trials;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Matrix {
    signal: Signal,
    snr_db: Vec<f64>,
    methods: Vec<Estimator>,
    /// The methods whose course is drawn.
    curves: Vec<String>,
}

fn objective(rss: f64, fid: &Fid, lines: usize) -> f64 {
    let magnitudes: f64 = fid.samples().iter().map(|x| x.norm()).sum();
    (-rss / (magnitudes * lines as f64)).exp()
}

/// With the true frequencies and dampings, and the amplitudes that fit best.
fn objective_at(truth: &[Line], fid: &Fid) -> Result<f64> {
    let (samples, sampling) = (aview1(fid.samples()), fid.sampling());
    let shape = (samples.len(), truth.len());
    let basis = Array2::from_shape_fn(shape, |(n, k)| truth[k].at(sampling.time_s(n)));
    let residual = basis.dot(&lstsq(basis.view(), samples, 1e-12)?.solution) - samples;
    let rss = residual.iter().map(|x| x.norm_sqr()).sum();
    Ok(objective(rss, fid, truth.len()))
}

pub fn run(matrix: &Matrix, trials: Trials) -> Result<Outcome> {
    let (signal, truth) = (&matrix.signal, matrix.signal.lines());
    let (mut table, mut figures) = (Table::new("objective"), Vec::new());
    let mut ratios = Table::new("best objective over that at the true poles");
    for &snr_db in &matrix.snr_db {
        let level = level_name(snr_db);
        let at_truth = trials.run(|seed| objective_at(&truth, &signal.noisy(snr_db, seed)?))?;
        let mut figure = Figure::new(format!("Convergence, {level}"))
            .x_label("generation")
            .y_label("objective");
        for estimator in &matrix.methods {
            let (name, method) = (estimator.name(), estimator.prepare(signal, None)?);
            let results: Vec<(f64, Fit)> = trials.run(|seed| {
                let fid = signal.noisy(snr_db, seed)?;
                let fit = method.fit(&fid, seed)?;
                // The paper gives the best of the last generation, not the best ever seen.
                let rss = fit.generations.last().map_or(fit.rss, |last| last.rss);
                Ok((objective(rss, &fid, truth.len()), fit))
            })?;
            let best = || results.iter().map(|result| result.0);
            table.push(name, format!("{level} best"), Estimate::mean(best()));
            let over_truth = best().zip(&at_truth).map(|(best, truth)| best / truth);
            ratios.push(name, &level, Estimate::mean(over_truth));

            let histories = || results.iter().map(|result| &result.1.generations);
            let length = histories().map(Vec::len).min().unwrap_or(0);
            if length > 0 {
                let last = histories().map(|history| history[history.len() - 1].mean);
                table.push(name, format!("{level} mean"), Estimate::mean(last));
            }
            if matrix.curves.iter().any(|curve| curve == name) {
                let course = |label: &str, value: fn(&Generation) -> f64| {
                    let at = |g: usize| (g as f64, mean(histories().map(|h| value(&h[g]))));
                    let (x, y): (Vec<f64>, Vec<f64>) = (0..length).map(at).unzip();
                    Series::line(format!("{name}, {label}"), x, y)
                };
                figure = (figure.with(course("best", |g| g.best))).with(course("mean", |g| g.mean));
            }
        }
        table.push(
            "at the true poles",
            format!("{level} best"),
            Estimate::mean(at_truth),
        );
        figures.push((level, figure));
    }
    Ok(Outcome {
        tables: vec![table, ratios],
        figures,
    })
}
