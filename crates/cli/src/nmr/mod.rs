//! The `nmr` commands, and what they share.

pub mod columns;
pub mod figures;
pub mod fit;
pub mod lines;
pub mod remove;
mod series;
pub mod simulate;
mod window;
