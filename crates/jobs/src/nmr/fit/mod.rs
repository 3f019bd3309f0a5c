//! The lines of every FID of every input, and the series that they form.
//!
//! [`run`] does it all. An engine that spreads the work itself calls [`Selected::new`] for each input,
//! [`fit_fid`] for each FID and [`assemble`] once, and gets the same outcome.

mod chemistry;
mod courses;
mod ga;
mod method;
mod monte_carlo;
mod phase;
mod prepare;
mod prior;
mod record;
mod rising_end;
mod selected;
mod selection;
mod series;
mod settings;
mod shape;
mod signs;
mod single;

use nmr_estimators::Fit;
use nmr_model::Fid;
use serde::{Deserialize, Serialize};

pub use self::ga::GaOptions;
pub use self::method::{Constraint, Direction, IqmlOptions, LineShape, Method, Start};
pub use self::monte_carlo::{LineSpread, SumSpread};
pub use self::phase::GivenPhase;
pub use self::prepare::{CombinedRecord, RecordingRecord};
pub use self::prior::Shape;
pub use self::record::{
    FitRecord, FlaggedLine, GroupRecord, IntegralRecord, PeakRecord, PhaseRecord,
};
pub use self::selected::Selected;
pub use self::selection::Selection;
pub use self::series::{NamedCurve, Series};
pub use self::settings::{Settings, Show};
pub use self::shape::{BaselineRecord, ShapeRecord};
pub use self::single::{Fitted, fit_fid};
use crate::batch::Batch;
use crate::context::Order;
use crate::error::Result;
use crate::{Checked, Context, Input, Job, Message, Outcome, Place};

/// The share of a series' progress that its separate fits take, before the shared one. It only steers the estimate.
const SEPARATE_SHARE: f64 = 0.7;

impl Job for Settings {
    const COMMAND: &'static str = "nmr fit";
    type Record = FitRecord;
    type Summary = Summary;
}

/// What is said of all fits together.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// One for each input with several FIDs, and one for all the others if they are of one nucleus.
    pub series: Vec<Series>,
}

/// The data behind a result, which does not have its columns and signs yet.
#[non_exhaustive]
pub struct View<'a> {
    /// Where it is in the batch.
    pub place: Place,
    /// As it was fitted.
    pub fid: &'a Fid,
    /// As the estimator gave it.
    pub fit: &'a Fit,
}

/// Fits the FIDs of all inputs.
pub fn run(
    settings: &Checked<Settings>,
    inputs: &[Input],
    context: &Context,
) -> Result<Outcome<Settings>> {
    Ok(run_with(settings, inputs, context, |_, _| Ok(()))?.0)
}

/// Like [`run`], and returns what `hook` makes of each result while its data are in memory.
pub fn run_with<T: Send>(
    settings: &Checked<Settings>,
    inputs: &[Input],
    context: &Context,
    hook: impl Fn(&mut FitRecord, View<'_>) -> Result<T> + Sync,
) -> Result<(Outcome<Settings>, Vec<T>)> {
    let job = |place: Place, input: &Input, context: &Context| {
        let mut selected = Selected::new(settings, input)?;
        let share = if selected.may_share() {
            SEPARATE_SHARE
        } else {
            1.0
        };
        let sample = selected.sample();
        let fit = |fid: &mut Fid, context: &Context| {
            fit_fid(settings, &sample, fid, context)?.hand_back(fid)
        };
        let fits = context
            .part(0.0, share)
            .each(&mut selected.fids, Order::Parallel, fit)?;
        selected.results(fits, settings, place, &context.part(share, 1.0), &hook)
    };
    let batch = Batch::run(
        inputs.iter().map(Input::named),
        Order::Parallel,
        context,
        job,
    )?;
    Ok(with_series(batch, settings, context))
}

/// The outcome of some inputs, each of which comes with what [`fit_fid`] gave for its FIDs, in order.
pub fn assemble(
    settings: &Checked<Settings>,
    parts: Vec<(Selected, Vec<Result<Fitted>>)>,
    context: &Context,
) -> Result<Outcome<Settings>> {
    let names: Vec<_> = parts.iter().map(|part| part.0.input.name.clone()).collect();
    let parts = names.iter().map(AsRef::as_ref).zip(parts);
    let batch = Batch::run(
        parts,
        Order::Parallel,
        context,
        |place, (selected, fits), context| {
            selected.results(fits, settings, place, context, |_, _| Ok(()))
        },
    )?;
    Ok(with_series(batch, settings, context).0)
}

fn with_series<T: Send>(
    batch: Batch<FitRecord, T>,
    settings: &Checked<Settings>,
    context: &Context,
) -> (Outcome<Settings>, Vec<T>) {
    let (mut outcome, made) = batch.finish(settings);
    outcome.summary.series = series::gather(&mut outcome.results);
    for series in &mut outcome.summary.series {
        series.complete(&mut outcome.results, settings, context);
    }
    let lacks_series = settings.curve.is_some() && outcome.summary.series.is_empty();
    if let Some(first) = outcome.results.first_mut().filter(|_| lacks_series) {
        let warning = Message::from("{curve} needs a series of FIDs");
        first.warnings.push(warning.worded(context.wording));
    }
    outcome
        .results
        .iter_mut()
        .for_each(FitRecord::relate_integrals);
    (outcome, made)
}
