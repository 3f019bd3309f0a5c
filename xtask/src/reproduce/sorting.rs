//! Štěpán's example, and the same with many realizations.

use anyhow::{Result, ensure};
use nmr_model::{Complex64, Fid, Line, Sampling, synthesize};
use param_sort::{Column, Key, Matrices, Noise, PaSort, follow};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use serde::Deserialize;

use super::experiment::Outcome;
use super::nmr::{Estimator, Signal};
use super::statistics::Estimate;
use super::table::Table;
use super::trials::Trials;

/// For each column, the place of its line in one fit.
type Row = Vec<Option<usize>>;

/// `limit` is that of uniform noise.
fn sorted(
    fit: &[Line],
    sampling: Sampling,
    limit: f64,
    margin: f64,
    by: Option<Key>,
) -> Result<Row> {
    let mut sort = PaSort::new(sampling);
    (sort.noise, sort.margin, sort.by) = (Noise::of_level(limit / 3f64.sqrt()), margin, by);
    Ok(sort.sort(fit)?.order.into_iter().map(Some).collect())
}

/// The rows of the `count` fullest columns, which keep their order.
fn fullest(mut columns: Vec<Column>, count: usize, fits: usize) -> Vec<Row> {
    let members = |k: &usize| columns[*k].members.iter().flatten().count();
    let mut kept: Vec<usize> = (0..columns.len()).collect();
    kept.sort_by_key(|k| std::cmp::Reverse(members(k)));
    kept.truncate(count);
    kept.sort_unstable();
    let row = |fit: usize| {
        kept.iter()
            .map(|&k| columns[k].members[fit].take())
            .collect()
    };
    (0..fits).map(row).collect()
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Printed {
    signal: Signal,
    noise_limit: f64,
    margin: f64,
    /// A row for each realization.
    amplitude: Vec<Vec<f64>>,
    damping_per_s: Vec<Vec<f64>>,
}

pub fn table(matrix: &Printed, _: Trials) -> Result<Outcome> {
    let mut given = Matrices::default();
    (given.amplitude, given.damping_per_s) =
        (matrix.amplitude.clone(), matrix.damping_per_s.clone());
    let (fits, sampling) = (given.fits()?, matrix.signal.sampling()?);
    let count = matrix.signal.lines().len();
    let pa = |fit: &Vec<Line>| {
        sorted(
            fit,
            sampling,
            matrix.noise_limit,
            matrix.margin,
            Some(Key::Amplitude),
        )
    };
    let bare = |fit: &Vec<Line>| fit.iter().map(|&line| line.into()).collect();
    let columns = follow(&fits.iter().map(bare).collect::<Vec<_>>())?;

    let mut tables = Vec::new();
    for (name, rows) in [
        ("PA sort", fits.iter().map(pa).collect::<Result<_>>()?),
        ("matching", fullest(columns, count, fits.len())),
    ] {
        let mut table = Table::new(name);
        for ((fit, row), number) in fits.iter().zip(rows).zip(1..) {
            let label = format!("realization {number}");
            for k in 0..count {
                let line = row.get(k).copied().flatten().map(|place| fit[place]);
                let [amplitude, damping] =
                    line.map_or([f64::NAN; 2], |l| [l.amplitude, l.damping_per_s]);
                table.push(
                    &label,
                    format!("amplitude {}", k + 1),
                    Estimate::exact(amplitude),
                );
                table.push(
                    &label,
                    format!("damping {}", k + 1),
                    Estimate::exact(damping),
                );
            }
        }
        tables.push(table);
    }
    Ok(tables.into())
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Simulated {
    /// Its lines are in the order that every sort should give them.
    signal: Signal,
    /// The noise in each channel is uniform between minus and plus a limit.
    noise_limits: Vec<f64>,
    margin: f64,
    methods: Vec<Estimator>,
}

/// The fitted lines that stand for the true ones: those whose signals differ least from theirs.
fn right_row(truth: &[Line], fit: &[Line], sampling: Sampling) -> Option<Row> {
    let signal = |line: &Line| synthesize(&[*line], sampling);
    let fitted: Vec<Vec<Complex64>> = fit.iter().map(signal).collect();
    let mut choices: Vec<(f64, Row)> = vec![(0.0, Vec::new())];
    for wanted in truth.iter().map(signal) {
        let mut longer = Vec::new();
        for (place, got) in fitted.iter().enumerate() {
            let misfit: f64 = got
                .iter()
                .zip(&wanted)
                .map(|(a, b)| (a - b).norm_sqr())
                .sum();
            let open = choices
                .iter()
                .filter(|(_, row)| !row.contains(&Some(place)));
            longer
                .extend(open.map(|(sum, row)| (sum + misfit, [&row[..], &[Some(place)]].concat())));
        }
        choices = longer;
    }
    let best = choices.into_iter().min_by(|a, b| a.0.total_cmp(&b.0));
    best.map(|(_, row)| row)
}

/// Whether `fitted` explains at least half of the energy of `truth`.
fn holds(truth: &Line, fitted: &Line, sampling: Sampling) -> bool {
    let [wanted, got] = [truth, fitted].map(|line| synthesize(&[*line], sampling));
    let gain = |(w, g): (&Complex64, &Complex64)| 0.5 * w.norm_sqr() - (w - g).norm_sqr();
    wanted.iter().zip(&got).map(gain).sum::<f64>() >= 0.0
}

pub fn realizations(matrix: &Simulated, trials: Trials) -> Result<Outcome> {
    let (truth, sampling) = (matrix.signal.lines(), matrix.signal.sampling()?);
    let clean = synthesize(&truth, sampling);
    let mut table = Table::new("in the right columns, %");
    for estimator in &matrix.methods {
        let method = estimator.prepare(&matrix.signal, None)?;
        for &limit in &matrix.noise_limits {
            ensure!(
                limit > 0.0 && limit.is_finite(),
                "a noise limit must be above zero"
            );
            let fits = trials.run(|seed| {
                let mut rng = Pcg64::seed_from_u64(seed);
                let mut draw = || rng.random_range(-limit..limit);
                let samples = clean.iter().map(|x| x + Complex64::new(draw(), draw()));
                method.fit(&Fid::new(samples.collect(), sampling.dwell_s())?, seed)
            })?;
            let models: Vec<Vec<Line>> = fits.iter().map(|fit| fit.model()).collect();
            let right: Vec<_> = models
                .iter()
                .map(|fit| right_row(&truth, fit, sampling))
                .collect();
            let sort = |by: Option<Key>| -> Result<Vec<Row>> {
                let one = |fit: &Vec<Line>| sorted(fit, sampling, limit, matrix.margin, by);
                models.iter().map(one).collect()
            };
            let as_fitted = |fit: &Vec<Line>| (0..fit.len()).map(Some).collect();
            let with_errors = |fit: &nmr_estimators::Fit| {
                (fit.lines
                    .iter()
                    .map(|l| param_sort::Estimate::new(l.line, l.errors)))
                .collect()
            };
            let columns = follow(&fits.iter().map(with_errors).collect::<Vec<_>>())?;
            let column = format!("{}, noise ±{limit}", estimator.name());
            for (name, rows) in [
                ("no sort", models.iter().map(as_fitted).collect()),
                ("power sort", sort(None)?),
                ("PA sort", sort(Some(Key::Amplitude))?),
                ("matching", fullest(columns, truth.len(), fits.len())),
            ] {
                let is_right = |(row, right): (&Row, &Option<Row>)| {
                    right.as_ref().is_some_and(|right| row.starts_with(right))
                };
                let share = Estimate::percent(rows.iter().zip(&right).map(is_right));
                table.push(name, &column, share);
            }
            let is_whole = |(fit, right): (&Vec<Line>, &Option<Row>)| {
                right.as_ref().is_some_and(|right| {
                    let mut pairs = truth.iter().zip(right.iter().flatten());
                    pairs.all(|(line, &place)| holds(line, &fit[place], sampling))
                })
            };
            let whole = Estimate::percent(models.iter().zip(&right).map(is_whole));
            table.push("fits that hold every line", &column, whole);
        }
    }
    Ok(vec![table].into())
}
