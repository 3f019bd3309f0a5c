//! The two ways to pose a least-squares problem.

use ndarray::ArrayViewMut2;

/// A problem given by its residuals `r(x)` and their Jacobian.
///
/// Both methods are called only within the bounds. A search that succeeds makes its last call of
/// `residuals` at the parameters that it returns.
pub trait Residuals {
    /// The number of residuals.
    fn count(&self) -> usize;

    /// Writes every residual at `x`. One that is not finite makes the search reject `x`.
    fn residuals(&mut self, x: &[f64], residuals: &mut [f64]);

    /// Writes `∂r[i]/∂x[j]` to `jacobian[(i, j)]`, which arrives zeroed and in column-major order.
    ///
    /// `x` is always that of the latest call of `residuals`, so work done there can be reused.
    fn jacobian(&mut self, x: &[f64], jacobian: ArrayViewMut2<f64>);

    /// Whether to give up, with [`Stop::Cancelled`](super::Stop::Cancelled). Asked before each iteration.
    fn is_cancelled(&self) -> bool {
        false
    }
}

/// A problem that has its normal equations in closed form, and never needs to store a Jacobian.
///
/// Both methods are called only within the bounds. A search that succeeds makes its last call of `rss`
/// at the parameters that it returns.
pub trait NormalEquations {
    /// The residual sum of squares at `x`. A value that is not finite makes the search reject `x`.
    fn rss(&mut self, x: &[f64]) -> f64;

    /// Writes `JᵀJ` to `gram` and `Jᵀr`, half the gradient of the sum of squares, to `gradient`.
    ///
    /// Both arrive zeroed, and `gram` in row-major order. Only its lower triangle is read. `x` is
    /// always that of the latest call of `rss`, so work done there can be reused.
    fn linearise(&mut self, x: &[f64], gram: ArrayViewMut2<f64>, gradient: &mut [f64]);

    /// Whether to give up, with [`Stop::Cancelled`](super::Stop::Cancelled). Asked before each iteration.
    fn is_cancelled(&self) -> bool {
        false
    }
}
