//! The errors of fitted parameters.

use std::fmt;

use ndarray::{Array1, Array2};

use super::model::Model;
use crate::bound::Bound;
use crate::error::{Error, non_negative};

/// Why a parameter has no standard error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NoSd {
    /// Its bounds are equal.
    Fixed,
    /// It ended on a bound, where its error is not symmetric.
    AtBound,
    /// It can change, alone or with others, without changing the residuals.
    Undetermined,
    /// There are no more observations than parameters, so the noise cannot be estimated.
    NoDegreesOfFreedom,
}

impl fmt::Display for NoSd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Fixed => "it is fixed",
            Self::AtBound => "it lies on a bound",
            Self::Undetermined => "the data do not determine it",
            Self::NoDegreesOfFreedom => "there are too few points to estimate the noise",
        })
    }
}

/// The linearised covariance `σ²·(JᵀJ)⁺` of a solution, for independent residuals of equal variance.
///
/// Parameters that are fixed or on a bound count as constants, so the others' errors are conditional
/// on them. `σ²` is the sum of squares per degree of freedom, unless it is given.
#[derive(Clone, Debug)]
pub struct Covariance {
    unit: dense_linalg::Covariance,
    held: Vec<Option<NoSd>>,
    degrees_of_freedom: usize,
    residual_sd: Option<f64>,
}

impl Covariance {
    pub(super) fn new(
        mut model: impl Model,
        x: &[f64],
        bounds: &[Bound],
        observations: usize,
    ) -> Result<Self, Error> {
        if x.len() != bounds.len() {
            return Err(Error::BoundCount {
                bounds: bounds.len(),
                parameters: x.len(),
            });
        }
        let rss = model.rss(x);
        if !rss.is_finite() {
            return Err(Error::NonFiniteRss { got: rss });
        }
        let hold = |(&x, bound): (&f64, &Bound)| {
            if bound.lo() == bound.hi() {
                Some(NoSd::Fixed)
            } else {
                (x <= bound.lo() || x >= bound.hi()).then_some(NoSd::AtBound)
            }
        };
        let held: Vec<_> = x.iter().zip(bounds).map(hold).collect();
        let mut quadratic = model.linearise(x);
        if !quadratic.sanitise(|i| held[i].is_none()) {
            return Err(Error::NonFiniteDerivatives);
        }
        // A held parameter stands apart with a unit pivot, which keeps the indices and the quick path.
        let mut constants = 0;
        for i in (0..x.len()).filter(|&i| held[i].is_some()) {
            quadratic.gram[(i, i)] = 1.0;
            constants += 1;
        }
        let unit = dense_linalg::covariance(quadratic.gram.view())?;
        let degrees_of_freedom = (observations + constants).saturating_sub(unit.rank);
        let variance = (degrees_of_freedom > 0).then(|| rss.max(0.0) / degrees_of_freedom as f64);
        Ok(Self {
            unit,
            held,
            degrees_of_freedom,
            residual_sd: variance.map(f64::sqrt),
        })
    }

    /// The covariance for residuals of a known standard deviation: 1 if they are weighted by their
    /// errors.
    ///
    /// # Errors
    /// If `sd` is negative or not finite.
    pub fn with_residual_sd(mut self, sd: f64) -> Result<Self, Error> {
        self.residual_sd = Some(non_negative("the residuals' standard deviation", sd)?);
        Ok(self)
    }

    /// `σ`, unless there is no degree of freedom to estimate it from.
    pub fn residual_sd(&self) -> Option<f64> {
        self.residual_sd
    }

    /// The observations, less the combinations of free parameters that they determine.
    pub fn degrees_of_freedom(&self) -> usize {
        self.degrees_of_freedom
    }

    /// The standard error of a parameter. [`why_no_sd`](Self::why_no_sd) explains a `None`.
    ///
    /// # Panics
    /// If there is no such parameter.
    pub fn sd(&self, index: usize) -> Option<f64> {
        let sd = self.unit.matrix[(index, index)].sqrt() * self.residual_sd?;
        self.why_no_sd(index).is_none().then_some(sd)
    }

    /// Why a parameter has no standard error, or `None` if it has one.
    ///
    /// # Panics
    /// If there is no such parameter.
    pub fn why_no_sd(&self, index: usize) -> Option<NoSd> {
        self.held[index]
            .or(self.unit.undetermined[index].then_some(NoSd::Undetermined))
            .or(self
                .residual_sd
                .is_none()
                .then_some(NoSd::NoDegreesOfFreedom))
    }

    /// The standard error of `Σ weights[i]·parameter[i]`, and so of any function with that gradient.
    ///
    /// It is `None` if the data do not determine the sum, or all its terms are constants. A sum can be
    /// determined though its terms are not.
    ///
    /// # Panics
    /// If there is not one weight per parameter.
    pub fn sd_of(&self, weights: &[f64]) -> Option<f64> {
        assert_eq!(weights.len(), self.held.len(), "one weight per parameter");
        let varying: Array1<f64> = (weights.iter().zip(&self.held))
            .map(|(&weight, held)| if held.is_none() { weight } else { 0.0 })
            .collect();
        if varying.iter().all(|&weight| weight == 0.0) {
            return None;
        }
        Some(self.unit.variance_of(varying.view())?.sqrt() * self.residual_sd?)
    }

    /// The whole matrix, with zeros for the constants, unless `σ` is unknown. The entries of an
    /// undetermined parameter understate its error.
    pub fn matrix(&self) -> Option<Array2<f64>> {
        let mut matrix = &self.unit.matrix * self.residual_sd?.powi(2);
        for i in (0..self.held.len()).filter(|&i| self.held[i].is_some()) {
            matrix.row_mut(i).fill(0.0);
            matrix.column_mut(i).fill(0.0);
        }
        Some(matrix)
    }
}
