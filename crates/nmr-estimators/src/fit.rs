//! The entry point: check, scale, estimate, and turn the estimate into a result.

use std::f64::consts::TAU;

use nmr_model::{Fid, Line, LineErrors};
use num_complex::Complex64;

use crate::fourier::Fourier;
use crate::noise::{is_noise, median};
use crate::pole::Term;
use crate::range::{Interval, Range};
use crate::result::{Fit, FittedLine, Integral, Phase};
use crate::section::{Section, Signal};
use crate::settings::{Method, Settings};
use crate::uncertainty::{TermErrors, term_errors};
use crate::warning::{Flag, Warning};
use crate::{Error, auto, direct, integral, phase};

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
    if let Some(lines) = settings
        .lines
        .filter(|lines| !(1..=points / 2).contains(lines))
    {
        return Err(Error::LineCount { lines, points });
    }
    let intervals = |ranges: &[Range]| -> Result<Vec<Interval>, Error> {
        ranges.iter().map(|range| range.interval(fid)).collect()
    };
    let regions = Interval::merged(intervals(&settings.regions)?);
    let regions = (!regions.is_empty()).then_some(regions.as_slice());
    let fitted = regions.unwrap_or(&[Interval::ALL]);
    let windows = intervals(&settings.integrals)?;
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
    };
    let (fourier, mut warnings) = (Fourier::new(), Vec::new());
    let mut sections = match settings.method {
        Method::Auto => auto::fit(&fourier, signal, fitted, settings.lines),
        _ => direct::fit(&fourier, signal, regions, settings, &mut warnings)?,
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
    Ok(report.into_fit(settings, &windows, warnings))
}

/// The samples divided by the largest of them, and that sample.
///
/// Every estimator then sees the same numbers, but for rounding, whatever the FID's scale and phase.
fn normalised(samples: &[Complex64]) -> (Vec<Complex64>, Complex64) {
    let largest = samples
        .iter()
        .copied()
        .max_by(|a, b| a.norm().total_cmp(&b.norm()));
    let unit = largest.filter(|x| x.norm() > 0.0).unwrap_or(Complex64::ONE);
    let (size, turn) = (unit.norm(), Complex64::cis(-unit.arg()));
    (samples.iter().map(|x| x / size * turn).collect(), unit)
}

struct Report<'a> {
    sections: &'a [Section],
    /// What an amplitude of one stands for.
    unit: Complex64,
    dwell_s: f64,
}

impl Report<'_> {
    fn into_fit(
        self,
        settings: &Settings,
        windows: &[Interval],
        mut warnings: Vec<Warning>,
    ) -> Fit {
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
            match &total {
                None => warnings.push(Warning::EmptyIntegral { range }),
                Some(total) if total.variance.is_none() => {
                    warnings.push(Warning::UndeterminedIntegral { range });
                }
                Some(_) => {}
            }
            Integral {
                range,
                amplitude: total.as_ref().map_or(0.0, |total| size * total.amplitude),
                amplitude_sd: total
                    .and_then(|total| total.variance)
                    .map(|v| size * v.sqrt()),
            }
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
            lines,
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
            FittedLine {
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
        for flag in Flag::ALL {
            if let lines @ 1.. = lines
                .iter()
                .filter(|line| line.flags.contains(&flag))
                .count()
            {
                warnings.push(Warning::Flagged { flag, lines });
            }
        }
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
        Flag::Growing => pole.damping < 0.0,
        Flag::Broad => pole.damping > 30.0 * typical,
    };
    Flag::ALL.into_iter().filter(applies).collect()
}
