//! The way from a scan in its own units to data without any, and back.

use crate::Error;
use crate::least_squares::SearchSpace;
use crate::prepare::Data;
use crate::scan::Scan;
use crate::settings::{Baseline, Settings, Weights};
use crate::shape::Profile;

/// The scan's own y is `offset + unit·y`, and its own weight `weight_unit·weight`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Scaling {
    pub profile: Profile,
    pub offset: f64,
    pub unit: f64,
    /// `None` if all points count equally.
    pub weight_unit: Option<f64>,
}

fn extremes(values: &[f64]) -> (f64, f64) {
    values
        .iter()
        .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), &v| {
            (low.min(v), high.max(v))
        })
}

/// The error of each point under these `weights`, or `None` if all count equally.
pub(crate) fn errors(scan: &Scan, weights: Weights) -> Result<Option<Vec<f64>>, Error> {
    Ok(match weights {
        Weights::None => None,
        Weights::Auto => scan.errors().map(<[f64]>::to_vec),
        Weights::Errors => Some(scan.errors().ok_or(Error::NoErrors)?.to_vec()),
        Weights::Poisson => {
            let least = scan
                .y()
                .iter()
                .copied()
                .filter(|&y| y > 0.0)
                .reduce(f64::min)
                .unwrap_or(1.0);
            Some(scan.y().iter().map(|y| y.max(least).sqrt()).collect())
        }
    })
}

impl Scaling {
    /// `scan` has at least two different x.
    pub fn new(scan: &Scan, settings: &Settings) -> Result<(Self, SearchSpace<'static>), Error> {
        let ((origin, last), (low, high)) = (extremes(scan.x()), extremes(scan.y()));
        let profile = Profile {
            shape: settings.shape,
            doublet: settings.doublet,
            slow_tail: None,
            origin,
            span: last - origin,
        };
        let offset = if settings.baseline == Baseline::None {
            0.0
        } else {
            low
        };
        let unit = Some((high - offset).max(offset - low))
            .filter(|&unit| unit > 0.0)
            .unwrap_or(1.0);
        if !(unit.is_finite() && profile.span.is_finite()) {
            return Err(Error::Overflow);
        }
        let errors = errors(scan, settings.weights)?;
        let least_error = errors.as_deref().map(|errors| extremes(errors).0);
        let weight = |i: usize| {
            errors
                .as_ref()
                .zip(least_error)
                .map_or(1.0, |(errors, least)| (least / errors[i]).max(1e-30))
        };
        let data = Data {
            x: scan
                .x()
                .iter()
                .map(|x| (x - origin) / profile.span)
                .collect(),
            y: scan.y().iter().map(|y| (y - offset) / unit).collect(),
            weights: (0..scan.x().len()).map(weight).collect(),
        };
        let scaling = Self {
            profile,
            offset,
            unit,
            weight_unit: least_error.map(f64::recip),
        };
        Ok((
            scaling,
            SearchSpace::new(data, profile, settings.shape.limits(settings.m_range)),
        ))
    }
}
