//! The parameters that a peak can have, by the names that models and results give them.

use evo_core::Bound;

/// Beyond this, one side of a split peak would be a cliff.
const MOST_ASYMMETRY: f64 = 0.9;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Quantity {
    Height,
    Centre,
    Fwhm,
    /// A Pearson exponent. A line holds `1/m`, in which the shape is nearly linear.
    M,
    /// How Lorentzian a peak is, from 0 to 1.
    Eta,
    /// The half height lies `fwhm·(1 ∓ asymmetry) / 2` below and above the centre.
    Asymmetry,
    MUpper,
}

impl Quantity {
    pub const ALL: [Self; 7] = [
        Self::Height,
        Self::Centre,
        Self::Fwhm,
        Self::M,
        Self::Eta,
        Self::Asymmetry,
        Self::MUpper,
    ];

    pub fn is_exponent(self) -> bool {
        matches!(self, Self::M | Self::MUpper)
    }

    /// The least and the greatest value that it can have.
    pub fn domain(self) -> (f64, f64) {
        match self {
            Self::Height | Self::Centre => (f64::MIN, f64::MAX),
            Self::Fwhm => (0.0, f64::MAX),
            Self::M | Self::MUpper => (0.1, f64::MAX),
            Self::Eta => (0.0, 1.0),
            Self::Asymmetry => (-MOST_ASYMMETRY, MOST_ASYMMETRY),
        }
    }

    /// The range that is searched for a parameter of the shape, as a line holds it.
    pub(super) fn limits(self, m_range: (f64, f64)) -> Bound {
        match self.is_exponent() {
            true => Bound::new(m_range.1.recip(), m_range.0.recip()),
            false => Bound::new(self.domain().0, self.domain().1),
        }
    }
}
