//! Known poles, for every method, direction and constraint.

use nmr_model::Line;
use num_complex::Complex64;

use super::{Method, pole, signal, six_lines};
use crate::error::Error;
use crate::methods::classic::{Direction, Iqml, IqmlStart, iqml};

const NOISELESS: f64 = f64::INFINITY;
/// Rounding, magnified by the closeness of the poles and by IQML's weights.
const EXACT: f64 = 1e-9;

/// IQML with each combination of direction, start and the other two constraints.
fn iqml_variants(real_series: bool) -> impl Iterator<Item = Method> {
    (0..16).map(move |bits| {
        Method::Iqml(Iqml {
            real_series,
            direction: [Direction::Backward, Direction::Forward][bits & 1],
            start: [IqmlStart::Impulse, IqmlStart::Ones][bits >> 1 & 1],
            forward_backward: bits & 4 != 0,
            stable_roots: bits & 8 != 0,
            ..Iqml::default()
        })
    })
}

fn methods() -> impl Iterator<Item = Method> {
    [Direction::Forward, Direction::Backward]
        .into_iter()
        .flat_map(|direction| {
            [Method::Lp, Method::Mlp, Method::Tls].map(|method| method(direction))
        })
        .chain([Method::Hsvd])
        .chain(iqml_variants(false))
}

#[track_caller]
fn assert_poles(method: Method, got: &[Complex64], want: &[Complex64], tolerance: f64) {
    assert_eq!(got.len(), want.len(), "{method:?}");
    for want in want {
        let miss = got
            .iter()
            .map(|z| (z - want).norm())
            .fold(f64::MAX, f64::min);
        assert!(miss < tolerance, "{method:?} misses {want} by {miss:e}");
    }
}

fn poles_of(lines: &[Line]) -> Vec<Complex64> {
    lines.iter().map(pole).collect()
}

#[test]
fn noiseless_poles_are_exact_at_any_order() {
    let lines = six_lines();
    let sizes = [
        (12, None),
        (128, Some(6)),
        (128, Some(26)),
        (128, Some(100)),
        (301, None),
    ];
    for (points, order) in sizes {
        let samples = signal(&lines, points, NOISELESS, 0);
        for method in methods() {
            let poles = method.poles(&samples, 6, order).unwrap();
            assert_poles(method, &poles, &poles_of(&lines), EXACT);
        }
    }
}

#[test]
fn undamped_broad_and_weak_lines_are_found_and_no_more() {
    let lines = [
        Line::new(1.0, 0.0, 125.0, 0.0),
        Line::new(3.0, 40.0, -200.0, 150.0),
        Line::new(1e-3, 10.0, 0.0, 5.0),
    ];
    let samples = signal(&lines, 200, NOISELESS, 0);
    for method in methods() {
        for asked in [3, 7] {
            let poles = method.poles(&samples, asked, Some(30)).unwrap();
            assert_poles(method, &poles, &poles_of(&lines), EXACT);
        }
    }
}

#[test]
fn a_real_series_gives_conjugate_pairs_at_any_phase() {
    let lines = &six_lines()[1..4];
    let want: Vec<_> = lines.iter().map(pole).flat_map(|z| [z, z.conj()]).collect();
    let real = |snr_db| -> Vec<Complex64> {
        let turn = |x: &Complex64| x.re * Complex64::cis(0.7);
        signal(lines, 128, snr_db, 0).iter().map(turn).collect()
    };
    // Complex noise breaks the symmetry, so only the constraint can restore it.
    let noise = signal(&[Line::new(1.0, 0.0, 0.0, 1e6)], 128, 6.0, 1);
    let noisy: Vec<_> = real(NOISELESS)
        .iter()
        .zip(noise)
        .map(|(x, e)| x + e)
        .collect();
    for method in iqml_variants(true) {
        assert_poles(
            method,
            &method.poles(&real(NOISELESS), 6, None).unwrap(),
            &want,
            EXACT,
        );
        let poles = method.poles(&noisy, 6, None).unwrap();
        let conjugates: Vec<_> = poles.iter().map(Complex64::conj).collect();
        assert_poles(method, &poles, &conjugates, EXACT);
        // About ten times the scatter at this noise.
        assert_poles(method, &poles, &want, 5e-3);
    }
}

#[test]
fn a_growing_pole_is_kept_mirrored_or_dropped_as_the_constraints_say() {
    let lines = [
        Line::new(1.0, 0.0, 100.0, -4.0),
        Line::new(1.0, 0.0, -50.0, 9.0),
    ];
    let samples = signal(&lines, 128, NOISELESS, 0);
    let [growing, decaying] = lines.map(|line| pole(&line));
    for (direction, stable_roots, want) in [
        (Direction::Forward, false, vec![decaying, growing]),
        (
            Direction::Forward,
            true,
            vec![decaying, growing.conj().inv()],
        ),
        (Direction::Backward, false, vec![decaying]),
    ] {
        let method = Method::Iqml(Iqml {
            direction,
            stable_roots,
            ..Iqml::default()
        });
        assert_poles(
            method,
            &method.poles(&samples, 2, None).unwrap(),
            &want,
            EXACT,
        );
    }
}

