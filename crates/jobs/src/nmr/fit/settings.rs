//! The settings of a fit: the caller's, then those of a file, then the defaults.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use nmr_estimators::Prior;
use nmr_model::PpmAxis;

use super::prior::{self, Shape};
use super::{Direction, GaOptions, GivenPhase, IqmlOptions, LineShape, Method, Selection};
use crate::error::{Explain, Result};
use crate::nmr::Window;
use crate::nmr::curve::CurveKind;
use crate::nmr::signals::{Assay, Reference, check_solvent};
use crate::settings::{DEFAULT_SEED, Layer, choice, settings};
use crate::values::Positive;
use crate::{Checked, Error, FidInput, Message, config};

choice! {
    /// What the readable table lists.
    Show {
        Signals = "signals",
        Lines = "lines",
    }
}

settings! {
    /// How FIDs are fitted.
    Settings {
        /// How the lines are found.
        pub method: Option<Method> = Some(Method::Auto),
        /// The number of lines, in each region. Default: as many as the data support.
        pub lines: Option<NonZeroUsize>,
        /// The prediction order of lp, mlp, tls, iqml and hsvd. Default: from the number of points.
        pub order: Option<NonZeroUsize>,
        /// Which way lp, mlp, tls and iqml predict.
        pub direction: Option<Direction> = Some(Direction::Backward),
        /// Refine the method's estimate by least squares, as auto always does.
        pub refine: Option<bool>,
        /// Named lines with bounds and ties: a TOML file, a pyAMARES sheet as CSV or xlsx, or a name such as 31p-muscle.
        pub prior: Option<PathBuf>,
        /// Estimate the dead time from the phases of the named lines.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub fit_dead_time: Option<bool>,
        /// The Gaussian part of the named lines: from 0 to 1, or free. Default: as the prior says, or 0.
        pub gaussian_fraction: Option<Shape>,
        /// The shapes that auto may give its lines.
        pub line_shape: Option<LineShape> = Some(LineShape::Auto),
        /// Leave out exactly this many first points. Default: as the fit or the prior decides.
        pub skip_points: Option<usize>,
        /// The phase in which integrals are taken and the spectrum is drawn. Default: the fit's own.
        pub phase: Option<GivenPhase>,
        /// First subtract the lines of these ranges, such as water.
        pub remove: Vec<Window>,
        /// Fit only these ranges.
        pub region: Vec<Window>,
        /// Report the total amplitude in each of these ranges, with its error.
        pub integrate: Vec<Window>,
        /// What the readable table lists. Default: signals, where the fit gives them.
        pub show: Option<Show>,
        /// Set the ppm scale by a standard or by a peak. Ranges are then read on the new scale.
        pub reference: Option<Reference>,
        /// The solvent. Default: the file's, or what the spectrum shows.
        pub solvent: Option<String>,
        /// A TOML file with a standard and analytes, whose purity or concentration is wanted.
        pub quantify: Option<PathBuf>,
        /// Fit only these FIDs of each input.
        pub select: Vec<Selection>,
        /// Fit only the voxels whose tallest peak has at least this signal-to-noise ratio. Noise alone has about 4.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub min_snr: Option<Positive>,
        /// Combine the coils of each input, align its transients, and fit their sum.
        pub sum: Option<bool> = Some(false),
        /// Combine the coils of each input, and fit each transient.
        pub combine_coils: Option<bool> = Some(false),
        /// Combine the coils, and fit the aligned sums of this many transients each.
        pub block: Option<NonZeroUsize>,
        /// Divide each FID by its number of scans.
        pub per_scan: Option<bool> = Some(false),
        /// The seconds from one FID or input to the next, which become the axis of the series.
        pub step_s: Option<Positive>,
        /// The curve that each column and integral of a series is to follow.
        pub curve: Option<CurveKind>,
        /// Fit each FID of a series on its own, even where one set of peaks would suit them all.
        pub separate: Option<bool> = Some(false),
        /// Refit this many noisy copies of each fitted model, and report their spread.
        pub monte_carlo: Option<u16> = Some(0),
        /// The seed of whatever is random.
        pub seed: Option<u64> = Some(DEFAULT_SEED),
        /// What overrides the input's own values.
        pub input: FidInput,
        /// Those of IQML.
        #[serde(skip_serializing_if = "Layer::is_empty")]
        pub iqml: IqmlOptions,
        /// Those of the genetic algorithm.
        #[serde(skip_serializing_if = "Layer::is_empty")]
        pub ga: GaOptions,
        /// Prior knowledge in memory, which spares reading `prior`. It is not serialised.
        #[serde(skip)]
        pub knowledge: Option<Prior>,
        /// An assay in memory, which spares reading `quantify`. It is not serialised.
        #[serde(skip)]
        pub assay: Option<Assay>,
        /// A text that changes with anything that a fit depends on, other than its FID.
        #[serde(skip)]
        pub(super) fingerprint: Option<String>,
    }
}

