//! Estimators that find poles by linear algebra.
//!
//! A sum of `K` damped sinusoids, `x[n] = Σ c·zⁿ`, fills a Hankel matrix `H[i, j] = x[i + j]` of rank
//! `K`. Each estimator truncates that matrix to the rank asked for and reads the poles `z` from what is
//! left. They return at most that many, finite, not zero, and in order of angle. There are fewer if the
//! data have a lower rank or, going backward, if noise has pushed a root inside the unit circle. Forward
//! prediction and HSVD may return a pole that grows.

mod hankel;
mod hsvd;
mod iqml;
mod polynomial;
mod prediction;
mod series;
#[cfg(test)]
mod tests;
mod whitened;

pub use hsvd::Hsvd;
pub(crate) use hsvd::hsvd;
pub(crate) use iqml::iqml;
pub use iqml::{Iqml, IqmlStart};
pub use prediction::Prediction;
pub(crate) use prediction::{lp, mlp, tls};
pub use series::Direction;
