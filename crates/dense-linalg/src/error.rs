//! The crate's error type, and the checks that raise it.

use ndarray::ArrayView2;

use crate::scalar::Scalar;

/// Why a matrix could not be decomposed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An entry that is NaN or infinite.
    #[error("the entry in row {row}, column {column} is not a finite number")]
    NonFinite {
        /// The entry's row, from zero.
        row: usize,
        /// The entry's column, from zero.
        column: usize,
    },
    /// An operator whose product with a finite vector is NaN or infinite.
    #[error("the operator gave a product that is not finite")]
    NonFiniteProduct,
    /// A rectangular matrix where a square one is needed.
    #[error("the matrix is {rows} × {columns}, but must be square")]
    NotSquare {
        /// The number of rows.
        rows: usize,
        /// The number of columns.
        columns: usize,
    },
    /// A right-hand side that is not a vector or a matrix with as many rows as the system.
    #[error("a right-hand side of shape {shape:?} does not fit a system of {rows} rows")]
    RightHandSide {
        /// The shape of the right-hand side.
        shape: Vec<usize>,
        /// The number of rows of the system.
        rows: usize,
    },
    /// A cut-off for singular values that is negative or not finite.
    #[error("rcond is {got}, but must be a finite number, zero or more")]
    Rcond {
        /// The offending value.
        got: f64,
    },
    /// A Cholesky factorisation met a pivot that is zero or negative.
    #[error("the matrix is not positive definite")]
    NotPositiveDefinite,
    /// The backend's iteration gave up.
    #[error("the decomposition did not converge")]
    NoConvergence,
    /// The operator asked for the iteration to stop.
    #[error("the decomposition was cancelled")]
    Cancelled,
}

pub(crate) fn require_finite<T: Scalar>(a: ArrayView2<T>) -> Result<(), Error> {
    // The fold runs in memory order; the slow indexed search is left for bad input.
    if a.fold(true, |finite, x| finite & x.is_finite()) {
        return Ok(());
    }
    match a.indexed_iter().find(|(_, x)| !x.is_finite()) {
        Some(((row, column), _)) => Err(Error::NonFinite { row, column }),
        None => Ok(()),
    }
}

/// The size of a square matrix.
pub(crate) fn require_square<T>(a: &ArrayView2<T>) -> Result<usize, Error> {
    match a.dim() {
        (rows, columns) if rows == columns => Ok(rows),
        (rows, columns) => Err(Error::NotSquare { rows, columns }),
    }
}
