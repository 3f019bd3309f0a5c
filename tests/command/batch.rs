//! Several inputs, several FIDs, several threads.

use std::fs;
use std::path::PathBuf;

use serde_json::Value;

use crate::support::*;

/// The simulated Bruker FID three times over, as a series.
fn series(scratch: &Scratch) -> PathBuf {
    let read = |name| fs::read(root().join(ETHYL_ACETATE).join(name)).unwrap();
    scratch.write("series/acqus", read("acqus"));
    scratch.write("series/acqu2s", "##TITLE= Simulated\n##$TD= 3\n##END=\n");
    scratch.write("series/ser", read("fid").repeat(3));
    scratch.path("series")
}

#[test]
fn bad_inputs_are_named_and_the_rest_are_written() {
    let scratch = Scratch::new();
    let whole = fs::read(root().join(THREE_LINES)).unwrap();
    let cut = scratch.write("cut.txt", &whole[..whole.len() / 2]);
    for (command, table) in [("nmr fit", "fits.csv"), ("info", "info.csv")] {
        let call = evospec(command)
            .arg(&cut)
            .arg(THREE_LINES)
            .arg("missing")
            .arg(ETHYL_ACETATE);
        let printed = call
            .arg("--json")
            .arg("--quiet")
            .option("--out", scratch.path("out"))
            .exits(1);
        let json = printed.json();
        let inputs = |key| {
            list(&json[key])
                .iter()
                .map(|r| &r["input"])
                .collect::<Vec<_>>()
        };
        assert_eq!(inputs("results"), [THREE_LINES, ETHYL_ACETATE]);
        assert_eq!(inputs("failures"), [cut.to_str().unwrap(), "missing"]);
        for failure in list(&json["failures"]) {
            let error = failure["error"].as_str().unwrap();
            assert!(
                error.contains(failure["input"].as_str().unwrap()),
                "{error}"
            );
            assert!(printed.stderr.contains(error));
        }
        assert_eq!(read_csv(&scratch.path("out").join(table)).len(), 2);
    }
}

#[test]
fn each_fid_of_a_series_has_a_result() {
    let scratch = Scratch::new();
    let json = evospec("nmr fit")
        .arg(series(&scratch))
        .arg(THREE_LINES)
        .json();
    let indices: Vec<&Value> = list(&json["results"]).iter().map(|r| &r["index"]).collect();
    assert_eq!(indices, [0, 1, 2, 0]);
    assert_eq!(json["results"][0]["lines"], json["results"][2]["lines"]);
}

#[test]
fn a_fault_of_every_fid_is_reported_once() {
    let scratch = Scratch::new();
    let printed = evospec("nmr fit --json --region 50:60")
        .arg(series(&scratch))
        .exits(1);
    let json = printed.json();
    assert_eq!(list(&json["failures"]).len(), 1);
    assert_eq!(json["failures"][0]["index"], Value::Null);
}

#[test]
fn the_thread_count_changes_nothing() {
    let scratch = Scratch::new();
    let series = series(&scratch);
    let output = |threads| {
        let call = evospec("nmr fit --json")
            .arg(&series)
            .arg(THREE_LINES)
            .arg("missing");
        let printed = call.option("--threads", threads).exits(1);
        (printed.stdout, printed.stderr)
    };
    let alone = output("1");
    assert_eq!(output("2"), alone);
    assert_eq!(output("7"), alone);
}

#[test]
fn a_closed_pipe_is_no_error_and_loses_no_file() {
    for format in ["--json", "--quiet"] {
        let scratch = Scratch::new();
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut call = evospec("nmr fit").arg(THREE_LINES).arg(format);
        call.0.stdout(writer);
        let printed = call.option("--out", scratch.path("out")).exits(0);
        assert_eq!(printed.stderr, "");
        assert_eq!(read_csv(&scratch.path("out/lines.csv")).len(), 3);
    }
}
