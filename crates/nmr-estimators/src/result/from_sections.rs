//! From the sections that an estimator fitted to a result in the FID's units.

use std::f64::consts::TAU;

use dense_linalg::upper_median;
use nmr_model::{Line, LineErrors};
use num_complex::Complex64;
use rayon::prelude::*;

use super::peak::{Peak, gather};
use super::{integral, phase};
use crate::data::range::{Interval, Range};
use crate::methods::Notes;
use crate::model::pole::Term;
use crate::result::{Fit, FittedLine, Integral, Phase};
use crate::result::{Flag, Warning};
use crate::search::section::Section;
use crate::settings::Settings;
use crate::uncertainty::noise::is_noise;
use crate::uncertainty::{TermErrors, sum_variance, term_errors};

pub(crate) struct Report<'a> {
    pub sections: &'a [Section],
    /// What an amplitude of one stands for.
    pub unit: Complex64,
    pub dwell_s: f64,
}

impl Report<'_> {
    pub fn into_fit(self, settings: &Settings, windows: &[Interval], notes: Notes) -> Fit {
        let Notes {
            mut warnings,
            generations,
        } = notes;
        let size = self.unit.norm();
        let first = &self.sections[0];
        let (mut lines, mut peaks) = (Vec::new(), Vec::new());
        for section in self.sections {
            let first = lines.len();
            lines.extend(self.lines(section));
            peaks.extend(self.peaks(section, &lines, first));
        }
        let all: Vec<Term> = self
            .sections
            .iter()
            .flat_map(|s| s.terms.iter().copied())
            .collect();
        let trend = phase::trend(&all, first.points(), first.noise.variance);
        let rss: f64 = self
            .sections
            .iter()
            .map(|section| section.misfit_of_intervals().0)
            .sum();
        self.warn(settings, &lines, &mut warnings);

        let mut integral = |(&window, &range): (&Interval, &Range)| {
            let holds = |s: &&Section| s.intervals.iter().any(|region| region.covers(window));
            let section = self.sections.iter().find(holds).unwrap_or(first);
            let total = integral::total(section, window, trend);
            let total = total.map(|total| {
                (
                    size * total.amplitude,
                    (total.direction * self.unit).arg().to_degrees(),
                    total.variance.map(|v| size * v.sqrt()),
                )
            });
            Integral::new(range, total, &mut warnings)
        };
        Fit {
            integrals: windows
                .iter()
                .zip(&settings.integrals)
                .map(&mut integral)
                .collect(),
            phase: trend.map(|trend| Phase {
                zero_order_deg: (Complex64::cis(trend.zero_order) * self.unit)
                    .arg()
                    .to_degrees(),
                zero_order_deg_sd: trend.zero_order_sd.to_degrees(),
                first_order_deg: 360.0 * trend.delay,
                first_order_deg_sd: trend.delay_sd.map(|sd| 360.0 * sd),
            }),
            rss: rss * size * size,
            noise_sd: size * first.noise.variance.sqrt(),
            skipped_points: first.skip,
            groups: Vec::new(),
            reference_offset_hz: 0.0,
            lines,
            peaks,
            generations,
            warnings,
        }
    }

    fn lines(&self, section: &Section) -> Vec<FittedLine> {
        let terms = &section.terms;
        let members: Vec<usize> = (0..terms.len())
            .filter(|&i| section.reports(&terms[i]))
            .collect();
        if members.is_empty() {
            return Vec::new();
        }
        let typical = upper_median(
            terms
                .iter()
                .map(|t| t.pole.half_width(section.points()))
                .collect(),
        );
        let line = |(&i, sd): (&usize, TermErrors)| {
            let Term {
                pole, amplitude, ..
            } = terms[i];
            let amplitude = amplitude * self.unit;
            let mut errors = LineErrors::default();
            errors.amplitude = sd.modulus.map(|sd| sd * self.unit.norm());
            errors.phase_deg = sd.argument.map(f64::to_degrees);
            errors.frequency_hz = sd.omega.map(|sd| sd / TAU / self.dwell_s);
            errors.damping_per_s = sd.damping.map(|sd| sd / self.dwell_s);
            errors.gaussian_fraction = Some(0.0);
            FittedLine {
                name: None,
                line: Line::new(
                    amplitude.norm(),
                    amplitude.arg().to_degrees(),
                    pole.omega / TAU / self.dwell_s,
                    pole.damping / self.dwell_s,
                ),
                errors,
                flags: flags(section, i, sd, typical),
            }
        };
        members
            .iter()
            .zip(term_errors(section, &members))
            .map(line)
            .collect()
    }

    /// The peaks of `section`, whose lines are those of `lines` from `first` on.
    fn peaks(&self, section: &Section, lines: &[FittedLine], first: usize) -> Vec<Peak> {
        let (places, terms): (Vec<usize>, Vec<Term>) = section
            .terms
            .iter()
            .copied()
            .enumerate()
            .filter(|(_, term)| section.reports(term))
            .unzip();
        let is_doubtful =
            |k: usize| terms[k].phase_penalty || lines[first + k].flags.contains(&Flag::Unresolved);
        let least_damping = 0.5 / (section.points() as f64 * self.dwell_s);
        let peak = |members: Vec<usize>| {
            let mut peak = Peak::of(
                lines,
                members.iter().map(|k| first + k).collect(),
                least_damping,
            );
            if members.len() > 1 {
                let along = Complex64::cis(
                    members
                        .iter()
                        .map(|&k| terms[k].amplitude)
                        .sum::<Complex64>()
                        .arg(),
                );
                let own: Vec<usize> = members.iter().map(|&k| places[k]).collect();
                peak.errors.amplitude = sum_variance(section, &own, &vec![along; own.len()])
                    .map(|v| self.unit.norm() * v.sqrt());
            }
            peak
        };
        gather(&terms, section.points(), is_doubtful)
            .into_par_iter()
            .map(peak)
            .collect()
    }

    fn warn(&self, settings: &Settings, lines: &[FittedLine], warnings: &mut Vec<Warning>) {
        let regions: usize = self
            .sections
            .iter()
            .map(|section| section.intervals.len())
            .sum();
        match settings.lines.map(|each| each * regions) {
            Some(wanted) if wanted != lines.len() => warnings.push(Warning::LineCount {
                wanted,
                found: lines.len(),
            }),
            None if lines.is_empty() => warnings.push(Warning::NoLines),
            _ => {}
        }
        if self.sections.iter().any(|section| !section.converged) {
            warnings.push(Warning::NotConverged);
        }
        if let points @ 1.. = self.sections[0].skip {
            warnings.push(Warning::SkippedPoints { points });
        }
        let excess = self.sections.iter().filter_map(|section| {
            let (rss, freedom) = section.misfit_of_intervals();
            let variance = section.noise.variance;
            (!is_noise(rss, freedom, variance)).then(|| (rss / freedom / variance).sqrt())
        });
        if let Some(ratio) = excess.reduce(f64::max) {
            warnings.push(Warning::ResidualNotNoise { ratio });
        }
        if self
            .sections
            .iter()
            .any(|s| s.terms.iter().any(|t| t.phase_penalty && s.reports(t)))
        {
            warnings.push(Warning::NotLorentzian);
        }
        warnings.extend(Warning::of_flags(lines));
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
        Flag::Broad => pole.damping > 30.0 * typical,
    };
    Flag::ALL.into_iter().filter(applies).collect()
}
