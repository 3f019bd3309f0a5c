//! The entry point: check, scale, estimate, and turn the estimate into a result.

use evo_core::Monitor;
use nmr_model::Fid;

use crate::Error;
use crate::data::fourier::Fourier;
use crate::data::range::{Interval, Range};
use crate::data::{Signal, normalised};
use crate::error::{check_cancelled, monitored};
use crate::methods::{Method, Notes, driver};
use crate::result::Fit;
use crate::result::from_sections::{Report, Units};
use crate::result::phase::Trend;
use crate::search::section::Section;
use crate::search::{self, constrained};
use crate::settings::Settings;

const LEAST_POINTS: usize = 8;
/// The progress when the lines are found, and their errors remain.
const SEARCH_PROGRESS: f64 = 0.95;

/// Finds the lines of a FID. No starting values are needed.
///
/// The work is spread over rayon's current pool, and the result does not depend on its size.
///
/// # Errors
/// If the FID has fewer than 8 points, a range misses the spectrum, or the number of lines or the
/// order does not suit the FID. A fit that merely went badly is a result with warnings.
pub fn fit(fid: &Fid, settings: &Settings) -> Result<Fit, Error> {
    fit_monitored(fid, settings, &Monitor::default())
}

/// As [`fit`], with a `monitor` that can cancel it and hears its progress.
///
/// # Errors
/// As for [`fit`], and [`Error::Cancelled`].
pub fn fit_monitored(fid: &Fid, settings: &Settings, monitor: &Monitor) -> Result<Fit, Error> {
    monitored(monitor, || {
        estimate(fid, settings, &monitor.part(0.0, SEARCH_PROGRESS))
    })
}

pub(crate) fn estimate(fid: &Fid, settings: &Settings, monitor: &Monitor) -> Result<Fit, Error> {
    let skip = settings.skip_points.unwrap_or_default();
    let (points, least) = (fid.samples().len(), skip.saturating_add(LEAST_POINTS));
    if points < least {
        return Err(Error::TooShort { points, least });
    }
    if let Some(phase_deg) = settings
        .phase_deg
        .filter(|phase| !phase.iter().all(|x| x.is_finite()))
    {
        return Err(Error::Phase { phase_deg });
    }
    if let Some(prior) = &settings.prior {
        return constrained::fit(fid, prior, settings, monitor);
    }
    if settings.fit_dead_time {
        return Err(Error::DeadTimeUndetermined);
    }
    let points = points - skip;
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

    let (samples, unit) = normalised(&fid.samples()[skip..]);
    let dwell_s = fid.sampling().dwell_s();
    let signal = Signal {
        samples: &samples,
        dead_time: fid.sampling().time_s(skip) / dwell_s,
        unit: unit.norm(),
        may_skip: settings.skip_points.map_or(points, |_| 0),
        monitor,
    };
    let (fourier, mut notes) = (Fourier::new(), Notes::default());
    let mut sections = match settings.method {
        Method::Auto => {
            let given = settings.phase_deg.map(|phase| Trend::given(phase, unit));
            search::automatic(&fourier, signal, fitted, settings, given)?
        }
        _ => driver::fit(&fourier, signal, regions, settings, &mut notes)?,
    };
    monitor.report(1.0);
    check_cancelled(monitor)?;
    sections.iter_mut().for_each(Section::sort);
    let report = Report {
        fourier: &fourier,
        fid,
        settings,
        sections: &sections,
        monitor,
        units: Units {
            amplitude: unit,
            dwell_s,
        },
    };
    Ok(report.into_fit(&windows, notes))
}
