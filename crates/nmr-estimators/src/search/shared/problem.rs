//! One FID as a sum of columns: `x(t) = Σ c·T(t)·exp((2πi·shift − broadening)·t)`.
//!
//! The template `T` is the sum of a column's lines, sampled once for the series, so a step costs the same
//! however many lines a shape takes. The Gram matrix of `T` and `t·T` costs the points times the columns
//! squared. It is kept while no column moves far, which slows the descent a little and does not move its end.

use std::f64::consts::{PI, TAU};

use dense_linalg::{Cholesky, Covariance, adjoint_matmul, covariance};
use evo_core::{Bound, LevenbergMarquardt, Monitor, NormalEquations};
use ndarray::{Array1, Array2, ArrayViewMut2, s};
use nmr_model::{Line, Sampling, synthesize};
use num_complex::Complex64;

use super::column::{Column, scaled};
use crate::model::shaped::energy;
use crate::search::constrained::LEAST_RIDGE;

/// A column may shift or broaden in a FID in which its amplitude is this many times its error.
const CLEAR: f64 = 8.0;
/// A column may narrow until a line grows at the rate of this many bins of width, and broaden by this many of
/// its widths. Wider bounds follow larger changes, and let a peak take a neighbour's signal.
const MOST_GROWTH_BINS: f64 = 0.3;
const MOST_BROADENING: f64 = 3.0;
/// A FID takes a few steps to learn its misfit, and then more until one gains less than `PRECISION`
/// variances. More effort changes the amplitudes by a part of their errors, for every FID.
const ROUGH_STEPS: usize = 3;
const STEPS: usize = 60;
const PRECISION: f64 = 0.1;
/// The Gram matrix is renewed once a column has moved by this share of its half width. The errors are off by
/// about as much.
const STALE: f64 = 0.05;
/// A template ends where it has fallen to this share of its largest value, far below any noise.
const FADED: f64 = 1e-10;
/// The derivatives of a column's exponent by its shift in Hz and its broadening per second.
const SLOPES: [Complex64; 2] = [Complex64::new(0.0, TAU), Complex64::new(-1.0, 0.0)];

/// What a column has in one FID.
#[derive(Clone, Copy)]
pub(super) struct Value {
    pub amplitude: Complex64,
    /// The shift in Hz, and the broadening per second.
    pub change: [f64; 2],
}

impl Value {
    fn exponent(&self) -> Complex64 {
        SLOPES[0] * self.change[0] + SLOPES[1] * self.change[1]
    }

    /// A line of the column, as it is in this FID. One that has narrowed by more than its exponential decay
    /// would rise at first, so it becomes the Gaussian line that falls to 1/e at the same time.
    pub fn apply(&self, line: Line) -> Line {
        let [exponential, gaussian] = line.rates();
        let mut line = scaled(line, self.amplitude);
        line.frequency_hz += self.change[0];
        let exponential = exponential + self.change[1];
        if exponential >= 0.0 || gaussian == 0.0 {
            return line.with_rates([exponential, gaussian]);
        }
        let rate = 0.5 * (exponential + (exponential.powi(2) + 4.0 * gaussian).sqrt());
        line.with_rates([0.0, rate * rate])
    }
}

/// The best values for one FID.
pub(super) struct Solution {
    pub values: Vec<Value>,
    /// Of the fitted points, which are the last ones.
    pub residual: Vec<Complex64>,
    pub converged: bool,
    /// The part of each shift that the whole FID has.
    pub drift_hz: f64,
    /// For each column, whether it would shift further than it may.
    pub is_astray: Vec<bool>,
    /// The number of variables.
    pub size: usize,
    changes: Vec<[Option<usize>; 2]>,
    covariance: Covariance,
    /// The amplitude that the variables count in.
    unit: f64,
    /// The residual's mean square per channel, in that unit.
    misfit: f64,
}

impl Solution {
    /// That of `Σ Re(conj(weight)·amplitude)` over some columns.
    pub fn variance(&self, terms: impl IntoIterator<Item = (usize, Complex64)>) -> Option<f64> {
        let mut weights = Array1::zeros(self.size);
        for (k, weight) in terms {
            weights[2 * k] += weight.re;
            weights[2 * k + 1] += weight.im;
        }
        Some(self.covariance.variance_of(weights.view())? * self.misfit * self.unit.powi(2))
    }

