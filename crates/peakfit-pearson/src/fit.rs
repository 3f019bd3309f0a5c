//! The entry point: check, scale, search, and turn what was found into a result.

use evo_core::Monitor;

use crate::least_squares::SearchSpace;
use crate::prepare::{Data, Scaling, errors, noise};
use crate::result::{Fit, Warning, assemble};
use crate::scan::Scan;
use crate::settings::{Baseline, Method, Settings, Weights};
use crate::shape::Shape;
use crate::{Error, paper, search, whole};

const LEAST_POINTS: usize = 8;
/// The part of the progress that the search reports. The rest is for the errors.
const SEARCH_SHARE: f64 = 0.95;
/// The data show a doublet if it lowers Schwarz's criterion by this much, which counts as strong evidence.
const DOUBLET_GAIN: f64 = 10.0;
/// A baseline is far under the data if it is below their least by this part of their range.
const FAR_UNDER: f64 = 0.5;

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
    if whole::is_allowed(settings) {
        return without_strays(scan, settings, neighbour, monitor);
    }
    let (scaling, free, variances) = prepared(scan, settings)?;
    searched(
        scan,
        (scaling, free, &variances),
        settings,
        neighbour,
        monitor,
    )
}

/// Sets a cliff of solvent and spikes aside, and fits the rest as a whole trace unless it is a crowded region.
fn without_strays(
    all: &Scan,
    settings: &Settings,
    neighbour: Option<&Fit>,
    monitor: Monitor,
) -> Result<Fit, Error> {
    let foot = if settings.baseline == Baseline::Shirley {
        0
    } else {
        whole::cliff(all.y())
    };
    let scan = all.between(all.x()[foot], f64::INFINITY);
    let (mut scaling, mut free, mut variances) = prepared(&scan, settings)?;
    let spikes: Vec<f64> = whole::spikes(&free.data, &variances, &monitor)
        .into_iter()
        .map(|i| scan.x()[i])
        .collect();
    let scan = &scan.only(|x| {
        spikes
            .binary_search_by(|spike| spike.total_cmp(&x))
            .is_err()
    });
    if !spikes.is_empty() {
        (scaling, free, variances) = prepared(scan, settings)?;
    }
    let own = Settings {
        baseline: if foot > 0 {
            Baseline::Smooth
        } else {
            settings.baseline
        },
        ..settings.clone()
    };
    let mut fit = match whole::fit(&scaling, &free.data, &variances, &own, &monitor) {
        Some(fit) => fit,
        None => searched(
            scan,
            (scaling, free, &variances),
            settings,
            neighbour,
            monitor,
        )?,
    };
    fit.baseline
        .splice(..0, whole::along(&all.x()[..=foot], &all.y()[..=foot]));
    fit.warnings
        .extend((!spikes.is_empty()).then_some(Warning::Spikes {
            count: spikes.len(),
        }));
    Ok(Fit { spikes, ..fit })
}

/// The scan without its units, and the variances of its weighted points.
fn prepared(
    scan: &Scan,
    settings: &Settings,
) -> Result<(Scaling, SearchSpace<'static>, Vec<f64>), Error> {
    let (scaling, free) = Scaling::new(scan, settings)?;
    let zero = f64::from((-scaling.offset / scaling.unit) as f32);
    let variances = noise::variances(&free.data.rounded(), zero);
    Ok((scaling, free, variances))
}

