//! The tables of an instrument's export, among headers and footers of any kind.
//!
//! A header is full of lines such as `DELTAX 0.2`, which [`Table::parse`] takes for damaged rows.
//! Here only the lines that touch a table, or that interrupt its axis, are held to that standard.

use std::ops::Range;

use super::dialect::Dialect;
use super::order::{self, ROWS_TO_SHOW_AN_AXIS};
use super::table::{self, Table};
use super::{Line, Text, axis, number};
use crate::error::{Error, Result, quoted};
use crate::limits;

/// Consecutive rows of at least two numbers.
struct Run {
    /// Positions among the lines that are neither empty nor comments.
    rows: Range<usize>,
    /// The number of columns that are filled in its fuller rows.
    width: usize,
    /// The first number of each row.
    firsts: Vec<f64>,
}

struct Page<'a> {
    text: &'a Text,
    content: Vec<Line<'a>>,
    dialect: Dialect,
}

impl<'a> Table<'a> {
    /// The longest table and those like it, in file order. There is at least one, and each has two
    /// columns or more. A table's preamble starts below the table before it.
    pub(crate) fn blocks(text: &'a Text) -> Result<Vec<Self>> {
        let content = table::content(text);
        let dialect = Dialect::detect_with_gaps(text, &content)?;
        let page = Page {
            text,
            content,
            dialect,
        };
        let runs = page.runs();
        let Some(main) = runs.iter().max_by_key(|run| run.rows.len()) else {
            if page.content.iter().any(|line| dialect.is_row(line.text)) {
                let reason = "the table has one column of numbers, but a signal needs two";
                return Err(Error::unsupported(&text.path, reason));
            }
            return Err(table::no_rows(text, &page.content));
        };
        page.refuse_interruptions(&runs, main)?;

        let (mut tables, mut warnings) = (Vec::new(), Vec::new());
        let (mut lines, mut end) = (text.lines().peekable(), 0);
        for run in &runs {
            let is_long = run.rows.len() >= ROWS_TO_SHOW_AN_AXIS.min(main.rows.len());
            let is_alike = page.share_heading(run, main) || (is_long && run.width == main.width);
            if !is_alike {
                let (from, to) = (page.content[run.rows.start], page.content[run.rows.end - 1]);
                warnings.push(format!(
                    "the numbers on lines {} to {} are not like the main table, and are ignored",
                    from.number, to.number
                ));
                continue;
            }
            warnings.extend(page.check_neighbours(run)?);
            for rows in page.scans(run) {
                let (first, last) = (rows[0].number, rows[rows.len() - 1].number);
                let above = std::iter::from_fn(|| lines.next_if(|line| line.number < first));
                tables.push(Self::of_rows(text, dialect, above, rows)?);
                limits::TRACES.check(&text.path, tables.len())?;
                while lines.next_if(|line| line.number <= last).is_some() {}
            }
            end = run.rows.end;
        }
        warnings.extend(page.content.get(end).map(table::ignored_from));
        tables[0].warnings.extend(warnings);
        Ok(tables)
    }
}

impl<'a> Page<'a> {
    fn width(&self, line: &Line) -> usize {
        let cells = self.dialect.cells(line.text);
        cells.iter().filter(|cell| !cell.is_empty()).count()
    }

    fn runs(&self) -> Vec<Run> {
        let first = |line: &Line| {
            let is_row = self.dialect.is_row(line.text) && self.dialect.places(line.text) > 1;
            self.dialect.first(line.text).filter(|_| is_row)
        };
        let firsts: Vec<Option<f64>> = self.content.iter().map(first).collect();
        let (mut runs, mut start) = (Vec::new(), 0);
        for chunk in firsts.chunk_by(|a, b| a.is_some() == b.is_some()) {
            let lines = &self.content[start..start + chunk.len()];
            let mut widths: Vec<usize> = lines.iter().map(|line| self.width(line)).collect();
            widths.sort_unstable();
            // As many as its middle row, or more where enough rows show that the rest have gaps.
            let fuller = widths.len().saturating_sub(ROWS_TO_SHOW_AN_AXIS);
            let width = widths[fuller.max(widths.len() / 2)];
            // The count above a table, padded by a spreadsheet, is no row with gaps.
            let is_count = self.width(&lines[0]) == 1 && chunk[0] == Some(chunk.len() as f64 - 1.0);
            let skipped = usize::from(is_count);
            if chunk[0].is_some() && width > 1 {
                runs.push(Run {
                    rows: start + skipped..start + chunk.len(),
                    width,
                    firsts: chunk[skipped..].iter().flatten().copied().collect(),
                });
            }
            start += chunk.len();
        }
        runs
    }