    /// The error of `values[k].change[i]`, which is zero if that was held.
    pub fn change_sd(&self, k: usize, i: usize) -> Option<f64> {
        let Some(v) = self.changes[k][i] else {
            return Some(0.0);
        };
        let mut weights = Array1::zeros(self.size);
        weights[v] = 1.0;
        Some((self.covariance.variance_of(weights.view())? * self.misfit).sqrt())
    }
}

/// The columns of a series on its fitted points.
pub(super) struct Templates {
    columns: Vec<Column>,
    samples: Vec<Vec<Complex64>>,
    times_s: Vec<f64>,
    sampling: Sampling,
    /// Where no column has moved.
    gram: Array2<Complex64>,
}

impl Templates {
    pub fn new(columns: Vec<Column>, sampling: Sampling, skip: usize) -> Self {
        let sample = |column: &Column| {
            let mut samples = synthesize(&column.lines, sampling).split_off(skip);
            let least = FADED * samples.iter().map(Complex64::l1_norm).fold(0.0, f64::max);
            let last = samples.iter().rposition(|x| x.l1_norm() > least);
            samples.truncate(last.map_or(0, |n| n + 1));
            samples
        };
        let samples: Vec<_> = columns.iter().map(sample).collect();
        let times_s: Vec<f64> = (skip..sampling.points())
            .map(|n| sampling.time_s(n))
            .collect();
        Self {
            gram: gram(&samples, &times_s, &vec![true; samples.len()]),
            columns,
            samples,
            times_s,
            sampling,
        }
    }

    fn bin_hz(&self) -> f64 {
        self.sampling.sw_hz() / self.times_s.len() as f64
    }

    fn width_hz(&self, k: usize) -> f64 {
        self.columns[k].whole.linewidth_hz().abs() + self.bin_hz()
    }

    /// Of the shift and the broadening of column `k`.
    fn bounds(&self, k: usize) -> [Bound; 2] {
        let rates = self.columns[k].lines.iter().map(|line| line.rates());
        let duration_s = self.bin_hz().recip();
        let slowest = rates
            .map(|[exponential, gaussian]| exponential + gaussian * duration_s)
            .fold(PI * self.width_hz(k), f64::min);
        [
            Bound::new(-self.width_hz(k), self.width_hz(k)),
            Bound::new(
                -slowest.max(0.0) - MOST_GROWTH_BINS * PI * self.bin_hz(),
                MOST_BROADENING * PI * self.width_hz(k),
            ),
        ]
    }

