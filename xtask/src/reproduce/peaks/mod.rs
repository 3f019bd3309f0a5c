//! The experiments of de Weijer and others and of whole chromatograms, on simulated scans.

mod chromatogram;
pub mod cost;
pub mod detectors;
pub mod errors;
mod pattern;
pub mod whole;
pub mod yarns;

use anyhow::{Result, ensure};
use peakfit_pearson::{Baseline, Detector, Genetic, Method, Settings};
use serde::Deserialize;

pub use self::chromatogram::{Chromatogram, Family};
pub use self::pattern::Pattern;
use super::experiment::changed;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Fitter {
    /// Its row.
    name: String,
    method: Kind,
    /// Keys of the library's settings for the genetic method.
    #[serde(default)]
    settings: toml::Table,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Kind {
    Auto,
    Genetic,
    Local,
}

impl Fitter {
    /// Told the number of peaks and the form of the baseline.
    fn settings(&self, peaks: usize, baseline: Baseline, seed: u64) -> Result<Settings> {
        ensure!(
            self.method == Kind::Genetic || self.settings.is_empty(),
            "only the genetic method has settings"
        );
        let mut settings = Settings::default();
        settings.method = match self.method {
            Kind::Auto => Method::Auto,
            Kind::Genetic => Method::Genetic(changed(Genetic::default(), &self.settings)?),
            Kind::Local => Method::Local(Detector::Network),
        };
        (settings.peaks, settings.baseline) = (Some(peaks), baseline);
        settings.seed = super::trials::search_seed(seed);
        Ok(settings)
    }
}
