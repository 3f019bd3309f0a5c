#![doc = include_str!("../README.md")]

mod aligner;
mod auto;
mod base;
mod error;
mod ions;
mod result;
mod run;
mod series;
mod settings;
mod table;
mod thesis;
mod warp;

pub use aligner::{Aligner, align};
pub use base::Outline;
pub use error::Error;
pub use evo_core::Monitor;
pub use ions::{Ion, IonPicker, IonTraces};
pub use result::{Alignment, Warning};
pub use run::Run;
pub use settings::{Anchor, Flexibility, Method, Settings};
pub use table::{Cell, Compound, Peak, PeakList, Table};
#[doc(hidden)]
pub use thesis::warp_kernel;
pub use thesis::{Band, Category, Evolutionary, EvolutionaryFit, Normalisation, Section};
pub use warp::{Preserve, Warp};
