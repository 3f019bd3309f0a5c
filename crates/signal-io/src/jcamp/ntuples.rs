//! The variables of NTUPLES, and which of them a page's table holds.

use super::records::{Block, Record};
use crate::error::{Error, Result, quoted};
use crate::text::number;

/// One of the variables that the NTUPLES header declares, a column of each of its records.
#[derive(Clone, Copy)]
pub(super) struct Variable<'a> {
    block: &'a Block<'a>,
    column: usize,
}

impl<'a> Variable<'a> {
    pub(super) fn with_symbol(block: &'a Block<'a>, symbol: &str) -> Result<Self> {
        let symbols = block
            .record("SYMBOL")
            .map(Record::entries)
            .unwrap_or_default();
        let column = symbols.iter().position(|s| s.eq_ignore_ascii_case(symbol));
        let missing = || block.bad("SYMBOL", &format!("a list with {}", quoted(symbol)));
        let column = column.ok_or_else(missing)?;
        Ok(Self { block, column })
    }

    pub(super) fn written(&self, label: &str) -> Option<String> {
        let entry = self
            .block
            .record(label)?
            .entries()
            .into_iter()
            .nth(self.column)?;
        (!entry.is_empty()).then_some(entry)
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
    table: &Record,
) -> Result<(Variable<'a>, Variable<'a>)> {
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
        Variable::with_symbol(block, x)?,
        Variable::with_symbol(block, y)?,
    ))
}

/// The abscissa and the ordinate of a table whose form is, say, `(XY..XY)`.
pub(super) fn paired<'a>(
    block: &'a Block<'a>,
    table: &Record,
) -> Option<(Variable<'a>, Variable<'a>)> {
    let form = table.head.text.replace([' ', '\t', '(', ','], "");
    let both = form.split_once("..")?.0;
    // Symbols have a letter and perhaps a digit, so the first is short.
    both.char_indices().skip(1).take(4).find_map(|(at, _)| {
        let variable = |symbol| Variable::with_symbol(block, symbol).ok();
        variable(&both[..at]).zip(variable(&both[at..]))
    })
}
