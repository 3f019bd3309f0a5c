//! `--quantify` on simulated assays.

use std::fs;

use serde_json::Value;

use crate::liquid::*;
use crate::support::*;

const PURITY: f64 = 97.3;
/// The weighings are exact, so that the error is that of the fit alone.
const ASSAY: &str = r#"schema = 1
volume_ml = 2
[standard]
name = "standard"
molar_mass = 100
mass_mg = 10
purity_percent = 99.5
signals = [{ range = "6.4:6.2", nuclei = 2 }]
[[analyte]]
name = "ester"
molar_mass = 250
mass_mg = 30
signals = [{ range = "7.9:7.7", nuclei = 1 }, { range = "4.2:4.0", nuclei = 2 }, { range = "1.4:1.1", nuclei = 3 }]
"#;
/// In mmol.
const STANDARD: f64 = 0.995 * 10.0 / 100.0;
const ESTER: f64 = 0.01 * PURITY * 30.0 / 250.0;

/// The triplet is larger than it should be by the factor `hidden`.
fn solution(hidden: f64) -> Liquid {
    Liquid::default()
        .with(7.8, ESTER, &[8.2, 2.1])
        .with(6.3, 2.0 * STANDARD, &[])
        .with(4.1, 2.0 * ESTER, &[7.1; 3])
        .with(1.25, 3.0 * ESTER * hidden, &[7.1; 2])
}

fn assay(fid: &Written, text: &str, options: &str) -> Value {
    let call = fid
        .call(options)
        .option("--quantify", fid.scratch.write("assay.toml", text));
    call.json()["results"][0].take()
}

#[track_caller]
fn quantity<'a>(result: &'a Value, name: &str) -> &'a Value {
    list(&result["quantities"])
        .iter()
        .find(|own| own["quantity"] == name)
        .unwrap()
}

#[test]
fn a_purity_is_within_three_per_mille_and_its_error() {
    for seed in 1..=4 {
        let liquid = if seed % 2 == 0 {
            solution(1.0).lopsided()
        } else {
            solution(1.0)
        };
        let result = assay(&liquid.written(1e-3, seed), ASSAY, "");
        let purity = quantity(&result, "purity");
        println!("{purity}");
        assert_eq!(purity["method"], "signals");
        assert!((number(&purity["value"]) - PURITY).abs() < 0.3, "{purity}");
        assert!(number(&purity["value_sd"]) < 0.3, "{purity}");
        assert_within_error(purity, "value", PURITY);
        assert_within_error(quantity(&result, "concentration"), "value", ESTER / 2e-3);
        assert!(!warns(&result, "disagree"), "{}", result["warnings"]);
    }
}

#[test]
fn weighings_add_to_the_error() {
    let fid = solution(1.0).written(1e-3, 1);
    let sd = |text: &str| number(&quantity(&assay(&fid, text, ""), "purity")["value_sd"]) / PURITY;
    let weighed = ASSAY
        .replace("mass_mg = 10", "mass_mg = 10\nmass_mg_sd = 0.03")
        .replace("mass_mg = 30", "mass_mg = 30\nmass_mg_sd = 0.12");
    // 0.3 % and 0.4 % make 0.5 %.
    assert!((sd(&weighed) / sd(ASSAY).hypot(0.005) - 1.0).abs() < 0.01);
}

#[test]
fn an_impurity_under_one_signal_is_warned_of_and_covered() {
    let result = assay(&solution(1.05).written(1e-3, 1), ASSAY, "");
    assert!(warns(&result, "the signals of ester disagree"));
    assert_within_error(quantity(&result, "purity"), "value", PURITY);
}

#[test]
fn a_method_without_signals_gives_mole_fractions_from_integrals() {
    let text = "schema = 1\n[[analyte]]\nname = 'a'\nsignals = [{ range = '250:150', nuclei = 1 }]\n\
                [[analyte]]\nname = 'b'\nsignals = [{ range = '90:0', nuclei = 2 }]";
    let scratch = Scratch::new();
    let call =
        evospec("nmr fit --method hsvd --lines 3 --refine --integrate 250:150 --integrate 90:0")
            .arg(THREE_LINES);
    let result = &call
        .option("--quantify", scratch.write("assay.toml", text))
        .json()["results"][0];
    let fraction = quantity(result, "mole fraction");
    assert_eq!(fraction["method"], "integrals");
    assert_within_error(fraction, "value", 10.0 / 12.5);
    assert_eq!(list(&result["integrals"]).len(), 2);
    assert_within_error(&result["integrals"][1], "relative", 0.5);
}

#[test]
fn a_missing_standard_gives_no_number() {
    let result = assay(
        &solution(1.0).written(1e-3, 1),
        &ASSAY.replace("6.4:6.2", "5.4:5.2"),
        "",
    );
    assert!(list(&result["quantities"]).is_empty() && warns(&result, "nothing is quantified"));
}

#[test]
fn a_doubtful_assay_is_refused() {
    let scratch = Scratch::new();
    let example = fs::read_to_string(root().join("configs/quantify-purity.toml")).unwrap();
    for (old, new, cause) in [
        ("= 99.9", "= 0.999", "should be in per cent"),
        ("molar_mass = 194.19", "", "mass_mg needs molar_mass"),
        ("mass_mg = 20.12", "mass = 20.12", "unknown field `mass`"),
        ("mass_mg = 20.12", "mass_mg = nan", "above zero"),
        ("4.00:3.80", "4.00:3.50", "overlaps another"),
        ("\"caffeine\"", "\"maleic acid\"", "two compounds"),
    ] {
        let path = scratch.write("assay.toml", example.replace(old, new));
        evospec("nmr fit")
            .arg(THREE_LINES)
            .option("--quantify", path)
            .refuses(cause);
    }
}
