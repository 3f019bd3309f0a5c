//! `evospec peaks fit` on whole traces with no option, and on batches of them.

use std::fs;
use std::path::PathBuf;

use serde_json::Value;

use crate::support::*;

const STANDARDS: [&str; 6] = ["0.5", "1", "1.5", "2", "2.5", "3"];

fn case(name: &str) -> PathBuf {
    measured(&format!("../cases/{name}"))
}

fn known(set: &str) -> Value {
    let text = fs::read(case("measured/areas.json")).unwrap();
    serde_json::from_slice::<Value>(&text).unwrap()[set].take()
}

fn fitted(name: &str) -> Value {
    evospec("peaks fit").arg(case(name)).json()["results"][0].take()
}

/// The one of `rows` whose `field` is nearest to `place`.
fn nearest<'a>(rows: &'a Value, field: &str, place: f64) -> &'a Value {
    let off = |row: &Value| (number(&row[field]) - place).abs();
    let nearest = list(rows).iter().min_by(|a, b| off(a).total_cmp(&off(b)));
    nearest.unwrap()
}

#[track_caller]
fn assert_close(got: &Value, want: f64, part: f64) {
    assert!((number(got) / want - 1.0).abs() < part, "{got}, not {want}");
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn the_standards_give_three_linear_columns_and_predict_one_left_out() {
    let (scratch, known) = (Scratch::new(), known("hplc-standards"));
    let left_out = 3;
    let mut amounts = "sample,amount (mM)\n".to_owned();
    let mut call = evospec("peaks fit");
    for (k, amount) in STANDARDS.iter().enumerate() {
        call = call.arg(case(&format!("measured/hplc-standards/ado_{amount}.txt")));
        amounts.extend((k != left_out).then(|| format!("ado_{amount}.txt,{amount}\n")));
    }
    let json = call
        .option("--calibrate", scratch.write("standards.csv", amounts))
        .json();
    for (window, areas) in known["windows_min"].as_object().unwrap() {
        let (from, to) = window.split_once(':').unwrap();
        let window = from.parse::<f64>().unwrap()..to.parse().unwrap();
        let inside = list(&json["compounds"])
            .iter()
            .filter(|own| window.contains(&number(&own["position"])));
        let size = |own: &Value| own["areas"][0].as_f64().unwrap_or(0.0);
        let compound = inside.max_by(|a, b| size(a).total_cmp(&size(b))).unwrap();
        for (got, want) in list(&compound["areas"]).iter().zip(list(areas)) {
            assert_close(got, number(want), 0.04);
        }
        assert!(number(&compound["calibration"]["r_squared"]) > 0.999);
        assert_close(&compound["concentrations"][left_out], 2.0, 0.03);
    }
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn runs_behind_a_solvent_front_give_the_sources_time_courses() {
    let known = known("gcms-kinetics")["time_and_area"].take();
    let runs = known.as_object().unwrap();
    let file = |run: &String| case(&format!("measured/gcms-kinetics/R505-{run}.csv"));
    let json = runs
        .keys()
        .map(file)
        .fold(evospec("peaks fit"), Call::arg)
        .json();
    for (row, peaks) in runs.values().enumerate() {
        for peak in list(peaks).iter().filter(|peak| number(&peak[1]) > 5000.0) {
            let compound = nearest(&json["compounds"], "position", number(&peak[0]));
            assert_close(&compound["areas"][row], number(&peak[1]), 0.08);
        }
    }
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn the_largest_peaks_of_a_run_have_the_vendors_areas() {
    let fit = fitted("measured/shimadzu-with-peak-table.txt");
    for (time, microvolt_seconds) in [(4.047, 12_707_065.0), (5.268, 3_277_277.0)] {
        let peak = nearest(&fit["peaks"], "centre", time);
        assert_close(&peak["plain_area"], microvolt_seconds / 60.0, 0.05);
    }
    // The vendor cuts at the valley, and so counts the first peak's tail with the second. The fit does not.
    let first = nearest(&fit["peaks"], "centre", 4.047);
    assert_close(&first["area"], 12_707_065.0 / 60.0, 0.1);
    assert!(number(&fit["rss"]).is_finite());
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn a_doublet_is_one_reflection() {
    let fit = fitted("measured/powder-kalpha2.xrdml");
    let centres = list(&fit["peaks"])
        .iter()
        .map(|peak| number(&peak["centre"]));
    let near: Vec<f64> = centres
        .filter(|centre| (119.3..120.4).contains(centre))
        .collect();
    assert!(
        matches!(near[..], [only] if (only - 119.63).abs() < 0.05),
        "{near:?}"
    );
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn gold_has_two_peaks_on_a_step() {
    let fit = fitted("measured/xps-au4f.csv");
    let [first, second] = list(&fit["peaks"]) else {
        panic!("{}", fit["peaks"]);
    };
    let [apart, ratio] = [
        number(&second["centre"]) - number(&first["centre"]),
        number(&second["area"]) / number(&first["area"]),
    ];
    // Theory gives 4 : 3. These data have peaks of one width whose heights are as 3 : 2.
    assert!(
        (apart - 3.67).abs() < 0.03 && (1.3..1.56).contains(&ratio),
        "{apart}, {ratio}"
    );
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn simulated_traces_with_faults_give_their_areas() {
    let front = [3e4, 1e4, 5e3, 2e4, 6e4, 2e3, 2.5e4, 1.5e4, 3e4, 8e3];
    for (name, areas) in [
        ("negative-dip", &[10.0, -8.0, 5.0][..]),
        ("solvent-front", &front),
        ("tailing", &[10.0, 5.0, 2.0]),
        ("rider-on-tail", &[1000.0, 5.0]),
        ("clipped", &[100.0, 10.0]),
        ("xps-shirley-step", &[40000.0, 30000.0]),
    ] {
        let fit = fitted(&format!("simulated/traces/{name}.csv"));
        assert_eq!(list(&fit["peaks"]).len(), areas.len(), "{name}");
        for (peak, &area) in list(&fit["peaks"]).iter().zip(areas) {
            assert_close(&peak["area"], area, 0.03);
            let is_flagged = list(&peak["flags"]).contains(&"saturated".into());
            assert_eq!(is_flagged, name == "clipped" && area == 100.0);
        }
    }
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn spikes_and_missing_values_are_no_bands() {
    for name in ["raman-spikes", "raman-nan"] {
        let fit = fitted(&format!("simulated/traces/{name}.csv"));
        let centres = list(&fit["peaks"])
            .iter()
            .map(|peak| number(&peak["centre"]).round());
        assert_eq!(Vec::from_iter(centres), [520.0, 1001.0, 1600.0], "{name}");
    }
}
