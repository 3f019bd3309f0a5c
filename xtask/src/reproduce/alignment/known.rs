//! Experiment 1: a run is aligned to a copy of itself whose times went through a known quadratic.

use anyhow::{Result, ensure};
use chrom_align::{Alignment, Run};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use serde::Deserialize;

use super::runs::Instrument;
use super::{Aligner, Changes};
use crate::reproduce::experiment::Outcome;
use crate::reproduce::statistics::Estimate;
use crate::reproduce::table::Table;
use crate::reproduce::trials::Trials;

/// The coefficients of `t²`, `t` and 1, in the thesis's order.
type Quadratic = [f64; 3];

/// The alignment, and its apex error.
fn trial(
    instrument: &Instrument,
    [c1, c2, c3]: Quadratic,
    method: &Aligner,
    seed: u64,
) -> Result<(Alignment, f64)> {
    let mut rng = Pcg64::seed_from_u64(seed);
    let mixture = instrument.mixture(&mut rng);
    let sample = instrument.run(&mixture, &mut rng)?;
    let distorted = |t: f64| (c1 * t + c2) * t + c3;
    let times = sample.times().iter().map(|&t| distorted(t)).collect();
    let alignment = method.align(&Run::new(times, sample.channels().to_vec())?, &sample, seed)?;
    let apexes = mixture.iter().map(|c| (c.time, distorted(c.time)));
    let error = instrument.apex_error(&alignment.warp, apexes);
    Ok((alignment, error))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Distortions {
    instrument: Instrument,
    distortions: Vec<Quadratic>,
    /// A warp with a smaller apex error, in scans, is recovered.
    tolerance: f64,
    methods: Vec<Aligner>,
}

pub fn distortions(matrix: &Distortions, trials: Trials) -> Result<Outcome> {
    let (mut tables, mut recovered) = (Vec::new(), Table::new("recovered, %"));
    for method in &matrix.methods {
        let mut table = Table::new(&method.name);
        for &distortion in &matrix.distortions {
            let label = distortion.map(|c| c.to_string()).join(", ");
            let results = trials.run(|seed| trial(&matrix.instrument, distortion, method, seed))?;
            let is_near = results.iter().map(|result| result.1 < matrix.tolerance);
            recovered.push(&method.name, &label, Estimate::percent(is_near));
            let fits = || results.iter().filter_map(|r| r.0.evolutionary.as_ref());
            if method.ep.is_some() {
                for (column, power) in [("c1", 2), ("c2", 1), ("c3", 0)] {
                    let found = fits().map(|fit| fit.coefficients.get(power).map_or(0.0, |c| *c));
                    table.push(&label, column, Estimate::mean(found));
                }
                table.push(
                    &label,
                    "fitness",
                    Estimate::mean(fits().map(|fit| fit.fitness)),
                );
            }
        }
        tables.extend(method.ep.map(|_| table));
    }
    tables.push(recovered);
    Ok(tables.into())
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Plan {
    instrument: Instrument,
    /// Each trial draws one.
    distortions: Vec<Quadratic>,
    populations: Vec<usize>,
    generations: Vec<usize>,
    tolerance: f64,
    ep: Changes,
}

pub fn plan(matrix: &Plan, trials: Trials) -> Result<Outcome> {
    ensure!(!matrix.distortions.is_empty(), "there is no distortion");
    let recovered = |ep: Option<Changes>| -> Result<Estimate> {
        let name = String::new();
        let method = Aligner { name, ep };
        Ok(Estimate::percent(trials.run(|seed| {
            let which = Pcg64::seed_from_u64(!seed).random_range(0..matrix.distortions.len());
            Ok(
                trial(&matrix.instrument, matrix.distortions[which], &method, seed)?.1
                    < matrix.tolerance,
            )
        })?))
    };
    let mut table = Table::new("recovered, %");
    for &population in &matrix.populations {
        for &generations in &matrix.generations {
            let mut ep = matrix.ep;
            (ep.population, ep.generations) = (Some(population), Some(generations));
            table.push(
                &format!("{population} members"),
                generations,
                recovered(Some(ep))?,
            );
        }
    }
    let auto = recovered(None)?;
    for generations in &matrix.generations {
        table.push("auto", generations, auto);
    }
    Ok(vec![table].into())
}
