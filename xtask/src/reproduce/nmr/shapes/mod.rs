//! Integrals of peaks that are not Lorentzian, beside plain integrals of the same windows.

pub(super) mod plain;
pub(super) mod simulation;
mod trial;

use anyhow::{Context, Result};
use nmr_estimators::{Integral, fit};
use serde::Deserialize;

use self::trial::{Family, Trial, Window};
use crate::reproduce::experiment::Outcome;
use crate::reproduce::statistics::Estimate;
use crate::reproduce::table::Table;
use crate::reproduce::trials::Trials;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Matrix {
    /// Each is run with sound and with spoilt first points.
    families: Vec<Family>,
}

fn integrals(family: Family, is_spoilt: bool, seed: u64) -> Result<Vec<(Window, Integral)>> {
    let trial = Trial::draw(family, is_spoilt, seed)?;
    let fitted = fit(&trial.fid, &trial.settings()).with_context(|| {
        let peaks: Vec<String> = (trial.windows.iter())
            .map(|w| format!("{:.1} bins wide at an SNR of {:.0}", w.width_bins, w.snr))
            .collect();
        let (name, peaks, spoilt) = (family.name(), peaks.join(", "), trial.spoilt_points);
        format!("{name}, seed {seed}, {spoilt} spoilt points: {peaks}")
    })?;
    Ok(trial.windows.into_iter().zip(fitted.integrals).collect())
}

/// The integrals of one FID count as independent trials, so the sampling errors are a little too small.
fn push_row(table: &mut Table, row: &str, results: &[(Window, Integral)]) {
    let percent = |holds: fn(&Window, &Integral) -> bool| {
        Estimate::percent(results.iter().map(|(window, found)| holds(window, found)))
    };
    let ratios = (results.iter()).map(|(window, found)| window.error_ratio(found));
    table.push(row, "close, %", percent(Window::is_close));
    table.push(row, "covered, %", percent(Window::is_covered));
    table.push(row, "error over plain", Estimate::median(ratios));
    let flagged = percent(|_, found| !found.flags.is_empty());
    table.push(row, "flagged, %", flagged);
}

pub fn run(matrix: &Matrix, trials: Trials) -> Result<Outcome> {
    let (mut table, mut all) = (Table::new("integrals"), Vec::new());
    for &family in &matrix.families {
        for (is_spoilt, ending) in [(false, ""), (true, ", spoilt")] {
            let results = (trials.run(|seed| integrals(family, is_spoilt, seed))?).concat();
            push_row(&mut table, &format!("{}{ending}", family.name()), &results);
            all.extend(results);
        }
    }
    push_row(&mut table, "all", &all);
    Ok(vec![table].into())
}
