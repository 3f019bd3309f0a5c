//! How to align.

use crate::thesis::Evolutionary;

/// How the warp is found.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Method {
    /// A global search that pairs the runs' peaks, then a warp as flexible as those pairs support.
    #[default]
    Auto,
    /// Polynomial warps by evolutionary programming, after Schwartz (2007).
    Evolutionary(Evolutionary),
}

/// The most freedom that a warp has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Flexibility {
    /// No time moves.
    None,
    /// All times move alike.
    Shift,
    /// A polynomial of this degree.
    Polynomial(usize),
    /// A smooth curve of any form.
    #[default]
    Spline,
}

/// `none`, `shift`, `poly:D` or `spline`, which stay the same in later versions.
impl std::fmt::Display for Flexibility {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::None => f.pad("none"),
            Self::Shift => f.pad("shift"),
            Self::Polynomial(degree) => f.pad(&format!("poly:{degree}")),
            Self::Spline => f.pad("spline"),
        }
    }
}

/// The settings of an [`Aligner`](crate::Aligner).
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// How the warp is found.
    pub method: Method,
    /// The most that [`Method::Auto`] may choose. It tries polynomials up to degree 3.
    pub flexibility: Flexibility,
    /// The seed of a method that draws random numbers. [`Method::Auto`] draws none.
    pub seed: u64,
}

/// A time of the sample that is known to be a time of the base, such as the apex of an internal standard.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Anchor {
    /// In the sample.
    pub time: f64,
    /// In the base.
    pub base_time: f64,
}

impl Anchor {
    /// From the sample's time and the base's.
    pub fn new(time: f64, base_time: f64) -> Self {
        Self { time, base_time }
    }
}
