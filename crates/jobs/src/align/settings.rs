//! The settings of an alignment: the caller's, then those of a file, then the defaults.

use std::fmt;
use std::num::NonZeroU16;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use chrom_align::Preserve;

use super::method::{EpOptions, Method};
use crate::compounds::CalibrationOptions;
use crate::error::Result;
use crate::settings::{DEFAULT_SEED, Layer, choice, settings};
use crate::values::{Positive, serde_as_text};
use crate::{Checked, Error, config};

const USUAL_IONS: NonZeroU16 = NonZeroU16::new(500).unwrap();

choice! {
    /// The charge of the ions.
    Polarity -> signal_io::Polarity {
        Positive = "positive" => signal_io::Polarity::Positive,
        Negative = "negative" => signal_io::Polarity::Negative,
    }
}

/// The kind of warp, parsed from `none`, `shift`, `poly:D` or `spline`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Flexibility(chrom_align::Flexibility);

impl FromStr for Flexibility {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        use chrom_align::Flexibility::*;
        let all = [
            None,
            Shift,
            Polynomial(1),
            Polynomial(2),
            Polynomial(3),
            Spline,
        ];
        let named = all
            .into_iter()
            .find(|kind| kind.to_string().eq_ignore_ascii_case(text.trim()));
        named
            .map(Self)
            .ok_or("expected none, shift, poly:1, poly:2, poly:3 or spline")
    }
}

impl fmt::Display for Flexibility {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

serde_as_text!(Flexibility);

settings! {
    /// How runs are aligned.
    Settings {
        /// The run that the others are aligned to, or auto for the most typical. Default: the first.
        pub base: Option<String>,
        /// How the warp is found; ep is for comparison.
        pub method: Option<Method> = Some(Method::Auto),
        /// The most that the data may choose: none, shift, poly:D or spline.
        pub flexibility: Option<Flexibility> = Some(Flexibility::default()),
        /// A table of the times of internal standards, with a column for each run.
        pub anchors: Option<PathBuf>,
        /// Internal standards, whose tallest peaks every warp must align.
        pub anchor_mz: Vec<Positive>,
        /// Which mass spectra to use. Default: the base's commoner kind.
        pub polarity: Option<Polarity>,
        /// How many ions of the base to follow.
        pub ions: Option<NonZeroU16> = Some(USUAL_IONS),
        /// In the aligned traces, keep the peaks' areas instead of their heights.
        pub preserve_area: Option<bool> = Some(false),
        /// A table of the names and times of compounds.
        pub names: Option<PathBuf>,
        /// A table of the standards' known amounts, which gives concentrations.
        pub calibrate: Option<PathBuf>,
        /// How its lines are fitted.
        #[serde(skip_serializing_if = "Layer::is_empty")]
        pub calibration: CalibrationOptions,
        /// The seed of whatever is random.
        pub seed: Option<u64> = Some(DEFAULT_SEED),
        /// Those of evolutionary programming.
        #[serde(skip_serializing_if = "Layer::is_empty")]
        pub ep: EpOptions,
    }
}

impl Settings {
    /// Completes these settings with those of the file `config` and the defaults, and checks them.
    pub fn resolve(self, config: Option<&Path>) -> Result<Checked<Self>> {
        let mut file: Self = config::load(config)?;
        file.anchors = config::beside(config, file.anchors);
        file.names = config::beside(config, file.names);
        file.calibrate = config::beside(config, file.calibrate);
        let standards = self.calibrate.as_deref().or(file.calibrate.as_deref());
        let calibration = self
            .calibration
            .clone()
            .resolve(file.calibration.clone(), standards)?;
        let method = self.method.or(file.method).unwrap_or_default();
        if method != Method::Auto && self.flexibility.is_some() {
            return Err(Error::settings("{flexibility} needs {method} auto"));
        }
        let ep = self.ep.clone().resolve(file.ep.clone(), method)?;
        let mut all = Self {
            ep,
            calibration,
            ..self.completed(file)
        };
        all.flexibility.take_if(|_| method != Method::Auto);
        Ok(Checked(all))
    }

    pub(crate) fn polarity(&self) -> Option<signal_io::Polarity> {
        self.polarity.map(Polarity::meaning)
    }

    pub(crate) fn ions(&self) -> usize {
        self.ions.unwrap_or(USUAL_IONS).get().into()
    }

    pub(crate) fn preserve(&self) -> Preserve {
        if self.preserve_area == Some(true) {
            Preserve::Area
        } else {
            Preserve::Height
        }
    }

    pub(crate) fn is_ep(&self) -> bool {
        self.method == Some(Method::Ep)
    }

    /// `reference` is the base's channel that `ep.reference` names.
    pub(crate) fn for_aligner(&self, reference: Option<usize>) -> chrom_align::Settings {
        let mut settings = chrom_align::Settings::default();
        if self.is_ep() {
            settings.method = chrom_align::Method::Evolutionary(self.ep.for_aligner(reference));
        }
        settings.flexibility = self.flexibility.unwrap_or_default().0;
        settings.seed = self.seed.unwrap_or(DEFAULT_SEED);
        settings
    }
}
