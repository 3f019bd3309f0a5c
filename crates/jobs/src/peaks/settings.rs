//! The settings of a decomposition: the caller's, then those of a file, then the defaults.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use peakfit_pearson::Model;
use signal_io::TraceOptions;

use super::{Baseline, Detector, GaOptions, Method, Shape, Tube, Weights};
use crate::compounds::CalibrationOptions;
use crate::error::{Explain, Result};
use crate::settings::{DEFAULT_SEED, Layer, settings};
use crate::values::{Positive, Span};
use crate::{Checked, Error, Input, Trace, Traces, config};

settings! {
    /// How traces are decomposed.
    Settings {
        /// How the peaks are found; ga and local are for comparison.
        pub method: Option<Method> = Some(Method::Auto),
        /// What proposes the peaks to ga and local.
        pub detector: Option<Detector> = Some(Detector::Network),
        /// Fit only the points in this range of x.
        pub range: Option<Span>,
        /// Leave out the points in each of these ranges.
        pub exclude: Vec<Span>,
        /// Report the area above the baseline in each of these ranges.
        pub integrate: Vec<Span>,
        /// A run without the sample, which is subtracted first.
        pub blank: Option<PathBuf>,
        /// List no peak that is lower than this.
        pub min_height: Option<Positive>,
        /// List no peak with less area than this.
        pub min_area: Option<Positive>,
        /// The number of peaks. Default: as many as the data support.
        pub peaks: Option<usize>,
        /// The kind of baseline.
        pub baseline: Option<Baseline> = Some(Baseline::default()),
        /// The shape of the peaks.
        pub shape: Option<Shape> = Some(Shape::default()),
        /// The range of the Pearson exponent, which may end at inf.
        pub m_range: Option<Span> = Some(peakfit_pearson::Settings::default().m_range).map(|(a, b)| Span(a, b)),
        /// Give each peak a Kα2 companion.
        pub doublet: Option<Tube> = Some(Tube::Detect),
        /// In ångström, for d-spacings and Scherrer sizes. Default: the file's.
        pub wavelength_angstrom: Option<Positive>,
        /// How much each point counts; auto takes the file's errors if it has any.
        pub weights: Option<Weights> = Some(Weights::Auto),
        /// A TOML file of named peaks with bounds and ties.
        pub model: Option<PathBuf>,
        /// Fit the traces in order, each also started from the one before.
        pub series: Option<bool> = Some(false),
        /// Turn a transmittance, as a fraction or in per cent, into an absorbance first.
        pub absorbance: Option<bool> = Some(false),
        /// The columns of a table that hold x, y and perhaps the error, counted from 1.
        pub columns: Vec<NonZeroUsize>,
        /// A table of the names and positions of compounds.
        pub names: Option<PathBuf>,
        /// A table of the standards' known amounts, which gives concentrations.
        pub calibrate: Option<PathBuf>,
        /// How its lines are fitted.
        #[serde(skip_serializing_if = "Layer::is_empty")]
        pub calibration: CalibrationOptions,
        /// The seed of whatever is random.
        pub seed: Option<u64> = Some(DEFAULT_SEED),
        /// Those of the genetic algorithm.
        #[serde(skip_serializing_if = "Layer::is_empty")]
        pub ga: GaOptions,
        /// Named peaks in memory, which spare reading `model`. They are not serialised.
        #[serde(skip)]
        pub named: Option<Model>,
        /// The blank in memory, which spares reading `blank`. It is not serialised.
        #[serde(skip)]
        pub blank_traces: Option<Traces>,
    }
}

