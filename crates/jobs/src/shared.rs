//! Names and numbers as text, which evospec-output must write and read as the jobs do.

use std::collections::HashSet;
use std::path::Path;

pub use crate::sheet::number;
pub use crate::stored::{RESULT_FILE, locate};

/// The name of an input, without its folder and its endings.
pub fn stem(input: &Path) -> String {
    let full = std::path::absolute(input).unwrap_or_else(|_| input.to_owned());
    let mut name = Path::new(full.file_name().unwrap_or("input".as_ref()));
    if !input.is_dir() {
        for _ in 0..=usize::from(
            name.extension()
                .is_some_and(|end| end.eq_ignore_ascii_case("gz")),
        ) {
            name = Path::new(name.file_stem().unwrap_or_default());
        }
    }
    name.to_string_lossy().into_owned()
}

/// `names`, with a number after each that an earlier one has taken in any letter case.
pub fn distinct(names: impl Iterator<Item = String>) -> Vec<String> {
    let mut taken = HashSet::new();
    let unique = |name: String| {
        let numbered = (2..).map(|n| format!("{name}-{n}"));
        let mut offers = std::iter::once(name.clone()).chain(numbered);
        offers
            .find(|offer| taken.insert(offer.to_lowercase()))
            .expect("the offers never end")
    };
    names.map(unique).collect()
}

/// How many seconds a unit has, if it is one of time.
pub(crate) fn seconds(unit: Option<&str>) -> Option<f64> {
    match unit?.to_ascii_lowercase().as_str() {
        "s" | "sec" | "seconds" => Some(1.0),
        "min" | "minutes" => Some(60.0),
        _ => None,
    }
}

/// A count with its noun, as in `1 line` and `2 lines`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// `value` to at most `digits` significant digits, with an exponent if it is very large or small.
pub fn significant(value: f64, digits: usize) -> String {
    let rounded = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if rounded == 0.0 {
        "0".to_owned()
    } else if (1e-4..1e6).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn inputs_of_one_name_get_different_ones() {
        let inputs = ["a/run.nii.gz", "b/RUN.txt", "run-2.x", "v1.5.rda"].map(Path::new);
        let names = distinct(inputs.into_iter().map(stem));
        assert_eq!(names, ["run", "RUN-2", "run-2-2", "v1.5"]);
    }
}
