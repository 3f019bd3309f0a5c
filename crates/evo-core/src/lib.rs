#![doc = include_str!("../README.md")]

mod bound;
mod driver;
mod error;
mod evolution;
mod gray_ga;
mod least_squares;
mod monitor;
mod population;
mod programming;
mod real_ga;
mod selection;
mod stream;

pub use bound::Bound;
pub use error::Error;
pub use evolution::{Evolution, EvolutionStop, Generation, Progress};
pub use gray_ga::GrayGa;
pub use least_squares::{
    Covariance, LevenbergMarquardt, NoSd, NormalEquations, Residuals, Solution, Stop,
};
pub use monitor::Monitor;
pub use ndarray;
pub use programming::EvolutionaryProgramming;
pub use real_ga::{RealGa, Recombination};
pub use selection::Selection;
pub use stream::derive_seed;
