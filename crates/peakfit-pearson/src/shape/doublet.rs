//! The Kα2 companion of a diffraction peak.

use serde::{Deserialize, Serialize};

use crate::Error;

/// Two wavelengths of an X-ray tube. Each peak then has a companion of the same shape, at the angle
/// that Bragg's law gives for the second. x must be 2θ in degrees.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Doublet {
    /// The wavelength of Kα1, to which a peak's centre and height refer.
    pub first_angstrom: f64,
    /// The wavelength of Kα2.
    pub second_angstrom: f64,
    /// The height of Kα2 over that of Kα1.
    pub ratio: f64,
}

impl Doublet {
    /// The Kα lines of copper.
    pub const COPPER: Self = Self::new(1.540593, 1.544427, 0.5);

    /// Wavelengths in ångström, and the height of the second line over that of the first.
    pub const fn new(first_angstrom: f64, second_angstrom: f64, ratio: f64) -> Self {
        Self {
            first_angstrom,
            second_angstrom,
            ratio,
        }
    }

    /// The Kα lines of the anode `Cu`, `Co`, `Cr`, `Fe`, `Mo` or `Ag`, in any letter case.
    pub fn of_anode(symbol: &str) -> Option<Self> {
        let (first, second) = match symbol.to_ascii_lowercase().as_str() {
            "cu" => return Some(Self::COPPER),
            "co" => (1.788996, 1.792835),
            "cr" => (2.289726, 2.293651),
            "fe" => (1.936041, 1.939973),
            "mo" => (0.709317, 0.713607),
            "ag" => (0.559422, 0.563813),
            _ => return None,
        };
        Some(Self::new(first, second, 0.5))
    }

    pub(crate) fn check(self) -> Result<(), Error> {
        [self.first_angstrom, self.second_angstrom, self.ratio]
            .into_iter()
            .try_for_each(|got| Error::unless_positive("each number of a doublet", got))
    }

    /// The angle of the companion of a peak at `angle_deg`, and its derivative by that angle.
    pub(crate) fn companion(self, angle_deg: f64) -> (f64, f64) {
        let ratio = self.second_angstrom / self.first_angstrom;
        let (sine, cosine) = (0.5 * angle_deg).to_radians().sin_cos();
        // Near 180° the longer wavelength has no reflection.
        match ratio * sine {
            other if other.abs() < 0.99999 => (
                2.0 * other.asin().to_degrees(),
                ratio * cosine / (1.0 - other * other).sqrt(),
            ),
            other => (180f64.copysign(other), 0.0),
        }
    }
}
