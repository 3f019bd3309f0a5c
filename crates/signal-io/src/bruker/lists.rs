//! The lists of delays, counts or gradients that a pseudo-2D experiment steps through.

use crate::acquisition::Stored;
use crate::folder::Folder;
use crate::series_axis::SeriesAxis;
use crate::text::{Text, number};

const LISTS: [(&str, Option<&str>); 4] = [
    ("vdlist", Some("s")),
    ("vplist", Some("s")),
    ("vclist", None),
    ("difflist", Some("G/cm")),
];
const SUFFIXES: [(&str, f64); 6] = [
    ("ms", 1e3),
    ("us", 1e6),
    ("m", 1e3),
    ("u", 1e6),
    ("n", 1e9),
    ("s", 1.0),
];

/// Takes the first list in `folder` as the axis. One that does not suit the FIDs gives a warning.
pub(super) fn attach(folder: &Folder, stored: &mut Stored) {
    let found = LISTS
        .iter()
        .find_map(|&(name, unit)| Some((name, unit, folder.file(&[name])?)));
    let Some((name, unit, path)) = found.filter(|_| stored.rows.len() > 1) else {
        return;
    };
    // A pulse without a unit is in microseconds, and a delay in seconds.
    let plain = if name == "vplist" { 1e6 } else { 1.0 };
    let value = |word: &str| {
        let with = SUFFIXES
            .iter()
            .find_map(|&(suffix, per)| Some((word.strip_suffix(suffix)?, per)));
        let (digits, per) = with.unwrap_or((word, plain));
        Some(number::parse_alone(digits)? / per)
    };
    let text = Text::read(path).ok();
    let values: Option<Vec<f64>> = text
        .as_ref()
        .and_then(|text| text.as_str().split_whitespace().map(value).collect());
    stored.sources.push(path.to_owned());
    match values.filter(|values| values.len() >= stored.rows.len()) {
        Some(values) => {
            let is_open = |text: Text| {
                text.as_str()
                    .ends_with(|c: char| c.is_ascii_digit() || c == '.')
            };
            if values.len() == stored.rows.len() && text.is_some_and(is_open) {
                stored.warnings.push(format!(
                    "{name} has no line end, so its last number may be cut short"
                ));
            }
            stored.series_axis = Some(SeriesAxis::new(
                name,
                unit,
                values[..stored.rows.len()].to_vec(),
            ))
        }
        None => stored.warnings.push(format!(
            "{name} does not hold a number for each FID, and is not used"
        )),
    }
}
