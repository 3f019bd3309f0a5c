//! A table of numbers, with whatever titles, comments and empty rows surround it.
//!
//! No line that could be a damaged row is passed over: it would make the signal shorter, and shift
//! every later point in time.

use super::dialect::{self, Dialect};
use super::number::{self, Digits};
use super::order::ROWS_TO_SHOW_AN_AXIS;
use super::{Line, Text};
use crate::error::{Error, Result, quoted};

/// So many rows written alike show that the writer used a fixed format.
const ROWS_TO_SHOW_A_FORMAT: usize = 8;

pub(crate) struct Table<'a> {
    /// The titles, comments and column names above the first row.
    pub(crate) preamble: Vec<Line<'a>>,
    /// At least one, all of the same length, which is not zero.
    pub(crate) columns: Vec<Column>,
    /// The line of each row.
    pub(crate) lines: Vec<usize>,
    pub(crate) warnings: Vec<String>,
    dialect: Dialect,
}

pub(crate) struct Column {
    /// NaN where a table of traces has no value.
    pub(crate) values: Vec<f64>,
    /// The position among a row's cells, empty ones included.
    cell: usize,
    finest_resolution: f64,
    most_significant: usize,
}

impl Column {
    /// The step to which the largest value may have been rounded, whether the writer kept a fixed
    /// number of decimals or of significant digits.
    pub(crate) fn rounding(&self) -> f64 {
        let largest = self.values.iter().fold(0.0, |most, x| x.abs().max(most));
        let last_place = largest.log10().floor() + 1.0 - self.most_significant as f64;
        self.finest_resolution.max(10f64.powf(last_place))
    }
}

impl<'a> Table<'a> {
    pub(crate) fn parse(text: &'a Text) -> Result<Self> {
        let content = content(text);
        let dialect = Dialect::detect(text, &content)?;
        let is_row = |line: &Line| dialect.is_row(line.text);
        let (Some(first), Some(last)) = (
            content.iter().position(is_row),
            content.iter().rposition(is_row),
        ) else {
            return Err(no_rows(text, &content));
        };
        let rows = &content[first..=last];
        let above = text.lines().take(rows[0].number - 1);
        let mut table = Self::of_rows(text, dialect, above, rows)?;

        for line in content[..first].iter().chain(&content[last + 1..]) {
            if could_be_row(dialect, line.text, table.columns.len()) {
                return Err(not_a_row(text, dialect, line));
            }
        }
        table
            .warnings
            .extend(content.get(last + 1).map(ignored_from));
        Ok(table)
    }

    /// The table in `rows`, which a format has marked off and which hold nothing else.
    pub(crate) fn within(text: &Text, rows: &[Line]) -> Result<Self> {
        let dialect = Dialect::detect(text, rows)?;
        if !rows.iter().any(|row| dialect.is_row(row.text)) {
            return Err(no_rows(text, rows));
        }
        Self::of_rows(text, dialect, std::iter::empty(), rows)
    }

    /// At least one of `rows` must be a row in this dialect.
    pub(super) fn of_rows(
        text: &Text,
        dialect: Dialect,
        above: impl Iterator<Item = Line<'a>>,
        rows: &[Line],
    ) -> Result<Self> {
        Ok(Self {
            preamble: above.filter(|line| !is_blank(line.text)).collect(),
            columns: read_columns(text, dialect, rows)?,
            lines: rows.iter().map(|row| row.number).collect(),
            warnings: check_last_number(text, dialect, rows)?
                .into_iter()
                .collect(),
            dialect,
        })
    }

    /// The number that a reader would give a column: from one, and counting columns of words.
    pub(crate) fn number_of(&self, column: usize) -> usize {
        1 + column + self.dialect.labels_before(self.columns[column].cell)
    }

