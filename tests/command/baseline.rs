//! Figures of our own results on measured data, against those recorded in tests/baselines.
//!
//! `cargo xtask record` rewrites them, by running the tests named `measured_*` with `EVOSPEC_RECORD` set.

#[path = "../baselines/file.rs"]
mod file;

use self::file::Figure;
use crate::support::*;

/// The figures of one test, which has a file to itself.
#[derive(Default)]
#[must_use]
pub struct Baseline(Vec<Figure>);

impl Baseline {
    /// `tolerance` is how far another processor may move the value.
    pub fn push(&mut self, name: impl Into<String>, value: f64, tolerance: f64) {
        self.0.push(Figure {
            name: name.into(),
            value,
            tolerance,
        });
    }

    /// With a tolerance that is a part of the value.
    pub fn push_relative(&mut self, name: impl Into<String>, value: f64, part: f64) {
        self.push(name, value, part * value.abs());
    }

    #[track_caller]
    pub fn check(self, name: &str) {
        let path = root().join(format!("tests/baselines/{name}.tsv"));
        if std::env::var_os("EVOSPEC_RECORD").is_some() {
            file::record(&path, &self.0).unwrap();
        }
        let differences = file::differences(&path, &self.0).unwrap();
        assert!(
            differences.is_empty(),
            "{name}:\n{}\nif these changes are meant, `cargo xtask record` records them",
            differences.join("\n")
        );
    }
}

#[test]
fn a_figure_may_not_move_either_way_appear_or_vanish() {
    let scratch = Scratch::new();
    let path = scratch.path("baseline.tsv");
    let figures = |values: &[(&str, f64)], tolerance: f64| {
        let mut baseline = Baseline::default();
        for &(name, value) in values {
            baseline.push(name, value, tolerance);
        }
        baseline.0
    };
    // The tolerance that counts is the recorded one.
    let differences = |values: &[_]| file::differences(&path, &figures(values, 9.0)).unwrap();
    assert!(differences(&[])[0].ends_with("is not recorded"));
    let recorded = [("a", 1.0), ("b", 2.0), ("c", f64::NAN)];
    file::record(&path, &figures(&recorded, 0.1)).unwrap();
    assert!(differences(&[("a", 1.09), ("b", 1.91), ("c", f64::NAN)]).is_empty());
    assert_eq!(
        differences(&[("a", 1.11), ("b", 1.89), ("c", 3.0)]).len(),
        3
    );
    assert_eq!(
        differences(&[("a", f64::NAN), ("c", f64::NAN), ("d", 4.0)]),
        [
            "a is NaN, and was recorded as 1.0 ± 0.1",
            "d is 4.0, and is not recorded",
            "b is gone"
        ]
    );
    assert!(file::record(&path, &figures(&recorded, f64::INFINITY)).is_err());
    assert!(file::record(&path, &figures(&[("a", 1.0), ("a", 2.0)], 0.1)).is_err());
}
