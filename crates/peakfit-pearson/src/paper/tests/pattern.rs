//! Each hybridisation on a simulated pattern of six sharp lines and a halo, like a polyester yarn's.

use rayon::prelude::*;

use super::*;
use crate::least_squares::{Candidate, StoppingRule};
use crate::prepare::{Scaling, quantile};
use crate::shape::Line;
use crate::{Baseline, Settings, fit};

const LINES: [Truth; 7] = [
    [180.0, 11.0, 1.3, 1.8],
    [430.0, 16.2, 1.3, 2.0],
    [900.0, 17.5, 1.4, 1.6],
    [750.0, 22.6, 1.7, 2.2],
    [380.0, 24.5, 1.7, 1.5],
    [1000.0, 26.0, 1.8, 1.9],
    [300.0, 21.0, 10.0, 3.0],
];

/// A variation of the pattern that has only four maxima.
fn draw(seed: u64) -> ([Truth; 7], Scan) {
    let mut rng = Pcg64::seed_from_u64(!seed);
    loop {
        let mut near = |value: f64, share: f64| value * rng.random_range(1.0 - share..1.0 + share);
        let lines = LINES.map(|[a, x0, h, m]| {
            [
                near(a, 0.2),
                near(x0, 0.2 / x0),
                near(h, 0.15),
                near(1.025 * m, 0.275 / 1.025),
            ]
        });
        let [a, b, c] = [near(900.0, 0.2), near(0.18, 0.15), near(60.0, 0.3)];
        let scan = |sd| {
            simulate(
                (7.0, 35.0),
                470,
                |x| pearson(&lines, x) + a * (-b * x).exp() + c,
                sd,
                seed,
            )
        };
        let clean = scan(0.0).y().to_vec();
        if clean.windows(3).filter(|y| y[1] > y[0].max(y[2])).count() == 4 {
            return (
                lines,
                scan(quantile(clean, 1.0) / rng.random_range(100.0..200.0)),
            );
        }
    }
}

/// The sum of squares of `method`, over that of a local fit from the truth.
fn excess(method: Method, seed: u64) -> f64 {
    let (truth, scan) = draw(seed);
    let settings = Settings {
        method,
        seed,
        peaks: Some(7),
        baseline: Baseline::Exponential,
        ..Settings::default()
    };
    let (scaling, space) = Scaling::new(&scan, &settings).unwrap();
    let lines = truth.map(|[_, x0, h, m]| Line::new((x0 - 7.0) / 28.0, h / 28.0, 1.0 / m));
    let start = Candidate::new(
        lines.to_vec(),
        settings.baseline.options((0.0, 1.0)).remove(0),
    );
    let reference = space.descend(start, StoppingRule::FULL).unwrap().rss * scaling.unit.powi(2);
    fit(&scan, &settings).unwrap().rss / reference
}

/// The median excess, and how many fits come within 2 %.
fn study(name: &str, method: Method, seeds: u64) -> (f64, usize) {
    let all: Vec<f64> = (0..seeds)
        .into_par_iter()
        .map(|seed| excess(method, seed))
        .collect();
    let (successes, median) = (
        all.iter().filter(|&&r| r <= 1.02).count(),
        quantile(all, 0.5),
    );
    println!("{name}: {successes} of {seeds} within 2 %, median {median:.2}");
    (median, successes)
}

#[test]
fn each_hybridisation_improves_on_the_plain_algorithm() {
    let plain = study("plain", hybrid([false; 3]), 5).0;
    for (k, name) in ["pre", "self", "post"].into_iter().enumerate() {
        assert!(study(name, hybrid([0, 1, 2].map(|j| j == k)), 5).0 < plain);
    }
}
