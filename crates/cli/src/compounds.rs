//! The options of a calibration, which `align` and `peaks fit` share.

use evospec_jobs::compounds::{self, Weighting};

use crate::options::{choice, options};

options! {
    #[command(next_help_heading = "Calibration")]
    CalibrationOptions => compounds::CalibrationOptions {
        /// How much a standard of the amount x counts [default: none].
        #[arg(long, value_parser = choice::<Weighting>())]
        weighting: Option<Weighting>,
        /// Force each line through zero.
        #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true)]
        #[arg(default_missing_value = "true", hide_possible_values = true)]
        through_zero: Option<bool>,
        /// The compound by whose area the others are divided: its name, or its position.
        #[arg(long, value_name = "NAME", allow_hyphen_values = true)]
        internal_standard: Option<String>,
    }
}
