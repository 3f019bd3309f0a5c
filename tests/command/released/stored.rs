//! The files of a release, each in the commands that take it. To open whole, all of it must show in the result.

use std::fs;
use std::path::Path;

use nmr_model::Complex64;
use serde_json::{Value, json};

use super::commands::assert_repeats;
use super::{Release, Stored, files_in};
use crate::support::*;

/// Any prior knowledge can be fitted to it, however badly.
const PHOSPHORUS: &str =
    "../shared/data/nmr/text-31p-brain-7t-example/fid.txt --sw 10000 --mhz 120 --dead-time 3e-4";
const POLYMER: &str = "tests/samples/simulated-polymer.xy";

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn every_result_repeats_its_run() {
    for release in Release::all() {
        for mut stored in release.commands() {
            let (command, file) = (
                stored.json["command"].clone(),
                stored.folder.join("result.json"),
            );
            if command == "nmr simulate" {
                // A simulation's input is its settings file.
                stored.json["results"][0]["input"] = file.to_str().into();
            }
            let call = release.evospec(command.as_str().unwrap());
            assert_repeats(call.option("--config", file), &stored);
        }
    }
}

/// What each release stored of one command.
fn results_of(command: &str) -> Vec<Stored> {
    let mut all: Vec<Stored> = Release::all().iter().flat_map(Release::commands).collect();
    all.retain(|stored| stored.json["command"] == command);
    assert!(!all.is_empty(), "no result of {command}");
    all
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn every_fitted_line_reaches_the_sort() {
    let lines = |result: &Value| {
        let lists = ["lines", "redundant"].map(|key| result[key].as_array());
        let values = |line: &Value| {
            ["frequency_hz", "amplitude", "damping_per_s"].map(|key| number(&line[key]))
        };
        let mut lines: Vec<[f64; 3]> = lists.into_iter().flatten().flatten().map(values).collect();
        lines.sort_by(|a, b| a[0].total_cmp(&b[0]));
        lines
    };
    let fits = |json: &Value| list(&json["results"]).iter().map(lines).collect::<Vec<_>>();
    for stored in results_of("nmr fit") {
        for file in ["result.json", "lines.csv"].map(|name| stored.folder.join(name)) {
            assert_eq!(
                fits(&evospec("sort").arg(&file).json()),
                fits(&stored.json),
                "{file:?}"
            );
        }
    }
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn every_warp_moves_its_times_as_it_did() {
    let scratch = Scratch::new();
    for stored in results_of("align") {
        for run in list(&stored.json["results"]) {
            let (name, warp) = (run["name"].as_str().unwrap(), &run["warp"]);
            let rows: String = list(&warp["time"])
                .iter()
                .map(|time| format!("{time}\n"))
                .collect();
            let table = scratch.write("times.csv", format!("time\n{rows}"));
            let call = evospec("warp").arg(table).option("--run", name);
            let json = call.option("--warps", &stored.folder).json();
            let (got, want) = (
                list(&json["results"][0]["aligned_time"]),
                list(&warp["aligned_time"]),
            );
            assert_eq!(got.len(), want.len(), "{name}");
            for (got, want) in got.iter().zip(want) {
                assert!(
                    (number(got) - number(want)).abs() < 1e-9,
                    "{name}: {got} for {want}"
                );
            }
        }
    }
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn every_text_fid_gives_all_its_samples() {
    let written = ["nmr simulate", "nmr remove"]
        .into_iter()
        .flat_map(results_of);
    let files: Vec<_> = written
        .flat_map(|stored| files_in(&stored.folder, ".txt"))
        .collect();
    assert!(!files.is_empty());
    for file in files {
        let text = fs::read_to_string(&file).unwrap();
        let numbers = |row: &str| row.split(' ').map(|word| word.parse().unwrap()).collect();
        let rows: Vec<Vec<f64>> = text
            .lines()
            .filter(|row| !row.starts_with('#'))
            .map(numbers)
            .collect();
        let samples: Vec<_> = rows
            .iter()
            .map(|row| Complex64::new(row[1], row[2]))
            .collect();
        let read = signal_io::read_fids(&file, &Default::default()).unwrap();
        assert_eq!(read.fids[0].samples(), samples, "{file:?}");
        for command in ["info", "nmr fit"] {
            let result = &evospec(command).arg(&file).json()["results"][0];
            assert_eq!(result["points"], rows.len(), "{file:?}");
            let dwell_s = rows[1][0] - rows[0][0];
            assert!(
                (number(&result["sw_hz"]) * dwell_s - 1.0).abs() < 1e-9,
                "{file:?}"
            );
        }
    }
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn every_settings_file_prior_and_peak_model_takes_effect() {
    for release in Release::all() {
        let files = files_in(&release.folder.join("configs"), ".toml");
        assert!(!files.is_empty());
        for path in files {
            let mut file: Value = toml::from_str(&fs::read_to_string(&path).unwrap()).unwrap();
            file.as_object_mut().unwrap().remove("schema");
            let run = |words: &str| release.evospec(words).arg(&path).json();
            let name = path.file_name().unwrap().to_str().unwrap();
            match name.split('-').next().unwrap() {
                "fit" => {
                    // Ranges in ppm need a FID that has that scale.
                    let input = if file.get("region").is_some() {
                        ETHYL_ACETATE
                    } else {
                        THREE_LINES
                    };
                    assert_echoed(
                        &path,
                        &file,
                        &run(&format!("nmr fit {input} --config"))["settings"],
                    );
                }
                "simulate" => {
                    let out = release.scratch.path(name);
                    let json = release
                        .evospec("nmr simulate")
                        .arg(&path)
                        .option("--out", out)
                        .json();
                    assert_echoed(&path, &file, &json["settings"]);
                }
                "prior" => assert_prior_holds(
                    &path,
                    &file,
                    &run(&format!("nmr fit {PHOSPHORUS} --prior"))["results"][0],
                ),
                "peaks" => {
                    let json = run(&format!("peaks fit {POLYMER} --model"));
                    let (entries, peaks) =
                        (list(&file["peaks"]), list(&json["results"][0]["peaks"]));
                    assert_eq!(peaks.len(), entries.len(), "{path:?}");
                    entries
                        .iter()
                        .for_each(|entry| assert_obeyed(&path, entry, peaks));
                }
                _ => panic!("which command takes {path:?}?"),
            }
        }
    }
}

/// Every value of a settings file is among the settings of the result.
fn assert_echoed(path: &Path, given: &Value, echo: &Value) {
    // `4.5:1.0` comes back as `4.5:1`.
    let ends = |range: &Value| -> Option<Vec<f64>> {
        range
            .as_str()?
            .split(':')
            .map(|end| end.parse().ok())
            .collect()
    };
    match given {
        Value::Object(table) => table
            .iter()
            .for_each(|(key, value)| assert_echoed(path, value, &echo[key])),
        Value::Array(values) => {
            assert_eq!(values.len(), list(echo).len(), "{path:?}");
            values
                .iter()
                .zip(list(echo))
                .for_each(|(value, echo)| assert_echoed(path, value, echo));
        }
        Value::Number(_) => assert_eq!(given.as_f64(), echo.as_f64(), "{path:?}"),
        _ if ends(given).is_some() => assert_eq!(ends(given), ends(echo), "{path:?}"),
        _ => assert_eq!(given, echo, "{path:?}"),
    }
}

fn assert_prior_holds(path: &Path, prior: &Value, result: &Value) {
    let mut lines = list(&result["lines"]).to_vec();
    for line in &mut lines {
        // Bounds are on the scale after re-referencing.
        line["frequency_hz"] =
            (number(&line["frequency_hz"]) - number(&result["reference_offset_hz"])).into();
    }
    let mut count = 0;
    for own in list(&prior["lines"]) {
        let mut entry = prior["defaults"].as_object().cloned().unwrap_or_default();
        entry.extend(own.as_object().unwrap().clone());
        let members = match entry.remove("multiplet") {
            None => 1,
            Some(kind) if kind == "doublet" => 2,
            Some(kind) if kind == "triplet" => 3,
            Some(kind) => panic!("{path:?}: how many lines has a {kind}?"),
        };
        count += members;
        let name = own["name"].as_str().unwrap();
        let mut fitted = lines.clone();
        if members > 1 {
            // A multiplet's bounds are those of its centre.
            let is_member = |line: &&Value| line["name"].as_str().unwrap().starts_with(name);
            let parts: Vec<&Value> = lines.iter().filter(is_member).collect();
            assert_eq!(parts.len(), members, "{path:?}: {name}");
            let ends = |key: &str| [parts[0], parts[members - 1]].map(|line| number(&line[key]));
            let ([high, low], [left, right]) = (ends("frequency_hz"), ends("shift_ppm"));
            let mut centre = parts[0].clone();
            centre["name"] = name.into();
            centre["shift_ppm"] = left.midpoint(right).into();
            centre["j_hz"] = ((high - low) / (members - 1) as f64).into();
            fitted.push(centre);
        }
        assert_obeyed(path, &entry.into(), &fitted);
    }
    assert_eq!(lines.len(), count, "{path:?}");
}

/// The fitted line or peak of an entry's name keeps each of its bounds, fixed values and ties.
fn assert_obeyed(path: &Path, entry: &Value, fitted: &[Value]) {
    let named = |name: &Value| {
        let found = fitted.iter().find(|other| other["name"] == *name);
        found.unwrap_or_else(|| panic!("{path:?}: nothing is called {name}"))
    };
    let own = named(&entry["name"]);
    for (key, rule) in entry
        .as_object()
        .unwrap()
        .iter()
        .filter(|(key, _)| *key != "name")
    {
        let bounds = match rule {
            Value::Array(_) => rule.clone(),
            Value::Object(_) => json!([rule["min"], rule["max"]]),
            Value::String(_) => json!([named(rule)[key], named(rule)[key]]),
            _ => json!([rule, rule]),
        };
        // The slack is for conversions between units.
        let low = bounds[0]
            .as_f64()
            .map_or(f64::NEG_INFINITY, |low| low - 1e-6);
        let high = bounds[1].as_f64().map_or(f64::INFINITY, |high| high + 1e-6);
        let value = number(&own[key]);
        assert!(
            (low..=high).contains(&value),
            "{path:?}: {key} of {} is {value}, against {rule}",
            entry["name"]
        );
    }
}
