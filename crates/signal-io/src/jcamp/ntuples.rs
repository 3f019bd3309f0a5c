//! The variables of NTUPLES, and which of them a page's table holds.

use super::records::{Block, Record};
use crate::error::{Error, Result, quoted};
use crate::text::number;

/// The labels that a page may state anew. As in jcampconverter, they then hold until another does.
const OF_A_PAGE: [&str; 4] = ["FACTOR", "FIRST", "LAST", "VAR_DIM"];

/// A table, with what the records before it say.
#[derive(Clone, Copy)]
pub(super) struct Page<'a> {
    pub(super) table: &'a Record<'a>,
    /// What follows `##PAGE=`.
    pub(super) head: Option<&'a str>,
    /// Its own `##NPOINTS`.
    pub(super) points: Option<f64>,
    restated: [Option<&'a Record<'a>>; OF_A_PAGE.len()],
}

pub(super) fn pages<'a>(block: &'a Block<'a>) -> Vec<Page<'a>> {
    let (mut head, mut points, mut restated) = (None, None, [None; OF_A_PAGE.len()]);
    let mut pages = Vec::new();
    for record in &block.records {
        if record.is("PAGE") {
            (head, points) = (Some(record.head.text), None);
        } else if record.is("NPOINTS") {
            points = number::parse_alone(record.head.text);
        } else if let Some(label) = OF_A_PAGE.iter().position(|label| record.is(label)) {
            restated[label] = Some(record);
        } else if record.is("DATA TABLE") {
            pages.push(Page {
                table: record,
                head,
                points,
                restated,
            });
        }
    }
    pages
}

/// One of the variables that the NTUPLES header declares, a column of each of its records.
#[derive(Clone, Copy)]
pub(super) struct Variable<'a> {
    block: &'a Block<'a>,
    page: Page<'a>,
    column: usize,
}

impl<'a> Variable<'a> {
    pub(super) fn with_symbol(block: &'a Block<'a>, page: Page<'a>, symbol: &str) -> Result<Self> {
        let symbols = block
            .record("SYMBOL")
            .map(Record::entries)
            .unwrap_or_default();
        let column = symbols.iter().position(|s| s.eq_ignore_ascii_case(symbol));
        let missing = || block.bad("SYMBOL", &format!("a list with {}", quoted(symbol)));
        let column = column.ok_or_else(missing)?;
        Ok(Self {
            block,
            page,
            column,
        })
    }

    /// The page's own entry, or else the header's.
    pub(super) fn written(&self, label: &str) -> Option<String> {
        let entry = |record: &Record| {
            let entry = record.entries().into_iter().nth(self.column);
            entry.filter(|entry| !entry.is_empty())
        };
        let own = OF_A_PAGE.iter().position(|own| *own == label);
        own.and_then(|own| entry(self.page.restated[own]?))
            .or_else(|| entry(self.block.record(label)?))
    }

    /// The entry in upper case.
    pub(super) fn entry(&self, label: &str) -> Option<String> {
        self.written(label).map(|entry| entry.to_uppercase())
    }

    pub(super) fn is_imaginary(&self) -> bool {
        let name = self.entry("VAR_NAME").unwrap_or_default();
        name.contains("IMAG") || self.entry("SYMBOL").as_deref() == Some("I")
    }

    pub(super) fn number(&self, label: &str) -> Result<Option<f64>> {
        let bad = || self.block.bad(label, "a list of numbers");
        let parse = |entry: String| number::parse(&entry, '.').ok_or_else(bad);
        self.entry(label).map(parse).transpose()
    }
}

/// The abscissa and the ordinate of a table whose form is, say, `(X++(R..R))`.
pub(super) fn variables<'a>(
    block: &'a Block<'a>,
    page: Page<'a>,
) -> Result<(Variable<'a>, Variable<'a>)> {
    let table = page.table;
    let form = table.head.text.replace([' ', '\t', '('], "");
    let symbols = form
        .split_once("++")
        .and_then(|(x, rest)| Some((x, rest.split_once("..")?.0)));
    let Some((x, y)) = symbols else {
        let (form, line) = (quoted(table.head.text), table.head.number);
        let reason = format!("the table on line {line} has the form {form}, not (X++(Y..Y))");
        return Err(Error::unsupported(&block.text.path, reason));
    };
    Ok((
        Variable::with_symbol(block, page, x)?,
        Variable::with_symbol(block, page, y)?,
    ))
}

/// The abscissa and the ordinate of a table whose form is, say, `(XY..XY)`.
pub(super) fn paired<'a>(
    block: &'a Block<'a>,
    page: Page<'a>,
) -> Option<(Variable<'a>, Variable<'a>)> {
    let form = page.table.head.text.replace([' ', '\t', '(', ','], "");
    let both = form.split_once("..")?.0;
    // Symbols have a letter and perhaps a digit, so the first is short.
    both.char_indices().skip(1).take(4).find_map(|(at, _)| {
        let variable = |symbol| Variable::with_symbol(block, page, symbol).ok();
        variable(&both[..at]).zip(variable(&both[at..]))
    })
}
