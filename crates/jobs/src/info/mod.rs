//! What each input holds.

mod record;

use std::path::Path;

use nmr_model::Fid;
use signal_io::{Kind, TraceOptions};

pub use self::record::{FidInfo, Info, TraceInfo};
use crate::batch::Batch;
use crate::context::Order;
use crate::error::Result;
use crate::settings::settings;
use crate::{Checked, Context, FidInput, Input, Job, Outcome, Place, Trace, config};

settings! {
    /// How the inputs are read.
    Settings {
        /// What overrides the input's own values.
        pub input: FidInput,
    }
}

impl Job for Settings {
    const COMMAND: &'static str = "info";
    type Record = Info;
    type Summary = ();
}

impl Settings {
    /// Completes these settings with those of the file `config` and the defaults, and checks them.
    pub fn resolve(self, config: Option<&Path>) -> Result<Checked<Self>> {
        Ok(Checked(self.completed(config::load(config)?)))
    }
}

/// The data behind a result.
#[non_exhaustive]
pub enum View<'a> {
    /// The last FID of an input.
    Fid(Place, &'a Fid),
    /// A trace.
    Trace(Place, &'a Trace),
}

/// Describes the FIDs of each input, or each of its traces.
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
    hook: impl Fn(&mut Info, View<'_>) -> Result<T> + Sync,
) -> Result<(Outcome<Settings>, Vec<T>)> {
    let describe = |place: Place, input: &Input, _: &Context| {
        let shown = |mut info: Info, view: View<'_>| hook(&mut info, view).map(|made| (info, made));
        let kind = input.kind()?;
        // A bare table can be either, and a spectral width settles it.
        let fids = (kind == Kind::Fid || settings.input.sw_hz.is_some())
            .then(|| input.fids(&settings.input));
        if let Some(fids) = fids.filter(|fids| kind == Kind::Fid || fids.is_ok()) {
            let fids = fids?;
            let last = fids.fids.last().expect("an input has a FID");
            let result = shown(Info::Fid(FidInfo::new(&fids, last)), View::Fid(place, last))?;
            return Ok(Batch::new(vec![result], fids.sources()));
        }
        let all = input.traces(&TraceOptions::default())?;
        let each = all.traces.iter().enumerate().map(|(index, trace)| {
            let info = Info::Trace(TraceInfo::new(&all, index, kind == Kind::Run));
            shown(
                info,
                View::Trace(place.of_signal(index, all.traces.len()), trace),
            )
        });
        Ok(Batch::new(
            each.collect::<Result<_>>()?,
            all.sources.clone(),
        ))
    };
    let inputs = inputs.iter().map(Input::named);
    Ok(Batch::run(inputs, Order::Parallel, context, describe)?.finish(settings))
}
