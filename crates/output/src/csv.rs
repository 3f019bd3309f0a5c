//! CSV tables, cut from the results' JSON so that the two cannot disagree.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::Value;

/// The layout of one CSV file.
pub struct CsvTable {
    pub file: &'static str,
    /// The list in each result that gives the rows. Without one a result is a row.
    pub rows: Option<&'static str>,
    /// Names separated by spaces: fields of the row, or else of its result. `a.b` is the field `b`
    /// of the object `a`, and is headed `a_b`. A final `?` marks a field that some rows lack.
    pub columns: &'static str,
}

impl CsvTable {
    pub fn write(&self, out: &mut dyn Write, results: &[impl Serialize]) -> io::Result<()> {
        let columns = || self.columns.split_whitespace();
        let mut writer = csv::Writer::from_writer(out);
        writer
            .write_record(columns().map(|column| column.trim_end_matches('?').replace('.', "_")))?;
        for result in results {
            let result = serde_json::to_value(result)?;
            let rows = match self.rows {
                Some(list) => field(&result, list)
                    .and_then(Value::as_array)
                    .expect("the rows are a list"),
                None => std::slice::from_ref(&result),
            };
            for row in rows {
                let value = |column: &str| {
                    let name = column.trim_end_matches('?');
                    let found = field(row, name).or_else(|| field(&result, name));
                    found
                        .or((name != column).then_some(&Value::Null))
                        .expect("a column is a field")
                };
                let cells = columns().map(|column| cell(value(column)));
                writer.write_record(cells)?;
            }
        }
        writer.flush()
    }
}

/// Writes columns of numbers under their headings. A column may end before the others.
pub fn write_columns(out: &mut dyn Write, columns: &[(&str, &[f64])]) -> io::Result<()> {
    write_stretches(
        out,
        &columns
            .iter()
            .map(|&(heading, values)| (heading, 0, values))
            .collect::<Vec<_>>(),
    )
}

/// Like [`write_columns`], with the row in which each column starts.
pub fn write_stretches(out: &mut dyn Write, columns: &[(&str, usize, &[f64])]) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(columns.iter().map(|column| inert(column.0)))?;
    for row in 0..columns
        .iter()
        .map(|column| column.1 + column.2.len())
        .max()
        .unwrap_or(0)
    {
        let value = |&(_, first, values): &(&str, usize, &[f64])| {
            row.checked_sub(first)
                .and_then(|k| values.get(k))
                .map_or(Value::Null, |&x| x.into())
        };
        writer.write_record(columns.iter().map(|column| cell(&value(column))))?;
    }
    writer.flush()
}

/// Writes cells that came from a file. Those that are numbers stay as they are.
pub fn write_rows(out: &mut dyn Write, rows: impl Iterator<Item = Vec<String>>) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    for row in rows {
        writer.write_record(row.iter().map(|text| {
            evospec_jobs::shared::number(text)
                .map_or_else(|| inert(text), |_| text.replace(',', "."))
        }))?;
    }
    writer.flush()
}

/// Every field of a null object is null.
fn field<'a>(object: &'a Value, column: &str) -> Option<&'a Value> {
    column
        .split('.')
        .try_fold(object, |value, key| match value {
            Value::Null => Some(value),
            _ => value.get(key),
        })
}

fn cell(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => inert(text),
        Value::Array(items) => items.iter().map(cell).collect::<Vec<_>>().join(" | "),
        _ => value.to_string(),
    }
}

/// `text` with an apostrophe wherever a spreadsheet could start a formula.
///
/// That is at the start, and also after a semicolon, a tab or a line end, at which a spreadsheet in
/// another locale splits the cell.
fn inert(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for piece in text.split_inclusive([';', '\t', '\r', '\n']) {
        let start = piece.trim_start_matches(|c: char| c.is_whitespace() || c == '"');
        if start.starts_with(['=', '+', '-', '@']) {
            safe.push('\'');
        }
        safe.push_str(piece);
    }
    safe
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn text_cannot_start_a_formula_and_numbers_stay_numbers() {
        for (value, want) in [
            (json!("=1+1"), "'=1+1"),
            (json!(" @a"), "' @a"),
            (json!("-2"), "'-2"),
            (json!("a;+b"), "a;'+b"),
            (json!("\t=b"), "\t'=b"),
            (json!("a-b"), "a-b"),
            (json!(-2.5), "-2.5"),
            (json!(["a", "b"]), "a | b"),
            (json!(null), ""),
        ] {
            assert_eq!(cell(&value), want);
        }
    }
}
