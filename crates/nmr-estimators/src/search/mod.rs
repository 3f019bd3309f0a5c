//! The searches for the least-squares optimum: unaided, with prior knowledge, and over a series.

pub(crate) mod auto;
pub(crate) mod constrained;
pub(crate) mod section;
pub(crate) mod shared;
