//! The results of the jobs on FIDs.

pub mod columns;
pub mod figures;
mod fit;
mod journal;
mod labels;
mod lines;
mod phased;
mod remove;
mod series;
mod signals;
mod simulate;
mod text;

pub use fit::nmr_fit;
pub use remove::nmr_remove;
pub use simulate::nmr_simulate;
