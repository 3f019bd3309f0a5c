//! The searches for the least-squares optimum: unaided, with prior knowledge, and over a series.

pub(crate) mod auto;
pub(crate) mod constrained;
pub(crate) mod offset;
pub(crate) mod section;
pub(crate) mod shaped;
pub(crate) mod shared;

use crate::Error;
use crate::data::Signal;
use crate::data::fourier::Fourier;
use crate::data::range::Interval;
use crate::result::phase::Trend;
use crate::settings::{LineShape, Settings};
use section::Section;

/// The progress when the Lorentzian lines are found. It is rough.
const LORENTZIAN_PROGRESS: f64 = 0.5;
/// Lorentzian lines are fitted again with all points if the tallest has decayed by more than this exponent
/// over those that were left out.
const OUTLIVED: f64 = 1.0;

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
    let lorentzian = |intervals: &[Interval], may_skip: bool| {
        let mut sections = auto::fit(
            fourier,
            Signal {
                monitor: &first,
                may_skip,
                ..signal
            },
            intervals,
            settings.lines,
        )?;
        for section in &mut sections {
            section.sort();
            if section.is_whole() && settings.lines.is_none() {
                section.separate_offset(fourier);
            }
        }
        Ok::<_, Error>(sections)
    };
    let mut sections = lorentzian(intervals, signal.may_skip)?;
    if settings.lines.is_some() || settings.line_shape == LineShape::Lorentzian {
        return match sections.iter().any(is_extrapolated) {
            true => lorentzian(intervals, false),
            false => Ok(sections),
        };
    }
    if !sections
        .iter()
        .any(|section| shaped::is_doubtful(fourier, section) || section.may_hold_offset())
    {
        return Ok(sections);
    }
    // The shape and the offset belong to the whole spectrum.
    if !sections[0].is_whole() {
        sections = lorentzian(&[Interval::ALL], signal.may_skip)?;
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

/// Whether the signal has not outlived the points that were left out.
fn is_extrapolated(section: &Section) -> bool {
    let tallest = section.terms.iter().max_by(|a, b| {
        a.height(section.points())
            .total_cmp(&b.height(section.points()))
    });
    section.skip > 0
        && tallest.is_none_or(|term| term.pole.damping * section.skip as f64 > OUTLIVED)
}
