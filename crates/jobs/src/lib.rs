#![doc = include_str!("../README.md")]

pub mod align;
mod batch;
pub mod compounds;
mod config;
mod context;
mod error;
pub mod info;
mod input;
pub mod nmr;
mod origin;
mod outcome;
pub mod peaks;
mod settings;
#[doc(hidden)]
pub mod shared;
mod sheet;
pub mod sort;
mod stored;
pub mod values;
pub mod warp;

pub use batch::Place;
pub use context::{Cache, Context};
pub use error::{Error, Message, Wording};
pub use input::{FidInput, Fids, Input, Layout, SeriesAxis, Trace, Traces};
pub use nmr_estimators::evo_core::Monitor;
pub use origin::Origin;
pub use outcome::{Failure, Job, Outcome};
pub use settings::{Checked, Choice};
pub use {chrom_align, nmr_estimators, nmr_model, peakfit_pearson, signal_io};
