#![doc = include_str!("../README.md")]

mod error;
mod fit;
mod least_squares;
mod model;
mod paper;
mod prepare;
mod result;
mod scan;
mod search;
mod settings;
mod shape;
mod uncertainty;
mod whole;

pub use error::Error;
pub use evo_core::Monitor;
pub use fit::{fit, fit_from, fit_from_monitored, fit_monitored};
pub use model::{Model, NamedPeak, Parameter};
pub use paper::{Detection, Detector, Genetic, detect};
pub use result::{
    BaselinePiece, Estimate, Fit, Flag, Generation, Integral, Peak, PlainArea, Warning,
};
pub use scan::Scan;
pub use settings::{Baseline, Method, Settings, Weights};
#[doc(hidden)]
pub use shape::pearson_kernel;
pub use shape::{Doublet, Shape};
