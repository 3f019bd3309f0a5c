#![doc = include_str!("../README.md")]

mod bound;
mod error;
mod least_squares;

pub use bound::Bound;
pub use error::Error;
pub use least_squares::{
    Covariance, LevenbergMarquardt, NoSd, NormalEquations, Residuals, Solution, Stop,
};
