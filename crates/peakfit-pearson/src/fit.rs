//! The entry point: check, scale, search, and turn what was found into a result.

use evo_core::Monitor;

use crate::least_squares::SearchSpace;
use crate::prepare::{Scaling, noise};
use crate::result::{Fit, assemble};
use crate::scan::Scan;
use crate::settings::{Method, Settings};
use crate::{Error, paper, search};

const LEAST_POINTS: usize = 8;
/// The part of the progress that the search reports. The rest is for the errors.
const SEARCH_SHARE: f64 = 0.95;

/// Decomposes a scan into peaks on a baseline. No starting values are needed.
///
/// The sections of a long scan are spread over rayon's current pool, and the result does not depend
/// on its size.
///
/// # Errors
/// If the settings are invalid, or the scan has fewer than 8 points or than the fit has parameters. A
/// fit that merely went badly is a result with warnings.
pub fn fit(scan: &Scan, settings: &Settings) -> Result<Fit, Error> {
    fit_monitored(scan, settings, &Monitor::default())
}

/// Like [`fit`], with a `monitor` that hears the progress and can cancel the work.
///
/// # Errors
/// As for [`fit`], and [`Error::Cancelled`].
pub fn fit_monitored(scan: &Scan, settings: &Settings, monitor: &Monitor) -> Result<Fit, Error> {
    run(scan, settings, None, monitor)
}

/// Like [`fit`], for one scan of a series: the peaks of `neighbour` start one lineage of the search,
/// and the others start afresh, so that a wrong or outdated neighbour does no harm. Only
/// [`Method::Auto`] makes use of the neighbour.
///
/// # Errors
/// As for [`fit`].
pub fn fit_from(scan: &Scan, settings: &Settings, neighbour: &Fit) -> Result<Fit, Error> {
    fit_from_monitored(scan, settings, neighbour, &Monitor::default())
}

/// Like [`fit_from`], with a `monitor` that hears the progress and can cancel the work.
///
/// # Errors
/// As for [`fit_monitored`].
pub fn fit_from_monitored(
    scan: &Scan,
    settings: &Settings,
    neighbour: &Fit,
    monitor: &Monitor,
) -> Result<Fit, Error> {
    run(scan, settings, Some(neighbour), monitor)
}

fn run(
    scan: &Scan,
    settings: &Settings,
    neighbour: Option<&Fit>,
    monitor: &Monitor,
) -> Result<Fit, Error> {
    let outcome = decompose(scan, settings, neighbour, monitor.part(0.0, SEARCH_SHARE));
    // Cancelled stages end with whatever they have, which is neither a result nor a failure.
    if monitor.is_cancelled() {
        return Err(Error::Cancelled);
    }
    outcome.inspect(|_| monitor.report(1.0))
}

fn decompose(
    scan: &Scan,
    settings: &Settings,
    neighbour: Option<&Fit>,
    monitor: Monitor,
) -> Result<Fit, Error> {
    settings.check()?;
    let points = scan.x().chunk_by(|a, b| a == b).count();
    let peaks = settings
        .model
        .as_ref()
        .map(|model| model.peaks.len())
        .or(settings.peaks);
    let terms = settings.baseline.options((0.0, 1.0))[0].parameters();
    let least = peaks
        .unwrap_or(0)
        .saturating_mul(settings.shape.parameters() + 1)
        .saturating_add(terms + 1)
        .max(LEAST_POINTS);
    if points < least {
        return Err(Error::TooShort { points, least });
    }
    let (scaling, free) = Scaling::new(scan, settings)?;
    let named = settings
        .model
        .as_ref()
        .map(|model| model.map(&scaling, &free.limits))
        .transpose()?;
    let space = SearchSpace {
        named: named.as_ref().map(|named| &named.0),
        monitor,
        ..free
    };
    let inherited =
        neighbour.and_then(|neighbour| neighbour.lines_in(&scaling, settings.model.as_ref()));
    let hint = inherited.or(named.as_ref().map(|named| named.1.clone()));
    let variances = noise::variances(
        &space.data.rounded(),
        f64::from((-scaling.offset / scaling.unit) as f32),
    );
    let mut generations = Vec::new();
    let pieces = match settings.method {
        Method::Auto => search::fit(&space, &variances, settings, hint).ok_or(Error::Overflow)?,
        Method::Genetic(genetic) => {
            let piece;
            (piece, generations) = paper::genetic(&scaling, &space, &variances, settings, genetic)?;
            vec![piece]
        }
        Method::Local(detector) => vec![paper::local(&space, &variances, settings, detector)?],
    };
    let fit =
        assemble(scan, &scaling, &space, &pieces, &variances, settings).ok_or(Error::Overflow)?;
    Ok(Fit { generations, ..fit })
}
