//! Patterns, couplings and amounts of the multiplets of simulated ¹H spectra.

mod named;
mod trial;

use anyhow::{Context, Result};
use nmr_estimators::{Pattern, Settings, Signal, Signals, fit};
use serde::Deserialize;

use self::trial::{Multiplet, Trial};
use crate::reproduce::experiment::Outcome;
use crate::reproduce::statistics::Estimate;
use crate::reproduce::table::Table;
use crate::reproduce::trials::{Trials, search_seed};

const COUPLING_TOLERANCE_HZ: f64 = 0.15;
/// A signal is the true one only if its centre is no further than this outside the true outer lines.
const MARGIN_HZ: f64 = 3.0;
/// Signals of fewer nuclei are no rows of the table.
const MINOR: f64 = 0.1;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Matrix {
    cases: Vec<Case>,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Case {
    /// All signals are apart.
    Separate,
    /// Two interleave, and only they are judged.
    Interleaved,
    /// The same spectra, with a prior that names those two.
    Named,
}

/// What a fit made of one true signal.
#[derive(Clone, Copy)]
struct Score {
    has_pattern: bool,
    /// As a part of the true amount. Infinite if the signal was not found.
    error: f64,
    is_covered: bool,
}

impl Score {
    const MISSED: Self = Self {
        has_pattern: false,
        error: f64::INFINITY,
        is_covered: false,
    };

    fn of_amount(truth: f64, amplitude: f64, sd: Option<f64>) -> Self {
        Self {
            has_pattern: false,
            error: (amplitude / truth - 1.0).abs(),
            is_covered: sd.is_some_and(|sd| (amplitude - truth).abs() <= 2.0 * sd),
        }
    }

    fn of_signal(truth: &Multiplet, found: &Signal) -> Self {
        let couplings = found.pattern.couplings();
        let has_pattern = matches!(found.pattern, Pattern::Singlet | Pattern::Coupled(_))
            && couplings.len() == truth.splittings.len()
            && (couplings.iter().zip(&truth.splittings)).all(|(a, b)| {
                a.nuclei == b.nuclei && (a.j_hz - b.j_hz).abs() <= COUPLING_TOLERANCE_HZ
            });
        Self {
            has_pattern,
            ..Self::of_amount(truth.amount, found.amplitude, found.amplitude_sd)
        }
    }
}

/// For each true signal the place of the found one, if any. The closest pairs go first, and none is used twice.
fn pair(truth: &[&Multiplet], found: &[&Signal]) -> Vec<Option<usize>> {
    let mut pairs = Vec::new();
    for (k, multiplet) in truth.iter().enumerate() {
        for (j, signal) in found.iter().enumerate() {
            let distance = (multiplet.frequency_hz - signal.frequency_hz).abs();
            if distance <= multiplet.reach_hz() + MARGIN_HZ {
                pairs.push((distance, k, j));
            }
        }
    }
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut partners = vec![None; truth.len()];
    for (_, k, j) in pairs {
        if partners[k].is_none() && !partners.contains(&Some(j)) {
            partners[k] = Some(j);
        }
    }
    partners
}

/// The scores of the sample's signals, and how many rows were too many or missing.
fn unaided(trial: &Trial) -> Result<(Vec<Score>, usize)> {
    let mut settings = Settings::default();
    settings.signals = Signals::Multiplets;
    let fitted = fit(&trial.fid, &settings)?;
    let rows: Vec<&Signal> = (fitted.signals.iter().filter(|s| s.amplitude > MINOR)).collect();
    let truth: Vec<&Multiplet> = trial.signals.iter().chain(&trial.impurities).collect();
    let partners = pair(&truth, &rows);
    let extra = rows.len() - partners.iter().flatten().count();
    let sample = &partners[..trial.signals.len()];
    let missing = sample.iter().filter(|partner| partner.is_none()).count();
    let score = |(truth, partner): (&Multiplet, &Option<usize>)| {
        partner.map_or(Score::MISSED, |j| Score::of_signal(truth, rows[j]))
    };
    Ok((
        trial.signals.iter().zip(sample).map(score).collect(),
        extra + missing,
    ))
}

/// A prior names no satellites, so the truth is the amount without them.
fn named(trial: &Trial, seed: u64) -> Result<Vec<Score>> {
    let mut settings = Settings::default();
    (settings.prior, settings.seed) = (Some(named::prior(&trial.signals[..2])?), search_seed(seed));
    let groups = fit(&trial.fid, &settings)?.groups;
    let scores = (trial.signals.iter().zip(groups)).map(|(truth, group)| {
        Score::of_amount(truth.central_amount(), group.amplitude, group.amplitude_sd)
    });
    Ok(scores.collect())
}

fn judge(case: Case, seed: u64) -> Result<(Vec<Score>, usize)> {
    let trial = Trial::draw(case != Case::Separate, seed)?;
    let outcome = match case {
        Case::Separate => unaided(&trial),
        Case::Interleaved => unaided(&trial).map(|(scores, rows)| (scores[..2].to_vec(), rows)),
        Case::Named => named(&trial, seed).map(|scores| (scores, 0)),
    };
    let (snr, spoilt) = (trial.snr, trial.spoilt_points);
    outcome.with_context(|| format!("seed {seed}, an SNR of {snr:.0}, {spoilt} spoilt points"))
}

/// The signals of one FID count as independent trials, so the sampling errors are a little too small.
pub fn run(matrix: &Matrix, trials: Trials) -> Result<Outcome> {
    let (mut separate, mut pairs) = (Table::new("separate"), Table::new("interleaved"));
    for &case in &matrix.cases {
        let results = trials.run(|seed| judge(case, seed))?;
        let scores = || results.iter().flat_map(|(scores, _)| scores);
        let percent = |holds: fn(&Score) -> bool| Estimate::percent(scores().map(holds));
        let both_within = |limit: f64| {
            Estimate::percent(
                (results.iter()).map(|(pair, _)| pair.iter().all(|s| s.error <= limit)),
            )
        };
        let (table, row) = match case {
            Case::Separate => (&mut separate, "unaided"),
            Case::Interleaved => (&mut pairs, "unaided"),
            Case::Named => (&mut pairs, "named in a prior"),
        };
        if case == Case::Separate {
            let rows = Estimate::percent(results.iter().map(|(_, wrong)| *wrong <= 1));
            table.push(row, "pattern and J, %", percent(|s| s.has_pattern));
            table.push(row, "within 1 %, %", percent(|s| s.error <= 0.01));
            table.push(row, "rows right, %", rows);
        } else {
            table.push(row, "both within 3 %, %", both_within(0.03));
            table.push(row, "both within 1 %, %", both_within(0.01));
        }
        table.push(row, "covered, %", percent(|s| s.is_covered));
    }
    let mut tables = vec![separate, pairs];
    tables.retain(|table| !table.cells.is_empty());
    Ok(tables.into())
}
