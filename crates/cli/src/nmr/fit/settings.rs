//! The settings of a fit: from the command line, then from a file, then the defaults.

use std::borrow::Cow;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::Args;
use nmr_estimators::{Hsvd, Prediction, Prior};
use nmr_model::{Fid, PpmAxis};
use serde::{Deserialize, Serialize};

use super::ga::GaOptions;
use super::method::{Direction, IqmlOptions, Method};
use super::prior::{self, Shape};
use super::selection::Selection;
use crate::args::DEFAULT_SEED;
use crate::config::list_or;
use crate::fid_input::FidInput;
use crate::nmr::window::Window;
use crate::usage::Usage;

/// The options, the keys of a settings file, and once resolved the `settings` of the JSON.
#[derive(Args, Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    /// How the lines are found [default: auto].
    #[arg(long)]
    method: Option<Method>,
    /// The number of lines, in each region [default: as many as the data support].
    #[arg(long, value_name = "K", allow_hyphen_values = true)]
    lines: Option<NonZeroUsize>,
    /// The prediction order of lp, mlp, tls, iqml and hsvd [default: from the number of points].
    #[arg(long, value_name = "M", allow_hyphen_values = true)]
    order: Option<NonZeroUsize>,
    /// Which way lp, mlp, tls and iqml predict [default: backward].
    #[arg(long)]
    direction: Option<Direction>,
    /// Refine the method's estimate by least squares, as auto always does.
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "true", hide_possible_values = true)]
    refine: Option<bool>,
    /// Named lines with bounds and ties: a TOML file, or a pyAMARES sheet as CSV or xlsx.
    #[arg(long, value_name = "FILE")]
    pub prior: Option<PathBuf>,
    /// The Gaussian part of the named lines: from 0 to 1, or free [default: as the prior says, or 0].
    #[arg(long, value_name = "G|free", allow_hyphen_values = true)]
    gaussian_fraction: Option<Shape>,
    #[arg(skip)]
    #[serde(skip)]
    knowledge: Option<Prior>,
    /// First subtract the lines of this range, such as water. Repeatable.
    #[arg(long, value_name = "A:B", allow_hyphen_values = true)]
    remove: Vec<Window>,
    /// Fit only this range: in ppm, or in Hz if it ends in Hz or there is no ppm scale. Repeatable.
    #[arg(long, value_name = "A:B", allow_hyphen_values = true)]
    region: Vec<Window>,
    /// Report the total amplitude in this range, with its error. Repeatable.
    #[arg(long, value_name = "A:B", allow_hyphen_values = true)]
    pub integrate: Vec<Window>,
    /// Fit only these FIDs of each input, counted from 0: numbers and ranges, with commas.
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    pub select: Vec<Selection>,
    /// Add the FIDs of each input, and fit their sum.
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "true", hide_possible_values = true)]
    sum: Option<bool>,
    /// Fit each FID of a series on its own, even where one set of peaks would suit them all.
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "true", hide_possible_values = true)]
    separate: Option<bool>,
    /// Refit this many noisy copies of each fitted model, and report their spread.
    #[arg(long, value_name = "N", allow_hyphen_values = true)]
    monte_carlo: Option<u16>,
    #[arg(skip)]
    seed: Option<u64>,
    #[command(flatten)]
    pub input: FidInput,
    #[command(flatten)]
    #[serde(skip_serializing_if = "is_unused")]
    iqml: IqmlOptions,
    #[command(flatten)]
    #[serde(skip_serializing_if = "GaOptions::is_unused")]
    ga: GaOptions,
}

fn is_unused(iqml: &IqmlOptions) -> bool {
    iqml.any_given().is_none()
}

