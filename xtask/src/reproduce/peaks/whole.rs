//! The rows and areas of random whole chromatograms, fitted with no option.

use anyhow::Result;
use peakfit_pearson::{Settings, Shape, fit};
use rand::SeedableRng;
use rand_pcg::Pcg64;
use serde::Deserialize;

use super::chromatogram::{Chromatogram, Family};
use crate::reproduce::experiment::Outcome;
use crate::reproduce::statistics::Estimate;
use crate::reproduce::table::Table;
use crate::reproduce::trials::{Trials, between};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Matrix {
    families: Vec<Family>,
    /// The least and the most peaks of a run. The logarithm of their number is uniform.
    peaks: [f64; 2],
}

/// What became of one true peak.
struct Verdict {
    is_right: bool,
    is_covered: bool,
    /// In per cent of the area.
    miss: f64,
}

/// The verdicts on the peaks of one run, and for each of its rows whether it was invented.
fn trial(matrix: &Matrix, family: Family, seed: u64) -> Result<(Vec<Verdict>, Vec<bool>)> {
    let mut rng = Pcg64::seed_from_u64(seed);
    let count = between(matrix.peaks.map(f64::ln), &mut rng).exp().round();
    let run = Chromatogram::draw(family, count as usize, &mut rng);
    let mut settings = Settings::default();
    settings.shape = Shape::Auto;
    let rows = fit(&run.scan()?, &settings)?.peaks;
    let verdicts = run.judged(&rows).into_iter().map(|(truth, row)| {
        let (is_right, is_covered) = truth.verdict(row);
        let miss = row.map_or(1.0, |row| row.area.value / truth.area - 1.0);
        Verdict {
            is_right,
            is_covered,
            miss: 100.0 * miss.abs(),
        }
    });
    let invented = rows.iter().map(|row| run.is_invented(row));
    Ok((verdicts.collect(), invented.collect()))
}

/// The peaks of one run count as independent trials, so the sampling errors are too small.
fn push_row(table: &mut Table, row: &str, runs: &[(Vec<Verdict>, Vec<bool>)]) {
    let peaks = || runs.iter().flat_map(|run| &run.0);
    let invented = runs.iter().flat_map(|run| run.1.iter().copied());
    table.push(
        row,
        "right, %",
        Estimate::percent(peaks().map(|peak| peak.is_right)),
    );
    table.push(
        row,
        "covered, %",
        Estimate::percent(peaks().map(|peak| peak.is_covered)),
    );
    table.push(
        row,
        "median miss, %",
        Estimate::median(peaks().map(|peak| peak.miss)),
    );
    table.push(row, "invented rows, %", Estimate::percent(invented));
}

pub fn run(matrix: &Matrix, trials: Trials) -> Result<Outcome> {
    let (mut table, mut all) = (Table::new("peaks"), Vec::new());
    for (branch, &family) in matrix.families.iter().enumerate() {
        let runs = trials
            .branch(branch)
            .run(|seed| trial(matrix, family, seed))?;
        push_row(&mut table, family.name(), &runs);
        all.extend(runs);
    }
    push_row(&mut table, "all", &all);
    Ok(vec![table].into())
}
