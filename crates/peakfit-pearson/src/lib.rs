#![doc = include_str!("../README.md")]

mod auto;
mod background;
mod data;
mod error;
mod fit;
mod frame;
mod kernel;
mod linear;
mod model;
mod noise;
mod paper;
mod piece;
mod problem;
mod profile;
mod report;
mod result;
mod scan;
mod settings;
mod shape;
mod space;
mod uncertainty;
mod warning;

pub use error::Error;
pub use evo_core::Monitor;
pub use fit::{fit, fit_from, fit_from_monitored, fit_monitored};
#[doc(hidden)]
pub use kernel::pearson_kernel;
pub use model::{Model, NamedPeak, Parameter};
pub use paper::{Detection, Detector, Genetic, detect};
pub use result::{BaselinePiece, Estimate, Fit, Generation, Peak};
pub use scan::Scan;
pub use settings::{Baseline, Method, Settings, Weights};
pub use shape::{Doublet, Shape};
pub use warning::{Flag, Warning};
