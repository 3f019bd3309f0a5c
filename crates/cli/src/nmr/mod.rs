//! The `nmr` commands.

pub mod fit;
pub mod remove;
pub mod simulate;
