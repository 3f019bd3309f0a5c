//! `evospec align` and `evospec warp` on simulated traces.

mod calibration;
mod faults;

use std::fs;

use chrom_align::Warp;
use serde_json::{Value, json};

use crate::support::*;

/// The runs `first`, `slow`, `wavy` and `blank`.
const TRACES: &str = "tests/samples/simulated-traces.csv";

fn warp(run: &Value) -> Warp {
    serde_json::from_value(run["warp"].clone()).unwrap()
}

/// A column of the sample as a file of its own, with its time in `unit`.
fn extract(scratch: &Scratch, name: &str, unit: &str, seconds: f64) -> std::path::PathBuf {
    let table = signal_io::read_traces(root().join(TRACES), &Default::default()).unwrap();
    let trace = table
        .traces
        .iter()
        .find(|trace| trace.name.as_deref() == Some(name))
        .unwrap();
    let rows: String = trace
        .x
        .iter()
        .zip(&trace.y)
        .map(|(x, y)| format!("{},{y}\n", x / seconds))
        .collect();
    scratch.write(
        format!("{name}.csv"),
        format!("time ({unit}),signal\n{rows}"),
    )
}

#[test]
fn the_columns_of_a_table_are_aligned_and_the_blank_is_left_alone() {
    let scratch = Scratch::new();
    let json = evospec("align")
        .arg(TRACES)
        .option("--out", scratch.path("out"))
        .json();
    let runs = list(&json["results"]);
    for time in [100.0, 400.0, 750.0] {
        assert!((warp(&runs[1]).apply(time) - time / 1.04).abs() < 0.3);
        assert!((warp(&runs[2]).apply(time) - time - 12.0 * (time / 110.0).sin()).abs() < 0.3);
    }
    assert_eq!(
        (&runs[3]["flags"], &runs[3]["largest_shift"]),
        (&json!(["blank"]), &json!(0.0))
    );
    assert!(
        number(&runs[2]["similarity_before"]) < 0.5 && number(&runs[2]["similarity_after"]) > 0.95
    );
    assert_eq!(read_csv(&scratch.path("out/quality.csv")).len(), 4);
    let rows = read_csv(&scratch.path("out/aligned.csv"));
    for name in ["first", "slow", "wavy"] {
        let value = |row: usize| rows[row][name].parse::<f64>().unwrap();
        assert_eq!(
            (45..75).max_by(|&a, &b| value(a).total_cmp(&value(b))),
            Some(60)
        );
    }
}

#[test]
fn files_in_different_units_are_aligned_and_a_bad_first_one_fails_alone() {
    let scratch = Scratch::new();
    let call = evospec("align --json --preserve-area").arg(scratch.write("bad.csv", "nothing"));
    let call = call
        .arg(extract(&scratch, "first", "s", 1.0))
        .arg(extract(&scratch, "slow", "min", 60.0));
    let json = call.option("--out", scratch.path("out")).exits(1).json();
    assert_eq!(
        (list(&json["failures"]).len(), &json["results"][1]["base"]),
        (1, &json!("first"))
    );
    assert!((warp(&json["results"][1]).apply(520.0) - 500.0).abs() < 0.3);
    // A run that is 4 % slow is squeezed, so its baseline of 5 rises.
    let rows = read_csv(&scratch.path("out/aligned-slow.csv"));
    let level = rows[2..45]
        .iter()
        .map(|row| row["signal"].parse::<f64>().unwrap())
        .sum::<f64>()
        / 43.0;
    assert!((level - 5.2).abs() < 0.19, "{level}");
}

#[test]
fn the_base_can_be_named_or_chosen_and_anchors_hold() {
    assert_eq!(
        evospec("align --base slow").arg(TRACES).json()["results"][0]["base"],
        "slow"
    );
    assert_ne!(
        evospec("align --base auto").arg(TRACES).json()["results"][0]["base"],
        "blank"
    );
    evospec("align --base fast")
        .arg(TRACES)
        .refuses("first, slow");
    evospec("align tests/samples/simulated-polymer.xy").refuses("at least two runs");

    let scratch = Scratch::new();
    let anchors = scratch.write("a.csv", "standard;first;blank\nA;100;103,5\nB;200;\n");
    let json = evospec("align")
        .arg(TRACES)
        .option("--anchors", anchors)
        .json();
    assert!((warp(&json["results"][3]).apply(303.5) - 300.0).abs() < 1e-9);
    assert!(
        json["results"][1]["warnings"][0]
            .as_str()
            .unwrap()
            .contains("no standard")
    );
    evospec("align")
        .arg(TRACES)
        .option("--anchors", scratch.write("b.csv", "first;slow\n100;\n"))
        .refuses("two runs at least");
}

#[test]
fn stored_warps_correct_a_peak_list() {
    let scratch = Scratch::new();
    evospec("align")
        .arg(TRACES)
        .option("--out", scratch.path("out"))
        .exits(0);
    let peaks = scratch.write("peaks.csv", "Sample;RT;note\nslow;5,2;=1+1\nfirst;5,2;\n");
    let warp = |words: &str| {
        evospec(words)
            .arg(&peaks)
            .option("--warps", scratch.path("out"))
    };
    warp("warp --minutes")
        .option("--out", scratch.path("new"))
        .exits(0);
    let rows = read_csv(&scratch.path("new/peaks-warped.csv"));
    assert!((rows[0]["aligned_time"].parse::<f64>().unwrap() - 5.0).abs() < 0.005);
    assert_eq!(
        (&*rows[1]["aligned_time"], &*rows[0]["note"]),
        ("5.2", "'=1+1")
    );
    assert!(warp("warp --run fast").exits(1).stderr.contains("no warp"));
    warp("warp")
        .option("--out", scratch.path("out"))
        .refuses("overwritten");
    fs::write(scratch.path("out/result.json"), r#"{"schema": 2}"#).unwrap();
    warp("warp").refuses("schema is 2");
}

#[test]
fn the_readable_table() {
    insta::assert_snapshot!(evospec("align").arg(TRACES).exits(0).stdout);
}