    /// The cells of a line of the preamble, if it has one for each column.
    pub(crate) fn names_in(&self, line: &'a str) -> Option<Vec<&'a str>> {
        if let Some(cells) = self.dialect.names_beside_labels(line) {
            return self
                .columns
                .iter()
                .map(|column| cells.get(column.cell).copied())
                .collect();
        }
        let line = line.trim().trim_start_matches(['#', '%', '!', '/']);
        ['\t', ';', ',', '|', ' ']
            .into_iter()
            .find_map(|separator| {
                let mut cells = dialect::split(line, |c| c == separator);
                cells.retain(|cell| !cell.is_empty());
                if separator == ' ' {
                    // A unit in brackets belongs to the name before it.
                    cells.retain(|cell| !cell.starts_with(['(', '[']));
                }
                (cells.len() == self.columns.len()).then_some(cells)
            })
    }
}

/// The lines that are neither empty nor comments.
pub(super) fn content(text: &Text) -> Vec<Line<'_>> {
    let counts = |line: &Line| !is_blank(line.text) && !is_comment(line.text);
    text.lines().filter(counts).collect()
}

pub(super) fn no_rows(text: &Text, content: &[Line]) -> Error {
    let example = quoted(content.last().map_or("", |line| line.text));
    let mut reason = format!(
        "no row consists of plain numbers, with one decimal mark and without units or digit \
         grouping; the last is {example}"
    );
    reason.extend(text.doubt.map(|doubt| format!("; {doubt}")));
    Error::unsupported(&text.path, reason)
}

pub(super) fn not_a_row(text: &Text, dialect: Dialect, line: &Line) -> Error {
    let cause = |cell: &str| {
        let cause = if number::is_missing(cell) && !dialect.has_gaps {
            "stands for a missing value; fill it in or remove the row"
        } else if number::ungrouped(cell).is_some() {
            "has grouped digits; save the file without thousands separators"
        } else if number::parse_alone(cell).is_some() && number::parse(cell, dialect.mark).is_none()
        {
            "has another decimal mark than the rest of the table"
        } else {
            return None;
        };
        Some(format!("{} {cause}", quoted(cell)))
    };
    let cause = dialect.cells(line.text).into_iter().find_map(cause);
    let problem = format!(
        "{} is not a whole row of numbers; {}",
        quoted(line.text),
        cause
            .as_deref()
            .unwrap_or("if it is a note, start the line with #")
    );
    text.damaged(line.number, problem)
}

pub(super) fn ignored_from(line: &Line) -> String {
    format!("the text from line {} on is ignored", line.number)
}

fn is_blank(line: &str) -> bool {
    dialect::bare(line).is_empty()
}

fn is_comment(line: &str) -> bool {
    let line = line.trim_start().trim_start_matches('"');
    let first = line.split([' ', '\t', ',', ';', '"']).next().unwrap_or("");
    (line.starts_with(['#', '%', '!']) || line.starts_with("//")) && !number::is_missing(first)
}

/// The positions of the cells that are not empty.
pub(super) fn filled(cells: &[&str]) -> Vec<usize> {
    (0..cells.len())
        .filter(|&cell| !cells[cell].is_empty())
        .collect()
}

/// The cells that most rows fill and a line that does so, found by majority vote, so that an error
/// blames the odd row and not its neighbours.
fn usual_pattern(dialect: Dialect, rows: &[Line]) -> (Vec<usize>, usize) {
    let (mut usual, mut lead) = ((Vec::new(), 0), 0usize);
    for row in rows.iter().filter(|row| dialect.is_row(row.text)) {
        let pattern = filled(&dialect.cells(row.text));
        if pattern == usual.0 {
            lead += 1;
        } else if lead > 0 {
            lead -= 1;
        } else {
            (usual, lead) = ((pattern, row.number), 1);
        }
    }
    usual
}

/// The `usual` cells, and those that fewer rows fill, as where traces of several lengths stand side
/// by side.
fn with_sparse_columns(dialect: Dialect, rows: &[Line], usual: &[usize]) -> Vec<usize> {
    let mut counts = Vec::new();
    for row in rows {
        let cells = dialect.cells(row.text);
        counts.resize(counts.len().max(cells.len()), 0);
        filled(&cells).into_iter().for_each(|n| counts[n] += 1);
    }
    let is_column =
        |cell: &usize| counts[*cell] >= ROWS_TO_SHOW_AN_AXIS || usual.binary_search(cell).is_ok();
    (0..counts.len()).filter(is_column).collect()
}

