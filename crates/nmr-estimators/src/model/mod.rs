//! What is fitted: sums of lines, their sums of squares and their normal equations.

pub(crate) mod lanes;
pub(crate) mod lorentzian;
pub(crate) mod pole;
pub(crate) mod tied;
pub(crate) mod varpro;
