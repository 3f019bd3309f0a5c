//! What is fitted: sums of lines, their sums of squares and their normal equations.
//!
//! A [`basis::Basis`] is a family of line shapes: `lorentzian` in closed form, or `enveloped` for any other.
//! Two solvers work on either: `varpro` for free lines, and `tied` for lines with bounds and ties.
//! `windowed` puts tied lines under a shared shape.

pub(crate) mod basis;
pub(crate) mod enveloped;
pub(crate) mod lanes;
pub(crate) mod lorentzian;
pub(crate) mod pole;
pub(crate) mod shaped;
#[cfg(test)]
mod tests;
pub(crate) mod tied;
pub(crate) mod varpro;
pub(crate) mod windowed;
