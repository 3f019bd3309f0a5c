//! Linear prediction by a truncated singular value decomposition: LP, MLP and TLS.
//!
//! A polynomial `p` of degree `M`, the order, with every pole among its roots satisfies `H·p = 0` for
//! the Hankel matrix of `M + 1` columns. With `H = [A | h]` and the top coefficient one, the others are:
//!
//! - LP: `−V·S⁻¹·Uᴴ·h`, from the `K` largest triplets of `A`. Noise inflates `S`, which biases the
//!   damping.
//! - MLP: the same with each `s` replaced by `√(s² − σ²)`, where `σ²` is the mean square of the singular
//!   values left out. Noise adds to the squares: subtracting the mean value itself overcorrects.
//! - TLS: the shortest solution orthogonal to the `K` largest right vectors of the whole of `H`, which
//!   allows for noise in `A` as well as in `h`.
//!
//! The source is Zhu, Choy and Sanctuary, "Spectral parameter estimation by an iterative quadratic
//! maximum likelihood method" (1998), eqs. 9 to 13. The cost is
//! a partial SVD and `M²` for the roots. All three lose lines when the order is not several times `K`.

use dense_linalg::{Svd, adjoint_matmul};
use evo_core::Monitor;
use ndarray::{Array1, Array2, ArrayView1, Axis, aview1};
use num_complex::Complex64;
use serde::{Deserialize, Serialize};

use super::hankel::{energy, signal_triplets};
use super::polynomial::{Polynomial, mirror};
use super::series::{Direction, Series, tidy};
use crate::error::Error;

/// The roots of this degree take about a tenth of a second.
const AFFORDABLE_ORDER: usize = 1024;
/// A line that does not decay has its root on the unit circle, and rounding may put it just inside.
const ON_THE_CIRCLE: f64 = 1.0 - 1e-9;

/// The settings of LP, MLP and TLS.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Prediction {
    /// How many points predict another: from the number of lines to the points less that number. The
    /// default is a third of the points, up to 1024, and twice the lines if that is more.
    pub order: Option<usize>,
    /// Which way to predict. The default is backward.
    pub direction: Direction,
}

/// The poles by linear prediction.
pub(crate) fn lp(
    samples: &[Complex64],
    lines: usize,
    settings: &Prediction,
    monitor: &Monitor,
) -> Result<Vec<Complex64>, Error> {
    predict(samples, lines, settings, monitor, |series, order| {
        least_squares(series, order, lines, monitor, |triplets| triplets.s.clone())
    })
}

/// The poles by linear prediction with the noise taken out of the singular values.
pub(crate) fn mlp(
    samples: &[Complex64],
    lines: usize,
    settings: &Prediction,
    monitor: &Monitor,
) -> Result<Vec<Complex64>, Error> {
    predict(samples, lines, settings, monitor, |series, order| {
        least_squares(series, order, lines, monitor, |triplets| {
            let total = energy(&series[..series.len() - 1], order);
            without_noise(triplets, total)
        })
    })
}

/// The poles by total least squares.
pub(crate) fn tls(
    samples: &[Complex64],
    lines: usize,
    settings: &Prediction,
    monitor: &Monitor,
) -> Result<Vec<Complex64>, Error> {
    predict(samples, lines, settings, monitor, |series, order| {
        let triplets = signal_triplets(series, order + 1, lines, monitor)?;
        Ok(Predictor::orthogonal_to(triplets.vh))
    })
}

fn predict(
    samples: &[Complex64],
    lines: usize,
    settings: &Prediction,
    monitor: &Monitor,
    solve: impl FnOnce(&[Complex64], usize) -> Result<Predictor, Error>,
) -> Result<Vec<Complex64>, Error> {
    let series = Series::new(samples, lines)?;
    let order = settings
        .order
        .unwrap_or(series.usual_order(AFFORDABLE_ORDER));
    let order = series.check_order(order, usize::MAX)?;
    let predictor = solve(&series.towards(settings.direction), order)?;
    Ok(tidy(predictor.poles(settings.direction, monitor)?))
}

