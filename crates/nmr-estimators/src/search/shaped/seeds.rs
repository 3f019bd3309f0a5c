//! From the Lorentzian fit to the first shaped lines and their phases.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use num_complex::Complex64;

use super::first_points::FirstPoints;
use super::state::{NEAR, ShapeSearch, are_related};
use crate::model::pole::{Pole, Term};
use crate::model::shaped::Resonance;
use crate::result::peak::gather;
use crate::result::phase::{self, Trend};
use crate::search::auto::tolerated_energy;
use crate::search::section::Section;

/// A peak out of phase with taller ones is no seed if it is under this share of them there. Lorentzians
/// make the steep flanks of a Gaussian with such peaks.
const FLANK: f64 = 0.25;
/// A peak within this cosine of its neighbour's phase shares it. Those of the first stage are rough.
const SAME_PHASE: f64 = 0.6;
/// A line beyond this cosine from the lines around it is inverted. Any other keeps at least that share of its size.
const OPPOSED: f64 = -0.7;
const LEAST_KEPT: f64 = 0.2;
/// A line that decays faster than this per point mostly stands for spoilt points, and is no seed.
const FLEETING: f64 = 0.45;
/// Widths that differ by this factor, with none between them, are those of different signals.
const SCALE_GAP: f64 = 4.0;
/// A group takes this many seeds at most, so that it can still be refined as one.
const GROUP_LINES: usize = 16;

/// One line for some that make a peak.
fn merged(terms: &[Term], members: &[usize], points: usize) -> Term {
    let total: f64 = members.iter().map(|&k| terms[k].height(points)).sum();
    let mean = |value: fn(Pole) -> f64| {
        members
            .iter()
            .map(|&k| terms[k].height(points) / total * value(terms[k].pole))
            .sum::<f64>()
    };
    Term {
        amplitude: members.iter().map(|&k| terms[k].amplitude).sum(),
        ..Term::free(Pole::new(
            mean(|pole| pole.damping),
            mean(|pole| pole.omega),
        ))
    }
}

/// The trend of the phases of whole peaks. The lines within one have phases that only make up its shape.
pub(super) fn trend(terms: &[Term], points: usize, noise_variance: f64) -> Option<Trend> {
    let leaning = terms.iter().map(|&term| Term {
        phase_penalty: true,
        ..term
    });
    phase::trend(&leaning.collect::<Vec<_>>(), points, noise_variance)
}

/// Parts `terms` where their widths have a gap, so that no narrow line is merged with a broad one under it.
fn by_scale(mut terms: Vec<Term>, points: usize) -> Vec<Vec<Term>> {
    let width = |term: &Term| term.pole.half_width(points);
    terms.sort_by(|a, b| width(a).total_cmp(&width(b)));
    let scales = terms.chunk_by(|a, b| width(b) < SCALE_GAP * width(a));
    let in_order = |scale: &[Term]| {
        let mut scale = scale.to_vec();
        scale.sort_by(|a, b| a.pole.omega.total_cmp(&b.pole.omega));
        scale
    };
    scales.map(in_order).collect()
}