impl Settings {
    /// Completes the command line's settings. What the method does not use is left empty.
    pub fn resolve(self, file: Self, seed: Option<u64>) -> Result<Self, Usage> {
        let method = self.method.or(file.method).unwrap_or_default();
        if let Some(option) = self.foreign_to(method) {
            return Err(Usage(format!(
                "{option} does not apply to --method {method}"
            )));
        }
        // The command line may replace the file's method, and that method's options then lapse.
        let own = file.method.unwrap_or(method);
        if let Some(option) = file.foreign_to(own) {
            let key = option.trim_start_matches('-').replace('-', ".");
            return Err(Usage(format!(
                "{key} in the settings file does not apply to the method {own}"
            )));
        }
        let direction = self.direction.or(file.direction).unwrap_or_default();
        Ok(Self {
            method: Some(method),
            lines: self.lines.or(file.lines),
            order: self.order.or(file.order).filter(|_| method.has_order()),
            direction: method.has_direction().then_some(direction),
            refine: Some(method == Method::Auto || self.refine.or(file.refine) == Some(true)),
            prior: self.prior.or(file.prior),
            gaussian_fraction: self.gaussian_fraction.or(file.gaussian_fraction),
            knowledge: None,
            remove: list_or(self.remove, file.remove),
            region: list_or(self.region, file.region),
            integrate: list_or(self.integrate, file.integrate),
            select: list_or(self.select, file.select),
            sum: self.sum.or(file.sum).or(Some(false)),
            separate: self.separate.or(file.separate).or(Some(false)),
            monte_carlo: self.monte_carlo.or(file.monte_carlo).or(Some(0)),
            seed: Some(seed.or(file.seed).unwrap_or(DEFAULT_SEED)),
            input: self.input.or(file.input),
            iqml: match method {
                Method::Iqml => self.iqml.resolve(file.iqml),
                _ => IqmlOptions::default(),
            },
            ga: match method {
                Method::Ga => self.ga.resolve(file.ga)?,
                _ => GaOptions::default(),
            },
        })
    }

    /// Reads the prior knowledge, if resolved settings name any.
    pub fn with_prior_loaded(mut self) -> Result<Self, Usage> {
        let Some(path) = &self.prior else {
            return match self.gaussian_fraction {
                Some(_) => Err(Usage("--gaussian-fraction needs --prior".to_owned())),
                None => Ok(self),
            };
        };
        let conflicts = [
            ("--lines", self.lines.is_some()),
            ("--region", !self.region.is_empty()),
            (
                "a method other than auto or ga",
                !matches!(self.method, Some(Method::Auto | Method::Ga)),
            ),
        ];
        if let Some((option, _)) = conflicts.iter().find(|conflict| conflict.1) {
            return Err(Usage(format!("--prior cannot be combined with {option}")));
        }
        let prior = prior::load(path, self.gaussian_fraction)?;
        // The reader adds what the digital filter leaves to the dead time.
        self.input = self.input.or_dead_time(prior.dead_time_s());
        self.knowledge = Some(prior.without_dead_time());
        Ok(self)
    }

    pub fn sums(&self) -> bool {
        self.sum == Some(true)
    }

    /// Whether the automatic fit may give the FIDs of a series the same peaks.
    pub fn may_share(&self) -> bool {
        self.separate != Some(true)
            && self.method == Some(Method::Auto)
            && self.lines.is_none()
            && self.copies().is_none()
    }

    /// The number of Monte Carlo copies, if any are wanted.
    pub fn copies(&self) -> Option<usize> {
        self.monte_carlo
            .filter(|&copies| copies > 0)
            .map(usize::from)
    }

    /// A text that changes with anything that a fit depends on, other than its FID.
    pub fn fingerprint(&self) -> serde_json::Result<String> {
        let prior = self
            .knowledge
            .as_ref()
            .map(Prior::to_toml)
            .unwrap_or_default();
        Ok(serde_json::to_string(self)? + &prior)
    }

