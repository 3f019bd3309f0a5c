//! One set of columns for all FIDs of a series.
//!
//! The series' first principal component has the lines that the FIDs share, at a far better ratio of
//! signal to noise. Its automatic fit gives each column its lines, whatever their shape. Each FID then
//! has only an amplitude and a phase for each column, and a shift and a broadening where the series shows
//! that they change. Weak peaks are thus measured in every FID, and strong ones more precisely.

mod check;
mod column;
mod drift;
mod loss;
mod problem;
mod reference;
mod report;
mod signal;

use std::sync::atomic::{AtomicUsize, Ordering};

use evo_core::Monitor;
use nmr_model::Fid;
use rayon::prelude::*;

use crate::data::fourier::Fourier;
use crate::error::{Error, monitored};
use crate::result::Fit;
use crate::settings::Settings;
use column::Column;
use drift::Aligned;
use loss::Loss;
use problem::{Solution, Templates};
use report::Report;
use signal::Peaks;

/// Beyond this many columns, a FID would take longer than its own automatic fit by far.
const MOST_COLUMNS: usize = 200;
/// The progress that is reported once the principal component is fitted, and after each FID's fits by peaks,
/// by signals and with settled shapes. It is rough.
const REFERENCE_PROGRESS: f64 = 0.2;
const PEAKS_PROGRESS: f64 = 0.55;
const TRIAL_PROGRESS: f64 = 0.7;
const SETTLED_PROGRESS: f64 = 0.9;

/// Fits all `fids` with the same peaks, named `1`, `2`, … by falling frequency. `separate` holds their
/// own automatic fits, by the same `settings`, though for them [`Signals::Peaks`](crate::Signals::Peaks) will do.
///
/// If the settings ask for signals, a whole multiplet is one peak, humps are left in the baseline, and each
/// result has a signal for each of its peaks.
///
/// The result is `None` if that does not suit them: if they differ in their sampling, the settings have
/// regions or prior knowledge, or the shared peaks describe them much worse than their own do. Peaks that
/// drift apart by more than their width should be matched instead. Each peak's amplitude is checked against
/// the area under it, as an integral is. Where that replaces it, it is not the sum of the peak's lines.
///
/// # Errors
/// As for [`fit`](crate::fit()).
pub fn fit_shared(
    fids: &[Fid],
    separate: &[Fit],
    settings: &Settings,
) -> Result<Option<Vec<Fit>>, Error> {
    fit_shared_monitored(fids, separate, settings, &Monitor::default())
}

/// As [`fit_shared`], with a `monitor` that can cancel it and hears its progress.
///
/// # Errors
/// As for [`fit_shared`], and [`Error::Cancelled`].
pub fn fit_shared_monitored(
    fids: &[Fid],
    separate: &[Fit],
    settings: &Settings,
    monitor: &Monitor,
) -> Result<Option<Vec<Fit>>, Error> {
    monitored(monitor, || fit_series(fids, separate, settings, monitor))
}

fn fit_series(
    fids: &[Fid],
    separate: &[Fit],
    settings: &Settings,
    monitor: &Monitor,
) -> Result<Option<Vec<Fit>>, Error> {
    let is_alike = fids.len() == separate.len()
        && fids
            .windows(2)
            .all(|pair| pair[0].sampling() == pair[1].sampling());
    if fids.len() < 2 || !is_alike || settings.prior.is_some() || !settings.regions.is_empty() {
        return Ok(None);
    }
    let aligned = Aligned::new(fids, separate, monitor)?;
    let reference = reference::fit(
        &aligned.principal,
        fids,
        separate,
        settings,
        &monitor.part(0.0, REFERENCE_PROGRESS),
    )?;
    let skip = reference.skipped_points;
    let sampling = fids[0].sampling();
    let bin_hz = sampling.sw_hz() / sampling.points() as f64;
    let (columns, humps) = column::of_series(&reference, separate, bin_hz);
    if !(1..=MOST_COLUMNS).contains(&columns.len()) {
        return Ok(None);
    }
    let mut background = [column::background(&reference, separate), humps].concat();
    let solve_over =
        |background: &[Column], columns: &[Column], monitor: &Monitor| -> Option<Vec<Solution>> {
            let templates = Templates::new([columns, background].concat(), sampling, skip);
            let solved = AtomicUsize::new(0);
            let solve = |(fid, own, &drift_hz): (&Fid, &Fit, &f64)| {
                let solution =
                    templates.solve(&fid.samples()[skip..], own.noise_sd, drift_hz, monitor)?;
                let done = solved.fetch_add(1, Ordering::Relaxed) + 1;
                monitor.report(done as f64 / fids.len() as f64);
                Some(solution)
            };
            (fids, separate, &aligned.drifts_hz)
                .into_par_iter()
                .map(solve)
                .collect()
        };
    let first = monitor.part(REFERENCE_PROGRESS, PEAKS_PROGRESS);
    let Some(trial) = solve_over(&background, &columns, &first) else {
        return Ok(None);
    };
    let peaks = Peaks {
        columns: &columns,
        trial: &trial,
        bin_hz,
    };
    let (signals, interference) = peaks.gathered(&reference);
    background.extend(interference);
    let solve_all =
        |columns: &[Column], monitor: &Monitor| solve_over(&background, columns, monitor);
    // Columns that are as many as before are the same ones.
    let trial = match signals.len() == columns.len() {
        true => Some(trial),
        false => solve_all(&signals, &monitor.part(PEAKS_PROGRESS, TRIAL_PROGRESS)),
    };
    let Some(trial) = trial else {
        return Ok(None);
    };
    let (fourier, mut columns) = (Fourier::new(), column::settled(signals, &trial));
    let Some(mut solutions) = solve_all(&columns, &monitor.part(TRIAL_PROGRESS, SETTLED_PROGRESS))
    else {
        return Ok(None);
    };
    let mut loss = Loss::new(&fourier, fids, separate, &solutions);
    let fewer = loss.join_inseparable(&columns);
    if fewer.len() < columns.len() {
        let Some(again) = solve_all(&fewer, &monitor.part(SETTLED_PROGRESS, 1.0)) else {
            return Ok(None);
        };
        loss = Loss::new(&fourier, fids, separate, &again);
        (columns, solutions) = (fewer, again);
    }
    if !loss.is_tolerable(&columns, &solutions) {
        return Ok(None);
    }
    let report = Report {
        fourier: &fourier,
        settings,
        reference: &reference,
        columns: &columns,
        background: &background,
    };
    let fits = (fids, separate, &solutions).into_par_iter();
    fits.map(|(fid, own, solution)| report.fit(fid, own, solution).map(Some))
        .collect()
}