    fn above(&self, run: &Run) -> Option<&Line<'a>> {
        self.content[..run.rows.start].last()
    }

    /// Whether the lines above two runs differ at most in their digits.
    fn share_heading(&self, a: &Run, b: &Run) -> bool {
        let letters = |run| {
            let letters = self.above(run).map_or("", |line| line.text).chars();
            letters.filter(|c| !c.is_ascii_digit())
        };
        letters(a).eq(letters(b))
    }

    /// Fails where an axis carries on below lines that do not head a new table.
    fn refuse_interruptions(&self, runs: &[Run], main: &Run) -> Result<()> {
        let direction = order::direction(&main.firsts);
        for (a, b) in runs.iter().zip(&runs[1..]) {
            let step = b.firsts[0] - a.firsts[a.firsts.len() - 1];
            let is_near = b.rows.start - a.rows.end < ROWS_TO_SHOW_AN_AXIS;
            if is_near && a.width == b.width && step * direction > 0.0 && !self.share_heading(a, b)
            {
                return Err(table::not_a_row(
                    self.text,
                    self.dialect,
                    &self.content[a.rows.end],
                ));
            }
        }
        Ok(())
    }

    /// Fails if a line next to the run is a damaged row, and warns if it may be one.
    fn check_neighbours(&self, run: &Run) -> Result<Vec<String>> {
        let is_count = |line: &&Line| {
            self.width(line) == 1 && self.dialect.first(line.text) == Some(run.rows.len() as f64)
        };
        let above = self.above(run).filter(|line| !is_count(line));
        let above = above.filter(|line| !self.heads_channels(run, line));
        let mut warnings = Vec::new();
        for line in above.into_iter().chain(self.content.get(run.rows.end)) {
            if self.extends(run, line) {
                return Err(table::not_a_row(self.text, self.dialect, line));
            }
            if !table::could_be_row(self.dialect, line.text, run.width) {
                continue;
            }
            let cells = self.dialect.cells(line.text);
            let first = cells
                .into_iter()
                .find(|cell| !cell.is_empty())
                .unwrap_or("");
            let is_word = first.starts_with(char::is_alphabetic) && !number::is_missing(first);
            if !is_word || line.text.contains('\0') {
                return Err(table::not_a_row(self.text, self.dialect, line));
            }
            let (shown, number) = (quoted(line.text), line.number);
            warnings.push(format!(
                "{shown} on line {number} is taken for a note, not a row"
            ));
        }
        Ok(warnings)
    }

    /// Whether a line names the axis and then the channels, which may be numbers.
    fn heads_channels(&self, run: &Run, line: &Line) -> bool {
        let mut cells = self.dialect.cells(line.text);
        cells.retain(|cell| !cell.is_empty());
        // Between spaces, a unit in brackets is a word of its own.
        cells.retain(|cell| !cell.starts_with(['(', '[']));
        let channels: Vec<f64> = cells
            .iter()
            .skip(1)
            .map_while(|c| number::parse_alone(c))
            .collect();
        let is_series = channels.len() >= ROWS_TO_SHOW_AN_AXIS && order::is_strict(&channels);
        cells.len() == run.width
            && cells[0].starts_with(char::is_alphabetic)
            && !number::is_missing(cells[0])
            && (axis::is_name(cells[0]) || is_series)
    }

    /// Whether a line has a row's worth of numbers among its words, the first of which is about one
    /// step beyond an end of the run.
    fn extends(&self, run: &Run, line: &Line) -> bool {
        let words = self
            .dialect
            .cells(line.text)
            .into_iter()
            .flat_map(str::split_whitespace);
        let numbers: Vec<f64> = words.filter_map(number::parse_alone).collect();
        let is_next = |end: f64, inner: f64| {
            (numbers[0] - (2.0 * end - inner)).abs() < 0.5 * (end - inner).abs()
        };
        let x = &run.firsts;
        numbers.len() == run.width
            && x.len() > 1
            && (is_next(x[0], x[1]) || is_next(x[x.len() - 1], x[x.len() - 2]))
    }

    /// The rows of a run, divided where its axis starts again after an empty line or a comment.
    fn scans(&self, run: &Run) -> Vec<&[Line<'a>]> {
        let rows = &self.content[run.rows.clone()];
        let direction = order::direction(&run.firsts);
        let turns =
            (1..rows.len()).filter(|&n| (run.firsts[n] - run.firsts[n - 1]) * direction < 0.0);
        let (mut scans, mut start) = (Vec::new(), 0);
        for end in turns.chain([rows.len()]) {
            let is_apart = rows
                .get(end)
                .is_none_or(|row| row.number > rows[end - 1].number + 1);
            if !is_apart || end - start < ROWS_TO_SHOW_AN_AXIS {
                return vec![rows];
            }
            scans.push(&rows[start..end]);
            start = end;
        }
        scans
    }
}