fn read_columns(text: &Text, dialect: Dialect, rows: &[Line]) -> Result<Vec<Column>> {
    let (usual, model_line) = usual_pattern(dialect, rows);
    let pattern = match dialect.has_gaps {
        true => with_sparse_columns(dialect, rows, &usual),
        false => usual,
    };
    let unfinished = text.unfinished_line();
    // A row that stops short of its separators, or with the file, may have been cut.
    let has_only_gaps = |row: &Line, filled: &[usize]| {
        dialect.has_gaps
            && filled
                .iter()
                .all(|cell| pattern.binary_search(cell).is_ok())
            && pattern.last() < Some(&dialect.places(row.text))
            && (filled.last() == pattern.last() || unfinished != Some(row.number))
    };
    let mut columns: Vec<Column> = pattern
        .iter()
        .map(|&cell| Column {
            values: Vec::new(),
            cell,
            finest_resolution: f64::INFINITY,
            most_significant: 0,
        })
        .collect();
    for row in rows {
        let cells = dialect.cells(row.text);
        let filled = filled(&cells);
        if filled != pattern && !has_only_gaps(row, &filled) {
            let problem = format!(
                "{} does not fill the same {} columns as line {}",
                quoted(row.text),
                columns.len(),
                model_line
            );
            return Err(text.damaged(row.number, problem));
        }
        for column in &mut columns {
            let cell = cells.get(column.cell).copied().unwrap_or("");
            let value = dialect.value(cell).ok_or_else(|| {
                let (cell, mark) = (quoted(cell), dialect.mark);
                let problem = format!("{cell} is not a finite number with '{mark}' for decimals");
                text.damaged(row.number, problem)
            })?;
            column.values.push(value);
            if value.is_nan() {
                continue;
            }
            let digits = Digits::of(cell);
            column.finest_resolution = column.finest_resolution.min(digits.resolution);
            column.most_significant = column.most_significant.max(digits.significant);
        }
    }
    Ok(columns)
}

/// Whether a line above or below the table is more likely a damaged row than a note.
pub(super) fn could_be_row(dialect: Dialect, line: &str, columns: usize) -> bool {
    let mut cells = dialect.cells(line);
    cells.retain(|cell| !cell.is_empty());
    let Some(first) = cells.first() else {
        return false;
    };
    let is_number = |cell: &str| number::parse_alone(cell).is_some();
    let is_fraction = |cell: &&str| is_number(cell) && Digits::of(cell).decimals > 0;
    let is_numeric = |c: char| c.is_ascii_digit() || "+-−.,;eE\" \t".contains(c);
    let is_rule = line.len() > 2 && line.trim().chars().all(|c| "- \t".contains(c));
    let is_date = cells.len() == 1 && line.split(['-', '.']).filter(|p| p.len() > 1).count() == 3;
    let is_label = cells.iter().any(|cell| cell.ends_with([':', '=']));

    let numbers = cells.iter().filter(|cell| is_number(cell)).count();
    let is_mostly_numbers = 2 * numbers > cells.len();
    let is_row_sized =
        cells.len() == columns && (is_number(first) || cells.iter().any(is_fraction));

    line.contains('\0')
        || (line.chars().all(is_numeric) && !is_rule && !is_date)
        || number::is_missing(first)
        || (!is_label && (is_mostly_numbers || is_row_sized || is_fraction(first)))
}

