//! The fit with prior knowledge: named lines, bounds and ties, as in AMARES, but searched globally.
//!
//! `moves` finds the best minimum within the bounds, `reference` moves a pattern that misses them.
//! The errors come from the full covariance. A step costs the points times the
//! lines for Lorentzians, and the points times the lines squared with a Gaussian part or weights.
//!
//! Where the residual is more than noise, `baseline` adds broad lines, and `dead_time` tries the faults of an
//! acquisition. A narrow signal that the prior knowledge does not name is not modelled, and draws nearby lines
//! towards it, unless `liquid` takes over. That also gives the lines a shared `shape`.
//!
//! Each tuned constant states what it trades. The data on which they were chosen are not recorded.

mod baseline;
mod dead_time;
mod genetic;
mod liquid;
mod moves;
mod nearby;
mod problem;
mod reference;
mod shape;
mod state;

use evo_core::Monitor;
use nmr_model::{Fid, Sampling};

use crate::Error;
use crate::data::fourier::Fourier;
use crate::model::basis::Basis;
use crate::model::enveloped::EnvelopedLines;
use crate::model::lorentzian::Lorentzians;
use crate::model::tied::{TiedModel, enveloped_basis};
use crate::prior::{Layout, Prior};
use crate::result::Fit;
use crate::result::from_tied::{self, Optimum};
use crate::{Ga, Method, Settings};
use problem::Problem;
pub(crate) use state::{LEAST_RIDGE, Minimum, PriorSearch};

/// The progress that is reported once the first minimum is found. It is rough.
const FIRST_PROGRESS: f64 = 0.3;

pub(crate) fn fit(
    fid: &Fid,
    prior: &Prior,
    settings: &Settings,
    monitor: &Monitor,
) -> Result<Fit, Error> {
    if settings.lines.is_some() {
        return Err(Error::PriorConflict {
            with: "a number of lines",
        });
    }
    if !settings.regions.is_empty() {
        return Err(Error::PriorConflict { with: "regions" });
    }
    let dead_time_s = prior.dead_time_s().unwrap_or(fid.sampling().dead_time_s());
    let fid = &fid.clone().with_dead_time(dead_time_s)?;
    let mut layout = prior.layout(fid.axis())?;
    layout.skip_points = settings.skip_points.unwrap_or(layout.skip_points);
    let points = fid.samples().len();
    let least = layout.skip_points + layout.variables.len() / 2 + 2;
    if points < least {
        return Err(Error::TooShort { points, least });
    }
    if settings.fit_dead_time && !dead_time::shows_dead_time(&layout) {
        return Err(Error::DeadTimeUndetermined);
    }
    match enveloped_basis(&layout, fid.skip(layout.skip_points)?.sampling()) {
        Some(basis) => {
            let basis = |sampling| EnvelopedLines {
                sampling,
                ..basis.clone()
            };
            fit_model(&basis, &layout, fid, settings, monitor)
        }
        None => fit_model(&Lorentzians::of_sampling, &layout, fid, settings, monitor),
    }
}

fn fit_model<B: Basis>(
    basis: &dyn Fn(Sampling) -> B,
    layout: &Layout,
    fid: &Fid,
    settings: &Settings,
    monitor: &Monitor,
) -> Result<Fit, Error> {
    let problem = Problem {
        basis,
        fourier: &Fourier::new(),
        monitor,
        seed: settings.seed,
    };
    let with = match (&settings.method, settings.fit_dead_time) {
        (Method::Auto, false) => return at_stated_time(&problem, layout, fid, settings),
        (Method::Auto, true) => return at_fitted_time(&problem, layout, fid, settings),
        (Method::Ga(ga), false) => return by_evolution(&problem, layout, fid, ga, settings),
        (Method::Ga(_), true) => "both the method ga and a fitted dead time",
        _ => "a method other than auto or ga",
    };
    Err(Error::PriorConflict { with })
}

fn at_stated_time(
    problem: &Problem<impl Basis>,
    layout: &Layout,
    fid: &Fid,
    settings: &Settings,
) -> Result<Fit, Error> {
    let progress = &problem.monitor.part(FIRST_PROGRESS, 1.0);
    let plain = problem.thorough(layout.clone(), fid.skip(layout.skip_points)?, progress);
    let plain = plain.ok_or(Error::Overflow)?;
    let of_liquid = liquid::fit(&problem.resume(&plain), &plain.best, fid, settings)?;
    let (mut fit, found) = match of_liquid {
        Some(fit) => (fit, plain),
        None => {
            let found = problem.with_baseline(plain);
            let mut search = problem.resume(&found);
            let fit = from_tied::fit(&mut search, &found.best, fid, settings, Vec::new())?;
            (fit, found)
        }
    };
    if let Some(cause) = problem.likely_cause(layout, &found) {
        fit.warnings.insert(0, cause);
    }
    Ok(fit)
}

fn at_fitted_time(
    problem: &Problem<impl Basis>,
    layout: &Layout,
    fid: &Fid,
    settings: &Settings,
) -> Result<Fit, Error> {
    let plain = problem.at_own_dead_time(layout, &fid.skip(layout.skip_points)?, |_| true);
    let found = problem.with_baseline(plain.ok_or(Error::Overflow)?);
    let found = problem.with_best_dead_time(found);
    let slope = (problem.sensitivity(&found)).ok_or(Error::DeadTimeUndetermined)?;
    let sampling = found.kept.sampling();
    let skipped_s = layout.skip_points as f64 * sampling.dwell_s();
    let fid = &fid
        .clone()
        .with_dead_time(sampling.dead_time_s() - skipped_s)?;
    let search = problem.resume(&found);
    let optimum = Optimum::plain(&search, &found.best);
    let mut fit = from_tied::report(&search, optimum, &slope.information, fid, settings)?;
    fit.dead_time = Some(slope.dead_time(fid));
    if let Some(cause) = problem.likely_cause(layout, &found) {
        fit.warnings.insert(0, cause);
    }
    Ok(fit)
}

fn by_evolution(
    problem: &Problem<impl Basis>,
    layout: &Layout,
    fid: &Fid,
    ga: &Ga,
    settings: &Settings,
) -> Result<Fit, Error> {
    let kept = &fid.skip(layout.skip_points)?;
    let mut search = problem.search(layout, kept);
    let (lines, generations) = genetic::lines(&search, kept, ga, settings.seed)?;
    if !settings.refine {
        let untied = genetic::untied(layout);
        let model = TiedModel::lorentzian(&untied, kept, problem.monitor);
        let mut search = PriorSearch::new(model, problem.fourier, settings.seed);
        let own = genetic::project(&mut search, &lines).ok_or(Error::Overflow)?;
        return from_tied::fit(&mut search, &own, fid, settings, generations);
    }
    let near = search.descend(genetic::start(&search, &lines), 0.0);
    let best = near.and_then(|near| search.finish(near));
    let best = best.ok_or(Error::Overflow)?;
    from_tied::fit(&mut search, &best, fid, settings, generations)
}