    /// Least squares for the fitted points of a FID whose peaks all have shifted by `drift_hz`. `None` if it is
    /// cancelled or overflows.
    pub fn solve(
        &self,
        data: &[Complex64],
        noise_sd: f64,
        drift_hz: f64,
        monitor: &Monitor,
    ) -> Option<Solution> {
        let unit = data
            .iter()
            .map(Complex64::l1_norm)
            .fold(f64::MIN_POSITIVE, f64::max);
        let data: Vec<Complex64> = data.iter().map(|x| x / unit).collect();
        let count = self.columns.len();
        let mut plain = self
            .gram
            .slice(s![..;2, ..;2])
            .as_standard_layout()
            .into_owned();
        let factor = Cholesky::with_ridge(plain.view_mut(), &[LEAST_RIDGE]).ok()?;
        let turn = |(x, t): (&Complex64, &f64)| x * Complex64::cis(-TAU * drift_hz * t);
        let aligned: Vec<Complex64> = data.iter().zip(&self.times_s).map(turn).collect();
        let sides = self
            .samples
            .iter()
            .map(|own| correlate(own, &self.times_s, &aligned)[0]);
        let (amplitudes, inverse) = (
            factor.solve(Array1::from_iter(sides).view()),
            factor.inverse(),
        );

        let mut start: Vec<f64> = amplitudes.iter().flat_map(|c| [c.re, c.im]).collect();
        let mut bounds = vec![Bound::new(f64::NEG_INFINITY, f64::INFINITY); start.len()];
        let variables = |k: usize| {
            let is_clear =
                unit * amplitudes[k].norm() > CLEAR * noise_sd * inverse[[k, k]].re.sqrt();
            [0, 1].map(|i| {
                (is_clear && self.columns[k].is_free[i]).then(|| {
                    bounds.push(self.bounds(k)[i]);
                    bounds.len() - 1
                })
            })
        };
        let mut problem = Problem {
            templates: self,
            monitor,
            drift_hz,
            changes: (0..count).map(variables).collect(),
            moved: self.samples.clone(),
            gram: self.gram.clone(),
            gram_exponents: vec![Complex64::ZERO; count],
            residual: data.clone(),
            data,
        };
        let size = bounds.len();
        start.resize(size, 0.0);
        let freedom = (2 * self.times_s.len()).saturating_sub(size).max(1) as f64;
        let mut refine = |x: &[f64], steps: usize, gain: f64| {
            let mut solver = LevenbergMarquardt::default();
            (solver.max_iterations, solver.absolute_rss_tolerance) = (steps, gain);
            let found = solver.minimise_normal(&mut problem, x, &bounds).ok();
            found.filter(|_| !monitor.is_cancelled())
        };
        let rough = refine(&start, ROUGH_STEPS, PRECISION * (noise_sd / unit).powi(2))?;
        let best = refine(&rough.parameters, STEPS, PRECISION * rough.rss / freedom)?;

        let (x, mut information) = (&best.parameters, Array2::zeros((size, size)));
        let misfit = problem.rss(x) / freedom;
        problem.linearise(x, information.view_mut(), &mut vec![0.0; size]);
        let in_units = |value: Value| Value {
            amplitude: value.amplitude * unit,
            ..value
        };
        let values: Vec<Value> = (0..count).map(|k| in_units(problem.value(x, k))).collect();
        let mut residual: Vec<Complex64> = problem.residual.iter().map(|r| r * unit).collect();
        // The residual is that of the lines as they are reported.
        for (k, value) in values
            .iter()
            .enumerate()
            .filter(|(_, value)| value.change[1] < 0.0)
        {
            let lines: Vec<Line> = self.columns[k]
                .lines
                .iter()
                .map(|&line| value.apply(line))
                .collect();
            let reported = synthesize(&lines, self.sampling);
            let reported = &reported[reported.len() - residual.len()..];
            for (n, (r, x)) in residual.iter_mut().zip(reported).enumerate() {
                *r += problem.moved[k]
                    .get(n)
                    .map_or(Complex64::ZERO, |g| value.amplitude * g)
                    - x;
            }
        }
        let is_astray =
            |k: usize| problem.changes[k][0].is_some_and(|v| x[v].abs() >= self.width_hz(k));
        Some(Solution {
            drift_hz,
            is_astray: (0..count).map(is_astray).collect(),
            values,
            residual,
            converged: best.stop.converged(),
            covariance: covariance(information.view()).ok()?,
            changes: problem.changes,
            size,
            unit,
            misfit,
        })
    }
}

/// The products of `T` and `t·T` with `series`.
fn correlate(template: &[Complex64], times_s: &[f64], series: &[Complex64]) -> [Complex64; 2] {
    let points = template.iter().zip(series).zip(times_s);
    points.fold([Complex64::ZERO; 2], |[plain, timed], ((g, x), t)| {
        let product = g.conj() * x;
        [plain + product, timed + product * t]
    })
}

/// Of `T` at `2k` and `t·T` at `2k + 1`. The latter is left zero unless the column `moves`.
fn gram(templates: &[Vec<Complex64>], times_s: &[f64], moves: &[bool]) -> Array2<Complex64> {
    /// The points are taken this many at a time, which bounds the memory and passes over ended templates.
    const BLOCK: usize = 2048;
    let mut gram = Array2::zeros((2 * templates.len(), 2 * templates.len()));
    for (block, times_s) in times_s.chunks(BLOCK).enumerate() {
        let first = block * BLOCK;
        let places: Vec<usize> = (0..gram.nrows())
            .filter(|&i| templates[i / 2].len() > first && (i % 2 == 0 || moves[i / 2]))
            .collect();
        let mut rows = Array2::<Complex64>::zeros((places.len(), times_s.len()));
        for (mut row, &i) in rows.rows_mut().into_iter().zip(&places) {
            for ((x, &g), t) in row.iter_mut().zip(&templates[i / 2][first..]).zip(times_s) {
                *x = if i % 2 == 0 { g } else { g * t };
            }
        }
        for ((i, j), product) in adjoint_matmul(rows.t(), rows.t()).indexed_iter() {
            gram[[places[i], places[j]]] += product;
        }
    }
    gram
}

