//! The words that the settings take, and what they mean to the library.

use std::fmt;
use std::str::FromStr;

use peakfit_pearson::Doublet;

use crate::settings::choice;
use crate::values::{Positive, serde_as_text};

choice! {
    /// The shapes of peaks. A row here gives one its name in the settings and in every front end.
    #[derive(Default)]
    Shape -> peakfit_pearson::Shape {
        #[default]
        Auto = "auto" => peakfit_pearson::Shape::Auto,
        Pearson = "pearson" => peakfit_pearson::Shape::Pearson,
        Gaussian = "gaussian" => peakfit_pearson::Shape::Gaussian,
        Lorentzian = "lorentzian" => peakfit_pearson::Shape::Lorentzian,
        PseudoVoigt = "pseudo-voigt" => peakfit_pearson::Shape::PseudoVoigt,
        SplitPearson = "split-pearson" => peakfit_pearson::Shape::SplitPearson,
        Voigt = "voigt" => peakfit_pearson::Shape::Voigt,
        Emg = "emg" => peakfit_pearson::Shape::Emg,
    }
}

choice! {
    /// What proposes peaks.
    #[derive(Default)]
    Detector -> peakfit_pearson::Detector {
        #[default]
        Network = "network" => peakfit_pearson::Detector::Network,
        SecondDerivative = "second-derivative" => peakfit_pearson::Detector::SecondDerivative,
    }
}

choice! {
    /// How much each point counts.
    #[derive(Default)]
    Weights -> peakfit_pearson::Weights {
        #[default]
        Auto = "auto" => peakfit_pearson::Weights::Auto,
        None = "none" => peakfit_pearson::Weights::None,
        Poisson = "poisson" => peakfit_pearson::Weights::Poisson,
        Errors = "errors" => peakfit_pearson::Weights::Errors,
    }
}

/// The kind of baseline, parsed from `auto`, `none`, `constant`, `linear`, `poly:D`, `exp`, `smooth` or `shirley`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Baseline(pub(super) peakfit_pearson::Baseline);

const BASELINES: [(&str, peakfit_pearson::Baseline); 7] = {
    use peakfit_pearson::Baseline::*;
    [
        ("auto", Auto),
        ("none", None),
        ("constant", Polynomial(0)),
        ("linear", Polynomial(1)),
        ("exp", Exponential),
        ("smooth", Smooth),
        ("shirley", Shirley),
    ]
};

impl FromStr for Baseline {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.trim().to_ascii_lowercase();
        let named = BASELINES
            .iter()
            .find(|named| named.0 == text)
            .map(|named| named.1);
        let degree = text
            .strip_prefix("poly:")
            .and_then(|degree| degree.parse().ok());
        let baseline = named.or(degree.map(peakfit_pearson::Baseline::Polynomial));
        baseline
            .map(Self)
            .ok_or("expected auto, none, constant, linear, poly:D, exp, smooth or shirley")
    }
}

impl fmt::Display for Baseline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (BASELINES.iter().find(|named| named.1 == self.0), self.0) {
            (Some(named), _) => f.write_str(named.0),
            (None, peakfit_pearson::Baseline::Polynomial(degree)) => write!(f, "poly:{degree}"),
            (None, _) => Err(fmt::Error),
        }
    }
}

serde_as_text!(Baseline);

/// Whether each peak has a Kα2 companion.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Tube {
    /// It has none.
    None,
    /// That of the trace's tube, or of copper.
    FromFile,
    /// That of these wavelengths.
    Given(Doublet),
    /// That which the file names, if the data show it.
    Detect,
}

impl Tube {
    /// `wavelengths` are the file's. With none, the tube is copper.
    pub(super) fn doublet(self, wavelengths: &[f64]) -> Option<Doublet> {
        match (self, wavelengths) {
            (Self::None | Self::Detect, _) => None,
            (Self::Given(doublet), _) => Some(doublet),
            (Self::FromFile, [first, second, ..]) if second > first => {
                Some(Doublet::new(*first, *second, 0.5))
            }
            (Self::FromFile, [only, ..]) => {
                let tubes = ["cu", "co", "cr", "fe", "mo", "ag"]
                    .into_iter()
                    .filter_map(Doublet::of_anode);
                tubes.min_by(|a, b| {
                    (a.first_angstrom - only)
                        .abs()
                        .total_cmp(&(b.first_angstrom - only).abs())
                })
            }
            (Self::FromFile, []) => Some(Doublet::COPPER),
        }
    }
}

impl FromStr for Tube {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers: Result<Vec<f64>, _> = text
            .split(':')
            .map(|part| part.parse::<Positive>().map(f64::from))
            .collect();
        match (text.trim().to_ascii_lowercase().as_str(), numbers.as_deref()) {
            ("none", _) => Ok(Self::None),
            ("detect", _) => Ok(Self::Detect),
            ("auto", _) => Ok(Self::FromFile),
            (_, Ok(&[first, second])) => Ok(Self::Given(Doublet::new(first, second, 0.5))),
            (_, Ok(&[first, second, ratio])) => Ok(Self::Given(Doublet::new(first, second, ratio))),
            (anode, _) => Doublet::of_anode(anode).map(Self::Given).ok_or("expected auto, detect, none, Cu, Co, Cr, Fe, Mo, Ag, or two wavelengths and perhaps a ratio as A:B:R"),
        }
    }
}

impl fmt::Display for Tube {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::None => f.write_str("none"),
            Self::FromFile => f.write_str("auto"),
            Self::Detect => f.write_str("detect"),
            Self::Given(d) => write!(f, "{}:{}:{}", d.first_angstrom, d.second_angstrom, d.ratio),
        }
    }
}

serde_as_text!(Tube);
