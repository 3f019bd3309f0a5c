//! The table of compounds and its calibration, on simulated traces.

use std::f64::consts::TAU;
use std::path::PathBuf;

use serde_json::{Value, json};

use crate::support::*;

/// Each run's name, the amounts of its two analytes, and how much of it was injected.
const RUNS: [(&str, [f64; 2], f64); 8] = [
    ("s1", [1.0, 10.0], 1.0),
    ("s2", [2.0, 20.0], 1.1),
    ("s3", [4.0, 40.0], 0.9),
    ("s4", [8.0, 80.0], 1.05),
    ("s5", [16.0, 160.0], 0.95),
    ("within", [5.0, 30.0], 0.8),
    ("beyond", [20.0, 5.0], 1.2),
    ("without", [3.0, 0.0], 1.0),
];
const STANDARDS: &str = "sample,A (mM),B (mg/L)\ns1,1,10\ns2,2,20\ns3,4,40\ns4,8,80\ns5,16,160\n";
const NAMES: &str = "name,time\nA,100\nB,250\nIS,400\n";

/// A has the area 100 for each unit at 100 s, B 10 at 250 s, and the internal standard 500 at 400 s. Each run is 0.5 %
/// slower than the one before.
fn traces(scratch: &Scratch) -> PathBuf {
    let mut text = format!("time (s),{}\n", RUNS.map(|run| run.0).join(","));
    for time in (0..500).map(f64::from) {
        let signal = |(k, (_, [a, b], injected)): (i32, (&str, [f64; 2], f64))| {
            let peak = |(apex, area): (f64, f64)| {
                let off = (time - apex * (1.0 + 0.005 * f64::from(k))) / 3.0;
                injected * area / (3.0 * TAU.sqrt()) * (-0.5 * off * off).exp()
            };
            let noise =
                ((time * 12.9898 + f64::from(k) * 78.233).sin() * 43758.5453).rem_euclid(1.0);
            let peaks = [(100.0, 100.0 * a), (250.0, 10.0 * b), (400.0, 500.0)].map(peak);
            format!(",{:.4}", 5.0 + 0.1 * noise + peaks.iter().sum::<f64>())
        };
        text += &format!("{time}{}\n", String::from_iter((0..).zip(RUNS).map(signal)));
    }
    scratch.write("runs.csv", text)
}

fn calibrated(scratch: &Scratch, command: &str, standards: &str) -> Call {
    let call = evospec(command)
        .arg(traces(scratch))
        .option("--names", scratch.write("names.csv", NAMES));
    call.option("--calibrate", scratch.write("standards.csv", standards))
}

fn named<'a>(json: &'a Value, name: &str) -> &'a Value {
    list(&json["compounds"])
        .iter()
        .find(|compound| compound["name"] == name)
        .unwrap()
}

fn check_concentrations(command: &str) -> Value {
    let scratch = Scratch::new();
    let call = calibrated(&scratch, command, STANDARDS).option("--internal-standard", "IS");
    let json = call.option("--out", scratch.path("out")).json();
    assert_eq!(json["samples"], json!(RUNS.map(|run| run.0)));
    let [a, b, internal] = ["A", "B", "IS"].map(|name| named(&json, name));
    assert!(
        (number(&b["position"]) - 250.0).abs() + (number(&b["positions"][4]) - 255.0).abs() < 0.2
    );
    assert!(
        (number(&internal["areas"][6]) - 600.0).abs() < 3.0 && internal["calibration"].is_null()
    );
    for (compound, row, truth) in [
        (a, 5, 5.0),
        (a, 6, 20.0),
        (a, 7, 3.0),
        (b, 5, 30.0),
        (b, 6, 5.0),
    ] {
        let [got, sd] =
            ["concentrations", "concentrations_sd"].map(|field| number(&compound[field][row]));
        assert!(
            (got - truth).abs() < 4.0 * sd && sd < 0.05 * truth,
            "{got} ± {sd}, not {truth}"
        );
    }
    assert_eq!(
        [&a["flags"][5], &a["flags"][6]],
        [&json!([]), &json!(["above-range"])]
    );
    assert_eq!(b["flags"][6], json!(["below-range"]));
    assert!(
        b["areas"][7].is_null() && b["positions"][7].is_null() && b["concentrations"][7].is_null()
    );

    let [wide, tidy, amounts, lines] = [
        "compounds",
        "compounds-tidy",
        "concentrations",
        "calibration",
    ]
    .map(|name| read_csv(&scratch.path(format!("out/{name}.csv"))));
    assert_eq!(
        [wide.len(), tidy.len(), amounts.len(), lines.len()],
        [8, 24, 8, 2]
    );
    assert_eq!(
        [&wide[5]["sample"], &wide[7]["B"], &lines[1]["unit"]],
        ["within", "", "mg/L"]
    );
    assert_eq!(wide[5]["A_sd"], a["areas_sd"][5].to_string());
    assert_eq!(amounts[5]["B"], b["concentrations"][5].to_string());
    assert_eq!(
        [
            &tidy[18]["sample"],
            &tidy[18]["compound"],
            &tidy[18]["flags"]
        ],
        ["beyond", "A", "above-range"]
    );
    let again = evospec(command);
    assert_eq!(
        again
            .option("--config", scratch.path("out/result.json"))
            .json()["compounds"],
        json["compounds"]
    );
    json
}

