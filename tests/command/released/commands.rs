//! The commands of a release, run again.

use serde_json::{Value, json};

use super::meaning::Comparison;
use super::{Release, Stored, files_in, read_json, tables};
use crate::support::*;

/// Runs `call`, and compares all that it writes with what is stored.
#[track_caller]
pub fn assert_repeats(call: Call, stored: &Stored) {
    let scratch = Scratch::new();
    let out = scratch.path("out");
    let json = call.option("--out", &out).json();
    assert_eq!(read_json(&out.join("result.json")), json);
    for name in names_in(&stored.folder) {
        assert!(out.join(&name).exists(), "{:?}: no {name}", stored.folder);
    }
    let mut comparison = Comparison::of(&stored.json, &json);
    for old in files_in(&stored.folder, ".csv") {
        tables::compare(&mut comparison, &old, &out.join(old.file_name().unwrap()));
    }
    let faults = comparison.faults.join("\n");
    assert!(faults.is_empty(), "{:?}:\n{faults}", stored.folder);
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn every_command_gives_its_fields_and_columns() {
    for release in Release::all() {
        for stored in release.commands() {
            assert_repeats(release.evospec(&stored.words), &stored);
        }
    }
}

#[test]
fn the_comparison_tells_a_break_from_an_improvement() {
    let line = |hz: f64, amplitude: f64| {
        json!({"name": null, "amplitude": amplitude, "amplitude_sd": 0.1, "frequency_hz": hz,
            "frequency_hz_sd": 0.1, "linewidth_hz": 4.0, "linewidth_hz_sd": 0.1, "flags": []})
    };
    let old = json!({"version": "0.1.0", "settings": {"seed": 100}, "results": [{
        "input": "a", "format": "text", "points": 256, "mhz": null, "rss": 20.0,
        "lines": [line(200.0, 10.0), line(40.0, 5.0)], "warnings": []}]});
    let faults = |change: &dyn Fn(&mut Value)| {
        let mut new = old.clone();
        change(&mut new);
        Comparison::of(&old, &new).faults
    };
    let with = |pointer: &str, value: &Value| {
        faults(&|new| *new.pointer_mut(pointer).unwrap() = value.clone())
    };
    for (pointer, value) in [
        ("/version", json!("0.2.0")),
        ("/results/0/mhz", json!(400.0)),
        ("/results/0/rss", json!(12.0)),
        ("/results/0/warnings", json!(["new"])),
        ("/results/0/lines/0/amplitude", json!(10.3)),
        (
            "/results/0/lines",
            json!([line(201.0, 4.0), line(199.0, 6.0), line(40.0, 5.0)]),
        ),
    ] {
        assert_eq!(with(pointer, &value), [""; 0], "{pointer}");
    }
    for (pointer, value) in [
        ("/settings/seed", json!(101)),
        ("/settings", json!({})),
        ("/results", json!([])),
        ("/results/0/format", json!("txt")),
        ("/results/0/points", json!(256.0)),
        ("/results/0/rss", json!("20.0")),
        ("/results/0/rss", json!(null)),
        ("/results/0/warnings", json!("")),
        ("/results/0/lines/0/amplitude", json!(11.0)),
        ("/results/0/lines/0/frequency_hz", json!(-200.0)),
        ("/results/0/lines", json!([line(200.0, 15.0)])),
        (
            "/results/0/lines",
            json!([line(201.0, 10.0), line(199.0, 10.0), line(40.0, 5.0)]),
        ),
    ] {
        assert!(!with(pointer, &value).is_empty(), "{pointer}: {value}");
    }
    for (scale, is_kept) in [(2.0, true), (1.0, false)] {
        let scaled = faults(&|new| {
            let result = &mut new["results"][0];
            result["lines"] = json!([line(200.0, 20.0), line(40.0, 10.0)]);
            (result["scale"], result["rss"]) = (scale.into(), 80.0.into());
        });
        assert_eq!(scaled.is_empty(), is_kept, "{scaled:?}");
    }
}
