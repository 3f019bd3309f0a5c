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
pub use fit::{fit, fit_from};
pub use model::{Model, NamedPeak, Parameter};
pub use result::{BaselinePiece, Estimate, Fit, Peak};
pub use scan::Scan;
pub use settings::{Baseline, Method, Settings, Weights};
pub use shape::{Doublet, Shape};
pub use warning::{Flag, Warning};
