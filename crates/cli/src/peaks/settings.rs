//! The settings of a decomposition: from the command line, then from a file, then the defaults.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::Args;
use peakfit_pearson::Model;
use serde::{Deserialize, Serialize};
use signal_io::{Trace, TraceOptions};

use super::choices::{Baseline, Detector, Shape, Tube, Weights};
use super::method::{GaOptions, Method};
use crate::args::DEFAULT_SEED;
use crate::config::{self, list_or};
use crate::usage::Usage;
use crate::values::{Positive, Span};

/// The options, the keys of a settings file, and once resolved the `settings` of the JSON.
#[derive(Args, Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    /// How the peaks are found; ga and local are for comparison [default: auto].
    #[arg(long)]
    method: Option<Method>,
    /// What proposes the peaks to ga and local [default: network].
    #[arg(long)]
    detector: Option<Detector>,
    /// Fit only the points in this range of x.
    #[arg(long, value_name = "A:B", allow_hyphen_values = true)]
    pub range: Option<Span>,
    /// The number of peaks [default: as many as the data support].
    #[arg(long, value_name = "N", allow_hyphen_values = true)]
    peaks: Option<usize>,
    /// auto, none, constant, linear, poly:D or exp [default: auto].
    #[arg(long, value_name = "KIND")]
    baseline: Option<Baseline>,
    /// The shape of the peaks [default: pearson].
    #[arg(long)]
    shape: Option<Shape>,
    /// The range of the Pearson exponent, which may end at inf [default: 0.5:50].
    #[arg(long, value_name = "A:B", allow_hyphen_values = true)]
    m_range: Option<Span>,
    /// Give each peak a Kα2 companion: of the file's tube or copper, or =Co, or =1.5406:1.5444.
    #[arg(long, value_name = "TUBE", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "auto")]
    doublet: Option<Tube>,
    /// In ångström, for d-spacings and Scherrer sizes [default: the file's].
    #[arg(long = "wavelength", value_name = "Å", allow_hyphen_values = true)]
    wavelength_angstrom: Option<Positive>,
    /// How much each point counts; auto takes the file's errors if it has any [default: auto].
    #[arg(long)]
    weights: Option<Weights>,
    /// A TOML file of named peaks with bounds and ties.
    #[arg(long, value_name = "FILE")]
    pub model: Option<PathBuf>,
    #[arg(skip)]
    #[serde(skip)]
    named: Option<Model>,
    /// Fit the traces in order, each also started from the one before.
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "true", hide_possible_values = true)]
    series: Option<bool>,
    /// Turn a transmittance, as a fraction or in per cent, into an absorbance first.
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "true", hide_possible_values = true)]
    absorbance: Option<bool>,
    /// The columns of a table that hold x, y and perhaps the error, counted from 1.
    #[arg(long, value_name = "X,Y[,E]", value_delimiter = ',')]
    columns: Vec<NonZeroUsize>,
    #[arg(skip)]
    seed: Option<u64>,
    #[command(flatten)]
    #[serde(skip_serializing_if = "GaOptions::is_unused")]
    ga: GaOptions,
}

impl Settings {
    /// Completes the command line's settings, reads the model, and checks them.
    pub fn resolve(self, file: Self, seed: Option<u64>) -> Result<Self, Usage> {
        let (model, usual) = (
            self.model.or(file.model),
            peakfit_pearson::Settings::default(),
        );
        let method = self.method.or(file.method).unwrap_or_default();
        if method == Method::Auto && self.detector.is_some() {
            return Err(Usage("--detector needs --method ga or local".to_owned()));
        }
        let resolved = Self {
            method: Some(method),
            detector: (method != Method::Auto)
                .then(|| self.detector.or(file.detector).unwrap_or_default()),
            ga: self.ga.resolve(file.ga, method)?,
            range: self.range.or(file.range),
            peaks: self.peaks.or(file.peaks),
            baseline: Some(self.baseline.or(file.baseline).unwrap_or_default()),
            shape: Some(self.shape.or(file.shape).unwrap_or_default()),
            m_range: self
                .m_range
                .or(file.m_range)
                .or(Some(Span(usual.m_range.0, usual.m_range.1))),
            doublet: self.doublet.or(file.doublet).or(Some(Tube::None)),
            wavelength_angstrom: self.wavelength_angstrom.or(file.wavelength_angstrom),
            weights: Some(self.weights.or(file.weights).unwrap_or_default()),
            named: model.as_deref().map(config::load_toml).transpose()?,
            model,
            series: self.series.or(file.series).or(Some(false)),
            absorbance: self.absorbance.or(file.absorbance).or(Some(false)),
            columns: list_or(self.columns, file.columns),
            seed: Some(seed.or(file.seed).unwrap_or(DEFAULT_SEED)),
        };
        if !matches!(resolved.columns.len(), 0 | 2 | 3) {
            return Err(Usage(
                "--columns takes two or three numbers: x, y and the error".to_owned(),
            ));
        }
        resolved
            .for_fit(None)
            .check()
            .map_err(|error| Usage(error.to_string()))?;
        Ok(resolved)
    }

    pub fn is_series(&self) -> bool {
        self.series == Some(true)
    }

    pub fn wants_absorbance(&self) -> bool {
        self.absorbance == Some(true)
    }

    pub fn for_reader(&self) -> TraceOptions {
        let mut options = TraceOptions::default();
        options.columns = self.columns.iter().map(|column| column.get()).collect();
        options
    }

    /// The library's settings, with what `trace` knows of its X-ray tube.
    pub fn for_fit(&self, trace: Option<&Trace>) -> peakfit_pearson::Settings {
        let wavelengths = trace.map_or(&[][..], |trace| &trace.wavelengths_angstrom);
        let mut settings = peakfit_pearson::Settings::default();
        settings.method = self.ga.for_fit(
            self.method.unwrap_or_default(),
            self.detector.unwrap_or_default(),
        );
        settings.peaks = self.peaks;
        settings.model.clone_from(&self.named);
        settings.baseline = self.baseline.unwrap_or_default().0;
        settings.shape = self.shape.unwrap_or_default().into();
        settings.m_range = self
            .m_range
            .map_or(settings.m_range, |span| (span.0, span.1));
        settings.doublet = self.doublet.and_then(|tube| tube.doublet(wavelengths));
        settings.weights = self.weights.unwrap_or_default().into();
        // A rocking curve has a wavelength too, but its x is not the angle of Bragg's law.
        let is_two_theta = trace
            .and_then(|trace| trace.x_unit.as_ref())
            .is_some_and(|unit| unit.contains("2theta"));
        let own = settings
            .doublet
            .map(|doublet| doublet.first_angstrom)
            .or(wavelengths.first().copied().filter(|_| is_two_theta));
        settings.wavelength_angstrom = self.wavelength_angstrom.map(f64::from).or(own);
        settings.seed = self.seed.unwrap_or(DEFAULT_SEED);
        settings
    }
}
