#![doc = include_str!("../README.md")]

mod auto;
mod classic;
mod direct;
mod error;
mod fit;
mod fourier;
mod integral;
mod noise;
mod phase;
mod pole;
mod range;
mod result;
mod section;
mod settings;
mod uncertainty;
mod varpro;
mod warning;

pub use classic::{Direction, Hsvd, Iqml, IqmlStart, Prediction};
pub use error::Error;
pub use fit::fit;
pub use nmr_model;
pub use range::Range;
pub use result::{Fit, FittedLine, Integral, Phase};
pub use settings::{Method, Settings};
pub use warning::{Flag, Warning};
