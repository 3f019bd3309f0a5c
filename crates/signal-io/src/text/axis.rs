//! What the heading of a first column says about its axis.

/// The words with which the heading of a time starts, in lower case.
const TIMES: [&str; 7] = ["time", "t", "rt", "r", "ret", "retention", "zeit"];

fn words(heading: &str) -> Vec<String> {
    let words = heading
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty());
    words.map(str::to_lowercase).collect()
}

/// `min` or `s`, if `unit` is a spelling of either.
pub(crate) fn time_unit(unit: &str) -> Option<&'static str> {
    match unit.trim_end_matches('.').to_lowercase().as_str() {
        "min" | "mins" | "minute" | "minutes" => Some("min"),
        "s" | "sec" | "secs" | "second" | "seconds" => Some("s"),
        _ => None,
    }
}

/// The unit in a heading such as `time_min`, `RT/s` or `Minutes`.
pub(crate) fn time_unit_in(heading: &str) -> Option<&'static str> {
    match &words(heading)[..] {
        [unit] if unit.len() > 1 => time_unit(unit),
        [first, .., unit] if TIMES.contains(&first.as_str()) => time_unit(unit),
        _ => None,
    }
}

/// Whether a cell names an axis, so that numbers beside it are the headings of channels.
pub(crate) fn is_name(cell: &str) -> bool {
    ["x", "time", "rt"]
        .iter()
        .any(|name| cell.eq_ignore_ascii_case(name))
        || time_unit_in(cell).is_some()
}
