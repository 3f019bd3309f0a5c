//! `evospec nmr fit` on measured FIDs, against the structures of the molecules.
//!
//! Run with `--nocapture` to see the figures.

use serde_json::Value;

use crate::support::*;

/// The automatic fit of a case, with an integral for each window of `truth`.
fn fit_with_windows(name: &str, truth: &[Value]) -> Value {
    let mut call = evospec("nmr fit").arg(measured(name));
    for window in truth {
        call = call.option(
            "--integrate",
            format!("{}:{}", window["ppm"][0], window["ppm"][1]),
        );
    }
    call.json()["results"][0].take()
}

/// Each window may be off the structure by what a plain integral of the spectrum is, plus 3 %.
#[track_caller]
fn assert_proton_ratios(name: &str, truth: &[Value]) {
    let result = fit_with_windows(name, truth);
    let amplitudes: Vec<f64> = list(&result["integrals"])
        .iter()
        .map(|i| number(&i["amplitude"]))
        .collect();
    let protons: f64 = truth.iter().map(|window| number(&window["nuclei"])).sum();
    let scale = protons / amplitudes.iter().sum::<f64>();
    for (window, amplitude) in truth.iter().zip(amplitudes) {
        let (nuclei, plain) = (number(&window["nuclei"]), number(&window["fft_integral"]));
        let got = amplitude * scale;
        println!(
            "{name} {}: {got:.3} for {nuclei}, plain integral {plain}",
            window["label"]
        );
        assert!(
            (got - nuclei).abs() <= (plain - nuclei).abs() + 0.03 * nuclei,
            "{name}: {got} in {window}"
        );
    }
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn integrals_give_the_proton_ratios() {
    for name in [
        "bruker-aspirin-1h",
        "bruker-andrographolide-1h",
        "bruker-gaba-1h",
        "jcamp-ethyl-crotonate-1h",
        "jeol-rutin-1h",
    ] {
        assert_proton_ratios(name, list(&expected()["cases"][name]["truth"]));
    }
}

/// The window from 1.2 to 2.25 ppm also holds a line at 1.27 ppm that is not ibuprofen's, so its
/// total is more than four protons. The other windows are compared among themselves.
#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn ibuprofen_gives_its_ratios_apart_from_an_impurity() {
    let name = "jcamp-ibuprofen-60mhz";
    let mut truth = list(&expected()["cases"][name]["truth"]).to_vec();
    truth.retain(|window| number(&window["ppm"][0]) != 1.2);
    assert_proton_ratios(name, &truth);

    let result = evospec("nmr fit --integrate 1.2:1.34 --integrate 0.6:1.15")
        .arg(measured(name))
        .json();
    let [impurity, methyls] =
        [0, 1].map(|i| number(&result["results"][0]["integrals"][i]["amplitude"]));
    println!(
        "the line at 1.27 ppm: {:.2} protons",
        6.0 * impurity / methyls
    );
    assert!(6.0 * impurity / methyls > 0.2);
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn every_listed_carbon_is_one_line() {
    for name in ["bruker-gaba-13c", "jcamp-glucose-13c"] {
        let result = fit_with_windows(name, &[]);
        for window in list(&expected()["cases"][name]["truth"]) {
            let range = number(&window["ppm"][0])..number(&window["ppm"][1]);
            let inside = list(&result["lines"])
                .iter()
                .filter(|line| range.contains(&number(&line["shift_ppm"])));
            assert_eq!(inside.count(), 1, "{name}: {window}");
        }
    }
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn the_anomeric_doublet_of_dilute_sucrose_is_found_beside_the_water() {
    let result = fit_with_windows("varian-sucrose-1h", &[]);
    let near = |line: &&Value| (5.3..5.5).contains(&number(&line["shift_ppm"]));
    let doublet: Vec<&Value> = list(&result["lines"]).iter().filter(near).collect();
    assert_eq!(doublet.len(), 2);
    // The coupling of H1 in sucrose is 3.8 to 3.9 Hz, and the doublet's lines are equal.
    let coupling =
        (number(&doublet[0]["frequency_hz"]) - number(&doublet[1]["frequency_hz"])).abs();
    assert!((3.6..4.1).contains(&coupling), "{coupling}");
    assert!(
        (number(&doublet[0]["amplitude"]) / number(&doublet[1]["amplitude"]) - 1.0).abs() < 0.2
    );
}
