//! A matched-filter search of a residual for lines that the model lacks.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::data::fourier::Fourier;
use crate::model::pole::Pole;

/// The filter is cut off after this many decay times, which hold all but 0.03 % of its energy.
const FILTER_DECAYS: f64 = 4.0;

/// A pole, and by how much it would lower the sum of squares if nothing else moved.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Candidate {
    pub pole: Pole,
    pub gain: f64,
}

/// The ratio of neighbouring dampings on the grid. A line between two keeps 93 % of its gain.
const DAMPING_STEP: f64 = 3.0;

/// The local maxima over frequency, above `floor`, for each damping of a grid that covers `dampings`.
///
/// `series` is the residual in time, one point every `stride` dwell times, and its zero frequency
/// stands for `omega_first`.
pub(crate) fn scan(
    fourier: &Fourier,
    series: &[Complex64],
    stride: f64,
    omega_first: f64,
    dampings: (f64, f64),
    floor: f64,
) -> Vec<Candidate> {
    let mut found = Vec::new();
    let grid = std::iter::successors(Some(dampings.0), |d| Some(d * DAMPING_STEP));
    for damping in grid.take_while(|&d| d < dampings.1 * DAMPING_STEP.sqrt()) {
        let damping = damping.min(dampings.1);
        let live = series
            .len()
            .min((FILTER_DECAYS / (damping * stride)) as usize + 2);
        let size = (2 * live).next_power_of_two();
        let decay = (-damping * stride).exp();
        let (mut weight, mut energy) = (1.0, 0.0);
        let mut filtered = vec![Complex64::ZERO; size];
        for (out, x) in filtered.iter_mut().zip(&series[..live]) {
            *out = x * weight;
            energy += weight * weight;
            weight *= decay;
        }
        let filtered = fourier.forward(filtered);
        let gain = |k: usize| filtered[k & (size - 1)].norm_sqr() * (size as f64 / energy);
        for k in 0..size {
            let top = gain(k);
            if top <= floor {
                continue;
            }
            let (before, after) = (gain(k + size - 1), gain(k + 1));
            if top >= before && top > after {
                let shift = 0.5 * (after - before) / (2.0 * top - before - after);
                let omega = omega_first + TAU * (k as f64 + shift) / (size as f64 * stride);
                found.push(Candidate {
                    pole: Pole::new(damping, omega),
                    gain: top + 0.25 * (after - before) * shift,
                });
            }
        }
    }
    found
}
