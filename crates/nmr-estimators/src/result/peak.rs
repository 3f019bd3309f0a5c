//! Lines that together describe one peak.
//!
//! An imperfect shape takes several lines, in a way that changes from one FID to the next. Their sum
//! does not, so it is what a series follows.

use std::f64::consts::PI;

use nmr_model::{Line, LineErrors};
use num_complex::Complex64;

use crate::model::pole::Term;
use crate::result::FittedLine;

/// One line, or several that the data show as one; with prior knowledge, a group.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Peak {
    /// The group's name, or the one that a [shared fit](crate::fit_shared) gives it.
    pub name: Option<String>,
    /// The sum of its lines' amplitudes, with their mean frequency and width, as a Lorentzian line.
    pub line: Line,
    /// That of the amplitude is from the covariance. The others are those of its tallest line.
    pub errors: LineErrors,
    /// Its lines, as places in [`Fit::lines`](crate::Fit::lines).
    pub members: Vec<usize>,
}

impl Peak {
    /// With the error of its tallest line's amplitude, for the caller to replace. `least_damping` is the
    /// width that the end of the FID gives a line.
    pub(crate) fn of(lines: &[FittedLine], members: Vec<usize>, least_damping: f64) -> Self {
        let height = |k: usize| {
            lines[k].line.amplitude.abs() / (PI * lines[k].line.fwhm_hz()).hypot(least_damping)
        };
        let tallest = &lines[members
            .iter()
            .copied()
            .max_by(|&a, &b| height(a).total_cmp(&height(b)))
            .unwrap_or_default()];
        let (mut line, total) = (
            tallest.line,
            members.iter().map(|&k| height(k)).sum::<f64>(),
        );
        if members.len() > 1 && total > 0.0 {
            let mean = |value: fn(&Line) -> f64| {
                members
                    .iter()
                    .map(|&k| height(k) * value(&lines[k].line))
                    .sum::<f64>()
                    / total
            };
            let sum: Complex64 = members
                .iter()
                .map(|&k| lines[k].line.complex_amplitude())
                .sum();
            (line.amplitude, line.phase_deg) = (sum.norm(), sum.arg().to_degrees());
            (line.frequency_hz, line.damping_per_s) = (
                mean(|line| line.frequency_hz),
                mean(|line| PI * line.fwhm_hz()),
            );
        }
        let mut errors = tallest.errors;
        if members
            .iter()
            .any(|&k| lines[k].line.gaussian_fraction > 0.0)
        {
            let fwhm_hz = if members.len() > 1 {
                line.linewidth_hz()
            } else {
                line.fwhm_hz()
            };
            line = line.with_rates([PI * fwhm_hz, 0.0]);
            (errors.damping_per_s, errors.gaussian_fraction) =
                (errors.fwhm_hz.map(|sd| PI * sd), Some(0.0));
        }
        Self {
            name: None,
            line,
            errors,
            members,
        }
    }
}

/// The places of `terms`, which are in order of frequency, gathered into peaks. A line joins a taller
/// one nearby if the spectrum has no dip between them, unless it is a sure line with a centre of its own.
pub(crate) fn gather(
    terms: &[Term],
    points: usize,
    is_doubtful: impl Fn(usize) -> bool,
) -> Vec<Vec<usize>> {
    let width = |k: usize| terms[k].pole.half_width(points);
    let height = |k: usize| terms[k].amplitude.norm() / width(k);
    let around = |k: usize| k.saturating_sub(8)..terms.len().min(k + 9);
    let leans = |k: usize, host: usize| {
        let (own, other) = (terms[k].pole.omega, terms[host].pole.omega);
        let level = |omega: f64| {
            around(k)
                .map(|j| height(j) / (1.0 + ((omega - terms[j].pole.omega) / width(j)).powi(2)))
                .sum::<f64>()
        };
        let has_dip = || {
            (1..8).any(|step| level(own + (other - own) * f64::from(step) / 8.0) < 0.9 * level(own))
        };
        let is_near =
            (own - other).abs() < 3.0 * (width(k) + width(host)) && width(k) < 30.0 * width(host);
        let is_foot = height(k) < 0.05 * height(host);
        let is_within = (own - other).abs() < width(k).max(width(host));
        height(host) > height(k)
            && is_near
            && (is_doubtful(k) || is_doubtful(host) || is_within || is_foot && !has_dip())
            && (is_foot || !has_dip())
    };
    let distance = |k: usize, j: usize| (terms[k].pole.omega - terms[j].pole.omega).abs();
    let host = |k: usize| {
        around(k)
            .filter(|&j| leans(k, j))
            .min_by(|&a, &b| distance(k, a).total_cmp(&distance(k, b)))
    };
    let hosts: Vec<Option<usize>> = (0..terms.len()).map(host).collect();
    let mut peaks = vec![Vec::new(); terms.len()];
    for k in 0..terms.len() {
        peaks[std::iter::successors(Some(k), |&j| hosts[j])
            .last()
            .unwrap_or(k)]
        .push(k);
    }
    peaks.retain(|members| !members.is_empty());
    peaks
}
