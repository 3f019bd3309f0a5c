//! The peaks of every trace of every input.
//!
//! [`run`] does it all. An engine that spreads the work itself calls [`fit_trace`] for each trace, and
//! [`assemble`] once.

mod choices;
mod method;
mod record;
mod settings;
mod table;

use std::sync::{Mutex, PoisonError};

use peakfit_pearson::{Fit, Scan, fit_from_monitored, fit_monitored};

pub use self::choices::{Baseline, Detector, Shape, Tube, Weights};
pub use self::method::{GaOptions, Hybrid, Method};
pub use self::record::{BaselineRecord, IntegralRecord, PeakRecord, PeaksRecord, PieceRecord};
pub use self::settings::Settings;
use crate::batch::Batch;
use crate::compounds::{Request, Summary};
use crate::context::Order;
use crate::error::{Result, ensure};
use crate::shared::significant;
use crate::values::Span;
use crate::{Checked, Context, Failure, Input, Job, Message, Origin, Outcome, Trace, Traces};

/// The part of the progress that the table of compounds takes.
const TABLE_SHARE: f64 = 0.05;

impl Job for Settings {
    const COMMAND: &'static str = "peaks fit";
    type Record = PeaksRecord;
    type Summary = Summary;
}

/// Decomposes the traces of all inputs.
pub fn run(
    settings: &Checked<Settings>,
    inputs: &[Input],
    context: &Context,
) -> Result<Outcome<Settings>> {
    let request = request(settings)?;
    let order = if settings.is_series() {
        Order::Serial
    } else {
        Order::Parallel
    };
    // In a series, the latest fit.
    let latest: Mutex<Option<Fit>> = Mutex::new(None);
    let latest = || latest.lock().unwrap_or_else(PoisonError::into_inner);
    let job = |_, input: &Input, context: &Context| {
        let traces = input.traces(&settings.for_reader())?;
        let outcomes = context.each(0..traces.traces.len(), order, |index, context| {
            let neighbour = latest().clone();
            let record = fit_trace(settings, &traces, index, neighbour.as_ref(), context)?;
            if settings.is_series() {
                *latest() = record.fitted.as_ref().map(|(_, fit)| fit.clone());
            }
            Ok(record)
        })?;
        let mut batch = Batch::new(Vec::new(), traces.sources.clone());
        for (index, outcome) in outcomes.into_iter().enumerate() {
            match outcome {
                Ok(record) => batch.results.push((record, ())),
                Err(error) => {
                    let origin = Origin::new(&traces, index);
                    let (index, error) = (
                        origin.has_siblings.then_some(index),
                        error.at(origin.label()),
                    );
                    batch
                        .failures
                        .push(Failure::new(input.name(), index, error, context));
                }
            }
        }
        Ok(batch)
    };
    let inputs = inputs.iter().map(Input::named);
    let batch = Batch::run(inputs, order, &context.part(0.0, 1.0 - TABLE_SHARE), job)?;
    let last = context.part(1.0 - TABLE_SHARE, 1.0);
    with_table(settings, batch.finish(settings).0, request, &last)
}

/// The outcome of the `records` that [`fit_trace`] gave, in order, with their table of compounds.
/// A record that was serialised has lost its trace, and so is in no such table.
pub fn assemble(
    settings: &Checked<Settings>,
    records: Vec<PeaksRecord>,
    context: &Context,
) -> Result<Outcome<Settings>> {
    let outcome = Outcome::new(settings, records, Vec::new());
    with_table(settings, outcome, request(settings)?, context)
}

fn request(settings: &Settings) -> Result<Request<'_>> {
    let (names, calibrate) = (settings.names.as_deref(), settings.calibrate.as_deref());
    Request::read(names, calibrate, &settings.calibration)
}

fn with_table(
    settings: &Settings,
    mut outcome: Outcome<Settings>,
    request: Request,
    context: &Context,
) -> Result<Outcome<Settings>> {
    let is_asked = settings.names.is_some() || settings.calibrate.is_some();
    if let ([only], true) = (&mut outcome.results[..], is_asked) {
        let warning = Message::from("{names} and {calibrate} need several traces");
        only.warnings.push(warning.worded(context.wording));
    }
    outcome.summary = table::summary(&mut outcome.results, request, context)?;
    context.monitor.report(1.0);
    Ok(outcome)
}

