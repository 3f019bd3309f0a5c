//! Simulated scans.

use peakfit_pearson::{Fit, Scan, Settings, fit};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

/// Height, centre, full width and exponent.
pub type Truth = [f64; 4];

pub fn pearson(peaks: &[Truth], x: f64) -> f64 {
    let one = |[a, x0, h, m]: &Truth| {
        a / (1.0 + 4.0 * ((x - x0) / h).powi(2) * (m.recip().exp2() - 1.0)).powf(*m)
    };
    peaks.iter().map(one).sum()
}

pub fn grid(first: f64, last: f64, points: usize) -> Vec<f64> {
    (0..points)
        .map(|i| first + (last - first) * i as f64 / (points - 1) as f64)
        .collect()
}

pub fn noise(seed: u64) -> impl Iterator<Item = f64> {
    Pcg64::seed_from_u64(seed).sample_iter(StandardNormal)
}

pub fn noisy(x: &[f64], curve: impl Fn(f64) -> f64, sd: f64, seed: u64) -> Scan {
    let y: Vec<f64> = x
        .iter()
        .zip(noise(seed))
        .map(|(&x, draw)| curve(x) + sd * draw)
        .collect();
    Scan::new(x, &y).unwrap()
}

/// The running mean of `points` points.
pub fn smoothed(scan: &Scan, points: usize) -> Scan {
    let mean = |column: &[f64]| -> Vec<f64> {
        column
            .windows(points)
            .map(|w| w.iter().sum::<f64>() / points as f64)
            .collect()
    };
    Scan::new(&mean(scan.x()), &mean(scan.y())).unwrap()
}

pub fn settings(change: impl FnOnce(&mut Settings)) -> Settings {
    let mut settings = Settings::default();
    change(&mut settings);
    settings
}

pub fn with(scan: &Scan, change: impl FnOnce(&mut Settings)) -> Fit {
    fit(scan, &settings(change)).unwrap()
}

pub fn centres(fit: &Fit) -> Vec<f64> {
    fit.peaks.iter().map(|peak| peak.centre.value).collect()
}

/// Whether each of `truth` has a peak within a quarter of its width.
pub fn finds(fit: &Fit, truth: &[Truth]) -> bool {
    truth.iter().all(|[_, x0, h, _]| {
        centres(fit)
            .iter()
            .any(|centre| (centre - x0).abs() <= 0.25 * h)
    })
}

/// Six sharp lines and a halo with four maxima between them, like the scan of a polyester yarn.
pub struct SevenLines {
    pub peaks: [Truth; 7],
    pub scan: Scan,
}

impl SevenLines {
    pub fn draw(seed: u64) -> Self {
        const PEAKS: [Truth; 7] = [
            [180.0, 11.0, 1.3, 1.8],
            [430.0, 16.2, 1.3, 2.0],
            [900.0, 17.5, 1.4, 1.6],
            [750.0, 22.6, 1.7, 2.2],
            [380.0, 24.5, 1.7, 1.5],
            [1000.0, 26.0, 1.8, 1.9],
            [300.0, 21.0, 10.0, 3.0],
        ];
        let (mut rng, x) = (Pcg64::seed_from_u64(!seed), grid(7.0, 35.0, 470));
        loop {
            let mut near =
                |value: f64, share: f64| value * rng.random_range(1.0 - share..1.0 + share);
            let peaks = PEAKS.map(|[a, x0, h, m]| {
                [
                    near(a, 0.2),
                    near(x0, 0.2 / x0),
                    near(h, 0.15),
                    near(1.025 * m, 0.275 / 1.025),
                ]
            });
            let [a, b, c] = [near(900.0, 0.2), near(0.18, 0.15), near(60.0, 0.3)];
            let curve = |x: f64| pearson(&peaks, x) + a * (-b * x).exp() + c;
            let clean: Vec<f64> = x.iter().map(|&x| curve(x)).collect();
            if clean
                .windows(3)
                .filter(|y| y[1] > y[0] && y[1] > y[2])
                .count()
                == 4
            {
                let sd = clean.iter().copied().fold(0.0, f64::max) / rng.random_range(100.0..200.0);
                return Self {
                    peaks,
                    scan: noisy(&x, curve, sd, seed),
                };
            }
        }
    }
}