/// Looks for a cut in the last number of a file that has no final line end.
///
/// Where the rows above share one format, the cut shows. Otherwise it can only be suspected, and
/// the warning is returned.
fn check_last_number(text: &Text, dialect: Dialect, rows: &[Line]) -> Result<Option<String>> {
    let Some((last, above)) = rows.split_last() else {
        return Ok(None);
    };
    let ends_in_gap = |row: &Line| {
        dialect
            .cells(row.text)
            .last()
            .is_some_and(|c| number::is_missing(c))
    };
    if !text.stops_in(last.number) || ends_in_gap(last) {
        return Ok(None);
    }
    let format = |row: &Line| {
        let digits = Digits::of(dialect.cells(row.text).last().unwrap_or(&""));
        (digits.decimals, digits.exponent_digits)
    };
    let fixed = above.first().map(format).filter(|&first| {
        first != (0, 0)
            && above.len() >= ROWS_TO_SHOW_A_FORMAT
            && above.iter().all(|row| format(row) == first)
    });
    let (decimals, exponent_digits) = format(last);
    match fixed {
        Some(fixed) if decimals < fixed.0 || exponent_digits < fixed.1 => {
            let problem = "the file is truncated: its last number is shorter than all above it";
            Err(text.damaged(last.number, problem))
        }
        Some(_) => Ok(None),
        None => Ok(text.possible_cut(last.number)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn columns(content: &str) -> Result<Vec<Vec<f64>>, String> {
        let text = Text::of(content);
        let table = Table::parse(&text).map_err(|error| error.to_string())?;
        Ok(table.columns.into_iter().map(|c| c.values).collect())
    }

    #[test]
    fn every_layout_gives_the_same_numbers() {
        for content in [
            "1.5 -2\n3 4.25\n",
            "  1.5\t\t-2  \n\n3\t4.25 # checked\n",
            "1.5,-2\n3, 4.25\n",
            "1,5;-2;\n;;\n3;4,25;\n",
            "1.5;-2\n3;4.25\n",
            "1,5\t-2\n3\t4,25\n",
            ",\"1,5\",\"-2\"\n,\"3\",\"4,25\"\n",
            "1.5|-2\n3|4.25\n",
            "a\tnote\tb\n1.5\tfirst scan\t-2\n3\tok\t4.25\n",
            "sep=,\n31P of sample 7\n2024-01-05\n\na,b\n1.5,-2\n% note\n3,4.25\nEnd\n",
            "Sample 1\nSW: 5000.5\n-----\n1.5 -2\n3 4.25\n",
        ] {
            let want = vec![vec![1.5, 3.0], vec![-2.0, 4.25]];
            assert_eq!(columns(content), Ok(want), "{content}");
        }
    }

    #[test]
    fn a_damaged_row_is_named_wherever_it_stands() {
        for bad in [
            "1.5 oops",
            "oops 1.5",
            "1 about 2",
            "1.5 not taken",
            "NaN NaN",
            "#N/A 2",
            "1.5e 2",
            "1,234.5 2",
            "1,5 2",
            "-",
            "\0\0",
        ] {
            for line in 1..=4 {
                let mut rows = vec!["1.5 2.5"; 3];
                rows.insert(line - 1, bad);
                let error = columns(&(rows.join("\n") + "\n")).unwrap_err();
                assert!(error.contains(&format!(", line {line}:")), "{bad}: {error}");
            }
        }
    }

    #[test]
    fn an_empty_cell_does_not_shift_its_neighbours() {
        let error = columns("1.5,,3\n4,5,6\n7,8,9\n").unwrap_err();
        assert!(error.contains(", line 1:"), "{error}");
    }

    #[test]
    fn ambiguous_commas_are_refused_with_a_remedy() {
        assert!(
            columns("1,5\n2,25\n")
                .unwrap_err()
                .contains("decimal comma")
        );
        assert!(
            columns("1,234\t987\n12\t-2,500\n")
                .unwrap_err()
                .contains("thousands")
        );
        assert!(
            columns("1.234;987\n12;-2.500\n")
                .unwrap_err()
                .contains("thousands")
        );
    }

    #[test]
    fn a_cut_last_number_shows_against_a_fixed_format() {
        let whole = "1.250e-03 2.500e-03\n".repeat(10);
        assert_eq!(columns(whole.trim_end()).unwrap()[1].len(), 10);
        for cut in 2..20 {
            let error = columns(&whole[..whole.len() - cut]).unwrap_err();
            assert!(error.contains("line 10"), "{error}");
        }
    }

    #[test]
    fn a_possible_cut_in_free_format_is_a_warning() {
        let text = Text::of("1.5 2.25\n3 4.5");
        assert!(Table::parse(&text).unwrap().warnings[0].contains("line 2"));
    }
}
