//! What the search knows of the variables, and its way down from any place.
//!
//! A frequency variable and the lines tied to it are a cluster. Amplitudes and phases are never
//! guessed but solved for, so the data's scale and phase do not matter.

use dense_linalg::Cholesky;
use evo_core::{Bound, LevenbergMarquardt};
use ndarray::Array1;
use num_complex::Complex64;
use rand::SeedableRng;
use rand_pcg::Pcg64;

use crate::data::fourier::Fourier;
use crate::model::basis::Basis;
use crate::model::tied::TiedModel;
use crate::prior::{Kind, Variable};

/// A frequency with a start and no bounds is sought within this share of the spectral width. More forgives
/// a worse start, and may take a neighbour's peak.
const START_REACH: f64 = 0.02;
/// In spectral widths. A wider range would only repeat aliases.
const WIDEST_RANGE: f64 = 2.0;
/// Dampings are drawn from this many decay times in the FID to `DAMPING_SPAN` times that; with a start,
/// from `BELOW_START` times less to `ABOVE_START` times more; and over at least the ratio
/// `LEAST_DAMPING_RATIO`. Wider ranges hold more true widths, and fewer draws land near them.
const SLOWEST_DECAYS: f64 = 2.0;
const DAMPING_SPAN: f64 = 30.0;
const BELOW_START: f64 = 2.0;
const ABOVE_START: f64 = 4.0;
const LEAST_DAMPING_RATIO: f64 = 0.1;
/// Makes lines that start on top of each other share an amplitude, not oppose each other. More shrinks the
/// starting amplitudes, which least squares must then restore.
const START_RIDGE: f64 = 0.02;
/// For amplitudes that are reported: just enough to factorise lines that coincide.
pub(crate) const LEAST_RIDGE: f64 = 1e-10;
/// A trial takes at most this many steps, until one gains less than this many variances. More effort ranks
/// close minima better, and slows every move.
const TRIAL_STEPS: usize = 30;
const TRIAL_PRECISION: f64 = 0.05;

/// A local minimum.
#[derive(Clone)]
pub(crate) struct Minimum {
    pub x: Vec<f64>,
    pub rss: f64,
    pub converged: bool,
}

pub(crate) struct Cluster {
    pub variable: usize,
    pub lines: Vec<usize>,
    /// Where the variable is searched. Least squares may go beyond, as far as the bounds allow.
    pub range: (f64, f64),
}

pub(crate) struct PriorSearch<'a, B> {
    pub model: TiedModel<'a, B>,
    pub fourier: &'a Fourier,
    pub clusters: Vec<Cluster>,
    bounds: Vec<Bound>,
    pub rng: Pcg64,
}

impl<'a, B: Basis> PriorSearch<'a, B> {
    pub fn new(model: TiedModel<'a, B>, fourier: &'a Fourier, seed: u64) -> Self {
        let (layout, sw_hz) = (model.layout, model.sampling.sw_hz());
        let cluster = |(v, variable): (usize, &Variable)| {
            let tied =
                |&k: &usize| layout.lines[k].links[Kind::Frequency as usize].variable == Some(v);
            // A start with no bounds still says which peak is meant, so the search stays near it.
            let (centre, reach) = variable
                .start
                .map_or((0.0, 0.5 * sw_hz), |start| (start, START_REACH * sw_hz));
            let [low, high] =
                [(variable.low, -reach), (variable.high, reach)].map(|(bound, reach)| {
                    if bound.is_finite() {
                        bound
                    } else {
                        (centre + reach).clamp(variable.low, variable.high)
                    }
                });
            Cluster {
                variable: v,
                lines: (0..layout.lines.len()).filter(tied).collect(),
                range: (low, high.min(low + WIDEST_RANGE * sw_hz)),
            }
        };
        let frequencies = layout
            .variables
            .iter()
            .enumerate()
            .filter(|(_, v)| v.kind == Kind::Frequency);
        Self {
            clusters: frequencies.map(cluster).collect(),
            bounds: layout
                .variables
                .iter()
                .map(|v| Bound::new(v.low, v.high))
                .collect(),
            rng: Pcg64::seed_from_u64(seed),
            model,
            fourier,
        }
    }

    /// Once this holds, every fit gives `None`, and the search soon runs out of moves.
    pub fn is_cancelled(&self) -> bool {
        self.model.monitor.is_cancelled()
    }

    /// The number of values less that of the variables.
    pub fn freedom(&self) -> f64 {
        (2 * self.model.sampling.points())
            .saturating_sub(self.bounds.len())
            .max(1) as f64
    }

    /// The noise variance if `rss` is all noise.
    pub fn variance(&self, rss: f64) -> f64 {
        rss / self.freedom()
    }

