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

/// How much further from the structure than its plain integral a window may be, as a part of its protons.
const MARGIN: f64 = 0.02;
/// The same for a window that is labelled as holding some solvent too.
const MARGIN_WITH_SOLVENT: f64 = 0.03;

/// Each window without a flag is as near the structure as a plain integral of the spectrum, within the margin.
/// Those windows set the scale of both, so that a flagged one cannot shift the others. Gives the number of flagged ones.
#[track_caller]
fn assert_proton_ratios(name: &str, truth: &[Value], baseline: &mut Baseline) -> usize {
    let result = fit_with_windows(name, truth);
    let rows = || truth.iter().zip(list(&result["integrals"]));
    assert_eq!(rows().count(), truth.len());
    let is_sound = |integral: &Value| list(&integral["flags"]).is_empty();
    let sound = || rows().filter(|(_, integral)| is_sound(integral));
    let total = |key: &str| sound().map(|(window, _)| number(&window[key])).sum::<f64>();
    let scale = total("nuclei")
        / sound()
            .map(|(_, integral)| number(&integral["amplitude"]))
            .sum::<f64>();
    for (window, integral) in rows() {
        let (nuclei, ppm, label) = (number(&window["nuclei"]), &window["ppm"], &window["label"]);
        let got = scale * number(&integral["amplitude"]);
        let plain = number(&window["fft_integral"]) * total("nuclei") / total("fft_integral");
        println!(
            "{name} {label}: {got:.3} for {nuclei}, plain integral {plain:.3} {}",
            integral["flags"]
        );
        let margin = match label.as_str().unwrap().contains("CHCl3") {
            true => MARGIN_WITH_SOLVENT,
            false => MARGIN,
        };
        assert!(
            !is_sound(integral) || (got - nuclei).abs() <= (plain - nuclei).abs() + margin * nuclei,
            "{name}: {got} in {window}"
        );
        let figure = format!("{name} | {} to {} ppm, {nuclei} H", ppm[0], ppm[1]);
        baseline.push_relative(figure, got, tolerance(name, label.as_str().unwrap()));
    }
    truth.len() - sound().count()
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn integrals_give_the_proton_ratios() {
    let (mut baseline, mut flagged) = (Baseline::default(), 0);
    for name in [
        "bruker-aspirin-1h",
        "bruker-andrographolide-1h",
        "bruker-gaba-1h",
        "jcamp-ethyl-crotonate-1h",
        "jeol-rutin-1h",
    ] {
        flagged += assert_proton_ratios(
            name,
            list(&expected()["cases"][name]["truth"]),
            &mut baseline,
        );
    }
    // Of 24 windows, only one of aspirin and two of rutin have a foreign line at an end.
    assert!(flagged <= 3, "{flagged}");
    baseline.check("nmr-protons");
}

/// The sample is impure, and five of the nine windows have a line at an end.
#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn strychnine_gives_its_ratios_or_flags_them() {
    let (name, mut baseline) = ("bruker-strychnine-1h", Baseline::default());
    let flagged = assert_proton_ratios(
        name,
        list(&expected()["cases"][name]["truth"]),
        &mut baseline,
    );
    assert!(flagged <= 5, "{flagged}");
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
    assert!(assert_proton_ratios(name, &truth, &mut baseline) <= 1);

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
fn every_listed_carbon_is_one_peak() {
    for name in ["bruker-gaba-13c", "jcamp-glucose-13c"] {
        let result = fit_with_windows(name, &[]);
        for window in list(&expected()["cases"][name]["truth"]) {
            let range = number(&window["ppm"][0])..number(&window["ppm"][1]);
            let inside = list(&result["peaks"])
                .iter()
                .filter(|peak| range.contains(&number(&peak["shift_ppm"])));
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
