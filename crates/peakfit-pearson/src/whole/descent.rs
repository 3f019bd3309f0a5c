//! Bounded least squares for the few lines of one cluster, by Levenberg and Marquardt.
//!
//! Each line is evaluated only where it is above rounding, and its width and shape lean towards those of
//! its neighbours as far as the data leave them open.

use std::ops::Range;

use dense_linalg::Cholesky;
use ndarray::{Array1, Array2, aview1};

use super::usual::Prior;
use crate::shape::{Line, Profile};

/// A line's centre, the logarithm of its width, up to three of its shape, and its height.
pub(super) const UNKNOWNS: usize = 6;
pub(super) const HEIGHT: usize = 5;
const MOST_STEPS: usize = 40;
/// The descent ends with a step that gains less than this much of chi-square, plus this part of it.
const SETTLED: (f64, f64) = (0.02, 2e-3);
/// A line with wings ends this many widths from its top, where a Lorentzian has 10⁻⁴ of its height.
const WINGS: f64 = 50.0;

/// One line of a peak.
#[derive(Clone, Copy, Debug)]
pub(super) struct Part {
    pub line: Line,
    pub priors: [Prior; UNKNOWNS],
    /// Whether it showed in the data. Otherwise it was added for what the others left.
    pub is_seen: bool,
}

impl Part {
    pub fn unknown(&mut self, k: usize) -> &mut f64 {
        match k {
            HEIGHT => &mut self.line.height,
            _ => &mut self.line.p[k],
        }
    }
}

/// The points among the rising `x` where `line` matters.
pub(super) fn support(profile: Profile, line: &Line, x: &[f64]) -> Range<usize> {
    let (from, to) = profile.reach(line, WINGS);
    x.partition_point(|&x| x < from)..x.partition_point(|&x| x <= to.max(from))
}

/// Adds `gain` times `line` to the `sum` at `x`.
pub(super) fn add(profile: Profile, line: &Line, gain: f64, x: &[f64], sum: &mut [f64]) {
    let near = support(profile, line, x);
    let values = profile.sum([line], &x[near.clone()]);
    sum[near]
        .iter_mut()
        .zip(values)
        .for_each(|(sum, value)| *sum += gain * value);
}

/// What the lines are to describe.
pub(super) struct Target {
    pub profile: Profile,
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    /// One over each point's error.
    pub weights: Vec<f64>,
}

/// The lines at one place of the descent.
pub(super) struct State {
    pub parts: Vec<Part>,
    /// Weighted.
    pub residual: Vec<f64>,
    /// Chi-square, with what the lines pay for differing from what is expected.
    pub cost: f64,
    /// For each line, its first point and the weighted slopes by its unknowns, one after another.
    slopes: Vec<(usize, Vec<f64>)>,
    /// How many unknowns of a line are in use beside its height.
    used: usize,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    let n = a.len().min(b.len());
    aview1(&a[..n]).dot(&aview1(&b[..n]))
}

impl State {
    fn column(&self, k: usize) -> (usize, &[f64]) {
        let (first, slopes) = &self.slopes[k / UNKNOWNS];
        let n = slopes.len() / UNKNOWNS;
        let is_used = k % UNKNOWNS < self.used || k % UNKNOWNS == HEIGHT;
        (
            *first,
            &slopes[k % UNKNOWNS * n..][..if is_used { n } else { 0 }],
        )
    }

    /// How many standard errors line `k` stands out, were all else known.
    pub fn significance(&self, k: usize) -> f64 {
        let (_, values) = self.column(UNKNOWNS * k + HEIGHT);
        self.parts[k].line.height.abs() * dot(values, values).sqrt()
    }

