//! Cells in text: quoted as in RFC 4180, and divided by tabs, semicolons or commas.

use super::Sheet;
use crate::error::Result;
use crate::text::Text;

/// The first wins a tie, since a comma may also be a decimal mark or part of a range.
const DELIMITERS: [char; 3] = ['\t', ';', ','];

pub(super) fn read(text: &Text, sheet: &mut Sheet) -> Result<()> {
    let whole = text.as_str();
    let (delimiter, mut rest) = declared(whole).unwrap_or_else(|| (commonest(whole), whole));
    let (mut row, mut column) = (0, 0);
    while !rest.is_empty() {
        let mut cell = String::new();
        if let Some(inside) = rest.trim_start_matches(' ').strip_prefix('"') {
            let Some((quoted, after)) = split_quoted(inside) else {
                let line = whole[..whole.len() - rest.len()].matches('\n').count() + 1;
                return Err(text.damaged(line, "a quote opens here and is never closed"));
            };
            (cell, rest) = (quoted.replace("\"\"", "\""), after);
        }
        let (plain, after) = rest.split_at(rest.find([delimiter, '\n']).unwrap_or(rest.len()));
        sheet.set(row, column, &(cell + plain))?;
        (row, column) = if after.starts_with('\n') {
            (row + 1, 0)
        } else {
            (row, column + 1)
        };
        rest = after.get(1..).unwrap_or("");
    }
    Ok(())
}

/// The delimiter of a first line such as `sep=;`, which Excel obeys and hides, and the other lines.
fn declared(text: &str) -> Option<(char, &str)> {
    let (first, rest) = text.split_once('\n')?;
    let named = first.trim_matches('"').strip_prefix("sep=")?;
    let delimiter = DELIMITERS.into_iter().find(|&d| named.starts_with(d))?;
    Some((delimiter, rest))
}

/// The delimiter that occurs outside quotes in the most rows, comments apart.
fn commonest(text: &str) -> char {
    let mut rows_with = [0usize; 3];
    let (mut seen, mut is_comment) = ([false; 3], false);
    let (mut rest, mut previous) = (text, '\n');
    while let Some(c) = rest.chars().next() {
        rest = &rest[c.len_utf8()..];
        if c == '"' && (previous == '\n' || DELIMITERS.contains(&previous)) {
            rest = split_quoted(rest).map_or(rest, |parts| parts.1);
        } else if c == '#' && previous == '\n' {
            is_comment = true;
        } else if c == '\n' {
            (seen, is_comment) = ([false; 3], false);
        } else if let Some(index) = DELIMITERS.iter().position(|&d| d == c) {
            rows_with[index] += usize::from(!is_comment && !seen[index]);
            seen[index] = true;
        }
        if c != ' ' {
            previous = c;
        }
    }
    let most = rows_with.into_iter().max().filter(|&most| most > 0);
    let best = rows_with.iter().position(|&rows| Some(rows) == most);
    best.map_or(',', |index| DELIMITERS[index])
}

/// What precedes and what follows the closing quote. A doubled quote does not close.
fn split_quoted(text: &str) -> Option<(&str, &str)> {
    let mut end = 0;
    loop {
        end += text[end..].find('"')?;
        if !text[end + 1..].starts_with('"') {
            return Some((&text[..end], &text[end + 1..]));
        }
        end += 2;
    }
}
