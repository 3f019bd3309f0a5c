//! The result of decomposing one trace, as JSON and CSV give it.

#![allow(missing_docs, reason = "docs/command.md describes the JSON")]

use peakfit_pearson::{BaselinePiece, Fit, Integral, Peak, Scan};
use serde::{Deserialize, Serialize};

use super::choices::{Baseline, Shape, Tube};
use crate::Choice;
use crate::Origin;

/// The decomposition of one trace.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct PeaksRecord {
    #[serde(flatten)]
    pub origin: Origin,
    pub points: usize,
    pub rss: f64,
    pub chi_square: Option<f64>,
    pub noise_sd: f64,
    pub wavelength_angstrom: Option<f64>,
    #[serde(default)]
    pub shape: String,
    pub doublet: Option<String>,
    pub crystallinity: Option<f64>,
    pub crystallinity_sd: Option<f64>,
    #[serde(default)]
    pub spikes: Vec<f64>,
    pub peaks: Vec<PeakRecord>,
    #[serde(default)]
    pub integrals: Vec<IntegralRecord>,
    pub baseline: BaselineRecord,
    pub curves_file: Option<String>,
    pub warnings: Vec<String>,
    /// The points that were fitted and the library's fit, which give the curves. They are not serialised.
    #[serde(skip)]
    pub fitted: Option<(Scan, Fit)>,
}

/// A peak, with a standard error in each `_sd`.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct PeakRecord {
    pub name: Option<String>,
    pub centre: f64,
    pub centre_sd: Option<f64>,
    pub height: f64,
    pub height_sd: Option<f64>,
    pub fwhm: f64,
    pub fwhm_sd: Option<f64>,
    pub m: Option<f64>,
    pub m_sd: Option<f64>,
    pub m_upper: Option<f64>,
    pub m_upper_sd: Option<f64>,
    pub asymmetry: Option<f64>,
    pub asymmetry_sd: Option<f64>,
    pub eta: Option<f64>,
    pub eta_sd: Option<f64>,
    pub area: f64,
    pub area_sd: Option<f64>,
    pub area_share: f64,
    pub area_share_sd: Option<f64>,
    pub d_spacing_angstrom: Option<f64>,
    pub d_spacing_angstrom_sd: Option<f64>,
    pub scherrer_size_nm: Option<f64>,
    pub scherrer_size_nm_sd: Option<f64>,
    pub flags: Vec<String>,
    pub plain_area: Option<f64>,
    pub plain_from: Option<f64>,
    pub plain_to: Option<f64>,
}

/// The area of the data in a range that was asked for.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct IntegralRecord {
    pub from: f64,
    pub to: f64,
    pub area: f64,
    pub area_sd: Option<f64>,
    pub area_above_chord: f64,
}

impl IntegralRecord {
    pub(crate) fn new(integral: Integral) -> Self {
        Self {
            from: integral.from,
            to: integral.to,
            area: integral.area.value,
            area_sd: integral.area.sd,
            area_above_chord: integral.area_above_chord,
        }
    }
}

/// The baseline under all peaks.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct BaselineRecord {
    pub kind: String,
    pub pieces: Vec<PieceRecord>,
}

/// One stretch of it, as [`BaselinePiece`] defines it.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct PieceRecord {
    pub kind: String,
    pub from: f64,
    pub to: f64,
    pub origin: f64,
    pub coefficients: Vec<f64>,
    pub coefficients_sd: Vec<Option<f64>>,
    pub amplitude: Option<f64>,
    pub amplitude_sd: Option<f64>,
    pub rate: Option<f64>,
    pub rate_sd: Option<f64>,
}