    /// The normal equations.
    fn normal(&self) -> (Array2<f64>, Array1<f64>) {
        let n = UNKNOWNS * self.parts.len();
        let (mut matrix, mut side) = (Array2::zeros((n, n)), Array1::zeros(n));
        for a in 0..n {
            let (first, own) = self.column(a);
            for b in 0..=a {
                let (start, other) = self.column(b);
                let from = first.max(start);
                if let Some((own, other)) = own.get(from - first..).zip(other.get(from - start..)) {
                    matrix[(a, b)] = dot(own, other);
                    matrix[(b, a)] = matrix[(a, b)];
                }
            }
            let mut part = self.parts[a / UNKNOWNS];
            let Prior { mean, sd, .. } = part.priors[a % UNKNOWNS];
            matrix[(a, a)] += sd.powi(-2);
            side[a] = dot(own, &self.residual[first..])
                + (mean - *part.unknown(a % UNKNOWNS)) / (sd * sd);
        }
        (matrix, side)
    }

    pub fn covariance(&self) -> Option<Array2<f64>> {
        Some(Cholesky::new(self.normal().0.view()).ok()?.inverse())
    }
}

impl Target {
    fn state(&self, mut parts: Vec<Part>) -> State {
        let mut residual: Vec<f64> = self
            .y
            .iter()
            .zip(&self.weights)
            .map(|(y, w)| y * w)
            .collect();
        let (mut slopes, mut cost) = (Vec::new(), 0.0);
        for part in &mut parts {
            for k in 0..UNKNOWNS {
                let Prior {
                    mean,
                    sd,
                    limits: (low, high),
                } = part.priors[k];
                let value = part.unknown(k);
                *value = value.max(low).min(high);
                cost += ((*value - mean) / sd).powi(2);
            }
            let (line, near) = (part.line, support(self.profile, &part.line, &self.x));
            let mut columns = vec![0.0; UNKNOWNS * near.len()];
            let (own, value) = columns.split_at_mut(HEIGHT * near.len());
            let own = &mut own[..self.profile.slope_columns() * near.len()];
            if !near.is_empty() {
                self.profile.fill(
                    &line.p,
                    &self.x[near.clone()],
                    &self.weights[near.clone()],
                    value,
                    own,
                );
            }
            own.iter_mut().for_each(|slope| *slope *= line.height);
            residual[near.clone()]
                .iter_mut()
                .zip(&*value)
                .for_each(|(r, v)| *r -= line.height * v);
            slopes.push((near.start, columns));
        }
        State {
            cost: cost + dot(&residual, &residual),
            parts,
            residual,
            slopes,
            used: self.profile.parameters(),
        }
    }

    /// The nearest minimum.
    pub fn descend(&self, parts: Vec<Part>) -> State {
        const DAMPING: (f64, f64) = (1e-3, 1e6);
        let (mut state, mut damping) = (self.state(parts), DAMPING.0);
        for _ in 0..if state.parts.is_empty() {
            0
        } else {
            MOST_STEPS
        } {
            let (mut matrix, mut side) = state.normal();
            for a in 0..side.len() {
                let part = &mut state.parts[a / UNKNOWNS];
                let ((low, high), value) = (
                    part.priors[a % UNKNOWNS].limits,
                    *part.unknown(a % UNKNOWNS),
                );
                if value <= low && side[a] < 0.0 || value >= high && side[a] > 0.0 {
                    matrix.row_mut(a).fill(0.0);
                    matrix.column_mut(a).fill(0.0);
                    (matrix[(a, a)], side[a]) = (1.0, 0.0);
                }
            }
            let next = loop {
                let mut damped = matrix.clone();
                damped.diag_mut().mapv_inplace(|d| d * (1.0 + damping));
                let moved = Cholesky::new(damped.view()).ok().map(|factor| {
                    let mut parts = state.parts.clone();
                    for (a, step) in factor.solve(side.view()).iter().enumerate() {
                        *parts[a / UNKNOWNS].unknown(a % UNKNOWNS) += step;
                    }
                    self.state(parts)
                });
                match moved.filter(|moved| moved.cost < state.cost) {
                    Some(moved) => break moved,
                    None if damping > DAMPING.1 => return state,
                    None => damping *= 8.0,
                }
            };
            let is_settled = state.cost - next.cost < SETTLED.0 + SETTLED.1 * next.cost;
            (state, damping) = (next, damping / 5.0);
            if is_settled && damping < 1.0 {
                break;
            }
        }
        state
    }
}
