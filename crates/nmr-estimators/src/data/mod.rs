//! The FID as the numerical code sees it: scaled, transformed, and cut into stretches.

pub(crate) mod fourier;
pub(crate) mod range;

use evo_core::Monitor;
use num_complex::Complex64;

/// A FID scaled to at most one, with time in dwell times.
#[derive(Clone, Copy)]
pub(crate) struct Signal<'a> {
    pub samples: &'a [Complex64],
    /// The time of the first sample from the pulse.
    pub dead_time: f64,
    /// What a magnitude of one stands for.
    pub unit: f64,
    /// How many first points the fit may leave out.
    pub may_skip: usize,
    pub monitor: &'a Monitor,
}

impl Signal<'_> {
    /// The samples rounded far below any measured noise. A search's choices could otherwise hang on the
    /// last bits, which scaling a FID changes.
    pub fn on_grid(&self) -> Vec<Complex64> {
        const GRID: f64 = (1u64 << 26) as f64;
        let round = |x: f64| (x * GRID).round() / GRID;
        self.samples
            .iter()
            .map(|x| Complex64::new(round(x.re), round(x.im)))
            .collect()
    }
}

/// The samples divided by the largest of them, and that sample.
///
/// Every estimator then sees the same numbers, but for rounding, whatever the FID's scale and phase.
pub(crate) fn normalised(samples: &[Complex64]) -> (Vec<Complex64>, Complex64) {
    let largest = samples
        .iter()
        .map(|x| (x.norm(), *x))
        .max_by(|a, b| a.0.total_cmp(&b.0));
    let unit = largest
        .filter(|x| x.0 > 0.0)
        .map_or(Complex64::ONE, |x| x.1);
    let (size, turn) = (unit.norm(), Complex64::cis(-unit.arg()));
    (samples.iter().map(|x| x / size * turn).collect(), unit)
}
