//! Simulated signals, and ways to compare a fit with them.

use std::f64::consts::{PI, TAU};

use nmr_estimators::nmr_model::{Fid, Line, Sampling, noise_sd_for_snr, simulate};
use nmr_estimators::{Fit, FittedLine, Settings, fit};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

fn from_table(rows: &[(f64, f64, f64, f64)]) -> Vec<Line> {
    let line =
        |&(amplitude, phase, omega, damping)| Line::new(amplitude, phase, omega / TAU, damping);
    rows.iter().map(line).collect()
}

/// Table 1 of Zhu, Choy and Sanctuary, read as rad/s.
pub fn six_lines() -> Vec<Line> {
    from_table(&[
        (15.0, 180.0, -140.0, 12.0),
        (20.0, 90.0, 1200.0, 13.0),
        (24.0, 150.0, 1400.0, 15.0),
        (30.0, 30.0, 1900.0, 9.0),
        (18.0, 80.0, 2400.0, 7.0),
        (40.0, 70.0, 3100.0, 18.0),
    ])
}

/// Table 5 of Choy and Sanctuary, which gives no phases.
pub fn eight_lines() -> Vec<Line> {
    from_table(&[
        (33.0, 0.0, -2754.0, 19.0),
        (28.0, 0.0, -2014.0, 23.0),
        (34.0, 0.0, -1086.0, 18.0),
        (37.0, 0.0, -468.0, 26.0),
        (40.0, 0.0, 312.0, 24.0),
        (34.0, 0.0, 382.0, 22.0),
        (36.0, 0.0, 2166.0, 23.0),
        (23.0, 0.0, 2274.0, 15.0),
    ])
}

/// Sampled every millisecond, as in both papers.
pub fn at_snr(lines: &[Line], points: usize, snr_db: f64, seed: u64) -> Fid {
    noisy(lines, points, 1000.0, noise_sd_for_snr(lines, snr_db), seed)
}

pub fn noisy(lines: &[Line], points: usize, sw_hz: f64, noise_sd: f64, seed: u64) -> Fid {
    simulate(
        lines,
        Sampling::new(points, sw_hz.recip()).unwrap(),
        noise_sd,
        seed,
    )
    .unwrap()
}

/// `count` lines, 1 to 3 Hz wide, one in each equal part of ±2400 Hz, with the phases `phase(frequency, draw)`.
pub fn forest(count: usize, seed: u64, phase: impl Fn(f64, f64) -> f64) -> Vec<Line> {
    let mut rng = Pcg64::seed_from_u64(seed);
    let line = |k: usize| {
        let hz = -2400.0 + 4800.0 * (k as f64 + rng.random_range(0.1..0.9)) / count as f64;
        let phase = phase(hz, rng.random_range(-180.0..180.0));
        Line::new(
            rng.random_range(0.3..3.0),
            phase,
            hz,
            PI * rng.random_range(1.0..3.0),
        )
    };
    (0..count).map(line).collect()
}

pub fn auto(fid: &Fid) -> Fit {
    fit(fid, &Settings::default()).unwrap()
}

pub fn settings(change: impl FnOnce(&mut Settings)) -> Settings {
    let mut settings = Settings::default();
    change(&mut settings);
    settings
}

pub fn nearest<'a>(result: &'a Fit, line: &Line) -> &'a FittedLine {
    let distance = |fitted: &&FittedLine| (fitted.line.frequency_hz - line.frequency_hz).abs();
    result
        .lines
        .iter()
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))
        .unwrap()
}

/// The errors of a line's four parameters, each over its reported standard error.
pub fn scores(fitted: &FittedLine, truth: &Line) -> [f64; 4] {
    let (line, sd) = (fitted.line, fitted.errors);
    let turn = (line.complex_amplitude() / truth.complex_amplitude())
        .arg()
        .to_degrees();
    [
        (line.amplitude - truth.amplitude) / sd.amplitude.unwrap(),
        turn / sd.phase_deg.unwrap(),
        (line.frequency_hz - truth.frequency_hz) / sd.frequency_hz.unwrap(),
        (line.damping_per_s - truth.damping_per_s) / sd.damping_per_s.unwrap(),
    ]
}

/// Five standard errors: one parameter in two million is farther off by chance.
#[track_caller]
pub fn assert_recovers(result: &Fit, truth: &[Line]) {
    assert_eq!(result.lines.len(), truth.len(), "{:?}", result.warnings);
    for line in truth {
        let fitted = nearest(result, line);
        assert!(
            scores(fitted, line).iter().all(|z| z.abs() < 5.0),
            "{fitted:?} is not {line:?}"
        );
    }
}
