//! A stretch of a spectrum as the user writes it: `A:B`, perhaps with a unit.

use std::str::FromStr;

use nmr_estimators::Range;
use nmr_model::PpmAxis;
use serde::{Deserialize, Serialize};

use crate::values::Finite;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Unit {
    Ppm,
    Hz,
}

/// A stretch of a spectrum, parsed from `A:B`, `A:Bppm` or `A:BHz`. The ends keep the order in which they were given.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[serde(try_from = "String", into = "String")]
pub struct Window {
    from: f64,
    to: f64,
    unit: Option<Unit>,
}

impl Window {
    /// Without a unit it is in ppm, unless the FID has no such scale.
    pub(crate) fn range(self, axis: Option<PpmAxis>) -> Range {
        if self.is_in_ppm(axis) {
            Range::Ppm(self.from, self.to)
        } else {
            Range::Hz(self.from, self.to)
        }
    }

    fn is_in_ppm(self, axis: Option<PpmAxis>) -> bool {
        self.unit.map_or(axis.is_some(), |unit| unit == Unit::Ppm)
    }

    /// Whether they surely share a stretch, which takes the same unit to tell.
    pub(crate) fn overlaps(self, other: Self) -> bool {
        let low = self.from.min(self.to).max(other.from.min(other.to));
        let high = self.from.max(self.to).min(other.from.max(other.to));
        (self.unit == Some(Unit::Hz)) == (other.unit == Some(Unit::Hz)) && low < high
    }

    pub(crate) fn ends_ppm(self, axis: Option<PpmAxis>) -> Option<[f64; 2]> {
        let ends = [self.from, self.to];
        if self.is_in_ppm(axis) {
            Some(ends)
        } else {
            axis.map(|axis| ends.map(|hz| axis.ppm(hz)))
        }
    }

    pub(crate) fn ends_hz(self, axis: Option<PpmAxis>) -> Option<[f64; 2]> {
        let ends = [self.from, self.to];
        if self.is_in_ppm(axis) {
            axis.map(|axis| ends.map(|ppm| axis.hz(ppm)))
        } else {
            Some(ends)
        }
    }
}

const FORM: &str = "expected two numbers as A:B, such as 4.3:3.9, -8:-7ppm or 100:250Hz";

fn end(text: &str) -> Result<(f64, Option<Unit>), &'static str> {
    let text = text.trim().to_ascii_lowercase();
    let with = |suffix, unit| Some((text.strip_suffix(suffix)?, Some(unit)));
    let (number, unit) = with("ppm", Unit::Ppm)
        .or_else(|| with("hz", Unit::Hz))
        .unwrap_or((&text, None));
    Ok((number.parse::<Finite>().map_err(|_| FORM)?.into(), unit))
}

impl FromStr for Window {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (first, second) = text.split_once(':').ok_or(FORM)?;
        let ((from, first_unit), (to, unit)) = (end(first)?, end(second)?);
        if first_unit.is_some() && first_unit != unit {
            Err("a range has one unit, which follows its second number")
        } else if from == to {
            Err("the ends of a range must differ")
        } else {
            Ok(Self { from, to, unit })
        }
    }
}

impl TryFrom<String> for Window {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse()
    }
}

impl From<Window> for String {
    fn from(window: Window) -> Self {
        let unit = match window.unit {
            None => "",
            Some(Unit::Ppm) => "ppm",
            Some(Unit::Hz) => "Hz",
        };
        format!("{}:{}{unit}", window.from, window.to)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_unit_is_the_stated_one_or_else_the_best_that_the_fid_has() {
        let axis = PpmAxis::new(100.0, 0.0).ok();
        for (text, axis, want) in [
            ("-7:-8", axis, Range::Ppm(-7.0, -8.0)),
            ("-7:-8", None, Range::Hz(-7.0, -8.0)),
            ("1e2:250 hz", axis, Range::Hz(100.0, 250.0)),
            ("1Hz:2Hz", axis, Range::Hz(1.0, 2.0)),
            ("1:2ppm", None, Range::Ppm(1.0, 2.0)),
        ] {
            let window: Window = text.parse().unwrap();
            assert_eq!(window.range(axis), want);
            assert_eq!(String::from(window).parse(), Ok(window));
        }
    }

    #[test]
    fn doubtful_ranges_are_refused() {
        for text in [
            "", "1", "1:", "1:1", "1:2:3", "nan:1", "1Hz:2", "1Hz:2ppm", "1:2kHz",
        ] {
            assert!(text.parse::<Window>().is_err(), "{text}");
        }
    }
}