fn least_squares(
    series: &[Complex64],
    order: usize,
    lines: usize,
    monitor: &Monitor,
    singular_values: impl FnOnce(&Svd<Complex64>) -> Array1<f64>,
) -> Result<Predictor, Error> {
    let triplets = signal_triplets(&series[..series.len() - 1], order, lines, monitor)?;
    let predicted = aview1(&series[order..]).insert_axis(Axis(1));
    let mut weights = adjoint_matmul(triplets.u.view(), predicted);
    for (weight, s) in weights.iter_mut().zip(singular_values(&triplets)) {
        *weight = if s > 0.0 {
            -*weight / s
        } else {
            Complex64::ZERO
        };
    }
    Ok(Predictor {
        polynomial: Polynomial::monic(adjoint_matmul(triplets.vh.view(), weights.view())),
        signal_space: triplets.vh,
    })
}

/// The singular values less the noise's share. `total` is the sum of the squares of all of them.
fn without_noise(triplets: &Svd<Complex64>, total: f64) -> Array1<f64> {
    let left_out = triplets.u.nrows().min(triplets.vh.ncols()) - triplets.s.len();
    let noise = total - triplets.s.dot(&triplets.s);
    // A difference this small is the subtraction's rounding, and would swamp a weak, noiseless line.
    if left_out == 0 || noise <= 1e-13 * total {
        return triplets.s.clone();
    }
    triplets
        .s
        .mapv(|s| (s * s - noise / left_out as f64).max(0.0).sqrt())
}

/// A prediction polynomial, and the means to tell the signal's roots from the extraneous ones.
pub(super) struct Predictor {
    pub polynomial: Polynomial,
    /// Orthonormal rows that span `(1, z, z², …)` for each of the signal's roots.
    pub signal_space: Array2<Complex64>,
}

impl Predictor {
    /// The total least-squares solution: the last unit vector, less its part in the signal space.
    pub fn orthogonal_to(signal_space: Array2<Complex64>) -> Self {
        let order = signal_space.ncols() - 1;
        let last = signal_space.column(order).insert_axis(Axis(1));
        let part = adjoint_matmul(signal_space.view(), last);
        // Nothing remains if the series ends in a spike. The floor then sends a root far out.
        let remainder = (1.0 - part[(order, 0)].re).max(f64::EPSILON);
        Self {
            polynomial: Polynomial::monic(part.iter().take(order).map(|x| -x / remainder)),
            signal_space,
        }
    }

    /// The signal's poles, for a series that was read in this direction.
    pub fn poles(&self, direction: Direction, monitor: &Monitor) -> Result<Vec<Complex64>, Error> {
        Ok(self.select(self.polynomial.roots(monitor)?, direction))
    }

    /// The poles that the signal's share of `roots` stand for.
    pub fn select(&self, mut roots: Vec<Complex64>, direction: Direction) -> Vec<Complex64> {
        if direction == Direction::Backward {
            roots.retain(|root| root.norm() >= ON_THE_CIRCLE);
        }
        let mut ranked: Vec<_> = roots.into_iter().map(|z| (self.affinity(z), z)).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        ranked.truncate(self.signal_space.nrows());
        let pole = |(_, root)| match direction {
            Direction::Forward => root,
            Direction::Backward => mirror(root),
        };
        ranked.into_iter().map(pole).collect()
    }

    /// The share of `(1, z, z², …)` that lies in the signal space: one for a noiseless pole.
    fn affinity(&self, root: Complex64) -> f64 {
        // The powers are built from their large end, so they cannot overflow.
        let outside = root.norm_sqr() > 1.0;
        let ratio = if outside { mirror(root) } else { root.conj() };
        let powers = std::iter::successors(Some(Complex64::ONE), |power| Some(power * ratio));
        let mut conjugated: Vec<_> = powers.take(self.signal_space.ncols()).collect();
        if outside {
            conjugated.reverse();
        }
        let energy = |v: ArrayView1<Complex64>| v.iter().map(Complex64::norm_sqr).sum::<f64>();
        energy(self.signal_space.dot(&aview1(&conjugated)).view()) / energy(aview1(&conjugated))
    }
}
