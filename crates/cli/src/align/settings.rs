//! The settings of an alignment: from the command line, then from a file, then the defaults.

use std::fmt;
use std::num::NonZeroU16;
use std::path::PathBuf;
use std::str::FromStr;

use chrom_align::Preserve;
use clap::{Args, ValueEnum};
use serde::{Deserialize, Serialize};

use super::method::{EpOptions, Method};
use crate::args::DEFAULT_SEED;
use crate::config::list_or;
use crate::usage::Usage;
use crate::values::{Positive, serde_as_text};

const USUAL_IONS: NonZeroU16 = NonZeroU16::new(500).unwrap();

#[derive(Clone, Copy, ValueEnum, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
enum Polarity {
    Positive,
    Negative,
}

#[derive(Clone, Copy, Default)]
struct Flexibility(chrom_align::Flexibility);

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

/// The options, the keys of a settings file, and once resolved the `settings` of the JSON.
#[derive(Args, Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    /// The run that the others are aligned to, or auto for the most typical [default: the first].
    #[arg(long, value_name = "NAME|auto")]
    pub base: Option<String>,
    /// How the warp is found; ep is for comparison [default: auto].
    #[arg(long)]
    method: Option<Method>,
    /// The most that the data may choose: none, shift, poly:D or spline [default: spline].
    #[arg(long, value_name = "KIND")]
    flexibility: Option<Flexibility>,
    /// A table of the times of internal standards, with a column for each run.
    #[arg(long, value_name = "FILE")]
    pub anchors: Option<PathBuf>,
    /// An internal standard, whose tallest peak every warp must align. Repeatable.
    #[arg(long, value_name = "MZ", allow_hyphen_values = true)]
    pub anchor_mz: Vec<Positive>,
    /// Which mass spectra to use [default: the base's commoner kind].
    #[arg(long)]
    polarity: Option<Polarity>,
    /// How many ions of the base to follow [default: 500].
    #[arg(long, value_name = "N", allow_hyphen_values = true)]
    ions: Option<NonZeroU16>,
    /// In the aligned traces, keep the peaks' areas instead of their heights.
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "true", hide_possible_values = true)]
    preserve_area: Option<bool>,
    #[arg(skip)]
    seed: Option<u64>,
    #[command(flatten)]
    #[serde(skip_serializing_if = "EpOptions::is_unused")]
    pub ep: EpOptions,
}

impl Settings {
    /// Completes the command line's settings.
    pub fn resolve(self, file: Self, seed: Option<u64>) -> Result<Self, Usage> {
        let method = self.method.or(file.method).unwrap_or_default();
        if method != Method::Auto && self.flexibility.is_some() {
            return Err(Usage("--flexibility needs --method auto".to_owned()));
        }
        Ok(Self {
            method: Some(method),
            ep: self.ep.resolve(file.ep, method)?,
            base: self.base.or(file.base),
            flexibility: (method == Method::Auto)
                .then(|| self.flexibility.or(file.flexibility).unwrap_or_default()),
            anchors: self.anchors.or(file.anchors),
            anchor_mz: list_or(self.anchor_mz, file.anchor_mz),
            polarity: self.polarity.or(file.polarity),
            ions: self.ions.or(file.ions).or(Some(USUAL_IONS)),
            preserve_area: self.preserve_area.or(file.preserve_area).or(Some(false)),
            seed: Some(seed.or(file.seed).unwrap_or(DEFAULT_SEED)),
        })
    }

    pub fn polarity(&self) -> Option<signal_io::Polarity> {
        self.polarity.map(|polarity| match polarity {
            Polarity::Positive => signal_io::Polarity::Positive,
            Polarity::Negative => signal_io::Polarity::Negative,
        })
    }

    pub fn ions(&self) -> usize {
        self.ions.unwrap_or(USUAL_IONS).get().into()
    }

    pub fn preserve(&self) -> Preserve {
        if self.preserve_area == Some(true) {
            Preserve::Area
        } else {
            Preserve::Height
        }
    }

    pub fn is_ep(&self) -> bool {
        self.method == Some(Method::Ep)
    }

    /// `reference` is the base's channel that `--ep-reference` names.
    pub fn for_aligner(&self, reference: Option<usize>) -> chrom_align::Settings {
        let mut settings = chrom_align::Settings::default();
        if self.is_ep() {
            settings.method = chrom_align::Method::Evolutionary(self.ep.for_aligner(reference));
        }
        settings.flexibility = self.flexibility.unwrap_or_default().0;
        settings.seed = self.seed.unwrap_or(DEFAULT_SEED);
        settings
    }
}