fn peak(peak: &Peak) -> PeakRecord {
    PeakRecord {
        name: peak.name.clone(),
        centre: peak.centre.value,
        centre_sd: peak.centre.sd,
        height: peak.height.value,
        height_sd: peak.height.sd,
        fwhm: peak.fwhm.value,
        fwhm_sd: peak.fwhm.sd,
        m: peak.m.map(|e| e.value),
        m_sd: peak.m.and_then(|e| e.sd),
        m_upper: peak.m_upper.map(|e| e.value),
        m_upper_sd: peak.m_upper.and_then(|e| e.sd),
        asymmetry: peak.asymmetry.map(|e| e.value),
        asymmetry_sd: peak.asymmetry.and_then(|e| e.sd),
        eta: peak.eta.map(|e| e.value),
        eta_sd: peak.eta.and_then(|e| e.sd),
        area: peak.area.value,
        area_sd: peak.area.sd,
        area_share: peak.area_share.value,
        area_share_sd: peak.area_share.sd,
        d_spacing_angstrom: peak.d_spacing_angstrom.map(|e| e.value),
        d_spacing_angstrom_sd: peak.d_spacing_angstrom.and_then(|e| e.sd),
        scherrer_size_nm: peak.scherrer_size_nm.map(|e| e.value),
        scherrer_size_nm_sd: peak.scherrer_size_nm.and_then(|e| e.sd),
        flags: peak.flags.iter().map(ToString::to_string).collect(),
        plain_area: peak.plain_area.map(|plain| plain.area),
        plain_from: peak.plain_area.map(|plain| plain.from),
        plain_to: peak.plain_area.map(|plain| plain.to),
    }
}

fn piece(piece: &BaselinePiece) -> PieceRecord {
    let kind = match (piece.rate, piece.coefficients.len()) {
        (Some(_), _) => peakfit_pearson::Baseline::Exponential,
        (None, 0) => peakfit_pearson::Baseline::None,
        (None, terms) => peakfit_pearson::Baseline::Polynomial(terms - 1),
    };
    PieceRecord {
        kind: Baseline(kind).to_string(),
        from: piece.from,
        to: piece.to,
        origin: piece.origin,
        coefficients: piece.coefficients.iter().map(|c| c.value).collect(),
        coefficients_sd: piece.coefficients.iter().map(|c| c.sd).collect(),
        amplitude: piece.amplitude.map(|e| e.value),
        amplitude_sd: piece.amplitude.and_then(|e| e.sd),
        rate: piece.rate.map(|e| e.value),
        rate_sd: piece.rate.and_then(|e| e.sd),
    }
}

impl PeaksRecord {
    pub(crate) fn new(
        origin: Origin,
        scan: Scan,
        fit: Fit,
        settings: &peakfit_pearson::Settings,
        mut warnings: Vec<String>,
    ) -> Self {
        warnings.extend(fit.warnings.iter().map(ToString::to_string));
        let pieces: Vec<_> = fit.baseline.iter().map(piece).collect();
        let kind = match (fit.continuous_baseline, &pieces[..]) {
            (Some(kind), _) => Baseline(kind).to_string(),
            (None, [only]) => only.kind.clone(),
            _ => "piecewise".to_owned(),
        };
        // Without a unit, x may be an angle if it has the range of one.
        let is_angle = match &origin.x_unit {
            Some(unit) => ["theta", "θ", "deg", "°"]
                .iter()
                .any(|word| unit.to_lowercase().contains(word)),
            None => scan.x().iter().all(|&x| x > 0.0 && x < 180.0),
        };
        let crystallinity = fit
            .crystallinity()
            .filter(|_| is_angle || settings.wavelength_angstrom.is_some());
        let shape = Shape::NAMES.iter().find(|name| {
            name.parse()
                .is_ok_and(|shape: Shape| shape.meaning() == fit.shape)
        });
        Self {
            origin,
            shape: shape.map(ToString::to_string).unwrap_or_default(),
            doublet: fit.doublet.map(|doublet| Tube::Given(doublet).to_string()),
            crystallinity: crystallinity.map(|e| e.value),
            crystallinity_sd: crystallinity.and_then(|e| e.sd),
            spikes: fit.spikes.clone(),
            integrals: Vec::new(),
            points: scan.x().len(),
            rss: fit.rss,
            chi_square: fit.chi_square,
            noise_sd: fit.noise_sd,
            wavelength_angstrom: settings.wavelength_angstrom,
            peaks: fit.peaks.iter().map(peak).collect(),
            baseline: BaselineRecord { kind, pieces },
            curves_file: None,
            warnings,
            fitted: Some((scan, fit)),
        }
    }
}