    /// `fid` without the ranges that are to be removed.
    pub fn cleaned<'a>(&self, fid: &'a Fid) -> Result<Cow<'a, Fid>, nmr_estimators::Error> {
        if self.remove.is_empty() {
            return Ok(Cow::Borrowed(fid));
        }
        let bands: Vec<_> = self
            .remove
            .iter()
            .map(|band| band.range(fid.axis()))
            .collect();
        Ok(Cow::Owned(nmr_estimators::remove(fid, &bands, None)?.fid))
    }

    /// An option that was given although `method` has no use for it.
    fn foreign_to(&self, method: Method) -> Option<&'static str> {
        if self.order.is_some() && !method.has_order() {
            Some("--order")
        } else if self.direction.is_some() && !method.has_direction() {
            Some("--direction")
        } else {
            let iqml = self.iqml.any_given().filter(|_| method != Method::Iqml);
            iqml.or(self.ga.any_given().filter(|_| method != Method::Ga))
        }
    }

    /// The library's settings for a FID with this ppm scale.
    pub fn for_estimator(&self, axis: Option<PpmAxis>) -> nmr_estimators::Settings {
        let ranges = |windows: &[Window]| windows.iter().map(|w| w.range(axis)).collect();
        let mut settings = nmr_estimators::Settings::default();
        settings.method = self.estimator();
        settings.lines = self.lines.map(usize::from);
        settings.refine = self.refine == Some(true);
        settings.regions = ranges(&self.region);
        settings.integrals = ranges(&self.integrate);
        settings.prior.clone_from(&self.knowledge);
        settings.seed = self.seed.unwrap_or(DEFAULT_SEED);
        settings
    }

    fn estimator(&self) -> nmr_estimators::Method {
        use nmr_estimators::Method as Estimator;

        let order = self.order.map(usize::from);
        let direction = self.direction.unwrap_or_default().into();
        let mut prediction = Prediction::default();
        (prediction.order, prediction.direction) = (order, direction);
        match self.method.unwrap_or_default() {
            Method::Auto => Estimator::Auto,
            Method::Lp => Estimator::Lp(prediction),
            Method::Mlp => Estimator::Mlp(prediction),
            Method::Tls => Estimator::Tls(prediction),
            Method::Iqml => {
                let mut iqml = self.iqml.for_estimator();
                (iqml.order, iqml.direction) = (order, direction);
                Estimator::Iqml(iqml)
            }
            Method::Ga => Estimator::Ga(self.ga.for_estimator()),
            Method::Hsvd => {
                let mut hsvd = Hsvd::default();
                hsvd.order = order;
                Estimator::Hsvd(hsvd)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use nmr_estimators::{Direction, IqmlStart, Method};

    use super::*;

    fn estimator(text: &str) -> Method {
        let resolved = Settings::default().resolve(toml::from_str(text).unwrap(), None);
        resolved.unwrap().for_estimator(None).method
    }

    #[test]
    fn every_option_of_iqml_reaches_the_library() {
        let mut want = nmr_estimators::Iqml::default();
        assert_eq!(estimator("method = 'iqml'"), Method::Iqml(want));
        (want.order, want.direction) = (Some(18), Direction::Forward);
        (want.real_series, want.stable_roots) = (true, true);
        (want.start, want.max_iterations, want.epsilon) = (IqmlStart::Ones, 9, Some(0.5));
        let text = "method = 'iqml'\norder = 18\ndirection = 'forward'\n[iqml]\n\
                    constraints = ['real-series', 'stable-roots']\n\
                    start = 'ones'\niterations = 9\nepsilon = 0.5";
        assert_eq!(estimator(text), Method::Iqml(want));
    }

    #[test]
    fn each_name_selects_its_own_estimator() {
        let (mut prediction, mut hsvd) = (Prediction::default(), Hsvd::default());
        (prediction.order, hsvd.order) = (Some(7), Some(7));
        for (name, want) in [
            ("lp", Method::Lp(prediction)),
            ("mlp", Method::Mlp(prediction)),
            ("tls", Method::Tls(prediction)),
            ("hsvd", Method::Hsvd(hsvd)),
        ] {
            assert_eq!(estimator(&format!("method = '{name}'\norder = 7")), want);
        }
    }
}
