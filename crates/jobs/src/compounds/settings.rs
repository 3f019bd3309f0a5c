//! How calibration lines are fitted.

use std::path::Path;

use crate::Error;
use crate::error::Result;
use crate::settings::{choice, settings};

choice! {
    /// How much a standard of the amount x counts.
    #[derive(Default)]
    Weighting {
        #[default]
        None = "none",
        Inverse = "1/x",
        InverseSquare = "1/x2",
    }
}

settings! {
    /// The settings that only a calibration has.
    CalibrationOptions {
        /// How much a standard of the amount x counts.
        pub weighting: Option<Weighting> = Some(Weighting::None),
        /// Force each line through zero.
        pub through_zero: Option<bool> = Some(false),
        /// The compound by whose area the others are divided: its name, or its position.
        pub internal_standard: Option<String>,
    }
}

impl CalibrationOptions {
    /// These options, then those of `file`, then the defaults. Empty unless there are `standards`.
    pub(crate) fn resolve(self, file: Self, standards: Option<&Path>) -> Result<Self> {
        match (standards, self.first_given()) {
            (Some(_), _) => Ok(self.completed(file)),
            (None, None) => Ok(self),
            (None, Some(key)) => {
                let key = crate::Message::key(&format!("calibration.{key}"));
                Err(Error::Settings(key.and(" needs {calibrate}")))
            }
        }
    }
}
