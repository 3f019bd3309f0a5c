//! The standard error of any function of one section's parameters.
//!
//! With `G = JᵀJ`, the covariance is `G⁻¹·JᵀVJ·G⁻¹`, which holds even where the weights do not match
//! the variances `V`. Those take their course along the scan from the noise, and their size from the
//! residual, widened if it drifts. A parameter on a bound counts as a constant.

use dense_linalg::{adjoint_matmul, covariance, matmul};
use evo_core::{Bound, NormalEquations};
use ndarray::{Array1, Array2, Axis};

use crate::least_squares::{ParameterMap, Problem};
use crate::prepare::running_sums;
use crate::result::Estimate;
use crate::shape::Line;

/// The step of a central difference: small for its curvature, and large against rounding.
const STEP: f64 = 1e-5;
/// Drift is sought in sums of up to `2^(DRIFT_SCALES − 1)` residuals, of which there must be `LEAST_SUMS`.
const DRIFT_SCALES: usize = 8;
const LEAST_SUMS: usize = 8;
/// A drift widens the errors if it is this many standard errors. Lower widens those of good fits by chance.
const DRIFT_THRESHOLD: f64 = 4.0;
/// In white noise, the relative variance of the mean square of overlapping sums is about this times their
/// length over the number of points.
const OVERLAPPING_SUMS: f64 = 1.33;

/// By every unknown of a [`Problem`], the linear ones first.
pub(crate) type Gradient = Array1<f64>;

pub(crate) struct Uncertainty {
    map: ParameterMap,
    /// As [`Problem::height_slopes`] gives them.
    height_slopes: Vec<(usize, usize, f64)>,
    /// How many parameters each line has beside its height.
    each: usize,
    /// For each unknown, whether a bound holds it although it is not fixed.
    at_bound: Vec<bool>,
    free: Vec<usize>,
    determined: Option<dense_linalg::Covariance>,
    /// Of the free unknowns.
    matrix: Array2<f64>,
    /// The typical variance of a weighted point, with the widening.
    pub variance: f64,
    /// The factor on the errors for a residual that drifts.
    pub widening: f64,
}

impl Uncertainty {
    /// Linearises at the problem's present parameters. `noise` is of the weighted points.
    pub fn new(mut problem: Problem, each: usize, noise: &[f64]) -> Option<Self> {
        let nonlinear = problem.unknowns();
        problem.rss(&nonlinear).is_finite().then_some(())?;
        let map = problem.map.clone();
        let mut values = vec![0.0; map.linear.len()];
        let heights = problem
            .lines
            .iter()
            .map(|line| &line.height)
            .chain(&problem.background.coefficients);
        map.heights
            .iter()
            .zip(heights)
            .for_each(|(&(v, factor), height)| values[v] = height / factor);
        values.extend(nonlinear);
        let bounds: Vec<Bound> = map.linear.iter().chain(&map.nonlinear).copied().collect();
        // A tie's offset costs the last digit.
        let is_at =
            |v: usize, end: f64| (values[v] - end).abs() <= 1e-14 * values[v].abs().max(1e-3);
        let is_free = |&v: &usize| !is_at(v, bounds[v].lo()) && !is_at(v, bounds[v].hi());
        let free: Vec<usize> = (0..values.len()).filter(is_free).collect();
        let at_bound = (0..values.len())
            .map(|v| !is_free(&v) && bounds[v].lo() < bounds[v].hi())
            .collect();

        let standardised: Vec<f64> = problem
            .residual()
            .iter()
            .zip(noise)
            .map(|(r, v)| r / v.sqrt())
            .collect();
        let drift = drift(&standardised);
        let size = drift * standardised.iter().map(|r| r * r).sum::<f64>()
            / noise.len().saturating_sub(free.len()).max(1) as f64;
        let (mut determined, mut matrix) = (None, Array2::zeros((0, 0)));
        if !free.is_empty() {
            let jacobian = problem.jacobian().select(Axis(1), &free);
            let inverse =
                covariance(adjoint_matmul(jacobian.view(), jacobian.view()).view()).ok()?;
            let mut influence = matmul(jacobian.view(), inverse.matrix.view());
            influence
                .rows_mut()
                .into_iter()
                .zip(noise)
                .for_each(|(mut row, v)| row *= (size * v).sqrt());
            (determined, matrix) = (
                Some(inverse),
                adjoint_matmul(influence.view(), influence.view()),
            );
        }
        let variance = size * noise.iter().sum::<f64>() / noise.len() as f64;
        Some(Self {
            map,
            height_slopes: problem.height_slopes(),
            each,
            at_bound,
            free,
            determined,
            matrix,
            variance,
            widening: drift.sqrt(),
        })
    }

