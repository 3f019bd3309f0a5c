//! How far to trust a minimum: its standard errors, and whether another fits as well.

mod ambiguity;
mod covariance;

pub(crate) use self::ambiguity::disputed_centre;
pub(crate) use self::covariance::{Gradient, Uncertainty};
