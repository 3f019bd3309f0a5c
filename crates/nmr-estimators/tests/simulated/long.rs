//! Long FIDs, which are fitted in bands.

use std::f64::consts::PI;

use nmr_estimators::nmr_model::{Line, cramer_rao, synthesize};
use nmr_estimators::{Hsvd, Method, Range, fit};

use crate::signals::*;

#[test]
fn hundreds_of_lines_are_each_found_once_with_their_amplitudes_and_phases() {
    // Lines are 16 Hz apart and bands 63 Hz, so many lie on a seam.
    for (seed, random_phases) in [(1, false), (2, true)] {
        let truth = forest(300, seed, |_, draw| if random_phases { draw } else { 40.0 });
        let fid = noisy(&truth, 16384, 5000.0, 0.05, seed);
        let result = auto(&fid);
        assert_recovers(&result, &truth);
        assert_eq!(result.phase.is_some(), !random_phases);

        let signal = synthesize(&truth, fid.sampling());
        let true_rss: f64 = fid
            .samples()
            .iter()
            .zip(signal)
            .map(|(x, s)| (x - s).norm_sqr())
            .sum();
        // The optimum lies below the truth by χ² of 1200 parameters: 1200 ± 49.
        let gain = (true_rss - result.rss) / 0.05f64.powi(2);
        assert!((1000.0..1400.0).contains(&gain), "{gain}");
        assert!((result.noise_sd / 0.05 - 1.0).abs() < 0.02);
    }
}

#[test]
fn errors_in_a_long_fid_are_the_cramer_rao_bounds() {
    let truth = forest(120, 3, |_, _| 0.0);
    let fid = noisy(&truth, 8192, 5000.0, 0.02, 3);
    let result = auto(&fid);
    let bounds = cramer_rao(&result.model(), fid.sampling(), result.noise_sd).unwrap();
    for (fitted, bound) in result.lines.iter().zip(bounds) {
        // The covariance is inverted in groups, which neglects the coupling of distant lines.
        assert!((fitted.errors.amplitude.unwrap() / bound.amplitude.unwrap() - 1.0).abs() < 0.01);
        assert!(
            (fitted.errors.frequency_hz.unwrap() / bound.frequency_hz.unwrap() - 1.0).abs() < 0.01
        );
    }
}

#[test]
fn the_zero_and_first_order_phase_are_found_with_some_lines_inverted() {
    for (zero, first, inverted) in [
        (-70.0, 500.0, 0.0),
        (160.0, -35.0, 0.0),
        (10.0, 200.0, 0.35),
    ] {
        let flip = |draw: f64| {
            if draw.abs() < 180.0 * inverted {
                180.0
            } else {
                0.0
            }
        };
        let truth = forest(30, 4, |hz, draw| zero + first * hz / 5000.0 + flip(draw));
        let phase = auto(&noisy(&truth, 8192, 5000.0, 0.05, 4)).phase.unwrap();
        // Each line's phase is known to about a degree.
        assert!((phase.zero_order_deg - zero).abs() < 1.0, "{phase:?}");
        assert!((phase.first_order_deg - first).abs() < 3.0, "{phase:?}");
    }
}

#[test]
fn broad_and_narrow_lines_are_fitted_together() {
    let mut truth = forest(20, 5, |_, _| 0.0);
    truth.extend([
        Line::new(20.0, 0.0, 310.0, 60.0 * PI),
        Line::new(30.0, 0.0, -1205.0, 400.0 * PI),
    ]);
    assert_recovers(&auto(&noisy(&truth, 16384, 5000.0, 0.02, 5)), &truth);
}

#[test]
fn a_line_at_the_edge_of_the_spectrum_is_found_once() {
    let truth = [
        Line::new(1.0, 50.0, 2499.5, 8.0),
        Line::new(1.0, 50.0, -2490.0, 8.0),
    ];
    let sampling = noisy(&[], 4096, 5000.0, 0.0, 0)
        .sampling()
        .with_dead_time(7e-5)
        .unwrap();
    let fid = nmr_estimators::nmr_model::simulate(&truth, sampling, 0.02, 6).unwrap();
    assert_recovers(&auto(&fid), &truth);
}

#[test]
fn regions_give_their_own_lines_undisturbed_by_those_outside() {
    let mut truth = forest(100, 7, |_, _| 25.0);
    truth.push(Line::new(200.0, 0.0, 384.0, 10.0));
    let fid = noisy(&truth, 16384, 5000.0, 0.05, 7);
    let regions = [(0.0, 240.0), (-1200.0, -1056.0)];
    let inside = |line: &Line| {
        regions
            .iter()
            .any(|&(a, b)| (a..b).contains(&line.frequency_hz))
    };
    truth.retain(inside);
    for (method, refine) in [(Method::Auto, false), (Method::Hsvd(Hsvd::default()), true)] {
        let settings = settings(|s| {
            s.regions = regions.map(|(a, b)| Range::Hz(b, a)).to_vec();
            (s.method, s.refine) = (method, refine);
        });
        assert_recovers(&fit(&fid, &settings).unwrap(), &truth);
    }
}

#[test]
fn the_result_does_not_depend_on_the_number_of_threads() {
    let lines: Vec<Line> = forest(40, 8, |_, _| 0.0)
        .iter()
        .map(|l| l.with_gaussian_fraction(0.5))
        .collect();
    let fid = noisy(&lines, 8192, 5000.0, 0.01, 8);
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| auto(&fid))
    });
    assert_eq!(one, three);
}
