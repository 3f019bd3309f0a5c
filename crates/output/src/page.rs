//! `report.html` and the plot, and how much of a large batch they draw.

use evospec_jobs::{Job, Outcome, Place};
use rayon::prelude::*;
use report::{Figure, Page, Section};
use serde_json::Value;

use crate::{Delivery, Destination, Record};

/// Of a batch, at most this many results are drawn, and their figures have this many points in all.
const MOST_DRAWN: usize = 200;
const MOST_POINTS: usize = 1_000_000;
/// Beyond this many results, only those that are drawn are listed.
const MOST_LISTED: usize = 1000;
const MOST_PLOTTED: usize = 12;

/// A part of the room for figures, which is nothing unless a report or a plot is wanted.
#[derive(Clone, Copy)]
pub struct Room {
    results: usize,
    points: usize,
}

impl Room {
    pub fn of(destination: &Destination) -> Self {
        let is_wanted = destination.draw || destination.out.is_some() || destination.plot.is_some();
        Self {
            results: if is_wanted { MOST_DRAWN } else { 0 },
            points: MOST_POINTS,
        }
    }

    /// The part of number `index` among `count`. If there is not enough for all, it goes to some at even steps.
    pub fn share(self, index: usize, count: usize) -> Self {
        let drawn = self.results.min(count);
        let is_drawn = drawn > 0 && (index * drawn) % count < drawn;
        Self {
            results: if is_drawn { self.results / drawn } else { 0 },
            points: self.points / drawn.max(1),
        }
    }

    /// The part of the result at `place`.
    pub fn at(self, Place { input, signal, .. }: Place) -> Self {
        self.share(input.0, input.1).share(signal.0, signal.1)
    }

    /// How many points its figures may have, if it has any.
    pub fn points(self) -> Option<usize> {
        (self.results > 0).then_some(self.points)
    }

    /// The figures that `draw` makes of that many points.
    pub fn draw(self, draw: impl FnOnce(usize) -> Vec<Figure>) -> Vec<Figure> {
        self.points().map(draw).unwrap_or_default()
    }
}

fn section<R: Record>((result, figures): (&R, &Vec<Figure>)) -> Section {
    let mut figures = figures.iter().cloned();
    let start = Section::new(result.label()).warnings(result.warnings());
    let middle = result
        .text()
        .after(figures.next().into_iter().fold(start, Section::figure));
    figures.fold(middle, Section::figure)
}

/// The settings that have a value, under their keys in a settings file.
fn flattened(prefix: &str, value: &Value, facts: &mut Vec<(String, String)>) {
    match value {
        Value::Object(table) => table
            .iter()
            .for_each(|(key, value)| flattened(&format!("{prefix}.{key}"), value, facts)),
        Value::Null => {}
        Value::Array(list) if list.is_empty() => {}
        _ => facts.push((
            prefix.trim_start_matches('.').to_owned(),
            value
                .as_str()
                .map_or_else(|| value.to_string(), str::to_owned),
        )),
    }
}

pub fn page<J: Job<Record: Record>>(delivery: &Delivery<J>) -> Page {
    let Outcome {
        results, failures, ..
    } = &delivery.outcome;
    let mut page = Page::new(format!("evospec {}", J::COMMAND));
    if !failures.is_empty() {
        let errors = failures.iter().map(|failure| &failure.error);
        page = page.with(Section::new("Inputs that failed").warnings(errors));
    }
    page = delivery.overview.iter().cloned().fold(page, Page::with);
    let mut warnings = delivery.warnings();
    let mut listed: Vec<String> = warnings.by_ref().take(MOST_LISTED).collect();
    listed.extend(
        Some(warnings.count())
            .filter(|&more| more > 0)
            .map(|more| format!("{more} more are in result.json")),
    );
    if results.len() > 1 && !listed.is_empty() {
        page = page.with(Section::new("Warnings").warnings(listed));
    }
    let drawn = delivery
        .figures
        .iter()
        .filter(|own| !own.is_empty())
        .count();
    if (1..results.len()).contains(&drawn) {
        let note = format!(
            "{drawn} of the {} results are drawn, at even steps. To see another, run it alone.",
            results.len()
        );
        page = page.with(Section::new("Results").text(note));
    }
    let all = results.par_iter().zip(&delivery.figures);
    let shown = all.filter(|(_, figures)| results.len() <= MOST_LISTED || !figures.is_empty());
    let mut facts = vec![("version".to_owned(), delivery.outcome.version.clone())];
    let settings = serde_json::to_value(&delivery.outcome.settings);
    flattened("", &settings.unwrap_or_default(), &mut facts);
    page.with_choice(shown.map(section).collect::<Vec<_>>())
        .with(Section::new("Settings").facts(facts))
}

/// The batch's own figures, or else the main one of each of the first results.
pub fn plot<J: Job<Record: Record>>(delivery: &Delivery<J>) -> Vec<Figure> {
    if !delivery.plot.is_empty() {
        return delivery.plot.clone();
    }
    let results = &delivery.outcome.results;
    let main = |(result, figures): (&J::Record, &Vec<Figure>)| {
        let figure = figures.first()?.clone();
        Some(if results.len() > 1 {
            figure.titled(result.label())
        } else {
            figure
        })
    };
    let all = results.iter().zip(&delivery.figures);
    all.filter_map(main).take(MOST_PLOTTED).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_batch_fills_its_room_at_most_and_draws_its_first_result() {
        let all = Room {
            results: MOST_DRAWN,
            points: MOST_POINTS,
        };
        for (inputs, each) in [(1, 1), (1, 8192), (7, 45), (201, 1), (1000, 3)] {
            let shares = (0..inputs)
                .flat_map(|input| (0..each).map(move |k| all.share(input, inputs).share(k, each)));
            let points: Vec<Option<usize>> = shares.map(Room::points).collect();
            let drawn = points.iter().flatten().count();
            assert!(
                points[0].is_some()
                    && drawn <= MOST_DRAWN
                    && 2 * drawn > MOST_DRAWN.min(inputs * each)
            );
            assert!(points.iter().flatten().sum::<usize>() <= MOST_POINTS);
        }
    }
}
