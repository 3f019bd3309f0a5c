//! Which character separates a table's cells, and which marks its decimals.

use super::{Line, Text, number, order};
use crate::error::{Error, Result, quoted};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Dialect {
    /// A space stands for any run of spaces and tabs.
    separator: char,
    pub(super) mark: char,
    /// A bit for each cell of a row that holds a label, and so counts as empty.
    labels: u64,
    /// Whether a row may lack values. A trace can do without a point; a FID cannot.
    pub(super) has_gaps: bool,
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
        Self {
            separator,
            mark,
            labels: 0,
            has_gaps: false,
        }
    }

    /// The dialect in which the most lines are rows of numbers.
    pub(super) fn detect(text: &Text, lines: &[Line]) -> Result<Self> {
        Self::best(text, lines, false)
    }

    /// The same, for a table whose rows may lack values.
    pub(super) fn detect_with_gaps(text: &Text, lines: &[Line]) -> Result<Self> {
        let dialect = Self::best(text, lines, true)?;
        if dialect.separator != ' ' {
            return Ok(dialect);
        }
        // Between spaces an empty cell cannot be seen. Tabs show it, unless they only align.
        let tabs = Self {
            separator: '\t',
            ..dialect
        };
        let rows = lines
            .iter()
            .filter(|line| line.text.contains('\t') && dialect.is_row(line.text));
        let mut shapes = rows.map(|line| {
            let filled = super::table::filled(&tabs.cells(line.text));
            (tabs.is_row(line.text), tabs.places(line.text), filled)
        });
        let Some(first) = shapes.next() else {
            return Ok(dialect);
        };
        let mut differ = false;
        let are_cells = shapes.all(|shape| {
            differ |= shape.2 != first.2;
            shape.0 && shape.1 == first.1
        });
        Ok(if are_cells && differ { tabs } else { dialect })
    }

    fn best(text: &Text, lines: &[Line], has_gaps: bool) -> Result<Self> {
        let allowing = |dialect: Self| Self {
            has_gaps,
            ..dialect
        };
        let rows = |dialect: Self| lines.iter().filter(move |line| dialect.is_row(line.text));
        let mut best = (allowing(DIALECTS[0]), 0);
        for dialect in DIALECTS.map(allowing) {
            let count = rows(dialect).count();
            if count > best.1 {
                best = (dialect, count);
            }
            if count == lines.len() {
                break;
            }
        }
        if best.1 == 0 {
            // Only now, or a long list of named parameters could outvote the table below it.
            for (separator, mark) in [('\t', '.'), ('\t', ','), (';', ','), (';', '.'), (',', '.')]
            {
                let dialect = allowing(Self::new(separator, mark)).with_labels_of(lines);
                let count = rows(dialect).count();
                if count > best.1 {
                    best = (dialect, count);
                }
            }
        }
        let (dialect, count) = best;
        let Some(first) = rows(dialect).next() else {
            return Ok(dialect);
        };
        // The whole parts of one column of measurements would not run steadily like an axis.
        let starts_with_axis = || {
            let firsts: Vec<f64> = rows(dialect)
                .filter_map(|l| dialect.first(l.text))
                .filter(|first| !first.is_nan())
                .collect();
            firsts.len() >= order::ROWS_TO_SHOW_AN_AXIS && order::is_strict(&firsts)
        };
        if dialect == allowing(COMMAS)
            && rows(allowing(SPACES_AND_DECIMAL_COMMAS)).count() == count
            && !starts_with_axis()
        {
            let cause = format!(
                "{} on line {} could be two whole numbers or one with a decimal comma",
                quoted(first.text),
                first.number
            );
            let remedy = "separate the columns with tabs, or use decimal points";
            return Err(Error::ambiguous(&text.path, cause, remedy));
        }
        if dialect == allowing(COMMAS) && splits_decimals(rows(dialect), starts_with_axis) {
            let cause = format!(
                "in {} on line {}, decimal commas cannot be told from those between cells",
                quoted(first.text),
                first.number
            );
            let remedy = "separate the columns with tabs or semicolons, or use decimal points";
            return Err(Error::ambiguous(&text.path, cause, remedy));
        }
        dialect.refuse_grouping(text, rows(dialect))?;
        Ok(dialect)
    }

    /// The same dialect, blind to the columns in which most lines have a word.
    fn with_labels_of(self, lines: &[Line]) -> Self {
        let mut words = [0; u64::BITS as usize];
        for line in lines {
            for (count, cell) in words.iter_mut().zip(self.cells(line.text)) {
                *count +=
                    usize::from(cell.starts_with(char::is_alphabetic) && !number::is_missing(cell));
            }
        }
        let wordy = (0..words.len()).filter(|&cell| 2 * words[cell] > lines.len());
        let labels = wordy.map(|cell| 1 << cell).sum();
        Self { labels, ..self }
    }

    /// The cells of a line of names, in the positions that a row's cells have, if the rows have
    /// labels.
    pub(super) fn names_beside_labels(self, line: &str) -> Option<Vec<&str>> {
        (self.labels != 0).then(|| self.cells(line))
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
            .filter(|(_, cell)| cell.contains(self.mark) && !number::is_missing(cell))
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

    pub(super) fn labels_before(self, cell: usize) -> usize {
        let cells = (0..u64::BITS).take(cell);
        cells.filter(|cell| self.labels >> cell & 1 == 1).count()
    }

    /// The number in the first cell that is not empty.
    pub(super) fn first(self, line: &str) -> Option<f64> {
        let cell = self.cells(line).into_iter().find(|cell| !cell.is_empty())?;
        self.value(cell)
    }

    /// The number in a cell, or NaN for a missing one where that is allowed.
    pub(super) fn value(self, cell: &str) -> Option<f64> {
        let is_gap = || self.has_gaps && (cell.is_empty() || number::is_missing(cell));
        number::parse(cell, self.mark).or_else(|| is_gap().then_some(f64::NAN))
    }

    /// How many cells a line has, with the empty ones at its end.
    pub(super) fn places(self, line: &str) -> usize {
        match self.separator {
            ' ' => self.cells(line).len(),
            separator => split(line, |c| c == separator).len(),
        }
    }

    /// Whether a line holds numbers and nothing else.
    pub(super) fn is_row(self, line: &str) -> bool {
        let cells = self.cells(line);
        let is_number = |cell: &&str| cell.is_empty() || self.value(cell).is_some();
        !cells.is_empty() && cells.iter().all(is_number)
    }

    /// The cells of a row, without their quotes, a closing comment or the empty cells at its end.
    pub(super) fn cells(self, line: &str) -> Vec<&str> {
        let comment = line.contains('#').then(|| line.split_once(" # ")).flatten();
        let line = comment.map_or(line, |parts| parts.0);
        let mut cells = if self.separator == ' ' {
            let mut cells = split(line, |c| c == ' ' || c == '\t');
            cells.retain(|cell| !cell.is_empty());
            cells
        } else {
            split(line, |c| c == self.separator)
        };
        for (position, cell) in (0..u64::BITS).zip(&mut cells) {
            if self.labels >> position & 1 == 1 {
                *cell = "";
            }
        }
        while cells.last() == Some(&"") {
            cells.pop();
        }
        cells
    }
}

