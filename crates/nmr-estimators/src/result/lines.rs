//! The terms of a section as lines in the FID's units, with their errors and flags.

use std::f64::consts::{PI, TAU};

use dense_linalg::upper_median;
use nmr_model::{Line, LineErrors};
use num_complex::Complex64;

use super::integral::Source;
use super::{FittedLine, Flag};
use crate::model::pole::Term;
use crate::search::section::Section;
use crate::search::shaped::ShapedLines;
use crate::uncertainty::{TermErrors, term_errors};

/// A line this many times as wide as the typical one may be baseline.
const BROAD: f64 = 30.0;

/// What the numbers of a section stand for.
#[derive(Clone, Copy)]
pub(crate) struct Units {
    /// An amplitude of one.
    pub amplitude: Complex64,
    pub dwell_s: f64,
}

impl Units {
    pub fn line(self, amplitude: Complex64, omega: f64, [damping, gaussian]: [f64; 2]) -> Line {
        let amplitude = amplitude * self.amplitude;
        Line::new(
            amplitude.norm(),
            amplitude.arg().to_degrees(),
            omega / TAU / self.dwell_s,
            0.0,
        )
        .with_rates([damping / self.dwell_s, gaussian / self.dwell_s.powi(2)])
    }

    /// Each term of `section` as the lines that it is the sum of.
    pub fn sources(self, section: &Section) -> Vec<Source> {
        let Some(shaped) = &section.shaped else {
            let line = |term: &Term| {
                vec![self.line(term.amplitude, term.pole.omega, [term.pole.damping, 0.0])]
            };
            return section.terms.iter().map(line).collect();
        };
        let line = |part: &_| {
            self.line(
                shaped.shared.amplitude(part),
                part.omega,
                [part.damping, part.gaussian],
            )
        };
        shaped
            .parts
            .iter()
            .map(|parts| parts.iter().map(line).collect())
            .collect()
    }

    /// The lines of each of the terms `members`.
    pub fn fitted(
        self,
        section: &Section,
        sources: &[Source],
        members: &[usize],
    ) -> Vec<Vec<FittedLine>> {
        let widths = section
            .terms
            .iter()
            .map(|term| term.pole.half_width(section.points()));
        let typical = upper_median(widths.collect());
        if let Some(shaped) = &section.shaped {
            let is_broad = |k: usize| section.terms[k].pole.damping > BROAD * typical;
            return members
                .iter()
                .map(|&k| self.shaped(shaped, k, &sources[k], is_broad(k)))
                .collect();
        }
        let line = |(&k, sd): (&usize, TermErrors)| {
            let mut errors = LineErrors::default();
            errors.amplitude = sd.modulus.map(|sd| sd * self.amplitude.norm());
            errors.phase_deg = sd.argument.map(f64::to_degrees);
            errors.frequency_hz = sd.omega.map(|sd| sd / TAU / self.dwell_s);
            errors.damping_per_s = sd.damping.map(|sd| sd / self.dwell_s);
            errors.fwhm_hz = errors.damping_per_s.map(|sd| sd / PI);
            errors.gaussian_fraction = Some(0.0);
            vec![FittedLine {
                name: None,
                line: sources[k][0],
                errors,
                flags: flags(section, k, sd, typical),
            }]
        };
        members
            .iter()
            .zip(term_errors(section, members))
            .map(line)
            .collect()
    }

    /// The `parts` of line `k`, each with that line's errors and its share of that of the amplitude.
    fn shaped(
        self,
        shaped: &ShapedLines,
        k: usize,
        parts: &[Line],
        is_broad: bool,
    ) -> Vec<FittedLine> {
        let sd = shaped.covariance.of_line(k);
        let relative = sd.amplitude.map(|sd| sd / shaped.lines[k].amplitude);
        let of_decay = |[a, b]: [f64; 2]| {
            shaped
                .covariance
                .of_decay(k, [a / self.dwell_s, b / self.dwell_s.powi(2)])
        };
        let flags = [
            (Flag::Weak, relative.is_some_and(|sd| sd > 0.5)),
            (Flag::Broad, is_broad),
        ];
        let flags: Vec<Flag> = flags
            .into_iter()
            .filter_map(|(flag, applies)| applies.then_some(flag))
            .collect();
        let part = |&line: &Line| {
            let ([a, b], mut errors) = (line.rates(), LineErrors::default());
            errors.amplitude = relative.map(|sd| sd * line.amplitude);
            errors.phase_deg = sd.phase.map(f64::to_degrees);
            errors.frequency_hz = sd.omega.map(|sd| sd / TAU / self.dwell_s);
            errors.damping_per_s = of_decay([1.0, 1.0]);
            errors.gaussian_fraction =
                of_decay([-b, a].map(|x| x / (a + b).powi(2))).filter(|sd| sd.is_finite());
            errors.fwhm_hz = of_decay(line.fwhm_slopes()).filter(|sd| sd.is_finite());
            FittedLine {
                name: None,
                line,
                errors,
                flags: flags.clone(),
            }
        };
        parts.iter().map(part).collect()
    }
}

/// `typical` is the median half width of the section's lines.
fn flags(section: &Section, index: usize, sd: TermErrors, typical: f64) -> Vec<Flag> {
    let Term {
        pole,
        amplitude,
        phase_penalty,
    } = section.terms[index];
    let others = section
        .terms
        .iter()
        .enumerate()
        .filter(|&(i, _)| i != index);
    let overlap = others
        .map(|(_, other)| pole.likeness(other.pole, section.points()))
        .fold(0.0, f64::max);
    let vague = sd.modulus.is_none_or(|sd| sd > 0.25 * amplitude.norm());
    let (least, most) = section.frame.limits.damping;
    let applies = |flag: &Flag| match flag {
        Flag::Unresolved => overlap > 0.5 && phase_penalty || overlap > 0.3 && vague,
        Flag::Undetermined => [sd.modulus, sd.argument, sd.damping, sd.omega].contains(&None),
        Flag::AtBound => pole.damping == least || pole.damping == most,
        Flag::Weak => {
            !phase_penalty
                && overlap <= 0.3
                && sd.modulus.is_some_and(|sd| amplitude.norm() < 2.0 * sd)
        }
        Flag::Growing => pole.damping < 0.0,
        Flag::Broad => pole.damping > BROAD * typical,
    };
    Flag::ALL.into_iter().filter(applies).collect()
}
