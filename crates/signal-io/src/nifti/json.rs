//! The JSON header as Python writes it, and the fields in it that tell who was measured.

use serde_json::{Map, Value};

/// Those that the standard marks for anonymisation, and those that place the examination.
const IDENTIFYING: [&str; 8] = [
    "PatientName",
    "PatientID",
    "PatientDoB",
    "OriginalFile",
    "ManufacturersModelName",
    "DeviceSerialNumber",
    "InstitutionName",
    "InstitutionAddress",
];
/// The standard's mark for a user's own field of that kind, at any depth.
const PRIVATE: &str = "private_";
/// What Python writes for numbers that JSON lacks.
const NOT_FINITE: [&str; 3] = ["NaN", "-Infinity", "Infinity"];

/// The fields, with null for a number that is not finite.
pub(super) fn parse(mut rest: &str) -> serde_json::Result<Map<String, Value>> {
    let mut strict = String::with_capacity(rest.len());
    let (mut is_quoted, mut is_escaped) = (false, false);
    while let Some(next) = rest.chars().next() {
        let word = NOT_FINITE.iter().find_map(|word| rest.strip_prefix(word));
        if let Some(after) = word.filter(|_| !is_quoted) {
            strict.push_str("null");
            rest = after;
            continue;
        }
        is_quoted ^= next == '"' && !is_escaped;
        is_escaped = next == '\\' && !is_escaped;
        strict.push(next);
        rest = &rest[next.len_utf8()..];
    }
    serde_json::from_str(&strict)
}

fn identifies(name: &str) -> bool {
    IDENTIFYING.contains(&name) || name.starts_with(PRIVATE)
}

/// The names of those that are filled in.
pub(super) fn identifying(fields: &Map<String, Value>) -> Vec<String> {
    let names = |(name, value): (&String, &Value)| match value {
        Value::Null => Vec::new(),
        _ if identifies(name) && value != "" => vec![name.clone()],
        Value::Object(inner) => identifying(inner),
        _ => Vec::new(),
    };
    fields.iter().flat_map(names).collect()
}

pub(super) fn anonymise(fields: &mut Map<String, Value>) {
    fields.retain(|name, _| !identifies(name));
    let inner = fields.values_mut().filter_map(Value::as_object_mut);
    inner.for_each(anonymise);
}
