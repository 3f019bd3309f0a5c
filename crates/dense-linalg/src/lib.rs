#![doc = include_str!("../README.md")]

mod assignment;
mod backend;
mod banded;
mod cholesky;
mod covariance;
mod decompose;
mod error;
mod lanczos;
mod lstsq;
mod median;
mod product;
mod ridge;
mod scalar;

pub use assignment::cheapest_assignment;
pub use banded::BandedCholesky;
pub use cholesky::Cholesky;
pub use covariance::{Covariance, covariance};
pub use decompose::{Eigh, Svd, eigenvalues, eigh, svd};
pub use error::Error;
pub use lanczos::{LinearOperator, partial_svd};
pub use lstsq::{Lstsq, lstsq};
pub use median::{median, upper_median};
pub use ndarray;
pub use product::{adjoint_matmul, matmul};
pub use scalar::Scalar;
