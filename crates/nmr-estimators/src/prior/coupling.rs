//! What is written about the couplings of a multiplet: each constant and its roof effect, fixed or bounded.

use std::fmt;

use serde::{Deserialize, Serialize, Serializer};

use super::error::{Place, PriorError};
use super::parameter::Parameter;

/// The bound of a roof effect that is given none. A partner that causes more is about three couplings away,
/// and the spectrum is then no longer of first order.
const USUAL_ROOF: f64 = 0.3;

/// One value for each coupling. A list is never a range, so a range stands inside one: `[[6, 8]]`.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(from = "Written")]
pub(super) struct Couplings(pub Vec<Parameter>);

#[derive(Deserialize)]
#[serde(
    untagged,
    expecting = "expected a number or a table of start, min and max, or a list with one of these or [min, max] for each coupling"
)]
enum Written {
    Several(Vec<Parameter>),
    One(Parameter),
}

impl From<Written> for Couplings {
    fn from(written: Written) -> Self {
        match written {
            Written::Several(all) => Self(all),
            Written::One(one) => Self(vec![one]),
        }
    }
}

impl Couplings {
    /// The number, if that is all there is to write.
    fn bare(&self) -> Option<&Parameter> {
        match &self.0[..] {
            [one] if one.min.is_some() && one.min == one.max => Some(one),
            _ => None,
        }
    }
}

impl Serialize for Couplings {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.bare() {
            Some(one) => Serialize::serialize(one, serializer),
            None => self.0.serialize(serializer),
        }
    }
}

/// As a TOML value.
impl fmt::Display for Couplings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(one) = self.bare() {
            return one.fmt(f);
        }
        let each: Vec<String> = self.0.iter().map(Parameter::to_string).collect();
        write!(f, "[{}]", each.join(", "))
    }
}

/// A checked range, with a start within it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bounded {
    pub low: f64,
    pub high: f64,
    pub start: f64,
}

impl Bounded {
    pub const ZERO: Self = Self {
        low: 0.0,
        high: 0.0,
        start: 0.0,
    };

    /// A coupling constant in Hz.
    pub fn coupling(written: &Parameter, place: &Place) -> Result<Self, PriorError> {
        let mut ends = written.min.into_iter().chain(written.max);
        if let Some(j) = ends.find(|&j| !(j > 0.0 && j.is_finite())) {
            return Err(place.bad_number(j, "a positive coupling constant"));
        }
        let (Some(low), Some(high)) = (written.min, written.max) else {
            return Err(place.invalid("a coupling constant is a number, or has both min and max"));
        };
        Self::new(written, [low, high], place)
    }

    pub fn roof(written: &Parameter, place: &Place) -> Result<Self, PriorError> {
        let ends = [
            written.min.unwrap_or(-USUAL_ROOF),
            written.max.unwrap_or(USUAL_ROOF),
        ];
        if let Some(end) = ends
            .into_iter()
            .find(|end| end.is_nan() || end.abs() >= 1.0)
        {
            return Err(place.bad_number(end, "a roof effect between -1 and 1"));
        }
        Self::new(written, ends, place)
    }

    fn new(written: &Parameter, [low, high]: [f64; 2], place: &Place) -> Result<Self, PriorError> {
        if written.tie.is_some() {
            return Err(place.invalid("this key takes numbers, and cannot be tied"));
        }
        if low > high {
            let place = place.clone();
            return Err(PriorError::EmptyRange { place, low, high });
        }
        let start = written.start.unwrap_or(low + 0.5 * (high - low));
        if !start.is_finite() {
            return Err(place.bad_number(start, "a finite number"));
        }
        let start = start.clamp(low, high);
        Ok(Self { low, high, start })
    }

    pub fn is_free(self) -> bool {
        self.low < self.high
    }
}
