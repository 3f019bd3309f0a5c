//! From the poles of an estimator to lines: amplitudes by least squares, then refinement if asked.

use std::f64::consts::{PI, TAU};

use evo_core::Monitor;
use num_complex::Complex64;

use super::{Notes, Task};
use crate::Error;
use crate::data::Signal;
use crate::data::fourier::Fourier;
use crate::data::range::Interval;
use crate::error::check_cancelled;
use crate::model::basis::Basis;
use crate::model::lanes::Packed;
use crate::model::lorentzian::Lorentzians;
use crate::model::pole::{Pole, Term};
use crate::model::varpro::{Frame, Limits, StopRule};
use crate::result::Warning;
use crate::search::auto;
use crate::search::section::Section;
use crate::settings::Settings;
use crate::uncertainty::noise::Noise;

/// The most lines that these estimators take on unasked. Their cost grows with the square or cube of it.
const MOST_LINES: usize = 64;

/// The lines by `settings.method`: `None` stands for the whole spectrum.
pub(crate) fn fit(
    fourier: &Fourier,
    signal: Signal,
    regions: Option<&[Interval]>,
    settings: &Settings,
    notes: &mut Notes,
) -> Result<Vec<Section>, Error> {
    // The automatic fit comes first, unless the number of lines in the whole spectrum is given.
    let handover = match regions.is_none() && settings.lines.is_some() {
        true => 0.0,
        false => 0.5,
    };
    let [searching, estimating] =
        [(0.0, handover), (handover, 1.0)].map(|(from, to)| signal.monitor.part(from, to));
    let search = |intervals| {
        auto::fit(
            fourier,
            Signal {
                monitor: &searching,
                ..signal
            },
            intervals,
            None,
        )
    };
    let mut estimator = Estimator {
        settings,
        monitor: estimating.clone(),
        unit: signal.unit,
        notes,
    };
    let Some(regions) = regions else {
        let count = match settings.lines {
            Some(count) => count,
            None => search(&[Interval::ALL])?
                .iter()
                .map(|section| section.terms.len())
                .sum(),
        };
        return Ok(vec![estimator.whole(fourier, signal, count)?]);
    };
    let mut sections = search(regions)?;
    let (mut done, share) = (0.0, 1.0 / regions.len() as f64);
    for section in &mut sections {
        for interval in section.intervals.clone() {
            estimator.monitor = estimating.part(done, done + share);
            estimator.region(fourier, section, interval)?;
            done += share;
        }
    }
    Ok(sections)
}

struct Estimator<'a> {
    settings: &'a Settings,
    monitor: Monitor,
    unit: f64,
    notes: &'a mut Notes,
}

