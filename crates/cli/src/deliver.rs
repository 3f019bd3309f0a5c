//! Running a job under a progress bar, and printing what it gives.

use anyhow::Result;
use evospec_jobs::shared::counted;
use evospec_jobs::{Context, Job};
use evospec_output::{Delivery, Destination, Error, Record};

use crate::args::Common;
use crate::{console, wording};

const MOST_WARNINGS: usize = 20;

/// How a command that ran to its end went.
pub enum Status {
    Complete,
    SomeFailed,
}

/// Runs `job`, prints the results, and then the warnings and the failures.
pub fn deliver<J: Job<Record: Record>>(
    common: &Common,
    job: impl FnOnce(&Destination, &Context) -> Result<Delivery<J>, Error>,
) -> Result<Status> {
    let mut destination = Destination::default();
    (destination.out, destination.plot) = (common.out.clone(), common.plot.clone());
    destination.protected.extend(common.config.clone());
    let mut context = Context::new(common.threads.map_or(0, usize::from))?;
    let (bar, monitor) = console::progress(common.quiet);
    (context.monitor, context.wording) = (monitor, wording::option);
    let delivery = job(&destination, &context);
    bar.finish_and_clear();

    let mut delivery = delivery?;
    if delivery.resumed > 0 && !common.quiet {
        let results = counted(delivery.resumed, "result");
        console::note(&format!("resumed with {results} of an unfinished run"));
    }
    let printed = console::print(|out| match common.json {
        true => delivery.outcome.write_json(out),
        false => out.write_all(delivery.text().as_bytes()),
    });
    if !common.quiet {
        warn(delivery.warnings());
    }
    let failures = &delivery.outcome.failures;
    failures
        .iter()
        .for_each(|failure| console::error(&failure.error));
    let status = if failures.is_empty() {
        Status::Complete
    } else {
        Status::SomeFailed
    };
    let unwritten = delivery.unwritten.take();
    // The program ends here, and freeing thousands of results would only delay that.
    std::mem::forget(delivery);
    unwritten
        .map_or(printed, |error| Err(error.into()))
        .map(|()| status)
}

/// Prints the first warnings, and says how many more the JSON and the tables hold.
fn warn(mut all: impl Iterator<Item = String>) {
    all.by_ref()
        .take(MOST_WARNINGS)
        .for_each(|warning| console::warning(&warning));
    if let more @ 1.. = all.count() {
        console::warning(&format!("{more} more; --json and --out list them all"));
    }
}
