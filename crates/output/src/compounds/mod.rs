//! The table of compounds of a batch, as files, text and figures.

mod figures;
mod files;
mod text;

use evospec_jobs::Job;
use evospec_jobs::compounds::{Compound, Summary};
use report::Section;

pub use self::files::NAMES as FILES;
use crate::folder::Folder;
use crate::{Delivery, Record};

/// How many compounds the terminal and the report show, unless more have names.
const PRINTED: usize = 5;
const REPORTED: usize = 12;
/// Of the figures, the plot takes this many.
const PLOTTED: usize = 7;

/// The named compounds or, if there are none, the `most` largest. By rising position.
fn shown(summary: &Summary, most: usize) -> Vec<&Compound> {
    let mut shown: Vec<&Compound> = summary
        .compounds
        .iter()
        .filter(|own| own.is_named)
        .collect();
    if shown.is_empty() {
        shown.extend(&summary.compounds);
        shown.sort_by(|a, b| b.size().total_cmp(&a.size()));
        shown.truncate(most);
        shown.sort_by(|a, b| a.position.total_cmp(&b.position));
    }
    shown
}

/// Adds the table to a delivery's text, report and plot, and writes its files.
pub fn add<J: Job<Record: Record, Summary = Summary>>(
    delivery: &mut Delivery<J>,
    folder: Option<&Folder>,
) {
    let outcome = &delivery.outcome;
    let summary = &outcome.summary;
    if summary.compounds.is_empty() {
        return;
    }
    let (figures, reported) = (
        figures::all(summary, &shown(summary, REPORTED)),
        shown(summary, REPORTED),
    );
    let section = text::describe(summary, &reported).after(Section::new("Compounds"));
    let written = folder.map(|folder| files::write(folder, summary, &outcome.sources));
    if delivery.plot.is_empty() {
        delivery.plot = crate::page::plot(delivery);
    }
    delivery.plot.extend(figures.iter().take(PLOTTED).cloned());
    delivery
        .overview
        .push(figures.into_iter().fold(section, Section::figure));
    delivery.note(written);
    delivery.describe = Box::new(|outcome| {
        let table = text::describe(&outcome.summary, &shown(&outcome.summary, PRINTED));
        format!("{}\ncompounds\n{table}", Record::all_text(&outcome.results))
    });
}