    /// The dampings worth trying for a variable: those of its bounds that the FID can show.
    pub fn damping_range(&self, variable: &Variable) -> (f64, f64) {
        let sampling = self.model.sampling;
        let slowest = SLOWEST_DECAYS * sampling.sw_hz() / sampling.points() as f64;
        let (low, high) = variable
            .start
            .map_or((slowest, DAMPING_SPAN * slowest), |d| {
                (d.max(slowest) / BELOW_START, ABOVE_START * d.max(slowest))
            });
        let high = if variable.high.is_finite() {
            variable.high
        } else {
            high.max(BELOW_START * variable.low)
        };
        (
            low.min(LEAST_DAMPING_RATIO * high)
                .clamp(variable.low, high),
            high,
        )
    }

    /// The starts, or the middle of each range. Amplitudes and phases are left to [`Self::descend`].
    pub fn expected(&self) -> Vec<f64> {
        let value = |variable: &Variable| match variable.kind {
            Kind::Damping => variable.start.filter(|&d| d > 0.0).unwrap_or_else(|| {
                let (low, high) = self.damping_range(variable);
                (low * high).sqrt()
            }),
            _ => variable
                .start
                .unwrap_or(0.0)
                .clamp(variable.low, variable.high),
        };
        let variables = &self.model.layout.variables;
        let mut x: Vec<f64> = variables.iter().map(value).collect();
        for Cluster {
            variable, range, ..
        } in &self.clusters
        {
            x[*variable] = variables[*variable]
                .start
                .unwrap_or(0.5 * (range.0 + range.1));
        }
        x
    }

    /// Sets the amplitudes and phases to those nearest to a fit with free complex amplitudes.
    pub fn solve_linear(&self, x: &mut [f64], ridge: f64) -> Option<()> {
        let (layout, lines) = (self.model.layout, self.model.lines(x));
        let (mut gram, sides) = self.model.products(&lines, 1, &self.model.residual_of(&[]));
        let free = Cholesky::with_ridge(gram.view_mut(), &[ridge])
            .ok()?
            .solve(Array1::from(sides).view());
        let mut sums = vec![(Complex64::ZERO, 0.0); x.len()];
        for (k, line) in layout.lines.iter().enumerate() {
            let [amplitude, phase] =
                [Kind::Amplitude, Kind::Phase].map(|kind| &line.links[kind as usize]);
            let (size, energy) = (free[k].norm(), gram[[k, k]].re);
            if let Some(v) = amplitude.variable {
                sums[v].0 += energy
                    * amplitude.factor
                    * (size * amplitude.factor.signum() - amplitude.offset);
                sums[v].1 += energy * amplitude.factor * amplitude.factor;
            }
            if let Some(v) = phase.variable.filter(|_| phase.factor == 1.0) {
                sums[v].0 += energy
                    * size
                    * amplitude.factor.signum()
                    * free[k]
                    * Complex64::cis(-phase.offset.to_radians());
            }
        }
        for ((value, variable), (sum, weight)) in x.iter_mut().zip(&layout.variables).zip(sums) {
            let middle = Some(0.5 * (variable.low + variable.high))
                .filter(|m| m.is_finite())
                .unwrap_or(0.0);
            *value = match variable.kind {
                Kind::Amplitude if weight > 0.0 => sum.re / weight,
                Kind::Phase => {
                    middle
                        + (sum * Complex64::cis(-middle.to_radians()))
                            .arg()
                            .to_degrees()
                }
                _ => *value,
            }
            .clamp(variable.low, variable.high);
        }
        Some(())
    }

    /// Least squares from `x`, until a step gains less than `gain`.
    pub fn refine(&mut self, x: &[f64], iterations: usize, gain: f64) -> Option<Minimum> {
        let mut solver = LevenbergMarquardt::default();
        (solver.max_iterations, solver.absolute_rss_tolerance) = (iterations, gain);
        let found = solver
            .minimise_normal(&mut self.model, x, &self.bounds)
            .ok()?;
        (!self.is_cancelled()).then_some(Minimum {
            rss: found.rss,
            converged: found.stop.converged(),
            x: found.parameters,
        })
    }

    /// The minimum below the positions, widths and shapes of `x`. `rss` is the best so far.
    pub fn descend(&mut self, mut x: Vec<f64>, rss: f64) -> Option<Minimum> {
        if self.is_cancelled() {
            return None;
        }
        self.solve_linear(&mut x, START_RIDGE)?;
        self.refine_trial(&x, rss)
    }

    /// Least squares from `x`, precise enough to compare with the best so far, `rss`.
    pub fn refine_trial(&mut self, x: &[f64], rss: f64) -> Option<Minimum> {
        self.refine(x, TRIAL_STEPS, TRIAL_PRECISION * self.variance(rss))
    }
}
