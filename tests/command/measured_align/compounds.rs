//! The table of compounds of measured runs.

use serde_json::Value;

use super::set;
use crate::baseline::Baseline;
use crate::support::*;

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn known_peaks_are_compounds_with_the_right_apex_in_every_run() {
    let mut baseline = Baseline::default();
    // An apex is right within about a fifth of a peak's width: the landmarks were smoothed in another way.
    for (name, files, tolerance_s) in [
        (
            "faahko",
            "ko15.CDF ko16.CDF ko22.CDF wt19.CDF wt21.CDF",
            6.0,
        ),
        (
            "lb12hl",
            "LB12HL_AB.mzML.gz LB12HL_CD.mzML.gz LB12HL_EF.mzML.gz",
            3.0,
        ),
    ] {
        let json = files
            .split(' ')
            .fold(evospec("align"), |call, file| {
                call.arg(set(name).join(file))
            })
            .json();
        let landmarks = read_csv(&set(name).join("landmarks.csv"));
        let is_found = |landmark: &&std::collections::HashMap<String, String>| {
            let known = |heading: &str| landmark[heading].parse::<f64>().unwrap();
            let is_it = |compound: &Value| {
                let mut apexes = list(&json["samples"])
                    .iter()
                    .zip(list(&compound["positions"]));
                (number(&compound["channel"]) - known("mz")).abs() <= 1.5 * known("mz_tolerance")
                    && apexes.all(|(run, apex)| {
                        apex.as_f64().is_some_and(|apex| {
                            (apex - known(run.as_str().unwrap())).abs() <= tolerance_s
                        })
                    })
            };
            list(&json["compounds"]).iter().any(is_it)
        };
        let found = landmarks.iter().filter(is_found).count();
        println!(
            "{name}: {found} of {} landmarks, {} compounds",
            landmarks.len(),
            list(&json["compounds"]).len()
        );
        assert!(10 * found >= 9 * landmarks.len(), "{name}");
        baseline.push(format!("{name} | landmarks found"), found as f64, 1.0);
    }
    baseline.check("align-compounds");
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn dilutions_of_one_mixture_are_related_and_have_its_areas() {
    let folder = measured("../cases/measured");
    let known: Value =
        serde_json::from_slice(&std::fs::read(folder.join("areas.json")).unwrap()).unwrap();
    let files = ["0.5", "1", "1.5", "2", "2.5", "3"]
        .map(|mm| folder.join(format!("hplc-standards/ado_{mm}.txt")));
    let json = files.iter().fold(evospec("align"), Call::arg).json();
    assert!(
        list(&json["results"])
            .iter()
            .all(|run| !list(&run["flags"]).contains(&"unrelated".into()))
    );
    for (window, areas) in known["hplc-standards"]["windows_min"].as_object().unwrap() {
        let (from, to) = window.split_once(':').unwrap();
        let window = from.parse::<f64>().unwrap()..to.parse().unwrap();
        let is_it = |compound: &Value| {
            let mut both = list(&compound["areas"]).iter().zip(list(areas));
            // The known areas are over the straight line between the window's ends, which cuts the tails.
            window.contains(&number(&compound["position"]))
                && both.all(|(got, want)| {
                    got.as_f64()
                        .is_some_and(|got| (got / number(want) - 1.0).abs() < 0.04)
                })
        };
        assert!(list(&json["compounds"]).iter().any(is_it), "{window:?}");
    }
}
