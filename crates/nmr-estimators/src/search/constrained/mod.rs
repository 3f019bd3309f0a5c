//! The fit with prior knowledge: named lines, bounds and ties, as in AMARES, but searched globally.
//!
//! `moves` finds the best minimum within the bounds, `reference` moves a pattern that misses them
//! altogether. The errors come from the full covariance. A step costs the points times the
//! lines for Lorentzians, and the points times the lines squared with a Gaussian part or weights.
//! Signal that the prior knowledge does not name is not modelled, and draws nearby lines towards it, unless
//! `liquid` takes over. That also gives the lines a shared `shape`.
//!
//! Each tuned constant states what it trades. The data on which they were chosen are not recorded.

mod genetic;
mod liquid;
mod moves;
mod nearby;
mod reference;
mod shape;
mod state;

use evo_core::Monitor;
use nmr_model::Fid;

use crate::Error;
use crate::data::fourier::Fourier;
use crate::model::basis::Basis;
use crate::model::tied::{TiedModel, enveloped_basis};
use crate::prior::Prior;
use crate::result::Fit;
use crate::result::from_tied;
use crate::{Method, Settings};
pub(crate) use state::{LEAST_RIDGE, Minimum, PriorSearch};

/// The last refinement goes on until a step gains less than `FINAL_PRECISION` variances, which is a move by
/// a thousandth of a standard error. It runs once, so it can afford many steps.
const FINAL_STEPS: usize = 500;
const FINAL_PRECISION: f64 = 1e-6;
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
    let kept = &fid.skip(layout.skip_points)?;
    match enveloped_basis(&layout, kept.sampling()) {
        Some(basis) => fit_model(
            TiedModel::new(basis, &layout, kept, monitor),
            fid,
            kept,
            settings,
        ),
        None => fit_model(
            TiedModel::lorentzian(&layout, kept, monitor),
            fid,
            kept,
            settings,
        ),
    }
}

/// `kept` is `fid` without its skipped points.
fn fit_model(
    model: TiedModel<impl Basis>,
    fid: &Fid,
    kept: &Fid,
    settings: &Settings,
) -> Result<Fit, Error> {
    let (layout, monitor, fourier) = (model.layout, model.monitor, Fourier::new());
    let mut search = PriorSearch::new(model, &fourier, settings.seed);
    let (mut best, generations) = match &settings.method {
        Method::Auto => {
            let mut best = search.first().ok_or(Error::Overflow)?;
            search.rereference(&mut best);
            search.explore(&mut best, &monitor.part(FIRST_PROGRESS, 1.0));
            (best, Vec::new())
        }
        Method::Ga(ga) => {
            let (lines, generations) = genetic::lines(&search, kept, ga, settings.seed)?;
            if !settings.refine {
                let untied = genetic::untied(layout);
                let mut search = PriorSearch::new(
                    TiedModel::lorentzian(&untied, kept, monitor),
                    &fourier,
                    settings.seed,
                );
                let own = genetic::project(&mut search, &lines).ok_or(Error::Overflow)?;
                return from_tied::fit(&mut search, &own, fid, settings, generations);
            }
            let start = genetic::start(&search, &lines);
            (
                search.descend(start, 0.0).ok_or(Error::Overflow)?,
                generations,
            )
        }
        _ => {
            return Err(Error::PriorConflict {
                with: "a method other than auto or ga",
            });
        }
    };
    search.exchange(&mut best);
    let gain = FINAL_PRECISION * search.variance(best.rss);
    let best = search
        .refine(&best.x, FINAL_STEPS, gain)
        .ok_or(Error::Overflow)?;
    match liquid::fit(&search, &best, fid, settings)? {
        Some(fit) => Ok(fit),
        None => from_tied::fit(&mut search, &best, fid, settings, generations),
    }
}