impl Settings {
    /// Completes these settings with those of the file `config` and the defaults, and checks them.
    pub fn resolve(self, config: Option<&Path>) -> Result<Checked<Self>> {
        let mut file: Self = config::load(config)?;
        if file.prior.as_deref().and_then(prior::built_in).is_none() {
            file.prior = config::beside(config, file.prior);
        }
        file.quantify = config::beside(config, file.quantify);
        let mut all = self.for_method(file)?.with_prior_loaded()?;
        if all.sums() && all.block.is_some() {
            return Err(Error::settings("{block} cannot be combined with {sum}"));
        }
        all.solvent.as_deref().map_or(Ok(()), check_solvent)?;
        match (&all.assay, &all.quantify) {
            (Some(assay), _) => assay.check().in_settings()?,
            (None, Some(path)) => all.assay = Some(Assay::load(path)?),
            (None, None) => {}
        }
        let own = serde_json::to_string(&all).unwrap_or_else(|_| format!("{all:?}"));
        let prior = all.knowledge.as_ref().map(Prior::to_toml);
        all.fingerprint = Some(format!(
            "{own}{}{:?}",
            prior.unwrap_or_default(),
            all.windows()
        ));
        Ok(Checked(all))
    }

    /// What the method does not use is left empty.
    fn for_method(self, file: Self) -> Result<Self> {
        let method = self.method.or(file.method).unwrap_or_default();
        if let Some(key) = self.foreign_to(method) {
            let cause = Message::key(&key).and(" does not apply to {method} ");
            return Err(Error::Settings(cause.and(method.to_string())));
        }
        // The caller may replace the file's method, and that method's options then lapse.
        let own = file.method.unwrap_or(method);
        if let Some(key) = file.foreign_to(own) {
            let cause = format!("{key} in the settings file does not apply to the method {own}");
            return Err(Error::settings(cause));
        }
        let iqml = method
            .takes("iqml")
            .then(|| self.iqml.clone().completed(file.iqml.clone()));
        let ga = method
            .takes("ga")
            .then(|| self.ga.clone().resolve(file.ga.clone()));
        let all = self.completed(file);
        Ok(Self {
            order: all.order.filter(|_| method.takes("order")),
            direction: all.direction.filter(|_| method.takes("direction")),
            line_shape: all.line_shape.filter(|_| method.takes("line_shape")),
            refine: Some(method == Method::Auto || all.refine == Some(true)),
            iqml: iqml.unwrap_or_default(),
            ga: ga.transpose()?.unwrap_or_default(),
            ..all
        })
    }

    /// The key of a setting that was given although `method` has no use for it.
    fn foreign_to(&self, method: Method) -> Option<String> {
        let given = [
            ("order", self.order.map(|_| "order".to_owned())),
            ("direction", self.direction.map(|_| "direction".to_owned())),
            (
                "line_shape",
                self.line_shape.map(|_| "line_shape".to_owned()),
            ),
            (
                "iqml",
                self.iqml.first_given().map(|key| format!("iqml.{key}")),
            ),
            ("ga", self.ga.first_given().map(|key| format!("ga.{key}"))),
        ];
        given
            .into_iter()
            .find_map(|(group, key)| key.filter(|_| !method.takes(group)))
    }

