//! `evospec nmr fit` on measured FIDs, against the structures of the molecules.
//!
//! Run with `--nocapture` to see the figures.

use serde_json::Value;

use crate::baseline::Baseline;
use crate::support::*;

/// For an integral whose fit does not depend on rounding, as a part of it.
const TOLERANCE: f64 = 0.01;

/// Rounding changes how the fit splits a peak into lines, and with that a window's integral. This is about one and
/// a half times the range seen over three widths of vector and five changes of the dead time by a few 10⁻¹⁵ s.
fn tolerance(name: &str, label: &str) -> f64 {
    match (name, label) {
        ("jeol-rutin-1h", "5-OH") | ("bruker-strychnine-1h", "H12") => 0.11,
        ("bruker-strychnine-1h", _) => 0.06,
        ("jeol-rutin-1h", _) => 0.04,
        ("bruker-aspirin-1h" | "bruker-andrographolide-1h", _) => 0.03,
        ("jcamp-ethyl-crotonate-1h", _) => 0.02,
        _ => TOLERANCE,
    }
}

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

/// The protons in each window, on the scale that gives them the structure's total.
fn protons(name: &str, truth: &[Value], baseline: &mut Baseline) -> Vec<f64> {
    let result = fit_with_windows(name, truth);
    let amplitudes = || {
        list(&result["integrals"])
            .iter()
            .map(|i| number(&i["amplitude"]))
    };
    let total: f64 = truth.iter().map(|window| number(&window["nuclei"])).sum();
    let scale = total / amplitudes().sum::<f64>();
    let protons: Vec<f64> = amplitudes().map(|amplitude| amplitude * scale).collect();
    assert_eq!(protons.len(), truth.len());
    for (window, &got) in truth.iter().zip(&protons) {
        let (nuclei, ppm) = (&window["nuclei"], &window["ppm"]);
        println!(
            "{name} {}: {got:.3} for {nuclei}, plain integral {}",
            window["label"], window["fft_integral"]
        );
        let figure = format!("{name} | {} to {} ppm, {nuclei} H", ppm[0], ppm[1]);
        baseline.push_relative(
            figure,
            got,
            tolerance(name, window["label"].as_str().unwrap()),
        );
    }
    protons
}

/// Each window may be off the structure by what a plain integral of the spectrum is, plus 3 %.
#[track_caller]
fn assert_proton_ratios(name: &str, truth: &[Value], baseline: &mut Baseline) {
    for (window, got) in truth.iter().zip(protons(name, truth, baseline)) {
        let (nuclei, plain) = (number(&window["nuclei"]), number(&window["fft_integral"]));
        assert!(
            (got - nuclei).abs() <= (plain - nuclei).abs() + 0.03 * nuclei,
            "{name}: {got} in {window}"
        );
    }
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn integrals_give_the_proton_ratios() {
    let mut baseline = Baseline::default();
    for name in [
        "bruker-aspirin-1h",
        "bruker-andrographolide-1h",
        "bruker-gaba-1h",
        "jcamp-ethyl-crotonate-1h",
        "jeol-rutin-1h",
    ] {
        assert_proton_ratios(
            name,
            list(&expected()["cases"][name]["truth"]),
            &mut baseline,
        );
    }
    baseline.check("nmr-protons");
}

/// A crowded window misses the limit of the other spectra, as docs/limits.md reports.
#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn strychnine_keeps_its_recorded_ratios() {
    let (name, mut baseline) = ("bruker-strychnine-1h", Baseline::default());
    protons(
        name,
        list(&expected()["cases"][name]["truth"]),
        &mut baseline,
    );
    baseline.check("nmr-strychnine");
}

/// The window from 1.2 to 2.25 ppm also holds a line at 1.27 ppm that is not ibuprofen's, so its
/// total is more than four protons. The other windows are compared among themselves.
#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn ibuprofen_gives_its_ratios_apart_from_an_impurity() {
    let name = "jcamp-ibuprofen-60mhz";
    let mut truth = list(&expected()["cases"][name]["truth"]).to_vec();
    truth.retain(|window| number(&window["ppm"][0]) != 1.2);
    let mut baseline = Baseline::default();
    assert_proton_ratios(name, &truth, &mut baseline);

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
    baseline.push_relative("protons at 1.27 ppm", 6.0 * impurity / methyls, TOLERANCE);
    baseline.check("nmr-ibuprofen");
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
    let mut baseline = Baseline::default();
    // The width of the vectors moves it by up to 0.02 Hz.
    baseline.push("coupling, Hz", coupling, 0.05);
    baseline.check("nmr-sucrose");
}
