//! Whether today's CSV table means what a stored one did, by the rules for the JSON.

use std::path::Path;

use serde_json::{Map, Value, json};

use super::meaning::{Comparison, ESTIMATE_PART};
use crate::support::*;

/// The tables that have a row for each point of a trace begin so.
const CURVES: [&str; 2] = ["aligned", "curves-"];
/// The part of a curve's points that must still have a value; a warp decides where its ends are.
const LEAST_COVER: f64 = 0.95;

/// The headings, and each row as a JSON object.
fn read(path: &Path) -> (Vec<String>, Vec<Value>) {
    let headings = csv::Reader::from_path(path)
        .unwrap()
        .headers()
        .unwrap()
        .clone();
    let cell = |(heading, text): (String, String)| {
        let value = match heading.as_str() {
            "flags" | "warnings" => json!([text]),
            _ if text.is_empty() => Value::Null,
            _ => text.parse().map_or(text.into(), Value::Number),
        };
        (heading, value)
    };
    let rows = read_csv(path).into_iter();
    let rows = rows.map(|row| row.into_iter().map(cell).collect::<Map<_, _>>().into());
    (headings.iter().map(String::from).collect(), rows.collect())
}

pub fn compare(comparison: &mut Comparison, old: &Path, new: &Path) {
    let name = old.file_stem().unwrap().to_str().unwrap();
    let place = &format!("{name}.csv");
    let ((old_headings, old), (new_headings, new)) = (read(old), read(new));
    for heading in &old_headings {
        let is_there = new_headings.contains(heading);
        comparison.require(is_there, place, || format!("the column {heading} is gone"));
    }
    if CURVES.iter().any(|start| name.starts_with(start)) {
        comparison.require(old.len() == new.len(), place, || {
            format!("it has {} rows", new.len())
        });
        for heading in &old_headings {
            let holds = is_same_curve(heading, &old, &new);
            comparison.require(holds, place, || format!("{heading} is another curve"));
        }
        return;
    }
    // The rows of each FID or trace, since one may now have another number of lines.
    let is_same_source =
        |a: &Value, b: &Value| a["input"] == b["input"] && a["index"] == b["index"];
    let [old, new] = [&old, &new].map(|rows| rows.chunk_by(is_same_source).collect::<Vec<_>>());
    comparison.require(old.len() == new.len(), place, || {
        "its rows are of other results".into()
    });
    for (old, new) in old.into_iter().zip(new) {
        let rules = comparison.rules_for(&old[0]);
        comparison.value(place, name, &old.into(), &new.into(), rules);
    }
}

fn is_same_curve(heading: &str, old: &[Value], new: &[Value]) -> bool {
    let values =
        |rows: &[Value]| -> Vec<_> { rows.iter().map(|row| row[heading].as_f64()).collect() };
    let (old, new) = (values(old), values(new));
    let pairs: Vec<(f64, f64)> = old.iter().zip(new).filter_map(|(a, b)| a.zip(b)).collect();
    let size: f64 = pairs.iter().map(|(a, _)| a * a).sum();
    let misfit: f64 = pairs.iter().map(|(a, b)| (a - b).powi(2)).sum();
    // A residual is mostly noise, of which a better model takes up another part.
    let part = if heading == "residual" {
        0.5
    } else {
        ESTIMATE_PART
    };
    pairs.len() as f64 >= LEAST_COVER * old.iter().flatten().count() as f64
        && misfit <= part * part * size
}
