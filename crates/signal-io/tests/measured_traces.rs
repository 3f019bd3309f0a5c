//! The readers of traces against instrument files, and what independent readers report for them.
//!
//! `EVOSPEC_DATA` names a folder with `peaks/expected.json` and the files that it lists.
#![cfg(feature = "xrd-xml")]

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;
use signal_io::{FidOptions, Format, Kind, Trace, TraceOptions, identify, read_fids, read_traces};

fn data() -> PathBuf {
    std::env::var_os("EVOSPEC_DATA")
        .expect("EVOSPEC_DATA names the data folder")
        .into()
}

fn expected(folder: &str, list: &str) -> Vec<(PathBuf, Value)> {
    let root = data().join(folder);
    let json: Value =
        serde_json::from_slice(&fs::read(root.join("expected.json")).unwrap()).unwrap();
    let entries = json[list].as_object().unwrap();
    assert!(!entries.is_empty());
    entries
        .iter()
        .map(|(name, value)| (root.join(name), value.clone()))
        .collect()
}

fn assert_matches(path: &Path, trace: &Trace, want: &Value) {
    let (x, y) = (&trace.x, &trace.y);
    let top = (0..y.len()).fold(0, |top, n| if y[n] > y[top] { n } else { top });
    for (key, got) in [
        ("points", y.len() as f64),
        ("first_x", x[0]),
        ("last_x", x[x.len() - 1]),
        ("first_y", y[0]),
        ("sum_y", y.iter().sum()),
        ("max_y", y[top]),
        ("x_at_max", x[top]),
    ] {
        let want = want[key].as_f64().unwrap();
        // The references have twelve digits, or six decimals where xyconv printed the positions.
        let tolerance = 1e-10 * want.abs() + if key.contains("_y") { 0.0 } else { 5e-7 };
        assert!(
            (got - want).abs() <= tolerance,
            "{path:?}: {key} is {got}, not {want}"
        );
    }
}

#[test]
#[ignore = "needs EVOSPEC_DATA"]
fn every_file_reads_as_independent_readers_report() {
    for (path, want) in expected("peaks", "files") {
        let read = read_traces(&path, &TraceOptions::default()).unwrap();
        let blocks = want["all_blocks"].as_array().cloned().unwrap_or(vec![want]);
        assert_eq!(read.traces.len(), blocks.len(), "{path:?}");
        for (trace, want) in read.traces.iter().zip(&blocks) {
            assert_matches(&path, trace, want);
        }
    }
}

#[test]
#[ignore = "needs EVOSPEC_DATA"]
fn traces_and_fids_are_told_apart() {
    let mut options = FidOptions::default();
    options.sw_hz = Some(1000.0);
    for (path, _) in expected("peaks", "files") {
        assert_eq!(identify(&path).unwrap(), Kind::Trace, "{path:?}");
        match read_fids(&path, &options) {
            Ok(nmr) => assert!(nmr.warnings.concat().contains("a processed spectrum")),
            Err(error) => assert!(error.to_string().contains("spectrum"), "{error}"),
        }
    }
    for (path, _) in expected("nmr", "cases") {
        assert_eq!(identify(&path).unwrap(), Kind::Fid, "{path:?}");
        let error = read_traces(&path, &TraceOptions::default())
            .unwrap_err()
            .to_string();
        assert!(error.contains("an NMR FID"), "{error}");
    }
}

#[test]
#[ignore = "needs EVOSPEC_DATA"]
fn every_cut_of_a_file_with_a_known_end_is_an_error() {
    let scratch = tempfile::tempdir().unwrap();
    for (index, (path, _)) in expected("peaks", "files").into_iter().enumerate() {
        let format = read_traces(&path, &TraceOptions::default()).unwrap().format;
        if matches!(format, Format::Text | Format::BrukerUxd | Format::PdCif) {
            continue;
        }
        let bytes = fs::read(&path).unwrap();
        for part in 1..=20 {
            let name = format!("cut-{index}-{part}");
            let cut = scratch.path().join(&name);
            fs::write(&cut, &bytes[..bytes.len() * part / 21]).unwrap();
            let Err(error) = read_traces(&cut, &TraceOptions::default()) else {
                panic!("{path:?} reads when cut to {part}/21");
            };
            let error = error.to_string();
            assert!(
                error.contains(&name) && error.contains("truncated"),
                "{path:?}: {error}"
            );
        }
    }
}