/// The global search, or one of the paper's methods.
fn searched(
    scan: &Scan,
    (scaling, free, variances): (Scaling, SearchSpace, &[f64]),
    settings: &Settings,
    neighbour: Option<&Fit>,
    monitor: Monitor,
) -> Result<Fit, Error> {
    if let (None, Some(doublet)) = (settings.doublet, settings.possible_doublet) {
        let with = |doublet, from: f64| {
            let own = Settings {
                doublet,
                possible_doublet: None,
                ..settings.clone()
            };
            let (scaling, free) = Scaling::new(scan, &own)?;
            searched(
                scan,
                (scaling, free, variances),
                &own,
                neighbour,
                monitor.part(from, from + 0.5),
            )
        };
        let (single, double) = (with(None, 0.0)?, with(Some(doublet), 0.5)?);
        let shows = surprise(&double, scan) < surprise(&single, scan) - DOUBLET_GAIN;
        return Ok(if shows { double } else { single });
    }
    if settings.baseline == Baseline::Shirley {
        return on_step(
            scan,
            (&scaling, &free.data, variances),
            settings,
            neighbour,
            &monitor,
        );
    }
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
    let mut generations = Vec::new();
    let pieces = match settings.method {
        Method::Auto => search::fit(&space, variances, settings, hint).ok_or(Error::Overflow)?,
        Method::Genetic(genetic) => {
            let piece;
            (piece, generations) = paper::genetic(&scaling, &space, variances, settings, genetic)?;
            vec![piece]
        }
        Method::Local(detector) => vec![paper::local(&space, variances, settings, detector)?],
    };
    let fit =
        assemble(scan, &scaling, &space, &pieces, variances, settings).ok_or(Error::Overflow)?;
    let shape = if fit.shape == Shape::Auto {
        Shape::Pearson
    } else {
        fit.shape
    };
    let mut fit = Fit {
        generations,
        shape,
        ..fit
    }
    .with_plain_areas(scan);
    let dives = |&x: &f64| fit.baseline_at(x) < scaling.offset - FAR_UNDER * scaling.unit;
    if scan.x().iter().any(dives) {
        fit.warnings.push(Warning::BaselineUnderData);
    }
    Ok(fit)
}

/// Schwarz's criterion, by which fits with different numbers of peaks compare. Less is better.
fn surprise(fit: &Fit, scan: &Scan) -> f64 {
    let points = scan.x().len() as f64;
    let parameters = fit.peaks.len() * (fit.shape.parameters() + 1);
    points * fit.chi_square.unwrap_or(fit.rss).ln() + parameters as f64 * points.ln()
}

/// The search on Shirley's background, which is found in turns with the peaks. Each search fits a constant
/// as well, so that the errors include the background's level.
fn on_step(
    scan: &Scan,
    (scaling, data, variances): (&Scaling, &Data, &[f64]),
    settings: &Settings,
    neighbour: Option<&Fit>,
    monitor: &Monitor,
) -> Result<Fit, Error> {
    const TURNS: usize = 3;
    let level = Settings {
        baseline: Baseline::Polynomial(0),
        ..settings.clone()
    };
    let turn = |before: Option<&Fit>, k: usize| -> Result<Fit, Error> {
        let peaks = |x: &[f64]| {
            let x: Vec<f64> = x
                .iter()
                .map(|x| scaling.profile.origin + scaling.profile.span * x)
                .collect();
            before.map_or(vec![0.0; x.len()], |fit| {
                let each = fit.curve(&x).into_iter().zip(&x);
                each.map(|(y, &x)| (y - fit.baseline_at(x)) / scaling.unit)
                    .collect()
            })
        };
        let mut pieces = whole::shirley_under(data, variances, peaks, scaling);
        let step = |x: f64| {
            pieces[pieces
                .partition_point(|piece| piece.from <= x)
                .saturating_sub(1)]
            .at(x)
        };
        let [from, to] = [k, k + 1].map(|k| k as f64 / TURNS as f64);
        let rest = scan.less(step, errors(scan, settings.weights)?);
        let own = Settings {
            weights: if rest.errors().is_some() {
                Weights::Errors
            } else {
                Weights::None
            },
            ..level.clone()
        };
        let fit = decompose(&rest, &own, before.or(neighbour), monitor.part(from, to))?;
        for piece in &mut pieces {
            piece.coefficients[0].value += fit.baseline_at(piece.origin);
        }
        Ok(Fit {
            baseline: pieces,
            continuous_baseline: Some(Baseline::Shirley),
            ..fit
        })
    };
    let fit = (1..TURNS).try_fold(turn(None, 0)?, |fit, k| turn(Some(&fit), k))?;
    Ok(fit.with_plain_areas(scan))
}
