//! `evospec nmr fit` on measured peaks that are not Lorentzian, against their plain areas.

use serde_json::Value;

use crate::support::*;

/// Of the fully relaxed signal. A plain area lacks the tails and a first point has its noise, each by a few per cent.
fn fit(name: &str, options: &str) -> Value {
    let path = measured("../cases/measured").join(name);
    evospec(&format!("nmr fit {options}")).arg(path).json()
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn a_broad_silicon_signal_has_its_plain_area() {
    let json = fit("bruker-29si-broad", "--integrate -100:-200");
    let result = &json["results"][0];
    let amount = number(&result["integrals"][0]["amplitude"]) / number(&result["scale"]);
    let sd = number(&result["integrals"][0]["amplitude_sd"]) / number(&result["scale"]);
    assert!(
        (amount - 667e3).abs() < (2.0 * sd).min(0.06 * 667e3),
        "{amount} ± {sd}"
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
        let is_trace = (1.3..2.9).contains(&other_ppm) || other < 3e-4 * amount;
        assert!(is_satellite || is_trace, "{other_ppm} ppm in {peaks:?}");
    }
    let sample = crate::liquid::of_kind(&json["results"][0], "sample");
    assert_eq!(sample.len(), 1, "{}", json["results"][0]["paper"]);
}
