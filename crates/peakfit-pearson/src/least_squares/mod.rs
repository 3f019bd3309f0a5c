//! The local fit that every method uses: from peaks on a baseline to the nearest minimum.

mod area_tie;
mod background;
mod linear;
mod problem;
mod section;
mod space;

pub(crate) use self::area_tie::AreaTie;
pub(crate) use self::background::{Background, LOG_RATE};
pub(crate) use self::problem::{ParameterMap, Problem};
pub(crate) use self::section::{SectionFit, without_neighbours};
pub(crate) use self::space::{Candidate, SearchSpace, StoppingRule};
