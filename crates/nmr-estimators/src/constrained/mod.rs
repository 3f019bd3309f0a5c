//! The fit with prior knowledge: named lines, bounds and ties, as in AMARES, but searched globally.
//!
//! `moves` finds the best minimum within the bounds, `reference` moves a pattern that misses them
//! altogether, and `report` gives errors from the full covariance. A step costs the points times the
//! lines for Lorentzians, and the points times the lines squared with a Gaussian part or weights.
//! Signal that the prior knowledge does not name is not modelled, and draws nearby lines towards it.

mod genetic;
mod model;
mod moves;
mod nearby;
mod reference;
mod report;
mod search;
mod shared;

use evo_core::Monitor;
use nmr_model::Fid;

use crate::Error;
use crate::fourier::Fourier;
use crate::prior::Prior;
use crate::result::Fit;
use crate::settings::{Method, Settings};
use model::Model;
use search::Search;
pub use shared::{fit_shared, fit_shared_monitored};

pub(crate) fn fit(
    fid: &Fid,
    prior: &Prior,
    settings: &Settings,
    monitor: &Monitor,
) -> Result<Fit, Error> {
    let conflict = |with| Err(Error::PriorConflict { with });
    if settings.lines.is_some() {
        return conflict("a number of lines");
    }
    if !settings.regions.is_empty() {
        return conflict("regions");
    }
    let dead_time_s = prior.dead_time_s().unwrap_or(fid.sampling().dead_time_s());
    let fid = &fid.clone().with_dead_time(dead_time_s)?;
    let layout = prior.layout(fid.axis())?;
    let points = fid.samples().len();
    let least = layout.skip_points + layout.variables.len() / 2 + 2;
    if points < least {
        return Err(Error::TooShort { points, least });
    }
    let (fourier, kept) = (Fourier::new(), fid.skip(layout.skip_points)?);
    let mut search = Search::new(Model::new(&layout, &kept, monitor), &fourier, settings.seed);
    let (mut best, generations) = match &settings.method {
        Method::Auto => {
            let mut best = search.first().ok_or(Error::Overflow)?;
            search.rereference(&mut best);
            search.explore(&mut best, &monitor.part(0.3, 1.0));
            (best, Vec::new())
        }
        Method::Ga(ga) => {
            let (lines, generations) = genetic::lines(&search, &kept, ga, settings.seed)?;
            if !settings.refine {
                let untied = genetic::untied(&layout);
                let mut search =
                    Search::new(Model::new(&untied, &kept, monitor), &fourier, settings.seed);
                let own = genetic::project(&mut search, &lines).ok_or(Error::Overflow)?;
                return report::fit(&mut search, &own, fid, settings, generations);
            }
            let start = genetic::start(&search, &lines);
            (
                search.descend(start, 0.0).ok_or(Error::Overflow)?,
                generations,
            )
        }
        _ => return conflict("a method other than auto or ga"),
    };
    search.exchange(&mut best);
    let gain = 1e-6 * search.variance(best.rss);
    let best = search.refine(&best.x, 500, gain).ok_or(Error::Overflow)?;
    report::fit(&mut search, &best, fid, settings, generations)
}
