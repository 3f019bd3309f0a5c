//! Multiplets of a liquid that prior knowledge names.

use std::f64::consts::PI;

use nmr_estimators::nmr_model::{Fid, Line, Sampling, simulate};
use nmr_estimators::{Fit, LineShape, Prior, fit};

use crate::signals::*;

const NOISE_SD: f64 = 0.01;
const AMOUNTS: [f64; 2] = [1.0, 2.0];

/// The couplings are only roughly known, and the singlet at 45 Hz has no name.
fn prior() -> Prior {
    let text = "schema = 1
        defaults.phase_deg = 'A'
        lines = [
            { name = 'A', multiplet = 'doublet of doublets', j_hz = [[10, 13], [3, 6]], roof = {}, frequency_hz = [-4, 4] },
            { name = 'B', multiplet = 'triplet', j_hz = [[6, 8]], roof = {}, frequency_hz = [-2, 6] },
        ]";
    Prior::from_toml(text).unwrap()
}

/// A dd and a triplet between its lines, both leaning.
fn pair(width_hz: f64) -> Vec<Line> {
    let split = |lines: Vec<(f64, f64)>, &(j, roof): &(f64, f64)| {
        let halves = |(a, hz): (f64, f64)| {
            [-1.0, 1.0].map(|side| (0.5 * a * (1.0 + side * roof), hz + 0.5 * side * j))
        };
        lines.into_iter().flat_map(halves).collect()
    };
    let a = [(11.1, 0.08), (4.2, -0.03)]
        .iter()
        .fold(vec![(AMOUNTS[0], 0.0)], split);
    let b = [(7.3, -0.05); 2]
        .iter()
        .fold(vec![(AMOUNTS[1], 1.9)], split);
    let line = |(amplitude, hz)| Line::new(amplitude, 40.0, hz, PI * width_hz);
    a.into_iter().chain(b).map(line).collect()
}

fn acquire(lines: &[Line]) -> Fid {
    simulate(lines, Sampling::new(2048, 2e-3).unwrap(), NOISE_SD, 1).unwrap()
}

/// With a tall singlet nearby, in a field of z² and z³, and with a spoilt first point.
fn poorly_shimmed() -> Fid {
    const SLICES: u32 = 64;
    let mut lines = pair(0.6);
    lines.push(Line::new(9.0, 40.0, 45.0, PI * 0.6));
    let slice = |k: u32| {
        let z = 2.0 * (f64::from(k) + 0.5) / f64::from(SLICES) - 1.0;
        lines.iter().map(move |&(mut line)| {
            line.amplitude /= f64::from(SLICES);
            line.frequency_hz += 0.9 * z * z + 0.4 * z.powi(3);
            line
        })
    };
    let fid = acquire(&(0..SLICES).flat_map(slice).collect::<Vec<_>>());
    let mut samples = fid.samples().to_vec();
    samples[0] *= 0.3;
    fid.with_samples(samples).unwrap()
}

fn named(fid: &Fid, line_shape: LineShape) -> Fit {
    fit(
        fid,
        &settings(|s| (s.prior, s.line_shape) = (Some(prior()), line_shape)),
    )
    .unwrap()
}

#[track_caller]
fn assert_amounts(fit: &Fit) {
    for (group, truth) in fit.groups.iter().zip(AMOUNTS) {
        let (miss, sd) = ((group.amplitude - truth).abs(), group.amplitude_sd.unwrap());
        assert!(
            miss < 0.01 * truth && miss < 3.0 * sd && sd < 0.01 * truth,
            "{group:?}, {:?}",
            fit.warnings
        );
    }
}

#[test]
fn interleaved_multiplets_are_told_apart_in_a_poor_field() {
    let fid = poorly_shimmed();
    let shaped = named(&fid, LineShape::Auto);
    assert_amounts(&shaped);
    assert!(shaped.shape.len() > 1);
    for (peak, group) in shaped.peaks.iter().zip(&shaped.groups) {
        let sum: f64 = peak
            .members
            .iter()
            .map(|&k| shaped.lines[k].line.amplitude)
            .sum();
        assert!((sum - group.amplitude).abs() < 1e-9);
    }
    // The lines and the baseline are the whole model, and leave about the noise.
    let each = fid.samples().iter().zip(shaped.synthesize(fid.sampling()));
    let rss: f64 = each
        .skip(shaped.skipped_points)
        .map(|(x, model)| (x - model).norm_sqr())
        .sum();
    assert!((rss / shaped.rss - 1.0).abs() < 1e-6);
    assert!(rss < 1.5 * 4096.0 * NOISE_SD.powi(2), "{rss}");

    let plain = named(&fid, LineShape::Lorentzian);
    assert!(plain.shape.is_empty() && plain.baseline.lines.is_empty());
    assert!((plain.groups[1].amplitude / AMOUNTS[1] - 1.0).abs() > 0.02);
}

#[test]
fn lorentzian_multiplets_get_their_couplings_and_no_shape() {
    let fid = acquire(&pair(0.6));
    let found = named(&fid, LineShape::Auto);
    assert_eq!(found, named(&fid, LineShape::Lorentzian));
    assert_amounts(&found);
    let line = |name| {
        found
            .lines
            .iter()
            .find(|line| line.name.as_deref() == Some(name))
            .unwrap()
            .line
    };
    let [low, high] = ["B.1", "B.3"].map(line);
    // Both tolerances are some ten standard errors, and far less than the distance from the starts.
    assert!((high.frequency_hz - low.frequency_hz - 2.0 * 7.3).abs() < 0.02);
    assert!((high.amplitude / low.amplitude - (0.95f64 / 1.05).powi(2)).abs() < 0.02);
}

#[test]
fn wide_lines_keep_the_model_of_the_prior_knowledge() {
    let voigt = |line: Line| line.with_rates([line.damping_per_s, 100.0]);
    let mut lines: Vec<Line> = pair(5.0).into_iter().map(voigt).collect();
    lines.push(Line::new(1.0, 40.0, 150.0, PI * 5.0));
    let fid = acquire(&lines);
    assert_eq!(
        named(&fid, LineShape::Auto),
        named(&fid, LineShape::Lorentzian)
    );
}
