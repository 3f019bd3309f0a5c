//! Penalised least squares for a cubic spline on even knots, by a banded Cholesky factorisation.

use dense_linalg::BandedCholesky;
use ndarray::Array2;

/// A curve from `first` to `last`, which stays level beyond.
#[derive(Clone, Debug)]
pub(super) struct Spline {
    first: f64,
    last: f64,
    coefficients: Vec<f64>,
}

impl Spline {
    /// Zero everywhere.
    pub fn new((first, last): (f64, f64), intervals: usize) -> Self {
        Self {
            first,
            last,
            coefficients: vec![0.0; intervals.max(1) + 3],
        }
    }

    fn intervals(&self) -> usize {
        self.coefficients.len() - 3
    }

    fn spacing(&self) -> f64 {
        (self.last - self.first) / self.intervals() as f64
    }

    /// The first of the four B-splines at `time`, and their values.
    fn basis(&self, time: f64) -> (usize, [f64; 4]) {
        let place = (time.clamp(self.first, self.last) - self.first) / self.spacing();
        let k = (place as usize).min(self.intervals() - 1);
        let (u, v) = (place - k as f64, 1.0 - (place - k as f64));
        let inner = |u: f64| 4.0 + u * u * (3.0 * u - 6.0);
        (
            k,
            [v * v * v, inner(u), inner(v), u * u * u].map(|b| b / 6.0),
        )
    }

    pub fn at(&self, time: f64) -> f64 {
        let (k, basis) = self.basis(time);
        basis
            .iter()
            .zip(&self.coefficients[k..])
            .map(|(b, c)| b * c)
            .sum()
    }
}

/// The normal equations of a spline.
#[derive(Clone)]
pub(super) struct Equations {
    spline: Spline,
    /// Row `i` holds the entries `(i, i)` to `(i + 3, i)`.
    bands: Array2<f64>,
}

impl Equations {
    pub fn new(spline: &Spline) -> Self {
        let size = spline.coefficients.len();
        Self {
            spline: Spline::new((spline.first, spline.last), size - 3),
            bands: Array2::zeros((size, 4)),
        }
    }

    fn add(&mut self, k: usize, row: &[f64], weight: f64) {
        for (i, a) in row.iter().enumerate() {
            for (j, b) in row[..=i].iter().enumerate() {
                self.bands[[k + j, i - j]] += weight * a * b;
            }
        }
    }

    pub fn observe(&mut self, time: f64, value: f64, weight: f64) {
        let (k, basis) = self.spline.basis(time);
        self.add(k, &basis, weight);
        self.spline.coefficients[k..]
            .iter_mut()
            .zip(basis)
            .for_each(|(side, b)| *side += weight * value * b);
    }

    /// Adds the integral of `weight(time)` times the square of a derivative, of order 0 to 2.
    pub fn penalise(&mut self, order: usize, weight: impl Fn(f64) -> f64) {
        let row: &[f64] = [&[1.0][..], &[-1.0, 1.0], &[1.0, -2.0, 1.0]][order];
        let (first, spacing) = (self.spline.first, self.spline.spacing());
        for k in 0..self.bands.nrows() - order {
            let time = first + spacing * (k as f64 - 1.0 + 0.5 * order as f64);
            self.add(k, row, weight(time) * spacing.powi(1 - 2 * order as i32));
        }
    }

    /// `None` if the observations and the penalties leave the spline undetermined.
    pub fn solve(mut self) -> Option<Spline> {
        let factor = BandedCholesky::new(self.bands.t()).ok()?;
        factor.solve_lower_in_place(&mut self.spline.coefficients);
        factor.solve_upper_in_place(&mut self.spline.coefficients);
        Some(self.spline)
    }
}
