//! The Hankel matrix `H[i, j] = x[i + j]`, multiplied by FFT and never stored when it is large.
//!
//! `H·v` is the correlation of `x` with `v`. No index `i + j` passes the last sample, so a cyclic
//! correlation as long as the samples is exact: two transforms a product.

use dense_linalg::{LinearOperator, Svd, partial_svd, svd};
use evo_core::Monitor;
use ndarray::{Array2, Axis, Slice};
use nmr_model::fft::{Plan, Planner};
use num_complex::Complex64;

use crate::error::Error;

/// A singular value below this fraction of the largest is rounding, and its vectors mean nothing.
const NEGLIGIBLE: f64 = 1e-12;
/// A matrix with no more entries than this is quicker to decompose whole.
const DENSE_ENTRIES: usize = 4096;
/// How many products a decomposition needs is not known ahead. Progress is a half after this many.
const TYPICAL_PRODUCTS: usize = 100;

pub(super) struct Hankel {
    shape: (usize, usize),
    /// The samples' transform, divided by its length.
    spectrum: Vec<Complex64>,
    inverse: Plan,
    buffer: Vec<Complex64>,
    scratch: Vec<Complex64>,
    monitor: Monitor,
    /// How many products have been taken.
    products: usize,
}

impl Hankel {
    pub fn new(samples: &[Complex64], columns: usize, monitor: &Monitor) -> Self {
        let power = samples.len().next_power_of_two();
        let length = Some(power / 4 * 3)
            .filter(|&n| n >= samples.len())
            .unwrap_or(power);
        let (inverse, mut scratch) = (Planner::default().inverse(length), Vec::new());
        // The forward transform is the inverse one between two conjugations, which saves a plan.
        let mut spectrum: Vec<_> = samples.iter().map(|x| x.conj() / length as f64).collect();
        spectrum.resize(length, Complex64::ZERO);
        inverse.apply(&mut spectrum, &mut scratch);
        conjugate(&mut spectrum);
        Self {
            shape: (samples.len() + 1 - columns, columns),
            spectrum,
            buffer: Vec::with_capacity(length),
            scratch,
            inverse,
            monitor: monitor.clone(),
            products: 0,
        }
    }

    /// `out[i] = Σ x[i + j]·weights[j]`.
    fn correlate(&mut self, weights: impl Iterator<Item = Complex64>, out: &mut [Complex64]) {
        self.products += 1;
        self.monitor
            .report(self.products as f64 / (self.products + TYPICAL_PRODUCTS) as f64);
        self.buffer.clear();
        self.buffer.extend(weights);
        self.buffer.resize(self.spectrum.len(), Complex64::ZERO);
        self.inverse.apply(&mut self.buffer, &mut self.scratch);
        for (weight, x) in self.buffer.iter_mut().zip(&self.spectrum) {
            *weight *= x;
        }
        self.inverse.apply(&mut self.buffer, &mut self.scratch);
        out.copy_from_slice(&self.buffer[..out.len()]);
    }
}

impl LinearOperator<Complex64> for Hankel {
    fn shape(&self) -> (usize, usize) {
        self.shape
    }

    fn is_cancelled(&self) -> bool {
        self.monitor.is_cancelled()
    }

    fn apply(&mut self, x: &[Complex64], y: &mut [Complex64]) {
        self.correlate(x.iter().copied(), y);
    }

    fn apply_adjoint(&mut self, x: &[Complex64], y: &mut [Complex64]) {
        self.correlate(x.iter().map(Complex64::conj), y);
        conjugate(y);
    }
}

fn conjugate(values: &mut [Complex64]) {
    values.iter_mut().for_each(|x| x.im = -x.im);
}

/// The largest singular triplets of the samples' Hankel matrix: `rank`, or as many as are not zero.
pub(super) fn signal_triplets(
    samples: &[Complex64],
    columns: usize,
    rank: usize,
    monitor: &Monitor,
) -> Result<Svd<Complex64>, Error> {
    let rows = samples.len() + 1 - columns;
    // Lanczos takes at least two steps a triplet, and gains nothing if that spans the short side.
    let triplets = if rows * columns <= DENSE_ENTRIES || rows.min(columns) <= 2 * rank {
        svd(Array2::from_shape_fn((rows, columns), |(i, j)| samples[i + j]).view())?
    } else {
        partial_svd(&mut Hankel::new(samples, columns, monitor), rank)?
    };
    Ok(truncated(triplets, rank))
}

/// The first `rank` triplets, less any that are lost in rounding.
pub(super) fn truncated<T>(mut svd: Svd<T>, rank: usize) -> Svd<T> {
    let significant = svd.s.iter().take_while(|&&s| s > NEGLIGIBLE * svd.s[0]);
    let kept = Slice::from(..significant.count().min(rank));
    svd.u.slice_axis_inplace(Axis(1), kept);
    svd.s.slice_axis_inplace(Axis(0), kept);
    svd.vh.slice_axis_inplace(Axis(0), kept);
    svd
}

/// The sum of the squares of all the Hankel matrix's entries, and so of all its singular values.
pub(super) fn energy(samples: &[Complex64], columns: usize) -> f64 {
    let points = samples.len();
    let short = columns.min(points + 1 - columns);
    let share =
        |(n, x): (usize, &Complex64)| (n + 1).min(points - n).min(short) as f64 * x.norm_sqr();
    samples.iter().enumerate().map(share).sum()
}

#[cfg(test)]
mod tests {
    use ndarray::aview1;

    use super::*;

    #[test]
    fn products_and_energy_match_the_stored_matrix() {
        let wave = |count: usize| -> Vec<Complex64> {
            let point = |n: usize| Complex64::from_polar(1.0 + (n % 3) as f64, (n * n) as f64);
            (0..count).map(point).collect()
        };
        for (points, columns) in [(1, 1), (2, 2), (16, 5), (23, 20), (25, 13)] {
            let samples = wave(points);
            let mut hankel = Hankel::new(&samples, columns, &Monitor::default());
            let dense = Array2::from_shape_fn(hankel.shape(), |(i, j)| samples[i + j]);
            let (v, u) = (wave(columns), wave(dense.nrows()));
            let (mut hv, mut hu) = (u.clone(), v.clone());
            hankel.apply(&v, &mut hv);
            hankel.apply_adjoint(&u, &mut hu);
            let plain = dense.dot(&aview1(&v)) - aview1(&hv);
            let adjoint = dense.t().mapv(|x| x.conj()).dot(&aview1(&u)) - aview1(&hu);
            // Sums of a few dozen terms of order one.
            assert!(
                plain
                    .iter()
                    .chain(&adjoint)
                    .all(|error| error.norm() < 1e-12)
            );
            assert!((energy(&samples, columns) - dense.mapv(|x| x.norm_sqr()).sum()).abs() < 1e-10);
        }
    }
}