#[test]
fn noisy_poles_are_close_and_do_not_depend_on_scale_or_phase() {
    let lines = six_lines();
    for (points, order) in [(128, Some(26)), (256, None)] {
        let samples = signal(&lines, points, 25.0, 0);
        for method in methods() {
            let poles = method.poles(&samples, 6, order).unwrap();
            // The weakest line's Cramér-Rao bound is 1e-3.
            assert_poles(method, &poles, &poles_of(&lines), 5e-3);
            for (size, angle) in [(1e-9, 0.0), (1e9, 2.0), (1e-290, -1.0), (1e290, 3.0)] {
                let factor = Complex64::from_polar(size, angle);
                let changed: Vec<_> = samples.iter().map(|x| x * factor).collect();
                assert_poles(
                    method,
                    &method.poles(&changed, 6, order).unwrap(),
                    &poles,
                    EXACT,
                );
            }
        }
    }
}

#[test]
fn a_long_fid_is_fitted_with_the_default_orders() {
    let line = |k: f64| Line::new(5.0 + k, 30.0 * k, 37.0 * k - 450.0, 0.2 + 0.02 * k);
    let lines: Vec<_> = (0..12).map(|k| line(f64::from(2 * k))).collect();
    let samples = signal(&lines, 32_768, 50.0, 0);
    let backward = Direction::Backward;
    for method in [
        Method::Lp(backward),
        Method::Iqml(Iqml::default()),
        Method::Hsvd,
    ] {
        // A twentieth of the narrowest line's damping per point.
        assert_poles(
            method,
            &method.poles(&samples, 12, None).unwrap(),
            &poles_of(&lines),
            1e-5,
        );
    }
}

#[test]
fn iqml_stops_by_count_or_by_change() {
    let samples = signal(&six_lines(), 128, 30.0, 0);
    let run = |max_iterations, epsilon| {
        let settings = Iqml {
            order: Some(26),
            max_iterations,
            epsilon,
            ..Iqml::default()
        };
        iqml(&samples, 6, &settings, &crate::Monitor::default()).unwrap()
    };
    let settled = run(50, Some(1e-4));
    assert!(settled.converged && (2..=5).contains(&settled.iterations));
    let counted = run(settled.iterations, None);
    assert!(counted.converged && counted.poles == settled.poles);
    let cut_short = run(2, Some(1e-12));
    assert!(!cut_short.converged && cut_short.iterations == 2);

    let method = Method::Tls(Direction::Backward);
    let tls = method.poles(&samples, 6, Some(26)).unwrap();
    assert_poles(method, &run(1, None).poles, &tls, EXACT);
}

#[test]
fn signals_without_lines_give_finite_poles_or_none() {
    let spike = |at: usize| {
        (0..200)
            .map(|n| f64::from(n == at).into())
            .collect::<Vec<_>>()
    };
    let noise = signal(&[Line::new(1.0, 0.0, 0.0, 1e6)], 200, 0.0, 0);
    for method in methods() {
        assert_eq!(method.poles(&[Complex64::ZERO; 200], 3, None).unwrap(), []);
        for samples in [&spike(0), &spike(1), &spike(100), &spike(199), &noise] {
            let poles = method.poles(samples, 3, None).unwrap();
            assert!(
                poles.len() <= 3 && poles.iter().all(|z| z.is_finite()),
                "{method:?}"
            );
        }
    }
}

#[test]
fn impossible_requests_are_errors() {
    let good = signal(&six_lines(), 20, NOISELESS, 0);
    let mut bad = good.clone();
    bad[3].im = f64::NAN;
    for method in methods() {
        for lines in [0, 11, usize::MAX] {
            assert!(matches!(
                method.poles(&good, lines, None),
                Err(Error::LineCount { .. })
            ));
        }
        for order in [5, 15, usize::MAX] {
            let result = method.poles(&good, 6, Some(order));
            assert!(matches!(
                result,
                Err(Error::Order {
                    least: 6,
                    most: 14,
                    ..
                })
            ));
        }
        assert!(matches!(method.poles(&bad, 6, None), Err(Error::Model(_))));
    }
    for (max_iterations, epsilon) in [(0, None), (5, Some(0.0)), (5, Some(f64::NAN))] {
        let settings = Iqml {
            max_iterations,
            epsilon,
            ..Iqml::default()
        };
        assert!(matches!(
            iqml(&good, 6, &settings, &crate::Monitor::default()),
            Err(Error::Model(_))
        ));
    }
}
