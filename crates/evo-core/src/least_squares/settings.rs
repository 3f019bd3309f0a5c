//! The solver's settings and entry points.

use serde::{Deserialize, Serialize};

use super::driver::minimise;
use super::model::{FromNormalEquations, FromResiduals};
use super::problem::{NormalEquations, Residuals};
use super::solution::Solution;
use crate::bound::Bound;
use crate::error::{Error, non_negative};

/// A local search for the least sum of squares within bounds.
///
/// Each step solves `(JᵀJ + λD²)·d = −Jᵀr` over the parameters that no bound holds. `D` carries the
/// norms of the Jacobian's columns (Moré's scaling), so the path does not depend on the units of the
/// parameters or of the residuals, as long as their squares fit in an `f64`. `λ` falls while the steps
/// gain what they predict, and rises when they do not.
///
/// An iteration takes one Jacobian and, as a rule, one evaluation and one Cholesky factorisation. The
/// search ends in the nearest minimum, which need not be the best. The default tolerances ask for all
/// the digits that there are; a search inside another search should loosen them.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct LevenbergMarquardt {
    /// The most Jacobians to evaluate. Default 1000.
    pub max_iterations: usize,
    /// Stop when an accepted step and its prediction both gain less than this fraction of the sum of
    /// squares. Default 1e-15.
    pub relative_rss_tolerance: f64,
    /// Stop when an accepted step and its prediction both gain less than this. Default 0.
    pub absolute_rss_tolerance: f64,
    /// Stop when a step is shorter than this fraction of the parameter vector, with each parameter
    /// weighed by its effect on the residuals. Default 1e-13.
    pub step_tolerance: f64,
}

impl Default for LevenbergMarquardt {
    fn default() -> Self {
        Self {
            max_iterations: 1000,
            relative_rss_tolerance: 1e-15,
            absolute_rss_tolerance: 0.0,
            step_tolerance: 1e-13,
        }
    }
}

impl LevenbergMarquardt {
    /// Minimises a problem given by its residuals. Where the normal equations would lose accuracy, a
    /// step comes from the singular value decomposition of the Jacobian.
    ///
    /// `bounds` has one entry per parameter, or is empty for none. A start outside its bound is moved
    /// onto it.
    ///
    /// # Errors
    /// If a setting, a bound or a starting value is invalid, or the residuals at the start are not
    /// finite.
    pub fn minimise(
        &self,
        problem: &mut (impl Residuals + ?Sized),
        start: &[f64],
        bounds: &[Bound],
    ) -> Result<Solution, Error> {
        minimise(
            self,
            FromResiduals::new(problem, start.len()),
            start,
            bounds,
        )
    }

    /// Like [`minimise`](Self::minimise), for a problem given by its normal equations. Every step
    /// comes from a Cholesky factorisation.
    ///
    /// # Errors
    /// If a setting, a bound or a starting value is invalid, or the sum of squares at the start is not
    /// finite.
    pub fn minimise_normal(
        &self,
        problem: &mut (impl NormalEquations + ?Sized),
        start: &[f64],
        bounds: &[Bound],
    ) -> Result<Solution, Error> {
        minimise(self, FromNormalEquations(problem), start, bounds)
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        non_negative("relative_rss_tolerance", self.relative_rss_tolerance)?;
        non_negative("absolute_rss_tolerance", self.absolute_rss_tolerance)?;
        non_negative("step_tolerance", self.step_tolerance)?;
        Ok(())
    }
}
