//! The jobs on FIDs, and what they share.

mod columns;
pub mod combine;
pub mod curve;
pub mod fit;
mod lines;
mod noise;
pub mod remove;
pub mod signals;
pub mod simulate;
mod window;

pub use columns::ColumnRecord;
pub use lines::LineRecord;
pub use window::Window;
