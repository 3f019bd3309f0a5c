#![doc = include_str!("../README.md")]

mod column;
mod error;
mod follow;
mod matrices;
mod pa;
mod sign;
mod track;

pub use column::{Column, Estimate, Statistic, Summary};
pub use error::Error;
pub use follow::{follow, pair};
pub use matrices::Matrices;
pub use nmr_model;
pub use pa::{Key, Noise, PaSort, Sorted, power};
pub use sign::signed;
