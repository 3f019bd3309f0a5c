#![doc = include_str!("../README.md")]

mod auto;
mod classic;
mod constrained;
mod direct;
mod error;
mod fit;
mod fourier;
mod ga;
mod integral;
mod noise;
mod peak;
mod phase;
mod pole;
mod prior;
mod range;
mod remove;
mod report;
mod result;
mod section;
mod settings;
mod uncertainty;
mod varpro;
mod warning;

pub use classic::{Direction, Hsvd, Iqml, IqmlStart, Prediction};
pub use constrained::{fit_shared, fit_shared_monitored};
pub use error::Error;
pub use evo_core;
pub use evo_core::Monitor;
pub use fit::{fit, fit_monitored};
#[doc(hidden)]
pub use ga::objective_kernel;
pub use ga::{Ga, Generation};
pub use nmr_model;
pub use peak::Peak;
pub use prior::{GaussianFraction, Place, Prior, PriorError};
pub use range::Range;
pub use remove::{Removal, remove, remove_monitored};
pub use result::{Fit, FittedLine, Group, Integral, Phase};
pub use settings::{Method, Settings};
pub use warning::{Flag, Warning};
