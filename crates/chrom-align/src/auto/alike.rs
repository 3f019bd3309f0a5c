//! The global search for compounds that change their order, as peptides do from run to run.
//!
//! No chain holds those. Here each compound is paired with the one that looks most like it, whatever their times. If
//! far more of the pairs lie along one curve than chance would put there, that curve is the drift. Time chose none of
//! them, so their scatter is the true one. It needs spectra, or heights that repeat.

use dense_linalg::median;

use super::compounds::{Compound, distances};

/// The curve at a pair is the median of this many pairs on either side.
const NEIGHBOURS: usize = 7;
/// How far from the curve a pair may lie, as parts of the run. The one with the most evidence is taken.
const BANDS: [f64; 3] = [0.015, 0.03, 0.06];
/// The log odds that the pairs in the band must reach. Simulated unrelated runs stay below it.
const EVIDENCE: f64 = 14.0;

/// The places in `sample` and `base` of the pairs, unless they might be chance. `span` is the length of the sample.
pub(super) fn pairs(
    sample: &[Compound],
    base: &[Compound],
    span: f64,
) -> Option<Vec<(usize, usize)>> {
    let mutual = mutual(&distances(sample, base));
    if mutual.len() <= 2 * NEIGHBOURS {
        return None;
    }
    let (times, base_times): (Vec<f64>, Vec<f64>) = mutual
        .iter()
        .map(|&(i, k)| (sample[i].time, base[k].time))
        .unzip();
    let (curve, count) = (curve(&times, &base_times), mutual.len() as f64);
    let misses = || curve.iter().zip(&base_times).map(|(a, b)| (a - b).abs());
    let evidence = |band: f64| {
        let any = curve
            .iter()
            .flat_map(|a| base_times.iter().map(move |b| (a - b).abs()));
        let chance = (1 + any.filter(|&miss| miss < band).count()) as f64 / (count * count + 2.0);
        let share =
            (misses().filter(|&miss| miss < band).count() as f64 / (count + 1.0)).max(chance);
        count
            * (share * (share / chance).ln()
                + (1.0 - share) * ((1.0 - share) / (1.0 - chance)).ln())
    };
    let tried = BANDS.map(|part| (evidence(part * span), part * span));
    let (evidence, band) = tried.into_iter().max_by(|a, b| a.0.total_cmp(&b.0))?;
    // The best band cuts off the tails of the scatter.
    let kept = mutual
        .iter()
        .zip(misses())
        .filter(|(_, miss)| *miss < 2.0 * band);
    (evidence > EVIDENCE).then(|| kept.map(|(pair, _)| *pair).collect())
}

/// The rows and columns that are each other's nearest.
fn mutual(distances: &[Vec<f64>]) -> Vec<(usize, usize)> {
    let pair = |(i, row): (usize, &Vec<f64>)| {
        let k = (0..row.len()).min_by(|&a, &b| row[a].total_cmp(&row[b]))?;
        (row[k].is_finite() && distances.iter().all(|other| other[k] >= row[k])).then_some((i, k))
    };
    distances.iter().enumerate().filter_map(pair).collect()
}

/// For each point, the y that its neighbours predict along the line of repeated medians (Siegel 1982). Nearly half
/// of the points may be anywhere.
fn curve(x: &[f64], y: &[f64]) -> Vec<f64> {
    let others = |i: usize, reach: usize| {
        (i.saturating_sub(reach)..x.len().min(i + reach + 1)).filter(move |&k| k != i)
    };
    let slope_at = |i: usize| {
        median(
            others(i, x.len())
                .map(|k| (y[k] - y[i]) / (x[k] - x[i]))
                .collect(),
        )
    };
    let slope = median((0..x.len()).map(slope_at).collect());
    let predicted = |i: usize| {
        median(
            others(i, NEIGHBOURS)
                .map(|k| y[k] + slope * (x[i] - x[k]))
                .collect(),
        )
    };
    (0..x.len()).map(predicted).collect()
}