/// Whether rows of whole numbers between commas are more likely numbers cut in two, as in
/// `7,05,315,9`. The signs are a last cell that starts with a zero, or pairs of cells without an axis.
fn splits_decimals<'a>(
    rows: impl Iterator<Item = &'a Line<'a>>,
    starts_with_axis: impl Fn() -> bool,
) -> bool {
    let is_fraction = |cell: &&str| cell.starts_with(|c: char| c.is_ascii_digit());
    let (mut count, mut has_zero, mut are_pairs) = (0, false, true);
    for row in rows {
        let cells = COMMAS.cells(row.text);
        let [_, _, .., last] = cells[..] else {
            return false;
        };
        if row.text.contains(['.', '"']) {
            return false;
        }
        count += 1;
        has_zero |= last.len() > 1 && last.starts_with('0');
        are_pairs &=
            cells.len().is_multiple_of(2) && cells.iter().skip(1).step_by(2).all(is_fraction);
    }
    has_zero || (are_pairs && count >= order::ROWS_TO_SHOW_AN_AXIS && !starts_with_axis())
}

/// Splits `line` at the separators that stand outside double quotes.
pub(crate) fn split(line: &str, is_separator: impl Fn(char) -> bool) -> Vec<&str> {
    let mut inside_quotes = false;
    let parts = line.split(|c| {
        inside_quotes ^= c == '"';
        !inside_quotes && is_separator(c)
    });
    parts.map(unquote).collect()
}

/// A line without the space, quotes and empty cells that a spreadsheet puts around it.
pub(crate) fn bare(line: &str) -> &str {
    line.trim_matches(is_padding)
}

/// Like [`bare`], and without the marks of a comment.
pub(crate) fn uncommented(line: &str) -> &str {
    line.trim_matches(|c| c == '#' || is_padding(c))
}

fn is_padding(c: char) -> bool {
    c.is_whitespace() || matches!(c, '"' | ',' | ';' | '|')
}

fn unquote(cell: &str) -> &str {
    let is_plain = |byte: Option<&u8>| byte.is_some_and(|byte| (b'+'..=b'z').contains(byte));
    if is_plain(cell.as_bytes().first()) && is_plain(cell.as_bytes().last()) {
        return cell;
    }
    let cell = cell.trim();
    let inside = |quote| cell.strip_prefix(quote)?.strip_suffix(quote);
    inside('"').or_else(|| inside('\'')).unwrap_or(cell).trim()
}
