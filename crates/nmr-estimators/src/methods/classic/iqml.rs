//! Iterative quadratic maximum likelihood.
//!
//! With the amplitudes projected out, the least-squares error of a sum of damped sinusoids is
//! `pᴴ·Hᴴ·(B·Bᴴ)⁻¹·H·p`, where `p` is the prediction polynomial and `B` the banded matrix that filters
//! by it. IQML freezes `B` at the last `p`, which leaves a quadratic problem, and repeats. The order may
//! exceed the number of lines, so each step is the rank-truncated TLS solution on `L⁻¹·H`, with
//! `B·Bᴴ = L·Lᴴ`.
//!
//! The source is Zhu, Choy and Sanctuary, "Spectral parameter estimation by an iterative quadratic
//! maximum likelihood method" (1998), steps I to VI. For `N` points, order `M` and `K` lines, an
//! iteration costs of the order of `K·N·M` operations and `N·M` numbers of memory. In strong noise the
//! polynomial need not settle, which is why the default is a fixed number of iterations.

use dense_linalg::BandedCholesky;
use evo_core::Monitor;
use num_complex::Complex64;
use serde::{Deserialize, Serialize};

use super::hankel::Hankel;
use super::polynomial::{Polynomial, mirror};
use super::prediction::Predictor;
use super::series::{Direction, Series, tidy};
use super::whitened::{Whitened, error_factor};
use crate::error::{Error, check_cancelled};

/// The product of points and order that the default order stays under: a banded factor of 32 MiB.
const AFFORDABLE_BAND: usize = 1 << 21;
/// The largest product of points and order: a banded factor of 1 GiB.
const LARGEST_BAND: usize = 1 << 26;
/// IQML needs far less order than LP does, and forward-backward roots twice in every iteration.
const AFFORDABLE_ORDER: usize = 128;

/// The polynomial that weighs IQML's first iteration.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum IqmlStart {
    /// `[1, 0, …, 0]`: no weighting, so the first iteration is TLS.
    #[default]
    Impulse,
    /// `[1, 1, …, 1]`, the start of Zhu, Choy and Sanctuary. It loses more lines at low orders.
    Ones,
}

/// The settings of IQML. Its four constraints, `direction` to `stable_roots`, can be combined.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Iqml {
    /// The degree of the prediction polynomial: from the number of lines to the points less that number,
    /// and at most 2²⁶ over the points. The default is a third of the points, up to 128 and to 2²¹ over
    /// the points, and twice the lines if that is more.
    pub order: Option<usize>,
    /// Backward, the default, counts only roots outside the unit circle as signal.
    pub direction: Direction,
    /// Keeps the polynomial real, for a series that is real apart from a constant phase. Its poles come
    /// in conjugate pairs, and a pair counts as two lines.
    pub real_series: bool,
    /// Solves in both directions in each iteration, mirrors the roots of both polynomials into the unit
    /// circle, and takes their mean.
    pub forward_backward: bool,
    /// Mirrors a growing pole into the unit circle. Backward prediction alone gives no such pole.
    pub stable_roots: bool,
    /// Where the iteration starts.
    pub start: IqmlStart,
    /// The number of iterations, or with `epsilon` the most. Default 5.
    pub max_iterations: usize,
    /// Stops once the coefficients move by less than this, in Euclidean norm. Default none.
    pub epsilon: Option<f64>,
}

impl Default for Iqml {
    fn default() -> Self {
        Self {
            order: None,
            direction: Direction::Backward,
            real_series: false,
            forward_backward: false,
            stable_roots: false,
            start: IqmlStart::Impulse,
            max_iterations: 5,
            epsilon: None,
        }
    }
}

impl Iqml {
    fn check(&self) -> Result<(), nmr_model::Error> {
        let refuse = |name, got, allowed| Err(nmr_model::Error::OutOfRange { name, got, allowed });
        match self.epsilon {
            _ if self.max_iterations == 0 => refuse("IQML's max_iterations", 0.0, "one or more"),
            Some(epsilon) if !(epsilon > 0.0 && epsilon.is_finite()) => {
                refuse("IQML's epsilon", epsilon, "a finite number above zero")
            }
            _ => Ok(()),
        }
    }
}

/// What IQML found.
#[derive(Clone, Debug)]
pub(crate) struct IqmlPoles {
    pub poles: Vec<Complex64>,
    #[cfg(test)]
    pub iterations: usize,
    /// False only if there is an `epsilon` and the iterations ran out before it was met.
    pub converged: bool,
}