/// Decomposes trace number `index`. In a series it is also started from `neighbour`, the fit before it.
pub fn fit_trace(
    settings: &Checked<Settings>,
    traces: &Traces,
    index: usize,
    neighbour: Option<&Fit>,
    context: &Context,
) -> Result<PeaksRecord> {
    ensure!(index < traces.traces.len(), "there is no trace {index}");
    let trace = &traces.traces[index];
    let (scan, own) = (
        scan(settings, traces, index)?,
        settings.for_fit(Some(trace)),
    );
    let fit = context.guard(|| match neighbour {
        Some(neighbour) => Ok(fit_from_monitored(
            &scan,
            &own,
            neighbour,
            &context.monitor,
        )?),
        None => Ok(fit_monitored(&scan, &own, &context.monitor)?),
    })?;
    let [height, area] =
        [settings.min_height, settings.min_area].map(|least| least.map_or(0.0, f64::from));
    let fit = fit.without_small_peaks(height, area);
    let integral = |span: &Span| {
        let integral = fit.integrate(&scan, span.0, span.1);
        ensure!(
            integral.is_some(),
            "the range {span} to integrate holds fewer than two points"
        );
        Ok(integral.map(IntegralRecord::new))
    };
    let integrals = settings
        .integrate
        .iter()
        .filter_map(|span| integral(span).transpose())
        .collect::<Result<_>>()?;
    let (mut origin, mut warnings) = (Origin::new(traces, index), traces.warnings.clone());
    let is_transmittance = |unit: &String| unit.to_lowercase().contains("transm");
    if settings.wants_absorbance() {
        origin.y_unit = Some("absorbance".to_owned());
    } else if trace.y_unit.as_ref().is_some_and(is_transmittance) {
        let cause = "the bands of a transmittance point down, and their areas are not in proportion to amounts";
        let warning = Message::from(cause).and("; give {absorbance}");
        warnings.push(warning.worded(context.wording));
    }
    Ok(PeaksRecord {
        integrals,
        ..PeaksRecord::new(origin, scan, fit, &own, warnings)
    })
}

/// The points of trace number `index` that are to be fitted, less the blank.
fn scan(settings: &Settings, traces: &Traces, index: usize) -> Result<Scan> {
    let mut scan = in_range(settings, &traces.traces[index], settings.range)?;
    for span in &settings.exclude {
        scan = scan.without(span.0, span.1);
    }
    let Some(blank) = &settings.blank_traces else {
        return Ok(scan);
    };
    let (blanks, count) = (blank.traces.len(), traces.traces.len());
    ensure!(
        blanks == 1 || blanks == count,
        "the blank has {blanks} traces, and this input {count}"
    );
    Ok(scan.less_blank(&in_range(
        settings,
        &blank.traces[index.min(blanks - 1)],
        None,
    )?)?)
}

fn in_range(settings: &Settings, trace: &Trace, range: Option<Span>) -> Result<Scan> {
    let mut scan = match &trace.errors {
        Some(errors) => Scan::with_errors(&trace.x, &trace.y, errors)?,
        None => Scan::new(&trace.x, &trace.y)?,
    };
    // A fraction may pass one by noise, but not by much.
    let full = if trace.y.iter().any(|&y| y > 2.0) {
        100.0
    } else {
        1.0
    };
    if let Some(range) = range {
        let [first, last] =
            [scan.x().first(), scan.x().last()].map(|x| significant(*x.unwrap_or(&0.0), 7));
        scan = scan.between(range.0, range.1);
        ensure!(
            !scan.x().is_empty(),
            "the range {range} holds no point; x runs from {first} to {last}"
        );
    }
    if settings.wants_absorbance() {
        scan = scan.to_absorbance(full)?;
    }
    Ok(scan)
}
