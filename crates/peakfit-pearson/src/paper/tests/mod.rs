//! The detectors and the fits on simulated scans.

mod detectors;
mod fits;
mod pattern;

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

use crate::{Detector, Genetic, Method, Scan};

const DETECTORS: [Detector; 2] = [Detector::Network, Detector::SecondDerivative];

/// Height, centre, full width and exponent.
type Truth = [f64; 4];

fn pearson(peaks: &[Truth], x: f64) -> f64 {
    let one = |[a, x0, h, m]: &Truth| {
        a / (1.0 + 4.0 * ((x - x0) / h).powi(2) * (m.recip().exp2() - 1.0)).powf(*m)
    };
    peaks.iter().map(one).sum()
}

fn simulate(
    ends: (f64, f64),
    points: usize,
    curve: impl Fn(f64) -> f64,
    sd: f64,
    seed: u64,
) -> Scan {
    let mut rng = Pcg64::seed_from_u64(seed);
    let x: Vec<f64> = (0..points)
        .map(|i| ends.0 + (ends.1 - ends.0) * i as f64 / (points - 1) as f64)
        .collect();
    let y: Vec<f64> = x
        .iter()
        .map(|&x| curve(x) + sd * rng.sample::<f64, _>(StandardNormal))
        .collect();
    Scan::new(&x, &y).unwrap()
}

/// With pre-, self- and post-hybridisation as given.
fn hybrid([pre, own, post]: [bool; 3]) -> Method {
    Method::Genetic(Genetic {
        pre_hybridisation: pre,
        self_hybridisation: own,
        post_hybridisation: post,
        ..Genetic::default()
    })
}