/// The poles by IQML.
pub(crate) fn iqml(
    samples: &[Complex64],
    lines: usize,
    settings: &Iqml,
    monitor: &Monitor,
) -> Result<IqmlPoles, Error> {
    settings.check()?;
    let series = Series::new(samples, lines)?;
    let points = samples.len();
    let usual = series.usual_order(AFFORDABLE_ORDER.min(AFFORDABLE_BAND / points));
    let order = series.check_order(settings.order.unwrap_or(usual), LARGEST_BAND / points)?;
    let mut solver = Solver::new(&series, order, lines, settings, monitor);

    let lower = match settings.start {
        IqmlStart::Impulse => Complex64::ZERO,
        IqmlStart::Ones => Complex64::ONE,
    };
    let mut polynomial = Polynomial::monic(vec![lower; order]);
    let mut iterations = 0;
    let (last, settled) = loop {
        let step = solver.step(&error_factor(&polynomial, points - order)?)?;
        iterations += 1;
        monitor.report(iterations as f64 / settings.max_iterations as f64);
        check_cancelled(monitor)?;
        let change = step.predictor.polynomial.distance(&polynomial);
        let settled = settings.epsilon.is_some_and(|epsilon| change < epsilon);
        if settled || iterations == settings.max_iterations {
            break (step, settled);
        }
        polynomial = step.predictor.polynomial;
    };

    let mut poles = last.poles(solver.direction, monitor)?;
    // Mirroring a root only rescales B·Bᴴ, so doing it once here equals doing it in every iteration.
    if settings.stable_roots {
        let growing = poles.iter_mut().filter(|z| z.norm_sqr() > 1.0);
        growing.for_each(|z| *z = mirror(*z));
    }
    Ok(IqmlPoles {
        poles: tidy(poles),
        #[cfg(test)]
        iterations,
        converged: settled || settings.epsilon.is_none(),
    })
}

/// The quadratic problem of one iteration, under the constraints.
struct Solver<'a> {
    settings: &'a Iqml,
    monitor: &'a Monitor,
    lines: usize,
    /// The direction of `hankel`, and of the polynomial that a step gives.
    direction: Direction,
    hankel: Hankel,
    /// With the forward-backward constraint, the backward matrix beside the forward one.
    reversed: Option<Hankel>,
}

struct Step {
    predictor: Predictor,
    /// Where the backward half of a forward-backward step puts the poles, if it is to choose them.
    backward_poles: Option<Vec<Complex64>>,
}

impl<'a> Solver<'a> {
    fn new(
        series: &Series,
        order: usize,
        lines: usize,
        settings: &'a Iqml,
        monitor: &'a Monitor,
    ) -> Self {
        let matrix =
            |direction| Hankel::new(&series.towards(direction), order + 1, &monitor.silent());
        let both = settings.forward_backward;
        let direction = if both {
            Direction::Forward
        } else {
            settings.direction
        };
        Self {
            settings,
            monitor,
            lines,
            direction,
            hankel: matrix(direction),
            reversed: both.then(|| matrix(Direction::Backward)),
        }
    }

    fn step(&mut self, factor: &BandedCholesky<Complex64>) -> Result<Step, Error> {
        let solve = |hankel: &mut Hankel| {
            let matrix = Whitened::new(hankel, factor);
            let signal_space = if self.settings.real_series {
                matrix.real_signal_space(self.lines)
            } else {
                matrix.signal_space(self.lines)
            };
            signal_space.map(Predictor::orthogonal_to)
        };
        let mut predictor = solve(&mut self.hankel)?;
        let mut backward_poles = None;
        // One factor serves both directions, whose polynomials differ by mirrored roots.
        if let Some(reversed) = &mut self.reversed {
            let backward = solve(reversed)?;
            let roots = backward.polynomial.roots(self.monitor)?;
            let forward = predictor
                .polynomial
                .mirrored_inside(&predictor.polynomial.roots(self.monitor)?);
            predictor.polynomial = forward.mean(&backward.polynomial.mirrored_inside(&roots));
            backward_poles = (self.settings.direction == Direction::Backward)
                .then(|| backward.select(roots, Direction::Backward));
        }
        Ok(Step {
            predictor,
            backward_poles,
        })
    }
}

impl Step {
    fn poles(self, direction: Direction, monitor: &Monitor) -> Result<Vec<Complex64>, Error> {
        let Some(marks) = self.backward_poles else {
            return self.predictor.poles(direction, monitor);
        };
        let mut roots = self.predictor.polynomial.roots(monitor)?;
        let take_nearest = |mark: Complex64| {
            let distance = |&k: &usize| (roots[k] - mark).norm_sqr();
            let nearest = (0..roots.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
            Some(roots.swap_remove(nearest))
        };
        Ok(marks.into_iter().filter_map(take_nearest).collect())
    }
}
