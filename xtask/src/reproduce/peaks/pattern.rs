//! Pearson VII peaks on `a·exp(−b·x) + c`, written apart from the library that they test.

use std::f64::consts::PI;

use anyhow::Result;
use evo_core::{Bound, LevenbergMarquardt, Residuals};
use ndarray::ArrayViewMut2;
use peakfit_pearson::Scan;
use rand::RngExt;
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;
use serde::Deserialize;

use crate::reproduce::statistics::mean;
use crate::reproduce::trials::between;

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Pattern {
    pub range: [f64; 2],
    pub points: usize,
    /// Height, centre, full width at half height and exponent.
    pub peaks: Vec<[f64; 4]>,
    /// `a`, `b` and `c`.
    pub baseline: [f64; 3],
}

fn pearson(&[height, centre, width, m]: &[f64; 4], x: f64) -> f64 {
    height * (1.0 + 4.0 * ((x - centre) / width).powi(2) * (m.recip().exp2() - 1.0)).powf(-m)
}

/// For an exponent of one or more. With x as a tangent, the integrand is a power of the cosine.
pub fn area(&[height, _, width, m]: &[f64; 4]) -> f64 {
    const STEPS: u32 = 1000;
    let angle = |step: u32| PI * ((f64::from(step) + 0.5) / f64::from(STEPS) - 0.5);
    let integral = PI * mean((0..STEPS).map(|step| angle(step).cos().powf(2.0 * m - 2.0)));
    0.5 * height * width * integral / (m.recip().exp2() - 1.0).sqrt()
}

fn curve(peaks: &[[f64; 4]], baseline: &[f64], x: f64) -> f64 {
    let sum: f64 = peaks.iter().map(|peak| pearson(peak, x)).sum();
    sum + baseline[0] * (-baseline[1] * x).exp() + baseline[2]
}

impl Pattern {
    fn x(&self) -> Vec<f64> {
        let [first, last] = self.range;
        let at = |i: usize| first + (last - first) * i as f64 / (self.points - 1) as f64;
        (0..self.points).map(at).collect()
    }

    fn y(&self) -> Vec<f64> {
        let at = |&x: &f64| curve(&self.peaks, &self.baseline, x);
        self.x().iter().map(at).collect()
    }

    pub fn maxima(&self) -> usize {
        self.y()
            .windows(3)
            .filter(|y| y[1] > y[0].max(y[2]))
            .count()
    }

    /// The standard deviation of the noise, for a ratio of the highest point to it.
    pub fn noise_sd(&self, snr: f64) -> f64 {
        self.y().into_iter().fold(0.0, f64::max) / snr
    }

    pub fn scan(&self, snr: f64, rng: &mut Pcg64) -> Result<Scan> {
        let sd = self.noise_sd(snr);
        let noisy = |y: &f64| y + sd * rng.sample::<f64, _>(StandardNormal);
        Ok(Scan::new(
            &self.x(),
            &self.y().iter().map(noisy).collect::<Vec<_>>(),
        )?)
    }

    /// The sum of squares and the peaks of a local fit that starts at the truth.
    pub fn refit(&self, scan: &Scan) -> Result<(f64, Vec<[f64; 4]>)> {
        let [first, last] = self.range;
        let span = last - first;
        let mut bounds = [
            Bound::at_least(0.0),
            Bound::new(first, last),
            Bound::new(span / self.points as f64, span),
            Bound::new(0.5, 50.0),
        ]
        .repeat(self.peaks.len());
        bounds.extend([Bound::at_least(0.0), Bound::at_least(0.0), Bound::FREE]);
        let start = [self.peaks.as_flattened(), &self.baseline].concat();
        let mut solver = LevenbergMarquardt::default();
        solver.relative_rss_tolerance = 1e-6;
        let solution = solver.minimise(&mut Misfit(scan), &start, &bounds)?;
        Ok((solution.rss, solution.parameters.as_chunks().0.to_vec()))
    }
}

/// Four parameters for each peak, then the three of the baseline.
struct Misfit<'a>(&'a Scan);

impl Residuals for Misfit<'_> {
    fn count(&self) -> usize {
        self.0.x().len()
    }

    fn residuals(&mut self, parameters: &[f64], residuals: &mut [f64]) {
        let (peaks, baseline) = parameters.as_chunks();
        for ((residual, &x), y) in residuals.iter_mut().zip(self.0.x()).zip(self.0.y()) {
            *residual = curve(peaks, baseline, x) - y;
        }
    }

    fn jacobian(&mut self, parameters: &[f64], mut jacobian: ArrayViewMut2<f64>) {
        const STEP: f64 = 1e-6;
        let (peaks, baseline) = parameters.as_chunks::<4>();
        for (mut row, &x) in jacobian.rows_mut().into_iter().zip(self.0.x()) {
            for (k, peak) in peaks.iter().enumerate() {
                let here = pearson(peak, x);
                for j in 0..4 {
                    let mut moved = *peak;
                    moved[j] += STEP;
                    row[4 * k + j] = (pearson(&moved, x) - here) / STEP;
                }
            }
            let decay = (-baseline[1] * x).exp();
            for (j, slope) in [decay, -x * baseline[0] * decay, 1.0]
                .into_iter()
                .enumerate()
            {
                row[4 * peaks.len() + j] = slope;
            }
        }
    }
}

/// Equally spaced peaks of width one on no baseline.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Comb {
    points_per_width: f64,
    /// The widths between an outer peak and the end of the scan.
    margin: f64,
    exponents: [f64; 2],
}

impl Comb {
    /// The heights lie within `spread` of one.
    pub fn draw(&self, peaks: usize, spacing: f64, spread: f64, rng: &mut Pcg64) -> Pattern {
        let last = peaks.saturating_sub(1) as f64 * spacing + 2.0 * self.margin;
        let peak = |k: usize| {
            let height = between([1.0 - spread, 1.0 + spread], rng);
            [
                height,
                self.margin + k as f64 * spacing,
                1.0,
                between(self.exponents, rng),
            ]
        };
        Pattern {
            range: [0.0, last],
            points: (last * self.points_per_width) as usize + 1,
            peaks: (0..peaks).map(peak).collect(),
            baseline: [0.0; 3],
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn the_area_has_its_closed_form_at_whole_exponents() {
        assert!((area(&[3.0, 0.0, 2.0, 1.0]) - 3.0 * PI).abs() < 1e-9);
        let squared = 1.5 * PI / (2f64.sqrt() - 1.0).sqrt();
        assert!((area(&[3.0, 0.0, 2.0, 2.0]) - squared).abs() < 1e-9);
    }

    #[test]
    fn a_refit_finds_a_pattern_near_its_start() {
        let truth = Pattern {
            range: [0.0, 10.0],
            points: 200,
            peaks: vec![[5.0, 4.0, 1.0, 2.0], [3.0, 5.5, 1.2, 1.5]],
            baseline: [2.0, 0.5, 1.0],
        };
        let scan = truth
            .scan(f64::INFINITY, &mut Pcg64::seed_from_u64(0))
            .unwrap();
        let mut start = truth.clone();
        (start.peaks[0], start.baseline) = ([4.0, 4.2, 1.3, 3.0], [1.5, 0.7, 0.8]);
        let (rss, peaks) = start.refit(&scan).unwrap();
        assert!(
            rss < 1e-10 && (peaks[0][2] - 1.0).abs() < 1e-5,
            "{rss} {peaks:?}"
        );
        assert!((pearson(&truth.peaks[1], 6.1) - 1.5).abs() < 1e-12);
    }
}
