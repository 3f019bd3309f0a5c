//! Every run on the time axis of one of them, and the table of their compounds.

mod anchors;
mod load;
mod method;
mod record;
mod settings;
mod source;
mod table;
mod view;

use chrom_align::{Aligner, Outline, PeakList};
use signal_io::TraceOptions;

use self::anchors::Anchors;
use self::load::{Base, Loaded};
pub use self::method::{Band, EpOptions, Method};
pub use self::record::AlignRecord;
pub use self::settings::{Flexibility, Polarity, Settings};
use self::source::Source;
use self::table::Kept;
pub use self::view::View;
use crate::batch::Batch;
use crate::compounds::{self, Request, Sample, Summary};
use crate::context::Order;
use crate::error::{Explain, Result};
use crate::{Checked, Context, Error, Failure, Input, Job, Outcome, Place};

/// The share of the progress that comparing all runs takes, to choose the base. It only steers the estimate.
const CHOICE_SHARE: f64 = 0.3;
/// The same for matching the compounds.
const TABLE_SHARE: f64 = 0.05;

impl Job for Settings {
    const COMMAND: &'static str = "align";
    type Record = AlignRecord;
    type Summary = Summary;
}

/// Aligns the runs: an input for each, or one input with a trace for each.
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
    hook: impl Fn(&mut AlignRecord, View<'_>) -> Result<T> + Sync,
) -> Result<(Outcome<Settings>, Vec<T>)> {
    let failed = |failures| Ok((Outcome::new(settings, Vec::new(), failures), Vec::new()));
    let table = (inputs.len() == 1).then(|| inputs[0].traces(&TraceOptions::default()));
    let table = match table.transpose() {
        Ok(table) => table,
        Err(error) => return failed(vec![Failure::new(inputs[0].name(), None, error, context)]),
    };
    let sources = Source::list(inputs, table.as_deref());
    if sources.len() < 2 {
        return Err(Error::settings(
            "aligning needs at least two runs: several files, or a table with a column for each",
        ));
    }
    let mut remarks = Vec::new();
    let anchors = Anchors::read(settings.anchors.as_deref(), &sources, &mut remarks)?;
    let (names, calibrate) = (settings.names.as_deref(), settings.calibrate.as_deref());
    let request = Request::read(names, calibrate, &settings.calibration)?;
    let start = settings
        .base
        .as_ref()
        .filter(|name| *name == "auto")
        .map_or(0.0, |_| CHOICE_SHARE);
    let (base_index, base) = match choose_base(&sources, settings, &context.part(0.0, start))? {
        Ok(base) => base,
        Err(failures) => return failed(failures),
    };
    let for_aligner = settings.for_aligner(base.reference);
    let aligner = context
        .install(|| Aligner::new(&base.loaded.run, &for_aligner))
        .in_settings()?;

    let align = |place: Place, source: &Source, context: &Context| {
        let index = place.input.0;
        let own = (index != base_index)
            .then(|| base.load(source))
            .transpose()?;
        let loaded = own.as_ref().unwrap_or(&base.loaded);
        let mut warnings = loaded.warnings.clone();
        let mut pins = anchors.between(index, base_index);
        if pins.is_empty() && own.is_some() && settings.anchors.is_some() {
            warnings.push(
                "the anchors have no standard with a time in both this run and the base".to_owned(),
            );
        }
        pins.extend(base.standards(loaded, &mut warnings));
        let alignment = match &own {
            Some(own) => aligner
                .align_monitored(&own.run, &pins, &context.monitor)
                .at(source.label())?,
            None => aligner.itself(),
        };
        let kept = Kept {
            peaks: PeakList::new(aligner.peaks(&loaded.run), Some(&alignment)),
            flag: compounds::unaligned(&alignment),
        };
        let mut record =
            AlignRecord::new(source, &sources[base_index], loaded, alignment, warnings);
        let view = View {
            place,
            own: loaded,
            base: &base.loaded,
            preserve: settings.preserve(),
        };
        let made = hook(&mut record, view)?;
        Ok(Batch::new(
            vec![(record, (made, (index, kept)))],
            Vec::new(),
        ))
    };
    let runs = sources.iter().map(|source| (source.input.name(), source));
    let batch = Batch::run(
        runs,
        Order::Parallel,
        &context.part(start, 1.0 - TABLE_SHARE),
        align,
    )?;
    let (mut outcome, all) = batch.finish(settings);
    let (made, (indices, kept)): (Vec<T>, (Vec<usize>, Vec<Kept>)) = all.into_iter().unzip();
    if !kept.is_empty() {
        // Only a hook can have failed the base.
        let row = indices
            .iter()
            .position(|&index| index == base_index)
            .unwrap_or(0);
        let last = context.part(1.0 - TABLE_SHARE, 1.0);
        let found = table::compounds(kept, row, &base.channels(), &last, &mut remarks)?;
        let samples: Vec<Sample> = indices
            .iter()
            .map(|&index| sources[index].sample())
            .collect();
        outcome.summary =
            request.finish(&samples, found, base.loaded.x_unit.as_deref(), &mut remarks)?;
        outcome.results[row].warnings.extend(remarks);
    }
    Ok((outcome, made))
}

/// The base, or why none can be read. Unless one is named, a run that cannot be read is passed over.
fn choose_base(
    sources: &[Source],
    settings: &Settings,
    context: &Context,
) -> Result<Result<(usize, Base), Vec<Failure>>> {
    let candidates: Vec<usize> = match settings.base.as_deref() {
        None => (0..sources.len()).collect(),
        Some("auto") => {
            let outlines = context.each(sources, Order::Parallel, |source, _| {
                Ok(Outline::new(&Loaded::total(source, settings)?.run))
            })?;
            let read = (0..)
                .zip(outlines)
                .filter_map(|(k, outline)| Some((k, outline.ok()?)));
            let (indices, outlines): (Vec<usize>, Vec<Outline>) = read.unzip();
            let central = context
                .install(|| Outline::most_central(&outlines))
                .map(|k| indices[k]);
            central.into_iter().chain(0..sources.len()).collect()
        }
        Some(name) => {
            let names: Vec<&str> = sources.iter().take(8).map(|source| &*source.name).collect();
            let unknown = format!(
                "no run is called {name:?}; the names begin {}",
                names.join(", ")
            );
            let named = sources.iter().position(|source| source.is_called(name));
            vec![named.ok_or(Error::settings(unknown))?]
        }
    };
    let mut failures = Vec::new();
    for index in candidates {
        let source = &sources[index];
        match context.guard(|| Base::new(source, settings, context)) {
            Ok(base) => return Ok(Ok((index, base))),
            Err(Error::Cancelled) => return Err(Error::Cancelled),
            Err(error) => failures.push(Failure::new(source.input.name(), None, error, context)),
        }
    }
    Ok(Err(failures))
}
