//! The layout of a readable result: labelled facts, and columns aligned on the decimal point.

use std::fmt;
use std::ops::{Add, AddAssign};

pub use evospec_jobs::shared::counted;
use report::{Section, Table};

use crate::number::with_error;

/// What a result says, for the terminal and for the report alike.
#[derive(Default)]
pub struct Text(Vec<Block>);

enum Block {
    Facts(Vec<(String, String)>),
    /// With the keys of the labels that its rows lead to, if any.
    Table(Vec<Column>, Vec<usize>),
    Gap,
}

impl AddAssign for Text {
    fn add_assign(&mut self, other: Self) {
        self.0.extend(other.0);
    }
}

impl Add for Text {
    type Output = Self;

    fn add(mut self, other: Self) -> Self {
        self += other;
        self
    }
}

impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for block in &self.0 {
            match block {
                Block::Facts(facts) => {
                    let labels = widest(facts.iter().map(|fact| fact.0.as_str()));
                    facts
                        .iter()
                        .try_for_each(|(label, text)| writeln!(f, "  {label:labels$}  {text}"))?;
                }
                Block::Gap => writeln!(f)?,
                Block::Table(columns, _) => {
                    writeln!(f)?;
                    rows(columns)
                        .try_for_each(|cells| writeln!(f, "  {}", cells.join("   ").trim_end()))?;
                }
            }
        }
        Ok(())
    }
}

impl Text {
    /// `section` with this text at its end.
    pub fn after(self, section: Section) -> Section {
        self.0
            .into_iter()
            .fold(section, |section, block| match block {
                Block::Facts(facts) => section.facts(facts),
                Block::Gap => section,
                Block::Table(columns, keys) => {
                    let mut rows = rows(&columns);
                    let table = Table::new(rows.next().unwrap_or_default());
                    section.table(rows.fold(table, Table::row).keyed(keys))
                }
            })
    }
}

fn rows(columns: &[Column]) -> impl Iterator<Item = Vec<&str>> {
    (0..columns.first().map_or(0, |column| column.0.len()))
        .map(|row| columns.iter().map(|column| &*column.0[row]).collect())
}

/// One indented line for each label and its text.
pub fn facts(facts: &[(&str, String)]) -> Text {
    Text(vec![Block::Facts(
        facts
            .iter()
            .map(|(label, text)| ((*label).to_owned(), printable(text)))
            .collect(),
    )])
}

/// An empty line, to set facts apart from a table above them.
pub fn gap() -> Text {
    Text(vec![Block::Gap])
}

/// `text` with its control characters spelt out, so that a name cannot steer the terminal.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}

/// A long list of names in short.
pub fn first_to_last(names: &[String]) -> String {
    match names {
        [first, .., last] => format!("{first} to {last}"),
        names => names.concat(),
    }
}

/// A heading and its cells, all of one width.
#[derive(Clone)]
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
pub fn table(columns: &[Column]) -> Text {
    keyed_table(columns, Vec::new())
}

/// Like [`table`]. In the report, a click on a row zooms to the label with its key.
pub fn keyed_table(columns: &[Column], keys: Vec<usize>) -> Text {
    Text(vec![Block::Table(columns.to_vec(), keys)])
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