/// The variables are the two parts of each amplitude, and then the `changes`.
struct Problem<'a> {
    templates: &'a Templates,
    monitor: &'a Monitor,
    drift_hz: f64,
    data: Vec<Complex64>,
    changes: Vec<[Option<usize>; 2]>,
    /// The templates and the residual at the latest call of `rss`.
    moved: Vec<Vec<Complex64>>,
    residual: Vec<Complex64>,
    gram: Array2<Complex64>,
    gram_exponents: Vec<Complex64>,
}

impl Problem<'_> {
    fn value(&self, x: &[f64], k: usize) -> Value {
        let [shift_hz, broadening] = self.changes[k].map(|v| v.map_or(0.0, |v| x[v]));
        Value {
            amplitude: Complex64::new(x[2 * k], x[2 * k + 1]),
            change: [shift_hz + self.drift_of(k), broadening],
        }
    }

    fn drift_of(&self, k: usize) -> f64 {
        match self.templates.columns[k].is_offset() {
            true => 0.0,
            false => self.drift_hz,
        }
    }

    fn moves(&self, k: usize) -> bool {
        self.changes[k] != [None; 2] || self.drift_of(k) != 0.0
    }
}

impl NormalEquations for Problem<'_> {
    fn is_cancelled(&self) -> bool {
        self.monitor.is_cancelled()
    }

    fn rss(&mut self, x: &[f64]) -> f64 {
        let templates = self.templates;
        self.residual.copy_from_slice(&self.data);
        for (k, samples) in templates.samples.iter().enumerate() {
            let value = self.value(x, k);
            if self.moves(k) {
                let [mut factor, step] = [templates.times_s[0], templates.sampling.dwell_s()]
                    .map(|t| (value.exponent() * t).exp());
                for (moved, g) in self.moved[k].iter_mut().zip(samples) {
                    *moved = g * factor;
                    factor *= step;
                }
            }
            for (r, g) in self.residual.iter_mut().zip(&self.moved[k]) {
                *r -= value.amplitude * g;
            }
        }
        energy(&self.residual)
    }

    fn linearise(&mut self, x: &[f64], mut normal: ArrayViewMut2<f64>, gradient: &mut [f64]) {
        let (templates, all) = (self.templates, 0..self.changes.len());
        let exponents: Vec<_> = all.clone().map(|k| self.value(x, k).exponent()).collect();
        let is_stale = |k: usize| {
            (exponents[k] - self.gram_exponents[k]).norm() > STALE * PI * templates.width_hz(k)
        };
        if all.clone().any(is_stale) {
            let moves: Vec<bool> = all.clone().map(|k| self.moves(k)).collect();
            self.gram = gram(&self.moved, &templates.times_s, &moves);
            self.gram_exponents = exponents;
        }
        // The derivative by each variable is a multiple of one function of the Gram matrix.
        let mut derivatives = vec![(0, Complex64::ZERO); x.len()];
        let mut sides = Vec::new();
        for k in all {
            derivatives[2 * k] = (2 * k, Complex64::ONE);
            derivatives[2 * k + 1] = (2 * k, Complex64::I);
            for (variable, slope) in self.changes[k].into_iter().zip(SLOPES) {
                if let Some(v) = variable {
                    derivatives[v] = (2 * k + 1, slope * self.value(x, k).amplitude);
                }
            }
            sides.extend(correlate(
                &self.moved[k],
                &templates.times_s,
                &self.residual,
            ));
        }
        for (v, &(i, a)) in derivatives.iter().enumerate() {
            gradient[v] = -(a.conj() * sides[i]).re;
            for (w, &(j, b)) in derivatives[..=v].iter().enumerate() {
                normal[[v, w]] = (a.conj() * self.gram[[i, j]] * b).re;
            }
        }
    }
}
