//! The chemistry of a fit's signals: what each is, how many nuclei it stands for, and how much there is of a compound.
//!
//! The estimator finds multiplets and peaks, and knows nothing of solvents or nuclei.

mod record;
mod sample;

pub use record::{Kind, SignalRecord};
pub use sample::Sample;