impl Settings {
    /// Completes these settings with those of the file `config` and the defaults, and checks them.
    pub fn resolve(self, config: Option<&Path>) -> Result<Checked<Self>> {
        let mut file: Self = config::load(config)?;
        file.model = config::beside(config, file.model);
        file.blank = config::beside(config, file.blank);
        file.names = config::beside(config, file.names);
        file.calibrate = config::beside(config, file.calibrate);
        let standards = self.calibrate.as_deref().or(file.calibrate.as_deref());
        let calibration = self
            .calibration
            .clone()
            .resolve(file.calibration.clone(), standards)?;
        let method = self.method.or(file.method).unwrap_or_default();
        if method == Method::Auto && self.detector.is_some() {
            return Err(Error::settings("{detector} needs {method} ga or local"));
        }
        let ga = match method {
            Method::Ga => self.ga.clone().completed(file.ga.clone()),
            _ if self.ga.is_empty() => GaOptions::default(),
            _ => return Err(Error::settings("the {ga} options need {method} ga")),
        };
        let mut all = Self {
            ga,
            calibration,
            ..self.completed(file)
        };
        all.detector.take_if(|_| method == Method::Auto);
        if let (None, Some(path)) = (&all.named, &all.model) {
            all.named = Some(config::load_toml(path)?);
        }
        if !matches!(all.columns.len(), 0 | 2 | 3) {
            return Err(Error::settings(
                "{columns} takes two or three numbers: x, y and the error",
            ));
        }
        if let (None, Some(path)) = (&all.blank_traces, &all.blank) {
            let input = Input::Path(path.clone());
            all.blank_traces = Some(
                input
                    .traces(&all.for_reader())
                    .at("the blank")?
                    .into_owned(),
            );
        }
        // What is left to the data is settled here if the peaks are given, so that the result states it.
        if method != Method::Auto || all.peaks.is_some() || all.named.is_some() {
            let is_step = all
                .baseline
                .is_some_and(|own| own.0 == peakfit_pearson::Baseline::Shirley);
            if all.shape == Some(Shape::Auto) {
                all.shape = Some(if is_step && all.named.is_none() {
                    Shape::Voigt
                } else {
                    Shape::Pearson
                });
            }
            if matches!(all.doublet, Some(Tube::Detect)) {
                all.doublet = Some(Tube::None);
            }
        }
        all.for_fit(None).check().in_settings()?;
        Ok(Checked(all))
    }

    pub(crate) fn is_series(&self) -> bool {
        self.series == Some(true)
    }

    pub(crate) fn wants_absorbance(&self) -> bool {
        self.absorbance == Some(true)
    }

    pub(crate) fn for_reader(&self) -> TraceOptions {
        let mut options = TraceOptions::default();
        options.columns = self.columns.iter().map(|column| column.get()).collect();
        options
    }

    /// The library's settings, with what `trace` knows of its X-ray tube.
    pub(crate) fn for_fit(&self, trace: Option<&Trace>) -> peakfit_pearson::Settings {
        let wavelengths = trace.map_or(&[][..], |trace| &trace.wavelengths_angstrom);
        let mut settings = peakfit_pearson::Settings::default();
        settings.method = self.ga.for_fit(
            self.method.unwrap_or_default(),
            self.detector.unwrap_or_default(),
        );
        settings.peaks = self.peaks;
        settings.model.clone_from(&self.named);
        settings.baseline = self.baseline.unwrap_or_default().0;
        settings.shape = self.shape.unwrap_or_default().meaning();
        settings.m_range = self
            .m_range
            .map_or(settings.m_range, |span| (span.0, span.1));
        settings.doublet = self.doublet.and_then(|tube| tube.doublet(wavelengths));
        settings.weights = self.weights.unwrap_or_default().meaning();
        // A rocking curve has a wavelength too, but its x is not the angle of Bragg's law.
        let is_two_theta = trace
            .and_then(|trace| trace.x_unit.as_ref())
            .is_some_and(|unit| unit.contains("2theta"));
        if matches!(self.doublet, Some(Tube::Detect))
            && is_two_theta
            && matches!(wavelengths, [first, second, ..] if second > first)
        {
            settings.possible_doublet = Tube::FromFile.doublet(wavelengths);
        }
        let own = settings
            .doublet
            .map(|doublet| doublet.first_angstrom)
            .or(wavelengths.first().copied().filter(|_| is_two_theta));
        settings.wavelength_angstrom = self.wavelength_angstrom.map(f64::from).or(own);
        settings.seed = self.seed.unwrap_or(DEFAULT_SEED);
        settings
    }
}
