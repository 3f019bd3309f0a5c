#![doc = include_str!("../README.md")]

mod data;
mod error;
mod fit;
mod methods;
mod model;
mod prior;
mod remove;
mod result;
mod search;
mod settings;
mod signals;
mod uncertainty;

pub use data::range::Range;
pub use error::Error;
pub use evo_core;
pub use evo_core::Monitor;
pub use fit::{fit, fit_monitored};
#[doc(hidden)]
pub use methods::ga::objective_kernel;
pub use methods::{Direction, Ga, Generation, Hsvd, Iqml, IqmlStart, Method, Prediction};
pub use nmr_model;
pub use prior::{Constraint, GaussianFraction, Place, Prior, PriorBuilder, PriorError, PriorLine};
pub use remove::{Removal, remove, remove_monitored};
pub use result::{
    Baseline, Coupling, DeadTime, Derived, Fit, FittedLine, Flag, Group, Integral, IntegralFlag,
    IntegralFlags, IntegralMethod, Pattern, Peak, Phase, ShapeComponent, Signal, SignalFlag,
    Warning,
};
pub use search::shared::{fit_shared, fit_shared_monitored};
pub use settings::{LineShape, Settings, Signals};
