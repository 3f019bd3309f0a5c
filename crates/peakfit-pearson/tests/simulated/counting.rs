//! The choice of the number of peaks.

use peakfit_pearson::{Baseline, Scan, Warning};
use rand::{RngExt, SeedableRng};
use rand_distr::Poisson;
use rand_pcg::Pcg64;
use rayon::prelude::*;

use crate::scans::*;

const THREE: [Truth; 3] = [
    [100.0, 30.0, 4.0, 1.5],
    [40.0, 33.5, 4.0, 3.0],
    [15.0, 70.0, 3.0, 2.0],
];

fn counts(trials: u64, scan: impl Fn(u64) -> Scan + Sync) -> Vec<usize> {
    (0..trials)
        .into_par_iter()
        .map(|seed| with(&scan(seed), |s| s.seed = seed).peaks.len())
        .collect()
}

/// At most one trial in twenty has another number of peaks than `want`.
#[track_caller]
fn assert_mostly(what: &str, want: usize, counts: &[usize]) {
    let wrong: Vec<usize> = counts
        .iter()
        .copied()
        .filter(|&count| count != want)
        .collect();
    println!(
        "{what}: {} of {} wrong {wrong:?}",
        wrong.len(),
        counts.len()
    );
    assert!(20 * wrong.len() <= counts.len(), "{what}");
}

#[test]
fn a_flat_or_smooth_scan_has_no_peaks_and_says_so() {
    let x = grid(0.0, 100.0, 300);
    let curves: [fn(f64) -> f64; 5] = [
        |_| 0.0,
        |_| -7e9,
        |x| 3.0 - x,
        |x| (x - 40.0).powi(2),
        |x| (-0.05 * x).exp(),
    ];
    for curve in curves {
        let fit = with(&noisy(&x, curve, 0.0, 0), |_| {});
        assert_eq!(
            (centres(&fit), fit.warnings),
            (vec![], vec![Warning::NoPeaks])
        );
    }
}

#[test]
fn noise_has_no_peaks() {
    for points in [40, 300, 3000] {
        let x = grid(0.0, 100.0, points);
        assert_mostly(
            &format!("white, {points} points"),
            0,
            &counts(100, |seed| noisy(&x, |_| 5.0, 1.0, seed)),
        );
    }
    let x = grid(0.0, 100.0, 1000);
    for points in [3, 9, 15] {
        assert_mostly(
            &format!("smoothed over {points}"),
            0,
            &counts(40, |seed| smoothed(&noisy(&x, |_| 5.0, 1.0, seed), points)),
        );
    }
    for mean in [0.1, 3.0] {
        assert_mostly(
            &format!("{mean} counts"),
            0,
            &counts(40, |seed| counted(&x, |_| mean, seed)),
        );
    }
}

fn counted(x: &[f64], mean: impl Fn(f64) -> f64, seed: u64) -> Scan {
    let mut rng = Pcg64::seed_from_u64(seed);
    Scan::new(
        x,
        &x.iter()
            .map(|&x| rng.sample(Poisson::new(mean(x)).unwrap()))
            .collect::<Vec<_>>(),
    )
    .unwrap()
}

#[test]
fn the_count_holds_for_any_kind_of_noise() {
    let (x, curve) = (grid(0.0, 100.0, 800), |x| {
        pearson(&THREE, x) + 5.0 + 0.05 * x
    });
    assert_mostly("white", 3, &counts(20, |seed| noisy(&x, curve, 1.0, seed)));
    assert_mostly(
        "hardly any",
        3,
        &counts(20, |seed| noisy(&x, curve, 1e-4, seed)),
    );
    assert_mostly(
        "smoothed",
        3,
        &counts(60, |seed| smoothed(&noisy(&x, curve, 1.0, seed), 11)),
    );
    assert_mostly(
        "counts",
        3,
        &counts(20, |seed| counted(&x, |x| 20.0 * curve(x), seed)),
    );
}

#[test]
fn a_clean_peak_of_a_slightly_other_shape_stays_one_peak() {
    let x = grid(0.0, 100.0, 600);
    let mixed = |x: f64| pearson(&[[50.0, 50.0, 5.0, 1.0], [50.0, 50.0, 5.0, 1e4]], x);
    let skewed = |x: f64| pearson(&[[100.0, 50.0, if x < 50.0 { 4.0 } else { 6.0 }, 3.0]], x);
    let gaussian = |x: f64| pearson(&[[100.0, 50.0, 5.0, 1e6]], x);
    for sd in [0.0, 0.01, 0.2] {
        assert_mostly(
            "pseudo-Voigt",
            1,
            &counts(2, |seed| noisy(&x, mixed, sd, seed)),
        );
        assert_mostly("skewed", 1, &counts(2, |seed| noisy(&x, skewed, sd, seed)));
        assert_mostly(
            "Gaussian",
            1,
            &counts(2, |seed| noisy(&x, gaussian, sd, seed)),
        );
    }
}

#[test]
fn a_trace_beside_a_tall_peak_is_found() {
    let truth = [[1000.0, 30.0, 2.0, 20.0], [2.0, 45.0, 2.0, 20.0]];
    let fit = with(
        &noisy(&grid(0.0, 100.0, 1000), |x| pearson(&truth, x), 0.1, 1),
        |_| {},
    );
    assert!(
        finds(&fit, &truth) && fit.peaks.len() == 2,
        "{:?}",
        centres(&fit)
    );
}

#[test]
fn a_long_scan_is_fitted_in_sections_and_loses_no_peak() {
    let mut rng = Pcg64::seed_from_u64(1);
    let group = |k: u32| {
        let centre = 30.0 * f64::from(k) + rng.random_range(10.0..20.0);
        let pair = [0.0, rng.random_range(1.0..2.5)]
            .map(|gap| [rng.random_range(30.0..100.0), centre + gap, 1.0, 2.0]);
        pair.into_iter().take(1 + k as usize % 2)
    };
    let truth: Vec<Truth> = (0..24).flat_map(group).collect();
    let scan = noisy(
        &grid(0.0, 720.0, 7000),
        |x| pearson(&truth, x) + 20.0 + 0.01 * x,
        1.0,
        2,
    );
    for (peaks, baseline) in [
        (None, Baseline::Auto),
        (None, Baseline::Polynomial(1)),
        (Some(36), Baseline::Polynomial(1)),
    ] {
        let fit = with(&scan, |s| (s.peaks, s.baseline) = (peaks, baseline));
        assert!(
            finds(&fit, &truth) && fit.peaks.len() == truth.len(),
            "{:?}",
            centres(&fit)
        );
        assert_eq!(fit.baseline.len() > 1, baseline == Baseline::Auto);
        let rss: f64 = fit
            .curve(scan.x())
            .iter()
            .zip(scan.y())
            .map(|(f, y)| (f - y).powi(2))
            .sum();
        assert!((rss / fit.rss - 1.0).abs() < 1e-9 && rss < 7300.0);
    }
}
