//! Options that stand for a job's settings.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use evospec_jobs::values::{Finite, NonNegative, Positive};
use evospec_jobs::{Choice, FidInput};

/// Declares options, each of which fills the field of the same name in a job's settings.
macro_rules! options {
    ($(#[$meta:meta])* $name:ident => $settings:ty { $($(#[$($own:tt)*])* $field:ident: $kind:ty,)+ }) => {
        #[derive(clap::Args)]
        $(#[$meta])*
        pub struct $name {
            $($(#[$($own)*])* $field: $kind,)+
        }

        impl From<$name> for $settings {
            fn from(options: $name) -> Self {
                let mut settings = Self::default();
                $(settings.$field = options.$field.into();)+
                settings
            }
        }
    };
}
pub(crate) use options;

/// Takes the words that the job has for a setting, and lists them in the help.
pub fn choice<T: Choice>() -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(T::NAMES).try_map(|word| word.parse())
}

/// A time, or none if it is to be fitted.
#[derive(Clone)]
struct DeadTime(Option<NonNegative>);

#[derive(clap::Args)]
struct DeadTimeOption {
    /// The time from the pulse to the start of the signal, in seconds.
    #[arg(long = "dead-time", value_name = "S", allow_hyphen_values = true)]
    #[arg(value_parser = |text: &str| text.parse().map(|time| DeadTime(Some(time))))]
    dead_time_s: Option<DeadTime>,
}

impl From<DeadTimeOption> for Option<NonNegative> {
    fn from(option: DeadTimeOption) -> Self {
        option.dead_time_s?.0
    }
}

/// Lets `--dead-time` take the word `fit` too.
pub fn or_fitted(dead_time: clap::Arg) -> clap::Arg {
    let parse = |text: &str| match text {
        "fit" => Ok(DeadTime(None)),
        _ => text.parse().map(|time| DeadTime(Some(time))),
    };
    dead_time.value_parser(parse).value_name("S|fit").help(
        "The time from the pulse to the start of the signal, in seconds; with --prior, fit estimates it",
    )
}

options! {
    #[command(next_help_heading = "Input (each overrides the file)")]
    InputOptions => FidInput {
        /// The spectral width. A text FID without a time column needs it.
        #[arg(long = "sw", value_name = "HZ", allow_hyphen_values = true)]
        sw_hz: Option<Positive>,
        /// The spectrometer frequency. Without one there is no ppm scale.
        #[arg(long, value_name = "MHZ", allow_hyphen_values = true)]
        mhz: Option<Positive>,
        /// The shift at the centre of the spectrum.
        #[arg(long = "carrier", value_name = "PPM", allow_hyphen_values = true)]
        carrier_ppm: Option<Finite>,
        #[command(flatten)]
        dead_time_s: DeadTimeOption,
        /// Mirror the spectrum about the carrier.
        #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true)]
        #[arg(default_missing_value = "true", hide_possible_values = true)]
        conjugate: Option<bool>,
    }
}
