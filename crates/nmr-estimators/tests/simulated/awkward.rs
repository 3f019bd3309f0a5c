//! What measured FIDs do that the model does not: solvents, spoilt points, other shapes, other noise.

use std::f64::consts::PI;

use nmr_estimators::nmr_model::{Complex64, Fid, Line};
use nmr_estimators::{Range, Warning, fit};

use crate::signals::*;

fn changed(fid: &Fid, change: impl Fn(usize, Complex64) -> Complex64) -> Fid {
    let samples = fid.samples().iter().enumerate().map(|(n, &x)| change(n, x));
    fid.with_samples(samples.collect()).unwrap()
}

fn weak_lines() -> Vec<Line> {
    [-900.0, -310.0, -40.0, 25.0, 160.0, 167.0, 700.0]
        .map(|hz| Line::new(1.0, 0.0, hz, 2.0 * PI))
        .to_vec()
}

#[test]
fn weak_lines_are_exact_beside_a_lorentzian_solvent() {
    for points in [1024, 16384] {
        let mut truth = weak_lines();
        truth.push(Line::new(800.0, 70.0, 0.0, 3.0 * PI));
        assert_recovers(&auto(&noisy(&truth, points, 2000.0, 0.03, 1)), &truth);
    }
}

#[test]
fn weak_lines_survive_a_solvent_of_another_shape() {
    let mut lines = weak_lines();
    lines.push(Line::new(500.0, 70.0, 400.0, 3.0 * PI).with_gaussian_fraction(0.6));
    let result = auto(&noisy(&lines, 8192, 2000.0, 0.03, 2));
    for line in weak_lines() {
        let fitted = nearest(&result, &line).line;
        assert!(
            (fitted.frequency_hz - line.frequency_hz).abs() < 0.1,
            "{fitted:?}"
        );
        assert!((fitted.amplitude - 1.0).abs() < 0.05, "{fitted:?}");
    }
    assert!(result.lines.len() < 25, "{}", result.lines.len());
}

#[test]
fn spoilt_first_points_are_left_out() {
    type Spoiler = fn(usize, Complex64) -> Complex64;
    let spoilers: [(usize, Spoiler); 4] = [
        (1, |_, x| 0.5 * x),
        (4, |_, _| Complex64::ZERO),
        (3, |n, x| {
            x + Complex64::from_polar(300.0, 2.0 * (n * n) as f64)
        }),
        (2, |n, x| x + Complex64::from_polar(0.3, 2.5 * n as f64)),
    ];
    let truth = weak_lines();
    for points in [1024, 8192] {
        for (count, spoil) in spoilers {
            let clean = noisy(&truth, points, 2000.0, 0.01, 3);
            let result = auto(&changed(
                &clean,
                |n, x| if n < count { spoil(n, x) } else { x },
            ));
            assert_eq!(
                result.skipped_points,
                count,
                "{points} points: {:?}",
                result.model()
            );
            assert_recovers(&result, &truth);
        }
    }
}

#[test]
fn other_shapes_give_no_cancelling_lines_and_the_right_totals() {
    for points in [1024, 8192] {
        for (gaussian_fraction, noise_sd) in [(0.5, 0.1), (0.5, 0.001), (0.9, 0.01), (1.0, 0.001)] {
            let peaks = [(-307.0, 1.0), (-300.0, 2.0), (-293.0, 1.0), (200.0, 3.0)];
            let truth = peaks.map(|(hz, a)| {
                Line::new(a, 35.0, hz, 2.0 * PI).with_gaussian_fraction(gaussian_fraction)
            });
            let settings = settings(|s| {
                s.integrals = vec![Range::Hz(-340.0, -260.0), Range::Hz(160.0, 240.0)]
            });
            let result = fit(&noisy(&truth, points, 1000.0, noise_sd, 4), &settings).unwrap();
            let case = format!(
                "{points} points, g = {gaussian_fraction}, noise {noise_sd}: {:?}",
                result.model()
            );
            for (integral, want) in result.integrals.iter().zip([4.0, 3.0]) {
                assert!(
                    (integral.amplitude / want - 1.0).abs() < 0.03,
                    "{integral:?} {case}"
                );
            }
            // Lorentzians need some opposed flanks to make a Gaussian, but no line may dwarf its peak.
            let sum: f64 = result.model().iter().map(|line| line.amplitude).sum();
            assert!(sum < 2.0 * 7.0, "{sum} {case}");
            assert!(
                result.model().iter().all(|line| line.amplitude < 1.5 * 3.0),
                "{case}"
            );
        }
    }
}

#[test]
fn faded_noise_and_zero_filling_give_no_false_lines() {
    let truth = weak_lines();
    let clean = noisy(&truth, 8192, 2000.0, 0.05, 5);
    let apodised = changed(&clean, |n, x| x * (-PI * 0.3 * n as f64 / 2000.0).exp());
    let padded = changed(&clean, |n, x| if n < 3000 { x } else { Complex64::ZERO });
    for fid in [apodised, padded] {
        let result = auto(&fid);
        assert_eq!(result.lines.len(), truth.len(), "{:?}", result.model());
    }
}

#[test]
fn noiseless_lines_are_recovered_to_many_digits() {
    for points in [64, 256, 4096] {
        let truth = eight_lines();
        let result = auto(&noisy(&truth, points, 1000.0, 0.0, 0));
        assert_eq!(result.lines.len(), 8, "{points}: {:?}", result.model());
        for line in &truth {
            let fitted = nearest(&result, line).line;
            assert!(
                (fitted.complex_amplitude() - line.complex_amplitude()).norm() < 1e-6,
                "{fitted:?}"
            );
        }
    }
}

#[test]
fn silence_gives_no_lines_and_says_so() {
    for points in [8, 2048] {
        let result = auto(&noisy(&[], points, 1000.0, 0.0, 0));
        assert_eq!((result.rss, result.warnings), (0.0, vec![Warning::NoLines]));
    }
}
