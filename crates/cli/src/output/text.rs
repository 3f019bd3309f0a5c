//! The layout of a readable result: labelled facts, and columns aligned on the decimal point.

use super::console::printable;
use super::number::with_error;

/// One indented line for each label and its text.
pub fn facts(facts: &[(&str, String)]) -> String {
    let labels = widest(facts.iter().map(|fact| fact.0));
    let line = |(label, text): &(&str, String)| format!("  {label:labels$}  {}\n", printable(text));
    facts.iter().map(line).collect()
}

/// A count with its noun, as in `1 line` and `2 lines`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A long list of names in short.
pub fn first_to_last(names: &[String]) -> String {
    match names {
        [first, .., last] => format!("{first} to {last}"),
        names => names.concat(),
    }
}

/// A heading and its cells, all of one width.
pub struct Column(Vec<String>);

impl Column {
    pub fn words(heading: &str, cells: impl Iterator<Item = String>) -> Self {
        let cells: Vec<String> = [heading.to_owned()].into_iter().chain(cells).collect();
        let width = widest(cells.iter().map(String::as_str));
        Self(cells.iter().map(|cell| format!("{cell:width$}")).collect())
    }

    pub fn numbers(heading: &str, cells: impl Iterator<Item = String>) -> Self {
        Self::words(
            heading,
            on_the_point(&cells.collect::<Vec<_>>()).into_iter(),
        )
    }

    /// Values, each with its standard error.
    pub fn estimates(heading: &str, cells: impl Iterator<Item = (f64, Option<f64>)>) -> Self {
        Self::estimates_with_gaps(heading, cells.map(Some))
    }

    pub fn estimates_with_gaps(
        heading: &str,
        cells: impl Iterator<Item = Option<(f64, Option<f64>)>>,
    ) -> Self {
        let (values, errors): (Vec<_>, Vec<_>) = cells
            .map(|cell| cell.map(|(x, sd)| with_error(x, sd)).unwrap_or_default())
            .unzip();
        let pairs = on_the_point(&values).into_iter().zip(errors);
        Self::words(
            heading,
            pairs.map(|(x, sd)| {
                if sd.is_empty() {
                    sd
                } else {
                    format!("{x} ± {sd}")
                }
            }),
        )
    }
}

/// Columns of equal length side by side, after an empty line.
pub fn table(columns: &[Column]) -> String {
    let mut text = String::from("\n");
    for row in 0..columns.first().map_or(0, |column| column.0.len()) {
        let cells: Vec<&str> = columns.iter().map(|column| &*column.0[row]).collect();
        text += &format!("  {}\n", cells.join("   ").trim_end());
    }
    text
}

fn widest<'a>(cells: impl Iterator<Item = &'a str>) -> usize {
    cells.map(|cell| cell.chars().count()).max().unwrap_or(0)
}

fn on_the_point(numbers: &[String]) -> Vec<String> {
    let halves = || {
        let point = |number: &str| number.find(['.', 'e']).unwrap_or(number.len());
        numbers.iter().map(move |n| n.split_at(point(n)))
    };
    let before = widest(halves().map(|half| half.0));
    let after = widest(halves().map(|half| half.1));
    let pad = |(whole, fraction)| format!("{whole:>before$}{fraction:after$}");
    halves().map(pad).collect()
}
