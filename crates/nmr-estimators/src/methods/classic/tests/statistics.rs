//! The simulations of Zhu, Choy and Sanctuary: 128 points of six lines, predicted backward at rank six.
//!
//! The reference figures come from an independent NumPy implementation of the same equations. Trial `t`
//! has seed `t`, and every method sees the same noise.

use dense_linalg::lstsq;
use ndarray::{Array2, aview1};
use num_complex::Complex64;
use rayon::prelude::*;

use super::{DWELL_S, Method, pole, signal, six_lines};
use crate::methods::classic::{Direction, Iqml, IqmlStart};

const POINTS: usize = 128;
const LP: Method = Method::Lp(Direction::Backward);
const MLP: Method = Method::Mlp(Direction::Backward);
const TLS: Method = Method::Tls(Direction::Backward);

fn iqml(start: IqmlStart) -> Method {
    Method::Iqml(Iqml {
        start,
        ..Iqml::default()
    })
}

/// The pole found for each line, if all six are within 100 rad/s and 5 units of amplitude.
fn retrieve(method: Method, snr_db: f64, order: usize, seed: u64) -> Option<Vec<Complex64>> {
    let lines = six_lines();
    let samples = signal(&lines, POINTS, snr_db, seed);
    let poles = method.poles(&samples, 6, Some(order)).unwrap();
    let basis = Array2::from_shape_fn((POINTS, poles.len()), |(n, k)| poles[k].powu(n as u32));
    let amplitudes = lstsq(basis.view(), aview1(&samples), 1e-12)
        .unwrap()
        .solution;
    let find = |line| {
        let matches = |(z, c): &(&Complex64, &Complex64)| {
            (*z / pole(line)).arg().abs() < 100.0 * DWELL_S
                && (c.norm() - line.amplitude).abs() < 5.0
        };
        poles.iter().zip(&amplitudes).find(matches).map(|(z, _)| *z)
    };
    lines.iter().map(find).collect()
}

fn successes(method: Method, snr_db: f64, order: usize, trials: u64) -> Vec<Vec<Complex64>> {
    let trial = |seed| retrieve(method, snr_db, order, seed);
    (0..trials).into_par_iter().filter_map(trial).collect()
}

#[test]
fn all_six_lines_are_retrieved_as_often_as_in_the_reference() {
    const TRIALS: u64 = 200;
    const REFERENCE_TRIALS: f64 = 100.0;
    // Successes per 50 trials, at orders 10, 14, 18 and 26.
    let table = [
        ("LP", LP, 20.0, [0, 0, 30, 50]),
        ("TLS", TLS, 20.0, [11, 45, 49, 50]),
        ("LP", LP, 15.0, [0, 0, 0, 27]),
        ("TLS", TLS, 15.0, [1, 21, 30, 46]),
        ("IQML, ones", iqml(IqmlStart::Ones), 15.0, [11, 38, 46, 47]),
        ("IQML, impulse", iqml(IqmlStart::Impulse), 15.0, [48; 4]),
    ];
    let mut misses = Vec::new();
    for (name, method, snr_db, row) in table {
        for (order, reference) in [10, 14, 18, 26].into_iter().zip(row) {
            let n = TRIALS as f64;
            let got = successes(method, snr_db, order, TRIALS).len() as f64 / n;
            let want = f64::from(reference) / 50.0;
            println!(
                "{snr_db} dB {name}, order {order}: {:.1} ({reference})",
                50.0 * got
            );
            // Three standard errors of the difference of two proportions, since there are 24 cells,
            // plus the reference's rounding to a whole count.
            let pooled = (n * got + REFERENCE_TRIALS * want) / (n + REFERENCE_TRIALS);
            let sd = (pooled * (1.0 - pooled) * (n.recip() + REFERENCE_TRIALS.recip())).sqrt();
            if (got - want).abs() > 3.0 * sd + 0.01 {
                misses.push((name, snr_db, order, got, want));
            }
        }
    }
    assert!(misses.is_empty(), "{misses:?}");
}

/// The bias and the scatter of the damping at 20 dB and order 26, each summed over the lines, in 1/s.
fn damping_errors(method: Method) -> (f64, f64) {
    let trials = successes(method, 20.0, 26, 400);
    assert!(trials.len() >= 390, "{method:?}");
    let (mut bias, mut scatter) = (0.0, 0.0);
    for (k, line) in six_lines().iter().enumerate() {
        let error = |poles: &Vec<Complex64>| -poles[k].norm().ln() / DWELL_S - line.damping_per_s;
        let errors: ndarray::Array1<f64> = trials.iter().map(error).collect();
        bias += errors.mean().unwrap().abs();
        scatter += errors.std(1.0);
    }
    println!("{method:?}: bias {bias:.2}, scatter {scatter:.2}");
    (bias, scatter)
}

#[test]
fn the_damping_is_biased_in_lp_half_as_much_in_mlp_and_hardly_in_tls_and_iqml() {
    let methods = [LP, MLP, TLS, iqml(IqmlStart::Impulse)];
    let [lp, mlp, tls, iqml] = methods.map(damping_errors);
    // Six lines of scatter 1.3 give the summed bias a standard error of 0.32 in the reference's 100
    // trials and 0.16 in these 400. This is twice their combination.
    let allowed = 0.72;
    assert!((lp.0 - 4.6).abs() < allowed && (mlp.0 - 2.2).abs() < allowed);
    assert!(tls.0 < allowed && iqml.0 < allowed);
    // The summed Cramér-Rao bound is 5.9. The paper has 8.0 for TLS and 6.7 for IQML.
    assert!((tls.1 / 8.0 - 1.0).abs() < 0.1 && (5.6..6.7).contains(&iqml.1));
}