#[test]
fn standards_give_the_concentrations_of_aligned_runs() {
    check_concentrations("align");
}

#[test]
fn standards_give_the_concentrations_of_fitted_traces_and_a_limit_where_there_is_no_peak() {
    let json = check_concentrations("peaks fit");
    let limit = number(&named(&json, "B")["upper_limits"][7]);
    assert!(limit > 0.0 && limit < 2.0, "{limit}");
}

#[test]
fn the_standards_read_alike_in_every_layout() {
    let scratch = Scratch::new();
    let slope = |standards: &str| {
        let json = calibrated(&scratch, "align --weighting 1/x", standards).json();
        named(&json, "A")["calibration"]["slope"].clone()
    };
    let want = slope("sample,A\ns1,1\ns2,2\ns4,8\n");
    for standards in [
        "Standards of May\n\nFile;note;a [mM]\nS1;new;1,0\ns2;;2,0\ns4;;8,0\nwithin;;\nTotal;;11,0\n",
        "compound,s1,s2,s4\nA,1,2,8\nB,10,20,80\n",
        "run,compound,amount,unit\ns1,A,1,mM\ns1,B,10,mg/L\ns2,A,2,mM\ns4,A,8,mM\n",
        ",concentration (mM)\ns1,1\ns2,2\ns4,8\nmistyped,3\n",
    ] {
        assert_eq!(slope(standards), want, "{standards}");
    }
    let standards = scratch.write("own.csv", "sample,A @ 101,250\ns1,1,10\ns2,2,20\ns4,8,80\n");
    let json = evospec("align --weighting 1/x")
        .arg(traces(&scratch))
        .option("--calibrate", standards)
        .json();
    assert_eq!(named(&json, "A")["calibration"]["slope"], want);
    assert_eq!(named(&json, "peak at 250")["calibration"]["standards"], 3);
}

#[test]
fn standards_that_make_no_sense_are_refused() {
    let scratch = Scratch::new();
    for (standards, cause) in [
        ("sample,Z\ns1,1\ns2,2\n", "no compound is called \"Z\""),
        ("sample,A\nx1,1\nx2,2\n", "the names begin s1, s2"),
        ("s1,1\ns2,2\n", "needs headings"),
        ("sample,A\ns1,1\ns2,two\n", "row 3"),
        ("sample,A\ns1,1\ns2,-2\n", "negative"),
        ("sample,A\ns1,1\ns1,2\n", "earlier row"),
        ("sample;A\ns1;500\ns2;1,000\n", "thousands"),
        ("sample,A\ns1,1\n", "--through-zero"),
    ] {
        calibrated(&scratch, "align", standards).refuses(cause);
    }
    calibrated(&scratch, "align --internal-standard X", STANDARDS).refuses("no compound is \"X\"");
    evospec("align --through-zero")
        .arg(traces(&scratch))
        .refuses("--through-zero needs --calibrate");
}

#[test]
fn one_standard_serves_through_zero_and_a_constant_peak_gives_no_concentration() {
    let scratch = Scratch::new();
    let json = calibrated(&scratch, "align --through-zero", "sample,A\ns1,1\n").json();
    assert!((number(&named(&json, "A")["concentrations"][7]) - 3.0).abs() < 0.06);
    assert_eq!(
        named(&json, "A")["calibration"]["flags"],
        json!(["few-standards"])
    );
    let json = calibrated(&scratch, "align", "sample,amount\ns1,1\ns2,2\ns3,4\ns4,8\n").json();
    assert_eq!(
        named(&json, "IS")["calibration"]["flags"],
        json!(["no-response"])
    );
    assert!(
        list(&named(&json, "IS")["concentrations"])
            .iter()
            .all(Value::is_null)
    );
}

#[test]
fn the_readable_calibration() {
    let scratch = Scratch::new();
    let printed = calibrated(&scratch, "align --internal-standard 400", STANDARDS)
        .exits(0)
        .stdout;
    insta::assert_snapshot!(printed.split_once("\ncompounds\n").unwrap().1);
}
