//! Opening the FIDs of an input, for every command that reads them.

use std::path::Path;

use clap::Args;
use serde::{Deserialize, Serialize};
use signal_io::{Acquisition, FidOptions};

use crate::batch::Failure;
use crate::values::{Finite, NonNegative, Positive};

/// Values that override a file's own, or supply those that it lacks.
#[derive(Args, Clone, Copy, Default, Deserialize, Serialize)]
#[command(next_help_heading = "Input (each overrides the file)")]
#[serde(default, deny_unknown_fields)]
pub struct FidInput {
    /// The spectral width. A text FID without a time column needs it.
    #[arg(long = "sw", value_name = "HZ", allow_hyphen_values = true)]
    sw_hz: Option<Positive>,
    /// The spectrometer frequency. Without one there is no ppm scale.
    #[arg(long, value_name = "MHZ", allow_hyphen_values = true)]
    mhz: Option<Positive>,
    /// The shift at the centre of the spectrum.
    #[arg(long = "carrier", value_name = "PPM", allow_hyphen_values = true)]
    carrier_ppm: Option<Finite>,
    /// The time from the pulse to the start of the signal, in seconds.
    #[arg(long = "dead-time", value_name = "S", allow_hyphen_values = true)]
    dead_time_s: Option<NonNegative>,
}

impl FidInput {
    /// These values, and those of `file` where they are missing.
    pub fn or(self, file: Self) -> Self {
        Self {
            sw_hz: self.sw_hz.or(file.sw_hz),
            mhz: self.mhz.or(file.mhz),
            carrier_ppm: self.carrier_ppm.or(file.carrier_ppm),
            dead_time_s: self.dead_time_s.or(file.dead_time_s),
        }
    }

    /// Whether a spectral width was given, which only a FID has.
    pub fn has_width(&self) -> bool {
        self.sw_hz.is_some()
    }

    /// These values, with `dead_time_s` if they have none.
    pub fn or_dead_time(self, dead_time_s: Option<f64>) -> Self {
        let other = dead_time_s.and_then(|time| time.try_into().ok());
        Self {
            dead_time_s: self.dead_time_s.or(other),
            ..self
        }
    }

    pub fn read(&self, path: &Path) -> Result<Acquisition, Failure> {
        let mut options = FidOptions::default();
        options.sw_hz = self.sw_hz.map(f64::from);
        options.mhz = self.mhz.map(f64::from);
        options.carrier_ppm = self.carrier_ppm.map(f64::from);
        options.dead_time_s = self.dead_time_s.map(f64::from);
        signal_io::read_fids(path, &options).map_err(|error| Failure::new(path, error.to_string()))
    }
}
