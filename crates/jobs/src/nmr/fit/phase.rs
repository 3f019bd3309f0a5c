//! A phase correction as the user writes it: `P0,P1`.

use std::fmt;
use std::str::FromStr;

use crate::values::{Finite, serde_as_text};

/// The phase of the lines in degrees, parsed from `P0,P1`: at the carrier, and its rise across the spectrum.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GivenPhase(pub(super) [f64; 2]);

impl FromStr for GivenPhase {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let number = |text: &str| text.parse::<Finite>().ok().map(f64::from);
        text.split_once(',')
            .and_then(|(zero, first)| Some(Self([number(zero)?, number(first)?])))
            .ok_or("expected two finite numbers of degrees as P0,P1, such as -35,0")
    }
}

impl fmt::Display for GivenPhase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{},{}", self.0[0], self.0[1])
    }
}

serde_as_text!(GivenPhase);
