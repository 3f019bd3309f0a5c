//! Which FIDs of an input to take: numbers and ranges, counted from 0.

use std::fmt;
use std::str::FromStr;

use crate::values::serde_as_text;

/// The numbers of some FIDs, parsed from `N` or `A:B`, with both ends included.
#[derive(Clone, Copy, Debug)]
pub struct Selection {
    first: usize,
    pub(super) last: usize,
}

impl Selection {
    pub(crate) fn contains(self, index: usize) -> bool {
        (self.first..=self.last).contains(&index)
    }
}

impl FromStr for Selection {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (a, b) = text.split_once([':', '-']).unwrap_or((text, text));
        match (a.trim().parse::<usize>(), b.trim().parse::<usize>()) {
            (Ok(a), Ok(b)) => Ok(Self {
                first: a.min(b),
                last: a.max(b),
            }),
            _ => Err("expected the number of a FID, from 0, or a range such as 2:5"),
        }
    }
}

impl fmt::Display for Selection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.first, self.last)
    }
}

serde_as_text!(Selection);
