//! FIDs whose lines are known.

mod record;
mod settings;

use nmr_model::{Fid, simulate};

pub use self::record::Truth;
pub use self::settings::{LineSettings, Settings};
use crate::context::Order;
use crate::error::Result;
use crate::{Checked, Context, Job, Outcome};

impl Job for Settings {
    const COMMAND: &'static str = "nmr simulate";
    type Record = Truth;
    type Summary = ();
}

/// The true lines and their bounds, as one result.
pub fn run(settings: &Checked<Settings>, context: &Context) -> Result<Outcome<Settings>> {
    context.guard(|| {
        let truth = Truth::new(settings.path.as_deref(), &settings.plan()?);
        let truth = truth.map_err(|error| settings.refusal(error.into()))?;
        Ok(Outcome::new(settings, vec![truth], Vec::new()))
    })
}

/// Simulates each FID, and returns what `hook` makes of it and its number.
pub fn realizations<T: Send>(
    settings: &Checked<Settings>,
    context: &Context,
    hook: impl Fn(usize, Fid) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let plan = settings.plan()?;
    let each = context.each(0..plan.realizations, Order::Parallel, |index, _| {
        let seed = realization_seed(settings.seed, index);
        let fid = simulate(&plan.lines, plan.sampling, plan.noise_sd, seed)?;
        hook(index, plan.axis.into_iter().fold(fid, Fid::with_axis))
    })?;
    each.into_iter().collect()
}

/// The odd multiplier sets neighbouring seeds far apart, so that their runs share no realization.
fn realization_seed(seed: u64, index: usize) -> u64 {
    let first = seed.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    first.wrapping_add(index as u64)
}