    fn with_prior_loaded(mut self) -> Result<Self> {
        let conflicts = [
            ("{lines}", self.lines.is_some()),
            ("{region}", !self.region.is_empty()),
            (
                "{line_shape}",
                self.line_shape == Some(LineShape::Lorentzian),
            ),
            (
                "a method other than auto or ga",
                !matches!(self.method, Some(Method::Auto | Method::Ga)),
            ),
        ];
        let conflict = conflicts.into_iter().find(|conflict| conflict.1);
        let mut prior = match (self.knowledge.take(), &self.prior, conflict) {
            (None, None, _) if self.fit_dead_time == Some(true) => {
                return Err(Error::settings("a fitted dead time needs {prior}"));
            }
            (None, None, _) if self.gaussian_fraction.is_none() => return Ok(self),
            (None, None, _) => return Err(Error::settings("{gaussian_fraction} needs {prior}")),
            (.., Some((other, _))) => {
                let cause = Message::from("{prior} cannot be combined with ");
                return Err(Error::Settings(cause.and(other)));
            }
            (Some(prior), ..) => prior,
            (None, Some(path), _) => prior::load(path).in_settings()?,
        };
        if let Some(shape) = self.gaussian_fraction {
            let name = self
                .prior
                .as_deref()
                .unwrap_or("the prior".as_ref())
                .display();
            let shaped = prior.with_gaussian_fraction(shape.meaning());
            prior = shaped.map_err(|error| Error::settings(format!("{name}: {error}")))?;
        }
        // The reader adds what the digital filter leaves to the dead time.
        let dead_time_s = prior.dead_time_s().and_then(|time| time.try_into().ok());
        self.input.dead_time_s = self.input.dead_time_s.or(dead_time_s);
        self.knowledge = Some(prior.without_dead_time());
        Ok(self)
    }

    pub(crate) fn sums(&self) -> bool {
        self.sum == Some(true)
    }

    /// Whether the automatic fit may give the FIDs of a series the same peaks.
    pub(crate) fn may_share(&self) -> bool {
        self.separate != Some(true)
            && self.method == Some(Method::Auto)
            && self.lines.is_none()
            && self.copies().is_none()
    }

    /// The number of Monte Carlo copies, if any are wanted.
    pub(crate) fn copies(&self) -> Option<usize> {
        self.monte_carlo
            .filter(|&copies| copies > 0)
            .map(usize::from)
    }

    /// The windows whose integrals are needed: those that are reported, and then those of the assay.
    fn windows(&self) -> Vec<Window> {
        let assayed = self.assay.iter().flat_map(Assay::windows);
        self.integrate.iter().copied().chain(assayed).collect()
    }

    /// The library's settings for a FID with this ppm scale.
    pub(crate) fn for_estimator(&self, axis: Option<PpmAxis>) -> nmr_estimators::Settings {
        let ranges = |windows: &[Window]| windows.iter().map(|w| w.range(axis)).collect();
        let mut settings = nmr_estimators::Settings::default();
        settings.method = (self.method.unwrap_or_default().meaning().1)(self);
        settings.lines = self.lines.map(usize::from);
        settings.refine = self.refine == Some(true);
        settings.regions = ranges(&self.region);
        settings.integrals = ranges(&self.windows());
        settings.prior.clone_from(&self.knowledge);
        settings.fit_dead_time = self.fit_dead_time == Some(true);
        settings.line_shape = self.line_shape.unwrap_or_default().meaning();
        settings.skip_points = self.skip_points;
        settings.phase_deg = self.phase.map(|phase| phase.0);
        settings.seed = self.seed.unwrap_or(DEFAULT_SEED);
        settings
    }
}

#[cfg(test)]
mod tests {
    use nmr_estimators::{Direction, Hsvd, IqmlStart, Method, Prediction};

    use super::*;

    fn estimator(text: &str) -> Method {
        let resolved = Settings::default().for_method(toml::from_str(text).unwrap());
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
