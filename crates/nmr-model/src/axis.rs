//! Conversion between frequency and chemical shift.

use crate::error::{Error, finite, positive};

/// The chemical-shift scale of a FID: `ppm = carrier_ppm + frequency_hz / mhz`.
///
/// ```
/// let axis = nmr_model::PpmAxis::new(500.0, 4.7)?;
/// assert_eq!(axis.ppm(250.0), 5.2);
/// # Ok::<(), nmr_model::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PpmAxis {
    mhz: f64,
    carrier_ppm: f64,
}

impl PpmAxis {
    /// The scale of a spectrometer at `mhz` whose zero frequency lies at `carrier_ppm`.
    ///
    /// # Errors
    /// If `mhz` is not positive, or either number is not finite.
    pub fn new(mhz: f64, carrier_ppm: f64) -> Result<Self, Error> {
        Ok(Self {
            mhz: positive("the spectrometer frequency in MHz", mhz)?,
            carrier_ppm: finite("the carrier in ppm", carrier_ppm)?,
        })
    }

    /// The spectrometer frequency of the observed nucleus.
    pub fn mhz(&self) -> f64 {
        self.mhz
    }

    /// The shift of a line at zero frequency.
    pub fn carrier_ppm(&self) -> f64 {
        self.carrier_ppm
    }

    /// The shift of a frequency measured from the carrier.
    pub fn ppm(&self, frequency_hz: f64) -> f64 {
        self.carrier_ppm + frequency_hz / self.mhz
    }

    /// The frequency, measured from the carrier, of a shift.
    pub fn hz(&self, shift_ppm: f64) -> f64 {
        (shift_ppm - self.carrier_ppm) * self.mhz
    }
}
