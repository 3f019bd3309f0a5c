//! The searches for the least-squares optimum: unaided, with prior knowledge, and over a series.

pub(crate) mod auto;
pub(crate) mod constrained;
pub(crate) mod offset;
pub(crate) mod section;
pub(crate) mod shaped;
pub(crate) mod shared;
pub(crate) mod spoilt;

use num_complex::Complex64;

use crate::Error;
use crate::data::Signal;
use crate::data::fourier::Fourier;
use crate::data::range::Interval;
use crate::model::pole::Term;
use crate::result::phase::Trend;
use crate::settings::{LineShape, Settings};
use section::Section;

/// The progress when the Lorentzian lines are found. It is rough.
const LORENTZIAN_PROGRESS: f64 = 0.5;
/// Points that were left out without being spoilt are taken back if the lines have lost this share over them.
const EXTRAPOLATED: f64 = 0.05;
/// Beyond this share, which is that of one decay time, the signal has not outlived them, spoilt or not.
const OUTLIVED: f64 = 0.63;

/// The automatic fit of the `intervals`: Lorentzian lines, and shaped ones if those are in doubt.
pub(crate) fn automatic(
    fourier: &Fourier,
    signal: Signal,
    intervals: &[Interval],
    settings: &Settings,
    given: Option<Trend>,
) -> Result<Vec<Section>, Error> {
    let [first, second] = [(0.0, LORENTZIAN_PROGRESS), (LORENTZIAN_PROGRESS, 1.0)]
        .map(|(from, to)| signal.monitor.part(from, to));
    let search = |intervals: &[Interval], skip: Option<usize>| {
        let first_point = skip.unwrap_or_default();
        let part = Signal {
            samples: &signal.samples[first_point..],
            dead_time: signal.dead_time + first_point as f64,
            may_skip: signal.may_skip && skip.is_none(),
            monitor: &first,
            ..signal
        };
        let mut sections = auto::fit(fourier, part, intervals, settings.lines)?;
        for section in &mut sections {
            section.skip += first_point;
            section.sort();
            if section.is_whole() && settings.lines.is_none() {
                section.separate_offset(fourier);
            }
        }
        Ok::<_, Error>(sections)
    };
    let lorentzian = |intervals: &[Interval]| {
        let mut sections = search(intervals, None)?;
        while let Some(skip) = fewer_skipped(signal, &sections[0]) {
            sections = search(intervals, Some(skip))?;
        }
        Ok::<_, Error>(sections)
    };
    let mut sections = lorentzian(intervals)?;
    if settings.lines.is_some() || settings.line_shape == LineShape::Lorentzian {
        return Ok(sections);
    }
    if !sections
        .iter()
        .any(|section| shaped::is_doubtful(fourier, section) || section.may_hold_offset())
    {
        return Ok(sections);
    }
    // The shape and the offset belong to the whole spectrum.
    if !sections[0].is_whole() {
        sections = lorentzian(&[Interval::ALL])?;
        sections[0].intervals = intervals.to_vec();
    }
    let signal = Signal {
        monitor: &second,
        ..signal
    };
    sections
        .into_iter()
        .map(|section| shaped::improve(fourier, signal, section, given))
        .collect()
}

/// The number of spoilt points, if `section` has left out more and with them a part of its signal.
fn fewer_skipped(signal: Signal, section: &Section) -> Option<usize> {
    if section.skip == 0 || section.lost_share() < EXTRAPOLATED && !section.terms.is_empty() {
        return None;
    }
    let left = |(n, x): (usize, &Complex64)| {
        let at = |term: &Term| {
            term.amplitude * (term.pole.exponent() * (signal.dead_time + n as f64)).exp()
        };
        x - section.offset - section.terms.iter().map(at).sum::<Complex64>()
    };
    let early = signal.samples.iter().take(section.skip + spoilt::WITNESSES);
    let residual: Vec<Complex64> = early.enumerate().map(left).collect();
    let (terms, variance) = (&section.terms, section.noise.variance);
    let spoilt = spoilt::count(&residual, terms, signal.dead_time, variance, section.skip);
    let most = if section.lost_share() > OUTLIVED {
        section.skip / 2
    } else {
        section.skip
    };
    Some(spoilt.min(most)).filter(|&skip| skip < section.skip)
}
