//! The file of a quantitative measurement: a standard and analytes, with their ranges and weighings.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::config;
use crate::error::{Explain, Result, ensure};
use crate::nmr::Window;
use crate::values::{NonNegative, Positive};

/// A standard of this purity or less, in per cent, was surely given as a fraction.
const FRACTION_OR_LESS: f64 = 1.0;

/// What is to be quantified, and against what.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Assay {
    pub(super) volume_ml: Option<Positive>,
    pub(super) volume_ml_sd: Option<NonNegative>,
    pub(super) standard: Option<Compound>,
    #[serde(default, rename = "analyte")]
    pub(super) analytes: Vec<Compound>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Compound {
    pub name: String,
    pub signals: Vec<Assigned>,
    pub molar_mass: Option<Positive>,
    pub mass_mg: Option<Positive>,
    pub mass_mg_sd: Option<NonNegative>,
    pub purity_percent: Option<Positive>,
    pub purity_percent_sd: Option<NonNegative>,
    pub concentration_mm: Option<Positive>,
    pub concentration_mm_sd: Option<NonNegative>,
}

/// A range, and how many nuclei of one molecule it holds.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Assigned {
    pub range: Window,
    pub nuclei: Positive,
}

impl Assay {
    /// The one in the TOML file at `path`.
    pub(crate) fn load(path: &Path) -> Result<Self> {
        let assay: Self = config::load_toml(path)?;
        assay.check().at(path.display()).in_settings()?;
        Ok(assay)
    }

    /// The standard first.
    pub(super) fn compounds(&self) -> impl Iterator<Item = &Compound> {
        self.standard.iter().chain(&self.analytes)
    }

    /// The ranges of all compounds, in their order.
    pub(crate) fn windows(&self) -> Vec<Window> {
        self.compounds()
            .flat_map(|compound| &compound.signals)
            .map(|signal| signal.range)
            .collect()
    }

    pub(crate) fn check(&self) -> Result<()> {
        ensure!(
            self.compounds().count() >= 2,
            "it needs a [standard] and an [[analyte]], or two analytes"
        );
        for (k, compound) in self.compounds().enumerate() {
            let name = &compound.name;
            ensure!(
                self.compounds().take(k).all(|other| other.name != *name),
                "two compounds are called {name:?}"
            );
            compound
                .check(k == 0 && self.standard.is_some())
                .at(format!("{name:?}"))?;
        }
        let is_weighed = self
            .standard
            .as_ref()
            .is_some_and(|own| own.mass_mg.is_some());
        let has_concentration = self
            .standard
            .as_ref()
            .is_some_and(|own| own.concentration_mm.is_some());
        ensure!(
            self.volume_ml.is_some() || self.volume_ml_sd.is_none(),
            "volume_ml_sd needs volume_ml"
        );
        ensure!(
            self.volume_ml.is_none() || is_weighed || has_concentration,
            "volume_ml needs the standard's mass_mg or concentration_mm"
        );
        ensure!(
            is_weighed
                || self.volume_ml.is_some()
                || self
                    .analytes
                    .iter()
                    .all(|analyte| analyte.mass_mg.is_none()),
            "a purity needs the standard's mass_mg, or its concentration_mm and volume_ml"
        );
        let windows = self.windows();
        for (k, &window) in windows.iter().enumerate() {
            let shown = String::from(window);
            ensure!(
                !windows[..k].iter().any(|other| other.overlaps(window)),
                "the range {shown} overlaps another, so a signal would count twice"
            );
        }
        Ok(())
    }
}

impl Compound {
    fn check(&self, is_standard: bool) -> Result<()> {
        ensure!(!self.signals.is_empty(), "it has no signals");
        for (key, value, sd) in [
            ("mass_mg", self.mass_mg, self.mass_mg_sd),
            (
                "purity_percent",
                self.purity_percent,
                self.purity_percent_sd,
            ),
            (
                "concentration_mm",
                self.concentration_mm,
                self.concentration_mm_sd,
            ),
        ] {
            ensure!(value.is_some() || sd.is_none(), "{key}_sd needs {key}");
        }
        ensure!(
            self.mass_mg.is_none() || self.molar_mass.is_some(),
            "mass_mg needs molar_mass"
        );
        ensure!(
            is_standard || (self.purity_percent.is_none() && self.concentration_mm.is_none()),
            "only the standard has a purity_percent or a concentration_mm"
        );
        ensure!(
            self.mass_mg.is_none() || self.concentration_mm.is_none(),
            "give mass_mg or concentration_mm, not both"
        );
        ensure!(
            !is_standard || self.mass_mg.is_some() == self.purity_percent.is_some(),
            "a weighed standard needs both mass_mg and purity_percent"
        );
        let purity = self.purity_percent.map_or(100.0, f64::from);
        ensure!(
            purity > FRACTION_OR_LESS && purity <= 100.0,
            "purity_percent is {purity}, but should be in per cent, such as 99.9"
        );
        Ok(())
    }
}
