//! The races on scans and chromatograms.

use anyhow::{Result, ensure};
use evospec_jobs::{Context, Input, Trace, Traces, align, peaks};
use rand::SeedableRng;
use rand_pcg::Pcg64;
use serde_json::json;

use super::Race;
use super::clock::fastest;
use super::peers::Peers;
use crate::reproduce::Pattern;

const PATTERNS: u64 = 5;
/// How many of the base's peaks judge a warp, and how many points they reach to each side.
const PEAKS: usize = 10;
const REACH: usize = 12;

/// Six lines and a halo, whose sum has four maxima.
pub fn seven_lines() -> Pattern {
    Pattern {
        range: [7.0, 35.0],
        points: 470,
        peaks: vec![
            [180.0, 11.0, 1.3, 1.8],
            [430.0, 16.2, 1.3, 2.0],
            [900.0, 17.5, 1.4, 1.6],
            [750.0, 22.6, 1.7, 2.2],
            [380.0, 24.5, 1.7, 1.5],
            [1000.0, 26.0, 1.8, 1.9],
            [300.0, 21.0, 10.0, 3.0],
        ],
        baseline: [900.0, 0.18, 60.0],
    }
}

pub fn pattern(peers: &Peers) -> Result<Race> {
    let (mut seconds, mut misfits) = ([0.0; 2], [0.0; 2]);
    let settings: peaks::Settings = toml::from_str("peaks = 7\nbaseline = 'exp'")?;
    let (settings, context) = (settings.resolve(None)?, Context::new(1)?);
    for seed in 0..PATTERNS {
        let scan = seven_lines().scan(150.0, &mut Pcg64::seed_from_u64(seed))?;
        let theirs = peers.run::<f64>(
            "pattern",
            &json!({"x": scan.x(), "y": scan.y(), "peaks": 7}),
        )?;
        let traces = Traces::new(
            "pattern",
            vec![Trace::new(scan.x().to_vec(), scan.y().to_vec())],
        );
        let ((time, ours), best) = (
            fastest(|| peaks::fit_trace(&settings, &traces, 0, None, &context)),
            seven_lines().refit(&scan)?.0,
        );
        for (k, (time, rss)) in [(time, ours?.rss), (theirs.seconds, theirs.answer)]
            .into_iter()
            .enumerate()
        {
            (seconds[k], misfits[k]) = (
                seconds[k] + time / PATTERNS as f64,
                misfits[k] + rss / best / PATTERNS as f64,
            );
        }
    }
    Ok(Race {
        work: "the simulated seven-line pattern, whole global search",
        peer: "one lmfit fit from second-derivative starts",
        seconds,
        target: 3.0,
        measure: "rss over that from the truth",
        misfits,
    })
}

/// The mean change in the area of the sample's peaks at the base's tallest, in per cent. One that lands more than
/// two points off counts as lost. `aligned` gives the base's point for each of the sample's.
fn area_change(base: &[f64], sample: &[f64], aligned: &[f64]) -> f64 {
    let is_top = |&i: &usize| base[i - REACH..=i + REACH].iter().all(|&y| y <= base[i]);
    let mut tops: Vec<usize> = (REACH..base.len() - REACH).filter(is_top).collect();
    tops.sort_by(|&a, &b| base[b].total_cmp(&base[a]));
    let change = |&top: &usize| {
        let near =
            || (1..sample.len() - 1).filter(|&i| (aligned[i] - top as f64).abs() <= REACH as f64);
        let apex = near().max_by(|&a, &b| sample[a].total_cmp(&sample[b]));
        if apex.is_none_or(|i| (aligned[i] - top as f64).abs() > 2.0) {
            return 1.0;
        }
        let after: f64 = near()
            .map(|i| 0.5 * (aligned[i + 1] - aligned[i - 1]) * sample[i])
            .sum();
        (after / near().map(|i| sample[i]).sum::<f64>() - 1.0).abs()
    };
    100.0 * tops.iter().take(PEAKS).map(change).sum::<f64>() / PEAKS as f64
}

pub fn alignment(peers: &Peers) -> Result<Race> {
    let traces = signal_io::read_traces(
        peers.data.join("chrom/gaschrom/gaschrom.csv"),
        &Default::default(),
    )?
    .traces;
    // Every third run, from little drift to the most.
    let (base, samples): (_, Vec<&[f64]>) = (
        &traces[0].y,
        traces
            .iter()
            .step_by(3)
            .skip(1)
            .map(|trace| &trace.y[..])
            .collect(),
    );
    let points: Vec<f64> = (0..base.len()).map(|i| i as f64).collect();
    let run = |values: &[f64]| Trace::new(points.clone(), values.to_vec());
    let (settings, context) = (align::Settings::default().resolve(None)?, Context::new(1)?);
    let one = |sample: &&[f64]| -> Result<Vec<f64>> {
        let pair = Input::Traces(Traces::new("pair", vec![run(base), run(sample)]));
        let outcome = align::run(&settings, &[pair], &context)?;
        ensure!(outcome.failures.is_empty(), "{:?}", outcome.failures);
        let warp = &outcome.results[1].warp;
        Ok(points.iter().map(|&point| warp.apply(point)).collect())
    };
    let (seconds, ours) = fastest(|| samples.iter().map(one).collect::<Result<Vec<_>>>());
    let theirs =
        peers.run::<Vec<Vec<f64>>>("alignment", &json!({"base": base, "samples": samples}))?;
    let mean = |maps: Vec<Vec<f64>>| {
        samples
            .iter()
            .zip(maps)
            .map(|(sample, map)| area_change(base, sample, &map))
            .sum::<f64>()
            / samples.len() as f64
    };
    Ok(Race {
        work: "a pair of gaschrom traces, 5000 points",
        peer: "dtw-python, 10 % band",
        seconds: [seconds, theirs.seconds].map(|all| all / samples.len() as f64),
        target: 20.0,
        measure: "peak area lost or gained in %",
        misfits: [ours?, theirs.answer].map(mean),
    })
}
