//! Names for the files that are written for each input.

use std::collections::HashSet;
use std::path::Path;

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

/// A name from inside a file, as part of a file's name.
pub fn safe(name: &str) -> String {
    name.chars()
        .take(60)
        .map(|c| {
            if c.is_alphanumeric() || c == '.' || c == '+' {
                c
            } else {
                '-'
            }
        })
        .collect()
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
