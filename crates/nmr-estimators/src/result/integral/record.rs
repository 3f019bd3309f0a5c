//! An integral as a result gives it.

use std::fmt;

use num_complex::Complex64;
use serde::{Deserialize, Serialize};

use crate::data::range::Range;
use crate::result::Warning;

/// The amount in a window: the signal at the pulse of the peaks centred in it, their tails included.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Integral {
    /// The window, as it was asked for.
    pub range: Range,
    /// The amount, in the units of a line's amplitude.
    pub amplitude: f64,
    /// The phase at which it was taken, from which a series tells its sign.
    pub phase_deg: f64,
    /// Its standard error, with the doubt about shape and baseline.
    pub amplitude_sd: Option<f64>,
    /// How the amount was obtained.
    pub method: IntegralMethod,
    /// The plain area of the phased spectrum as measured, over a straight baseline through the means of the
    /// window's first and last tenth. It lacks the tails, so it is as a rule a few per cent less.
    pub area: f64,
    /// Reasons for doubt.
    pub flags: IntegralFlags,
}

/// How an [`Integral`] was obtained.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum IntegralMethod {
    /// The sum of the window's lines, which leave only noise.
    Lines,
    /// The plain area, corrected by the lines for the tails that the window cuts off or lets in.
    Area,
}

/// A reason for doubt about an [`Integral`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum IntegralFlag {
    /// The window holds no line.
    Empty,
    /// The lines and the plain area disagree beyond their errors, and the area was taken.
    Misfit,
    /// An end of the window is not on baseline, so the amount differs from the plain area and depends on where
    /// the window ends.
    Crowded,
}

/// A set of [`IntegralFlag`]s. Its serde form is a list.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "Vec<IntegralFlag>", into = "Vec<IntegralFlag>")]
pub struct IntegralFlags(u8);

impl IntegralFlags {
    /// Whether `flag` is one of them.
    pub fn contains(self, flag: IntegralFlag) -> bool {
        self.0 >> flag as u8 & 1 == 1
    }

    /// Whether there are none.
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// Each of them.
    pub fn iter(self) -> impl Iterator<Item = IntegralFlag> {
        let all = [
            IntegralFlag::Empty,
            IntegralFlag::Misfit,
            IntegralFlag::Crowded,
        ];
        all.into_iter().filter(move |&flag| self.contains(flag))
    }
}

impl From<Vec<IntegralFlag>> for IntegralFlags {
    fn from(flags: Vec<IntegralFlag>) -> Self {
        Self(
            flags
                .into_iter()
                .fold(0, |bits, flag| bits | 1 << flag as u8),
        )
    }
}

impl From<IntegralFlags> for Vec<IntegralFlag> {
    fn from(flags: IntegralFlags) -> Self {
        flags.iter().collect()
    }
}

/// One word in lower case, which stays the same in later versions.
impl fmt::Display for IntegralMethod {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Lines => "lines",
            Self::Area => "area",
        })
    }
}

/// One word in lower case, which stays the same in later versions.
impl fmt::Display for IntegralFlag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Empty => "empty",
            Self::Misfit => "misfit",
            Self::Crowded => "crowded",
        })
    }
}

impl Integral {
    pub(super) fn new(
        range: Range,
        method: IntegralMethod,
        (amplitude, variance): (f64, Option<f64>),
        area: f64,
        direction: Complex64,
    ) -> Self {
        Self {
            range,
            amplitude,
            phase_deg: direction.arg().to_degrees(),
            amplitude_sd: variance.map(f64::sqrt).filter(|sd| sd.is_finite()),
            method,
            area,
            flags: IntegralFlags::default(),
        }
    }

    pub(super) fn flagged(mut self, flag: IntegralFlag, applies: bool) -> Self {
        self.flags.0 |= u8::from(applies) << flag as u8;
        self
    }

    /// One for each of its flags, and for a missing error.
    pub(crate) fn warnings(&self) -> impl Iterator<Item = Warning> {
        let range = self.range;
        let flagged = self.flags.iter().map(move |flag| match flag {
            IntegralFlag::Empty => Warning::EmptyIntegral { range },
            IntegralFlag::Misfit => Warning::MisfitIntegral { range },
            IntegralFlag::Crowded => Warning::CrowdedIntegral { range },
        });
        flagged.chain(
            self.amplitude_sd
                .is_none()
                .then_some(Warning::UndeterminedIntegral { range }),
        )
    }
}
