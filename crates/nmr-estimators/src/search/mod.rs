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
/// Receivers seldom spoil more than this many points.
pub(crate) const USUALLY_SPOILT: usize = 4;
/// The first stage leaves out more only if its lines lose less than this share of their amplitude over them.
const LITTLE_LOST: f64 = 0.1;
/// It leaves out none if they lose more than this.
const MOSTLY_LOST: f64 = 0.9;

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
    let skipping = |intervals: &[Interval], may_skip: usize| {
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
    let lorentzian = |intervals: &[Interval]| {
        let mut sections = skipping(intervals, signal.may_skip)?;
        for (most, share) in [(USUALLY_SPOILT, LITTLE_LOST), (0, MOSTLY_LOST)] {
            if sections.iter().any(|section| {
                section.skip > most && (section.terms.is_empty() || section.lost_share() > share)
            }) {
                sections = skipping(intervals, most)?;
            }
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
