//! The range that a parameter may take.

use crate::error::Error;

/// A closed range for one parameter. Either end may be infinite; equal ends fix the parameter.
///
/// A range that is empty or holds a NaN is refused by the optimiser that it is given to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bound {
    lo: f64,
    hi: f64,
}

impl Bound {
    /// Any value.
    pub const FREE: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY);

    /// From `lo` to `hi`, both included.
    pub const fn new(lo: f64, hi: f64) -> Self {
        Self { lo, hi }
    }

    /// `lo` or more.
    pub const fn at_least(lo: f64) -> Self {
        Self::new(lo, f64::INFINITY)
    }

    /// `hi` or less.
    pub const fn at_most(hi: f64) -> Self {
        Self::new(f64::NEG_INFINITY, hi)
    }

    /// Exactly `value`.
    pub const fn fixed(value: f64) -> Self {
        Self::new(value, value)
    }

    /// The lower limit.
    pub const fn lo(self) -> f64 {
        self.lo
    }

    /// The upper limit.
    pub const fn hi(self) -> f64 {
        self.hi
    }

    pub(crate) fn clamp(self, value: f64) -> f64 {
        value.clamp(self.lo, self.hi)
    }

    pub(crate) fn width(self) -> f64 {
        self.hi - self.lo
    }

    /// Like `check`, for a search that draws values from the whole range.
    pub(crate) fn check_finite(self, index: usize) -> Result<Self, Error> {
        let Self { lo, hi } = self.check(index)?;
        if self.width().is_finite() {
            Ok(self)
        } else {
            Err(Error::InfiniteBound { index, lo, hi })
        }
    }

    pub(crate) fn check(self, index: usize) -> Result<Self, Error> {
        let Self { lo, hi } = self;
        if lo <= hi && lo < f64::INFINITY && hi > f64::NEG_INFINITY {
            Ok(self)
        } else {
            Err(Error::EmptyBound { index, lo, hi })
        }
    }
}