impl ShapeSearch<'_> {
    /// Each of `terms` in the phase of the sum of those related to it, unless it opposes them. Lorentzians make the
    /// two edges of a flat-topped peak with lines that are up to a quarter turn ahead and behind.
    fn with_common_phases(&self, terms: &[Term]) -> Vec<Term> {
        let lasting = || terms.iter().filter(|term| term.pole.damping < FLEETING);
        let turned = |term: &Term| {
            let related =
                lasting().filter(|other| are_related(term.pole, other.pole, self.shared.points));
            let seen = |other: &Term| {
                other.amplitude
                    * Complex64::cis(self.shared.delay * (term.pole.omega - other.pole.omega))
            };
            let common = Complex64::cis(related.map(seen).sum::<Complex64>().arg());
            let along = term.amplitude * common.conj();
            let amplitude = match along.arg().cos() > OPPOSED {
                true => common * along.re.max(LEAST_KEPT * along.norm()),
                false => term.amplitude,
            };
            Term { amplitude, ..*term }
        };
        lasting().map(turned).collect()
    }

    /// Takes the peaks of `lorentzian` for the first lines, and says which first points may be left out.
    pub(super) fn seed(&mut self, lorentzian: &Section, given: Option<Trend>) -> FirstPoints {
        let points = self.shared.points;
        let terms = self.with_common_phases(&lorentzian.terms);
        let mut peaks = Vec::new();
        for scale in by_scale(terms, points) {
            let gathered = gather(&scale, points, |_| true);
            peaks.extend(
                gathered
                    .iter()
                    .map(|members| merged(&scale, members, points)),
            );
        }
        peaks.retain(|peak| peak.amplitude.norm() > 0.0);
        peaks.sort_by(|a, b| b.height(points).total_cmp(&a.height(points)));

        let life = peaks
            .first()
            .map_or(f64::INFINITY, |tallest| tallest.pole.damping.recip());
        let first = FirstPoints::new(self.signal, life, lorentzian.skip);
        self.skip = first.guard;

        let mut taller: Vec<Term> = Vec::new();
        for peak in peaks {
            let energy = peak.amplitude.norm_sqr() * peak.pole.energy(points);
            let near = taller
                .iter()
                .filter(|other| peak.pole.overlap(other.pole, points) > NEAR);
            let is_flank = self.agreement(&peak, &taller) < SAME_PHASE
                && energy < tolerated_energy(FLANK, peak.pole, near, 0.0, points);
            if taller.is_empty() || !is_flank && peak.pole.damping < self.fastest() {
                let line = self.seed_line(&peak, &taller, given);
                self.lines.push(line);
                taller.push(peak);
            }
        }
        self.refresh();
        first
    }

    /// `peak` in the group of the nearest related line among the `taller` ones, or in a new one.
    fn seed_line(&mut self, peak: &Term, taller: &[Term], given: Option<Trend>) -> Resonance {
        let points = self.shared.points;
        let phase = peak.amplitude.arg() - self.shared.delay * peak.pole.omega;
        let has_room = |host: &Resonance| {
            self.lines
                .iter()
                .filter(|line| line.group == host.group)
                .count()
                < GROUP_LINES
        };
        let hosts = self.lines.iter().zip(taller).filter(|(host, term)| {
            are_related(term.pole, peak.pole, points)
                && (host.phase - phase).cos() > SAME_PHASE
                && has_room(host)
        });
        let distance = |host: &Resonance| (host.omega - peak.pole.omega).abs();
        let host = hosts
            .map(|(host, _)| host)
            .min_by(|a, b| distance(a).total_cmp(&distance(b)));
        let (phase, group) = match (host, given.map(|trend| trend.zero_order)) {
            (Some(host), _) => (host.phase, host.group),
            (None, Some(zero)) if (phase - zero).cos().abs() > FRAC_1_SQRT_2 => {
                self.pinned.push(self.lines.len());
                (
                    zero + PI * f64::from((phase - zero).cos() < 0.0),
                    self.lines.len(),
                )
            }
            (None, _) => (phase, self.lines.len()),
        };
        Resonance {
            amplitude: peak.amplitude.norm(),
            phase,
            group,
            ..self.line_at(peak.pole)
        }
    }

    /// Takes the first-order phase from the groups' own phases, each of which stays as it is at its centre.
    pub(super) fn update_delay(&mut self) {
        let mut terms = self.terms();
        terms.sort_by(|a, b| a.pole.omega.total_cmp(&b.pole.omega));
        let Some(trend) = trend(&terms, self.shared.points, self.noise.variance) else {
            return;
        };
        let centre = |group: usize| {
            let own = self.lines.iter().filter(|line| line.group == group);
            let sum: Complex64 = own
                .map(|line| line.amplitude * Complex64::new(1.0, line.omega))
                .sum();
            sum.im / sum.re
        };
        let change = trend.delay - self.shared.delay;
        let turned = |line: &Resonance| Resonance {
            phase: line.phase - change * centre(line.group),
            ..*line
        };
        self.lines = self.lines.iter().map(turned).collect();
        self.shared.delay = trend.delay;
        self.refresh();
    }
}
