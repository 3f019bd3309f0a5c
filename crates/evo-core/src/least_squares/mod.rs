//! Bounded nonlinear least squares.

mod covariance;
mod driver;
mod model;
mod problem;
mod settings;
mod solution;
mod step;

pub use covariance::{Covariance, NoSd};
pub use problem::{NormalEquations, Residuals};
pub use settings::LevenbergMarquardt;
pub use solution::{Solution, Stop};
