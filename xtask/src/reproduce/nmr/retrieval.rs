//! How often a method misses no line, by order and noise.

use anyhow::Result;
use serde::Deserialize;

use super::{Estimator, Prepared, Signal, Tolerance, level_name};
use crate::reproduce::experiment::Outcome;
use crate::reproduce::statistics::Estimate;
use crate::reproduce::table::Table;
use crate::reproduce::trials::Trials;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Matrix {
    signal: Signal,
    snr_db: Vec<f64>,
    orders: Vec<usize>,
    tolerance: Tolerance,
    /// The successes are given for this many trials.
    per: f64,
    methods: Vec<Estimator>,
}

pub fn run(matrix: &Matrix, trials: Trials) -> Result<Outcome> {
    let (signal, truth) = (&matrix.signal, matrix.signal.lines());
    let rate = |method: &Prepared, snr_db: f64| -> Result<Estimate> {
        let outcomes = trials.run(|seed| {
            let fit = method.fit(&signal.noisy(snr_db, seed)?, seed)?;
            Ok(!matrix.tolerance.pair(&truth, &fit.model()).contains(&None))
        })?;
        Ok(Estimate::rate(outcomes, matrix.per))
    };
    let mut tables = Vec::new();
    for &snr_db in &matrix.snr_db {
        let mut table = Table::new(level_name(snr_db));
        for estimator in &matrix.methods {
            // A method that has no order is run only once.
            let mut last: Option<(Prepared, Estimate)> = None;
            for &order in &matrix.orders {
                let method = estimator.prepare(signal, Some(order))?;
                let estimate = match last {
                    Some((same, estimate)) if same == method => estimate,
                    _ => rate(&method, snr_db)?,
                };
                table.push(estimator.name(), order, estimate);
                last = Some((method, estimate));
            }
        }
        tables.push(table);
    }
    Ok(tables.into())
}
