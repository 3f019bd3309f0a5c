//! Standard errors, from the covariance of the lines at the estimate.
//!
//! The covariance is `σ²·(JᵀJ)⁻¹`, the Cramér-Rao bound. Where the residual under a line is more
//! than noise, its level there replaces `σ`. A long list is inverted in groups, each together with
//! the lines that couple to it most; the rest change the errors by far less than a per cent.

pub(crate) mod gaussian;
pub(crate) mod noise;
pub(crate) mod shaped;
pub(crate) mod tied;

use dense_linalg::{Covariance, covariance};
use ndarray::Array1;
use num_complex::Complex64;
use rayon::prelude::*;

use crate::model::pole::Term;
use crate::search::auto::phase_penalty;
use crate::search::section::Section;
use noise::is_noise;

const GROUP_LINES: usize = 48;
const NEIGHBOUR_LINES: usize = 48;
/// A sum over more lines than this is split, and the variances of its parts are added.
const SUM_LINES: usize = 320;

/// The standard errors of a [`Term`], in its units.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct TermErrors {
    pub modulus: Option<f64>,
    pub argument: Option<f64>,
    pub damping: Option<f64>,
    pub omega: Option<f64>,
}

/// The covariance, for noise of one, of some lines and their neighbours. The lines come first.
struct JointCovariance {
    covariance: Covariance,
    /// Where the exponents begin.
    exponents: usize,
}

impl JointCovariance {
    fn new(section: &Section, members: &[usize]) -> Option<Self> {
        if section.frame.monitor.is_cancelled() {
            return None;
        }
        let (all, points) = (&section.terms, section.points());
        let coupling = |i: usize| {
            let each = members
                .iter()
                .map(|&m| all[i].pole.likeness(all[m].pole, points));
            each.fold(0.0, f64::max)
        };
        let others = (0..all.len()).filter(|i| !members.contains(i));
        let mut others: Vec<(f64, usize)> = others.map(|i| (coupling(i), i)).collect();
        others.sort_by(|a, b| b.0.total_cmp(&a.0));
        let neighbours = others.iter().take(NEIGHBOUR_LINES).map(|(_, i)| i);
        let terms: Vec<Term> = members.iter().chain(neighbours).map(|&i| all[i]).collect();
        let penalties: Vec<_> = terms
            .iter()
            .map(|term| phase_penalty(term, all, points))
            .collect();
        let information = section
            .frame
            .information(&section.residual, &terms, &penalties);
        Some(Self {
            covariance: covariance(information.view()).ok()?,
            exponents: information.nrows() - 2 * terms.len(),
        })
    }

    /// The variance of `Σ Re(conj(weight)·amplitude)` over the lines from number `first`.
    fn amplitude_variance(&self, first: usize, weights: &[Complex64]) -> Option<f64> {
        let range = 2 * first..2 * (first + weights.len());
        if self.covariance.undetermined[range.clone()].contains(&true) {
            // A sum can be determined although its terms are not.
            let mut all = Array1::zeros(self.covariance.undetermined.len());
            (range.zip(weights.iter().flat_map(|w| [w.re, w.im]))).for_each(|(i, w)| all[i] = w);
            return self.covariance.variance_of(all.view());
        }
        let weights: Array1<f64> = weights.iter().flat_map(|w| [w.re, w.im]).collect();
        let block = self
            .covariance
            .matrix
            .slice(ndarray::s![range.clone(), range]);
        Some(weights.dot(&block.dot(&weights)).max(0.0))
    }

    fn exponent_variance(&self, index: usize) -> Option<f64> {
        let i = self.exponents + index;
        (!self.covariance.undetermined[i]).then(|| self.covariance.matrix[[i, i]])
    }
}

/// The variance of the misfit from `low` to `high`, if that is more than noise.
fn excess_variance(section: &Section, low: f64, high: f64) -> Option<f64> {
    let squares = section.misfit_between(low, high).map(|(_, r)| r.norm_sqr());
    let (rss, freedom) = squares.fold((0.0, 0.0), |(sum, n), square| (sum + square, n + 2.0));
    let noise = section.noise.variance_at(0.5 * (low + high));
    (!is_noise(rss, freedom, noise)).then(|| rss / freedom)
}

fn variance_under(section: &Section, term: &Term) -> f64 {
    let (omega, points) = (term.pole.omega, section.points());
    let reach = 3.0 * term.pole.half_width(points) + 4.0 * std::f64::consts::TAU / points as f64;
    excess_variance(section, omega - reach, omega + reach)
        .unwrap_or_else(|| section.noise.variance_at(omega))
}

/// The errors of the lines `members`, which should be in order of frequency.
pub(crate) fn term_errors(section: &Section, members: &[usize]) -> Vec<TermErrors> {
    let group_errors = |group: &[usize]| -> Vec<TermErrors> {
        let Some(joint) = JointCovariance::new(section, group) else {
            return vec![TermErrors::default(); group.len()];
        };
        let errors = |(j, &i): (usize, &usize)| {
            let term = &section.terms[i];
            let variance = variance_under(section, term);
            let sd = |unit: Option<f64>| {
                unit.map(|v| (v * variance).sqrt())
                    .filter(|sd| sd.is_finite())
            };
            let along = Complex64::cis(term.amplitude.arg());
            let across = Complex64::I * along / term.amplitude.norm();
            TermErrors {
                modulus: sd(joint.amplitude_variance(j, &[along])),
                argument: sd(joint.amplitude_variance(j, &[across])),
                damping: sd(joint.exponent_variance(2 * j)),
                omega: sd(joint.exponent_variance(2 * j + 1)),
            }
        };
        group.iter().enumerate().map(errors).collect()
    };
    members
        .par_chunks(GROUP_LINES)
        .flat_map_iter(group_errors)
        .collect()
}

/// The variance of `Σ Re(conj(weight)·amplitude)` over the lines `members`.
pub(crate) fn sum_variance(
    section: &Section,
    members: &[usize],
    weights: &[Complex64],
) -> Option<f64> {
    if let Some(shaped) = &section.shaped {
        let along = |(&k, weight): (&usize, &Complex64)| {
            (
                k,
                (weight.conj() * Complex64::cis(section.terms[k].amplitude.arg())).re,
            )
        };
        return shaped
            .covariance
            .of_sum(members.iter().zip(weights).map(along));
    }
    let part = |(members, weights): (&[usize], &[Complex64])| {
        let terms = members.iter().map(|&i| &section.terms[i]);
        let (sum, size) = terms.fold((0.0, 0.0), |(sum, size), term| {
            let share = term.amplitude.norm();
            (sum + share * variance_under(section, term), size + share)
        });
        let unit = JointCovariance::new(section, members)?.amplitude_variance(0, weights)?;
        Some(unit * sum / size).filter(|variance| variance.is_finite())
    };
    members
        .chunks(SUM_LINES)
        .zip(weights.chunks(SUM_LINES))
        .map(part)
        .sum()
}