    pub fn zero(&self) -> Gradient {
        Array1::zeros(self.at_bound.len())
    }

    /// `None` if the data do not determine one of the two functions.
    pub fn covariance(&self, a: &Gradient, b: &Gradient) -> Option<f64> {
        let Some(determined) = &self.determined else {
            return Some(0.0);
        };
        let [a, b] = [a, b].map(|gradient| gradient.select(Axis(0), &self.free));
        determined
            .variance_of(a.view())
            .and(determined.variance_of(b.view()))?;
        Some(a.dot(&self.matrix.dot(&b)))
    }

    pub fn estimate(&self, value: f64, gradient: &Gradient) -> Estimate {
        Estimate {
            value,
            sd: self
                .covariance(gradient, gradient)
                .map(|v| v.max(0.0).sqrt()),
        }
    }

    fn of_height(&self, k: usize) -> Gradient {
        let (mut gradient, (v, factor)) = (self.zero(), self.map.heights[k]);
        gradient[v] = factor;
        for &(_, v, slope) in self.height_slopes.iter().filter(|slope| slope.0 == k) {
            gradient[self.map.linear.len() + v] += slope;
        }
        gradient
    }

    fn of_unknown(&self, value: f64, v: usize, gradient: &Gradient) -> (Estimate, bool) {
        match self.at_bound[v] {
            true => (Estimate { value, sd: None }, true),
            false => (self.estimate(value, gradient), false),
        }
    }

    /// The height of line `k`, or beyond the lines a coefficient, and whether it is on a bound.
    pub fn height(&self, k: usize, value: f64) -> (Estimate, bool) {
        self.of_unknown(value, self.map.heights[k].0, &self.of_height(k))
    }

    /// Parameter `j` of line `k`, or beyond the lines the rate, and whether it is on a bound.
    pub fn parameter(&self, k: usize, j: usize, value: f64) -> (Estimate, bool) {
        let v = self.map.linear.len() + self.map.links[k * self.each + j].0;
        let mut gradient = self.zero();
        gradient[v] = 1.0;
        self.of_unknown(value, v, &gradient)
    }

    /// The gradient of a function of line `k` that is proportional to its height, or else free of it.
    pub fn gradient(&self, k: usize, line: &Line, function: impl Fn(&Line) -> f64) -> Gradient {
        let at_height = |height| function(&Line { height, ..*line });
        let mut gradient = self.of_height(k) * (at_height(1.0) - at_height(0.0));
        for j in 0..self.each {
            let v = self.map.linear.len() + self.map.links[k * self.each + j].0;
            let step = if j == 0 { STEP * line.width() } else { STEP };
            let [less, more] = [-step, step].map(|step| {
                let mut line = *line;
                line.p[j] += step;
                function(&line)
            });
            if self.free.contains(&v) {
                gradient[v] += (more - less) / (2.0 * step);
            }
        }
        gradient
    }
}

/// How many times more the sums of a few residuals vary than they would in white noise, or one if
/// that could be chance.
fn drift(residual: &[f64]) -> f64 {
    let sums = running_sums(residual.iter().copied());
    let variance = |size: usize| {
        let blocks = sums
            .windows(size + 1)
            .map(|sums| (sums[size] - sums[0]).powi(2));
        blocks.sum::<f64>() / (size * (sums.len() - size)) as f64
    };
    let sizes = (1..DRIFT_SCALES)
        .map(|power| 1 << power)
        .take_while(|size| LEAST_SUMS * size <= residual.len());
    let is_real = |&(size, ratio): &(usize, f64)| {
        ratio
            > 1.0
                + DRIFT_THRESHOLD * (OVERLAPPING_SUMS * size as f64 / residual.len() as f64).sqrt()
    };
    let ratios = sizes.map(|size| (size, variance(size) / variance(1)));
    ratios
        .filter(is_real)
        .map(|(_, ratio)| ratio)
        .fold(1.0, f64::max)
}
