#![doc = include_str!("../README.md")]

mod align;
mod compounds;
mod csv;
mod delivery;
mod destination;
mod error;
mod folder;
mod info;
mod nmr;
mod number;
mod page;
mod peaks;
mod sort;
mod text;
mod warp;

pub use align::align;
pub use delivery::{Delivery, Record};
pub use destination::Destination;
pub use error::Error;
pub use info::info;
pub use nmr::{nmr_fit, nmr_remove, nmr_simulate};
pub use peaks::peaks_fit;
pub use sort::sort;
pub use text::printable;
pub use warp::warp;
pub use {evospec_jobs, report};
