//! Built-in priors, fitted dead times and derived values, from the command line.

mod muscle;

use std::fs;
use std::path::PathBuf;

use serde_json::Value;

use crate::support::*;

/// A simulated ³¹P spectrum of the brain, which does not state its dead time of 0.4 ms.
fn brain(scratch: &Scratch) -> PathBuf {
    use nmr_model::{Line, Sampling, simulate};
    let lines = [
        (1.0, 4.82),
        (4.0, 0.0),
        (1.5, -2.463),
        (1.5, -2.597),
        (1.5, -7.493),
        (1.5, -7.627),
    ];
    let lines = lines.map(|(amount, ppm)| Line::new(amount, 30.0, 120.0 * ppm, 60.0));
    let sampling = Sampling::new(1024, 2e-4).unwrap().with_dead_time(4e-4);
    let fid = simulate(&lines, sampling.unwrap(), 0.1, 1).unwrap();
    let rows = fid.samples().iter().map(|x| format!("{} {}\n", x.re, x.im));
    scratch.write("brain.txt", rows.collect::<String>())
}

const FIT: &str = "nmr fit --sw 5000 --mhz 120 --carrier 0";

#[test]
fn a_named_prior_gives_derived_values_in_every_output() {
    let scratch = Scratch::new();
    let path = brain(&scratch);
    let config = scratch.write("settings/fit.toml", "schema = 1\nprior = '31p-brain'");
    let call = || evospec(FIT).option("--config", &config).arg(&path);
    assert!(call().exits(0).stderr.contains("ms would fit far better"));

    let call = || call().option("--dead-time", "fit");
    let json = call()
        .arg(&path)
        .option("--out", scratch.path("out"))
        .json();
    let result = &json["results"][0];
    assert_within_error(result, "dead_time_s", 4e-4);
    assert_eq!(result["derived"][0]["name"], "PCr/ATP");
    assert_within_error(&result["derived"][0], "value", 4.0 / 3.0);
    assert_eq!(read_csv(&scratch.path("out/derived.csv"))[2]["name"], "pH");
    let row = &read_csv(&scratch.path("out/series.csv"))[0];
    assert_eq!(row["pH"], result["derived"][2]["value"].to_string());
    let text = call().exits(0).stdout;
    assert!(text.contains("ms, fitted") && text.contains("\n  pH "));
}

#[test]
fn an_unknown_name_and_a_dead_time_that_cannot_be_fitted_are_refused() {
    let fit = |words: &str| evospec(words).arg(THREE_LINES);
    fit("nmr fit --prior 31p-musle").refuses("31p-muscle");
    fit("nmr fit --dead-time fit").refuses("needs --prior");
    fit("info --dead-time fit").refuses("zero or more");
}

#[test]
fn the_examples_are_the_built_in_priors() {
    for name in ["31p-brain", "31p-muscle"] {
        let text = |path: String| fs::read_to_string(root().join(path)).unwrap();
        assert_eq!(
            text(format!("configs/prior-{name}.toml")),
            text(format!("crates/nmr-estimators/priors/{name}.toml"))
        );
    }
}

fn case(name: &str) -> PathBuf {
    measured("../cases/measured").join(name)
}

/// The references have three digits.
#[track_caller]
fn assert_amounts(result: &Value, amounts: &[f64]) {
    for (group, want) in list(&result["groups"]).iter().zip(amounts) {
        let got = number(&group["amplitude"]);
        assert!((got / want - 1.0).abs() < 0.005, "{group} is not {want}");
    }
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn measured_singlets_are_found_off_their_places_beside_taller_water() {
    let call = evospec("nmr fit").arg(case("brain-coils/metab-shifted-minus-0.17ppm.nii.gz"));
    let json = call
        .option("--prior", case("brain-coils/singlets.toml"))
        .json();
    assert_amounts(&json["results"][0], &[6.08e-6, 4.70e-6, 4.59e-6]);
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn measured_xenon_gives_its_amounts_its_ratio_and_its_width() {
    let call = || evospec("nmr fit --carrier 218").arg(case("xenon/xe_dyn.nii.gz"));
    let one = call().option("--select", "150");
    let json = one.option("--prior", case("xenon/xe.toml")).json();
    assert_amounts(&json["results"][0], &[2.62e-5, 1.38e-4]);

    for prior in [case("xenon/xe_voigt.toml"), "129xe-lung".into()] {
        let sum = call().option("--select", "133-199").arg("--sum");
        let result = sum.option("--prior", prior).json()["results"][0].take();
        let [cells, membrane] = [0, 1].map(|k| number(&result["groups"][k]["amplitude"]));
        // The error of the ratio is 0.004, and that of the width 1 %.
        assert!((cells / membrane - 0.202).abs() < 0.004);
        assert!((number(&result["lines"][1]["fwhm_hz"]) - 275.0).abs() < 3.0);
    }
}
