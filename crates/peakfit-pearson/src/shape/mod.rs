//! The kinds of peak.

mod doublet;
mod kernel;
mod profile;

use serde::{Deserialize, Serialize};

pub use self::doublet::Doublet;
pub use self::kernel::pearson_kernel;
#[cfg(test)]
pub(crate) use self::profile::tests::profiles;
pub(crate) use self::profile::{ASYMMETRY, CENTRE, Line, Profile, TAIL, UPPER_TAIL, WIDTH};

/// The shape of every peak of a fit. Each has height one at its centre, and `z = (x − centre) / fwhm`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Shape {
    /// `(1 + 4·(2^(1/m) − 1)·z²)^−m`: Lorentzian at `m = 1`, and Gaussian as `m` grows.
    #[default]
    Pearson,
    /// `2^(−4·z²)`.
    Gaussian,
    /// `1 / (1 + 4·z²)`.
    Lorentzian,
    /// A Lorentzian part `eta` and a Gaussian part `1 − eta`, of the same width.
    PseudoVoigt,
    /// Pearson VII with its own `m` on each side, and the widths `fwhm·(1 ∓ asymmetry)` below and
    /// above the centre.
    SplitPearson,
}

impl Shape {
    /// The number of a peak's parameters beside its height.
    pub(crate) fn parameters(self) -> usize {
        match self {
            Self::Gaussian | Self::Lorentzian => 2,
            Self::Pearson | Self::PseudoVoigt => 3,
            Self::SplitPearson => 5,
        }
    }

    pub(crate) fn is_pearson(self) -> bool {
        matches!(self, Self::Pearson | Self::SplitPearson)
    }
}
