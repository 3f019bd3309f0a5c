//! The entry point: check, scale, estimate, and turn the estimate into a result.

use std::f64::consts::TAU;

use nmr_model::{Fid, Line, LineErrors};
use num_complex::Complex64;

use crate::direct::Notes;
use crate::fourier::Fourier;
use crate::noise::{is_noise, median};
use crate::pole::Term;
use crate::range::{Interval, Range};
use crate::result::{Fit, FittedLine, Integral, Phase};
use crate::section::{Section, Signal, normalised};
use crate::settings::{Method, Settings};
use crate::uncertainty::{TermErrors, term_errors};
use crate::warning::{Flag, Warning};
use crate::{Error, auto, constrained, direct, integral, phase};

const LEAST_POINTS: usize = 8;

/// Finds the lines of a FID. No starting values are needed.
///
/// The work is spread over rayon's current pool, and the result does not depend on its size.
///
/// # Errors
/// If the FID has fewer than 8 points, a range misses the spectrum, or the number of lines or the
/// order does not suit the FID. A fit that merely went badly is a result with warnings.
pub fn fit(fid: &Fid, settings: &Settings) -> Result<Fit, Error> {
    let points = fid.samples().len();
    if points < LEAST_POINTS {
        let least = LEAST_POINTS;
        return Err(Error::TooShort { points, least });
    }
    if let Some(prior) = &settings.prior {
        return constrained::fit(fid, prior, settings);
    }
    if let Some(lines) = settings
        .lines
        .filter(|lines| !(1..=points / 2).contains(lines))
    {
        return Err(Error::LineCount { lines, points });
    }
    let regions = Interval::merged(Range::intervals(&settings.regions, fid)?);
    let regions = (!regions.is_empty()).then_some(regions.as_slice());
    let fitted = regions.unwrap_or(&[Interval::ALL]);
    let windows = Range::intervals(&settings.integrals, fid)?;
    for (&window, &range) in windows.iter().zip(&settings.integrals) {
        if !fitted.iter().any(|region| region.covers(window)) {
            return Err(Error::NotFitted { range });
        }
    }

    let (samples, unit) = normalised(fid.samples());
    let dwell_s = fid.sampling().dwell_s();
    let signal = Signal {
        samples: &samples,
        dead_time: fid.sampling().dead_time_s() / dwell_s,
        unit: unit.norm(),
    };
    let (fourier, mut notes) = (Fourier::new(), Notes::default());
    let mut sections = match settings.method {
        Method::Auto => auto::fit(&fourier, signal, fitted, settings.lines),
        _ => direct::fit(&fourier, signal, regions, settings, &mut notes)?,
    };
    for section in &mut sections {
        section
            .terms
            .sort_by(|a, b| a.pole.omega.total_cmp(&b.pole.omega));
    }
    let report = Report {
        sections: &sections,
        unit,
        dwell_s,
    };
    Ok(report.into_fit(settings, &windows, notes))
}

struct Report<'a> {
    sections: &'a [Section],
    /// What an amplitude of one stands for.
    unit: Complex64,
    dwell_s: f64,
}

impl Report<'_> {
    fn into_fit(self, settings: &Settings, windows: &[Interval], notes: Notes) -> Fit {
        let Notes {
            mut warnings,
            generations,
        } = notes;
        let size = self.unit.norm();
        let first = &self.sections[0];
        let lines: Vec<FittedLine> = self.sections.iter().flat_map(|s| self.lines(s)).collect();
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
        let typical = median(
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
            .any(|s| s.terms.iter().any(|t| t.held && s.reports(t)))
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
        held,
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
        Flag::Unresolved => overlap > 0.5 && held || overlap > 0.3 && vague,
        Flag::Undetermined => [sd.modulus, sd.argument, sd.damping, sd.omega].contains(&None),
        Flag::AtBound => pole.damping == least || pole.damping == most,
        Flag::Weak => {
            !held && overlap <= 0.3 && sd.modulus.is_some_and(|sd| amplitude.norm() < 2.0 * sd)
        }
        Flag::Growing => pole.damping < 0.0,
        Flag::Broad => pole.damping > 30.0 * typical,
    };
    Flag::ALL.into_iter().filter(applies).collect()
}
