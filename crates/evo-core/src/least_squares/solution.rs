//! Where a search ended, and why.

use super::covariance::Covariance;
use super::model::{FromNormalEquations, FromResiduals};
use super::problem::{NormalEquations, Residuals};
use crate::bound::Bound;
use crate::error::Error;

/// Why a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// The sum of squares no longer falls by more than the tolerances, or than its own rounding.
    SmallGain,
    /// The step became shorter than its tolerance.
    SmallStep,
    /// No direction leads downhill: the fit is exact, the gradient is zero, or the bounds hold every
    /// parameter.
    Stationary,
    /// The iterations ran out.
    IterationLimit,
    /// The derivatives promise a gain that no step delivers. They may be wrong, or the way may be
    /// barred by points where the problem is not finite.
    Stalled,
    /// The derivatives are NaN or infinite at the point reached.
    NonFiniteDerivatives,
    /// The problem asked to stop.
    Cancelled,
}

impl Stop {
    /// Whether the search ended at a minimum, within its tolerances.
    pub fn converged(self) -> bool {
        matches!(self, Self::SmallGain | Self::SmallStep | Self::Stationary)
    }
}

/// The best point that a search found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The parameters. One that a bound holds is exactly equal to it.
    pub parameters: Vec<f64>,
    /// The residual sum of squares.
    pub rss: f64,
    /// The number of iterations, each with at most one Jacobian.
    pub iterations: usize,
    /// Why the search ended.
    pub stop: Stop,
    pub(super) bounds: Vec<Bound>,
}

impl Solution {
    /// The parameters' covariance, at the cost of one more evaluation and Jacobian.
    ///
    /// # Errors
    /// If the residuals or their derivatives are not finite at the parameters.
    pub fn covariance(&self, problem: &mut (impl Residuals + ?Sized)) -> Result<Covariance, Error> {
        let observations = problem.count();
        let model = FromResiduals::new(problem, self.parameters.len());
        Covariance::new(model, &self.parameters, &self.bounds, observations)
    }

    /// Like [`covariance`](Self::covariance), for a problem given by its normal equations.
    ///
    /// `observations` is the number of real residuals, less any parameters that the problem projects
    /// out itself.
    ///
    /// # Errors
    /// If the sum of squares or its derivatives are not finite at the parameters.
    pub fn covariance_normal(
        &self,
        problem: &mut (impl NormalEquations + ?Sized),
        observations: usize,
    ) -> Result<Covariance, Error> {
        let model = FromNormalEquations(problem);
        Covariance::new(model, &self.parameters, &self.bounds, observations)
    }
}
