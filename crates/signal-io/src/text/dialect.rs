//! Which character separates a table's cells, and which marks its decimals.

use super::{Line, Text, number};
use crate::error::{Error, Result, quoted};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Dialect {
    /// A space stands for any run of spaces and tabs.
    separator: char,
    pub(super) mark: char,
}

const COMMAS: Dialect = Dialect::new(',', '.');
const SPACES_AND_DECIMAL_COMMAS: Dialect = Dialect::new(' ', ',');

/// In order of preference, where several read a file equally well.
const DIALECTS: [Dialect; 8] = [
    Dialect::new(' ', '.'),
    COMMAS,
    Dialect::new(';', ','),
    Dialect::new(';', '.'),
    SPACES_AND_DECIMAL_COMMAS,
    Dialect::new(',', ','),
    Dialect::new('|', '.'),
    Dialect::new('|', ','),
];

impl Dialect {
    const fn new(separator: char, mark: char) -> Self {
        Self { separator, mark }
    }

    /// The dialect in which the most lines are rows of numbers.
    pub(super) fn detect(text: &Text, lines: &[Line]) -> Result<Self> {
        let rows = |dialect: Self| lines.iter().filter(move |line| dialect.is_row(line.text));
        let mut best = (DIALECTS[0], 0);
        for dialect in DIALECTS {
            let count = rows(dialect).count();
            if count > best.1 {
                best = (dialect, count);
            }
            if count == lines.len() {
                break;
            }
        }
        let (dialect, count) = best;
        let Some(first) = rows(dialect).next() else {
            return Ok(dialect);
        };
        if dialect == COMMAS && rows(SPACES_AND_DECIMAL_COMMAS).count() == count {
            let cause = format!(
                "{} on line {} could be two whole numbers or one with a decimal comma",
                quoted(first.text),
                first.number
            );
            let remedy = "separate the columns with tabs, or use decimal points";
            return Err(Error::ambiguous(&text.path, cause, remedy));
        }
        dialect.refuse_grouping(text, rows(dialect))?;
        Ok(dialect)
    }

    /// Fails if the mark is the unusual one for this separator, and could set off thousands in
    /// every cell that has it.
    fn refuse_grouping<'a>(
        self,
        text: &Text,
        rows: impl Iterator<Item = &'a Line<'a>>,
    ) -> Result<()> {
        let usual = if self.separator == ';' { ',' } else { '.' };
        if self.mark == usual {
            return Ok(());
        }
        let mut marked = rows
            .flat_map(|line| self.cells(line.text).into_iter().map(|c| (line.number, c)))
            .filter(|(_, cell)| cell.contains(self.mark))
            .peekable();
        let first = marked.peek().copied();
        match first {
            Some((line, cell)) if marked.all(|m| number::could_be_grouped(m.1, self.mark)) => {
                let cause = format!(
                    "the '{}' in {} on line {line} could mark decimals or thousands",
                    self.mark,
                    quoted(cell)
                );
                let remedy = "save the file with tabs, decimal points and no digit grouping";
                Err(Error::ambiguous(&text.path, cause, remedy))
            }
            _ => Ok(()),
        }
    }

    /// Whether a line holds numbers and nothing else.
    pub(super) fn is_row(self, line: &str) -> bool {
        let cells = self.cells(line);
        let is_number = |cell: &&str| cell.is_empty() || number::parse(cell, self.mark).is_some();
        !cells.is_empty() && cells.iter().all(is_number)
    }

    /// The cells of a row, without their quotes, a closing comment or the empty cells at its end.
    pub(super) fn cells(self, line: &str) -> Vec<&str> {
        let line = line.split_once(" # ").map_or(line, |parts| parts.0);
        let mut cells = if self.separator == ' ' {
            let mut cells = split(line, |c| c == ' ' || c == '\t');
            cells.retain(|cell| !cell.is_empty());
            cells
        } else {
            split(line, |c| c == self.separator)
        };
        while cells.last() == Some(&"") {
            cells.pop();
        }
        cells
    }
}

/// Splits `line` at the separators that stand outside double quotes.
pub(super) fn split(line: &str, is_separator: impl Fn(char) -> bool) -> Vec<&str> {
    let mut inside_quotes = false;
    let parts = line.split(|c| {
        inside_quotes ^= c == '"';
        !inside_quotes && is_separator(c)
    });
    parts.map(unquote).collect()
}

fn unquote(cell: &str) -> &str {
    let cell = cell.trim();
    let inside = |quote| cell.strip_prefix(quote)?.strip_suffix(quote);
    inside('"').or_else(|| inside('\'')).unwrap_or(cell).trim()
}
