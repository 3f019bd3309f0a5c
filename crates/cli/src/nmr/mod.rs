//! The `nmr` commands, and what they share.

pub mod fit;
mod lines;
pub mod remove;
pub mod simulate;
mod window;
