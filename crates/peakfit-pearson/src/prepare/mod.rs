//! Before any search: the scan without its units, and its noise.

mod data;
pub(crate) mod noise;
mod scaling;

pub(crate) use self::data::{Data, quantile, running_sums};
pub(crate) use self::scaling::{Scaling, errors};
