//! `evospec nmr fit` on measured peaks that are not Lorentzian, against their plain areas.

use serde_json::Value;

use crate::support::*;

/// Of the fully relaxed signal. A plain area lacks the tails and a first point has its noise, each by a few per cent.
const SERIES_TOLERANCE: f64 = 0.03;

fn fit(name: &str, options: &str) -> Value {
    let path = measured("../cases/measured").join(name);
    evospec(&format!("nmr fit {options}")).arg(path).json()
}

/// The one peak of a series has these amounts, as the largest entry of each result's list `key`.
#[track_caller]
fn assert_course(json: &Value, key: &str, want: [f64; 8]) {
    let amount = |result: &Value| {
        let amounts = list(&result[key])
            .iter()
            .map(|x| number(&x["amplitude"]) / number(&result["scale"]));
        amounts.max_by(|a, b| a.abs().total_cmp(&b.abs()))
    };
    let got: Vec<f64> = list(&json["results"]).iter().filter_map(amount).collect();
    assert_eq!(got.len(), want.len(), "{got:?}");
    let is_near = |(got, own): (&f64, f64)| (got - own).abs() < SERIES_TOLERANCE * want[7];
    assert!(got.iter().zip(want).all(is_near), "{got:.0?} for {want:?}");
    let columns = list(&json["series"][0]["columns"]);
    let names: Vec<&Value> = columns.iter().map(|column| &column["name"]).collect();
    assert_eq!(names.len(), 1, "{names:?}");
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn a_broad_silicon_signal_has_its_plain_area() {
    let json = fit("bruker-29si-broad", "--integrate -100:-200");
    let result = &json["results"][0];
    let amount = number(&result["integrals"][0]["amplitude"]) / number(&result["scale"]);
    // Three errors of the plain area, and 1 %.
    assert!((amount - 667e3).abs() < 3.0 * 9e3 + 6.67e3, "{amount}");
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn a_low_field_inversion_recovery_follows_its_plain_areas() {
    let plain = [-38780, -37010, -32146, -20624, 754, 32689, 48792, 48538];
    let json = fit("bruker-ir-14mhz", "--integrate 125:90");
    assert_course(&json, "integrals", plain.map(f64::from));
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn a_benchtop_inversion_recovery_follows_its_first_points() {
    let first = [-1957, -1794, -1214, 270, 2148, 2554, 2560, 2551];
    assert_course(
        &fit("nanalysis-t1.jdx", ""),
        "columns",
        first.map(f64::from),
    );
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn a_lopsided_singlet_is_one_peak_beside_its_traces() {
    let json = fit("jeol-chloroform.jdf", "");
    let place = |peak: &Value| (number(&peak["shift_ppm"]), number(&peak["amplitude"]));
    let mut peaks: Vec<_> = list(&json["results"][0]["peaks"])
        .iter()
        .map(place)
        .collect();
    peaks.sort_by(|a, b| b.1.total_cmp(&a.1));
    let (ppm, amount) = peaks[0];
    assert!((ppm - 7.68).abs() < 0.01, "{peaks:?}");
    for &(other_ppm, other) in &peaks[1..] {
        // The singlet's ¹³C satellites lie within 0.4 ppm of it, with 0.55 % each.
        let is_satellite = (other_ppm - ppm).abs() < 0.4 && other < 0.01 * amount;
        let is_trace = (1.3..2.9).contains(&other_ppm);
        assert!(is_satellite || is_trace, "{other_ppm} ppm in {peaks:?}");
    }
    let sample = crate::liquid::of_kind(&json["results"][0], "sample");
    assert_eq!(sample.len(), 1, "{}", json["results"][0]["paper"]);
}