impl Estimator<'_> {
    fn poles(&mut self, samples: &[Complex64], wanted: usize) -> Result<Vec<Pole>, Error> {
        let lines = self
            .settings
            .lines
            .unwrap_or(wanted.min(MOST_LINES).min(samples.len() / 3));
        check_cancelled(&self.monitor)?;
        let task = Task {
            samples,
            unit: self.unit,
            lines,
            seed: self.settings.seed,
            monitor: &self.monitor,
        };
        let roots = match wanted {
            0 => Vec::new(),
            _ => self.settings.method.roots(task, self.notes)?,
        };
        if self.settings.lines.is_none() && roots.len() != wanted {
            let found = roots.len();
            self.notes
                .warnings
                .push(Warning::LineCount { wanted, found });
        }
        Ok(roots.into_iter().map(Pole::from_root).collect())
    }

    /// The lines at `poles`, or refined from there, with the residual and whether it converged.
    fn solve(
        &self,
        frame: &Frame,
        data: &Packed,
        poles: &[Pole],
    ) -> Result<(Vec<Term>, Packed, bool), Error> {
        let terms: Vec<Term> = poles.iter().map(|&pole| Term::free(pole)).collect();
        let stop = StopRule {
            iterations: 200,
            gain: 0.0,
        };
        let solution = match self.settings.refine {
            true => frame.refine(data, &terms, &[], stop),
            false => frame.project(data, &terms, &[]),
        };
        let solution = solution.ok_or(Error::Overflow)?;
        let start = frame.basis.start;
        let terms = solution
            .terms
            .iter()
            .map(|term| term.moved_near(0.0, start));
        Ok((terms.collect(), solution.residual, solution.converged))
    }

    fn whole(&mut self, fourier: &Fourier, signal: Signal, count: usize) -> Result<Section, Error> {
        let points = signal.samples.len();
        let fastest = (100.0 / signal.dead_time.abs()).min(20.0);
        let frame = Frame {
            basis: Lorentzians::series(points, signal.dead_time),
            background: Vec::new(),
            limits: Limits {
                damping: (0.0, fastest),
                omega: (f64::NEG_INFINITY, f64::INFINITY),
            },
            monitor: self.monitor.silent(),
        };
        let mut poles = self.poles(signal.samples, count)?;
        // Only so far that the powers of a wild root stay within floating point.
        let steepest_growth = -100.0 / (points as f64 + signal.dead_time.abs());
        poles
            .iter_mut()
            .for_each(|pole| pole.damping = pole.damping.clamp(steepest_growth, fastest));
        let (terms, residual, converged) =
            self.solve(&frame, &signal.samples.iter().copied().collect(), &poles)?;
        Ok(Section {
            noise: Noise::of_residual(fourier, &residual.to_vec(), 4 * terms.len()),
            misfit: fourier.forward(residual.to_vec()),
            intervals: vec![Interval::ALL],
            skip: 0,
            offset: Complex64::ZERO,
            shaped: None,
            frame,
            terms,
            residual,
            converged,
        })
    }

    /// Replaces the automatic fit's lines in `interval` by the estimator's. It is given the data less
    /// all that lies outside, so that it spends its rank on the region.
    fn region(
        &mut self,
        fourier: &Fourier,
        section: &mut Section,
        interval: Interval,
    ) -> Result<(), Error> {
        let (inside, outside): (Vec<Term>, Vec<Term>) = section
            .terms
            .iter()
            .partition(|term| interval.contains(term.pole.omega));
        let series = Lorentzians::series(section.points(), section.frame.basis.start);
        let mut cleaned: Packed = fourier
            .inverse(section.misfit.clone())
            .into_iter()
            .collect();
        for term in &inside {
            series.add(&series.function(term.pole), term.amplitude, &mut cleaned);
        }
        let (band, stride) = decimate(&cleaned.to_vec(), interval);
        let wanted = self.settings.lines.unwrap_or(inside.len());
        let poles: Vec<Pole> = (self.poles(&band, wanted)?.into_iter())
            .map(|pole| {
                Pole::new(
                    pole.damping / stride,
                    interval.centre() + pole.omega / stride,
                )
            })
            .map(|pole| section.frame.limits.clamp(pole))
            .collect();

        let mut data = section.residual.clone();
        section.frame.add(&inside, 1.0, &mut data);
        let (terms, residual, converged) = self.solve(&section.frame, &data, &poles)?;
        section.terms = outside.into_iter().chain(terms).collect();
        section.misfit = section.frame.spectrum(fourier, &residual);
        section.residual = residual;
        section.converged = converged;
        Ok(())
    }
}

/// The series with `interval` moved to zero frequency, low-pass filtered and thinned, and the
/// number of old points to a new one.
///
/// Only outputs for which the filter is full are kept. Those are again a sum of damped sinusoids,
/// with the same poles exactly, whatever the filter does to their amplitudes.
fn decimate(samples: &[Complex64], interval: Interval) -> (Vec<Complex64>, f64) {
    let stride = ((PI / interval.width()) as usize)
        .min(samples.len() / 128)
        .max(1);
    let taps = 12 * (stride - 1) + 1;
    let filter: Vec<Complex64> = (0..taps)
        .map(|n| {
            let x = n as f64 - 0.5 * (taps - 1) as f64;
            let angle = PI * x / stride as f64;
            let sinc = if x == 0.0 { 1.0 } else { angle.sin() / angle };
            let turn = TAU * x / (taps + 1) as f64;
            let blackman = 0.42 + 0.5 * turn.cos() + 0.08 * (2.0 * turn).cos();
            Complex64::from_polar(sinc * blackman, -interval.centre() * n as f64)
        })
        .collect();
    let outputs = samples
        .windows(taps)
        .enumerate()
        .step_by(stride)
        .map(|(first, window)| {
            let sum: Complex64 = window.iter().zip(&filter).map(|(x, h)| x * h).sum();
            sum * Complex64::cis(-interval.centre() * first as f64)
        });
    (outputs.collect(), stride as f64)
}
