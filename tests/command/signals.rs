//! Kinds, nuclei and the ppm scale, on simulated solutions.

use serde_json::Value;

use crate::liquid::*;
use crate::support::*;

/// Half the last digit of a paper's shifts.
const SHIFT_PPM: f64 = 0.005;

/// A compound with a doublet beside chloroform, an impurity, water and TMS, on a scale that is `off`.
fn in_chloroform(off: f64) -> Written {
    Liquid::default()
        .with(7.32 + off, 1.0, &[8.0])
        .with(7.26 + off, 0.3, &[])
        .with(4.12 + off, 2.0, &[7.1; 3])
        .with(2.17 + off, 0.08, &[])
        .with_water(1.58 + off, 0.6)
        .with(1.26 + off, 3.0, &[7.1; 2])
        .with(off, 0.2, &[])
        .written(0.01, 1)
}

#[track_caller]
fn assert_at(result: &Value, kind: &str, want: &[f64]) {
    let got: Vec<f64> = of_kind(result, kind)
        .iter()
        .map(|s| number(&s["shift_ppm"]))
        .collect();
    let is_near = |(got, want): (&f64, &f64)| (got - want).abs() < SHIFT_PPM;
    assert!(
        got.len() == want.len() && got.iter().zip(want).all(is_near),
        "{kind}: {got:.3?}"
    );
}

#[test]
fn each_signal_has_its_kind_and_its_nuclei() {
    let result = in_chloroform(0.0).fit("");
    assert_at(&result, "sample", &[7.32, 4.12, 1.26]);
    assert_at(&result, "solvent", &[7.26]);
    assert_at(&result, "minor", &[2.17]);
    assert_at(&result, "water", &[1.58]);
    assert_at(&result, "reference", &[0.0]);
    for (signal, nuclei) in of_kind(&result, "sample").into_iter().zip([1.0, 2.0, 3.0]) {
        assert_within_error(signal, "nuclei", nuclei);
    }
    assert_eq!(
        result["paper"],
        "¹H NMR (400 MHz, CDCl₃) δ 7.32 (d, J = 8.0 Hz, 1H), 4.12 (q, J = 7.1 Hz, 2H), 1.26 (t, J = 7.1 Hz, 3H)."
    );
    assert!(!warns(&result, "--reference"));
}

#[test]
fn a_scale_that_is_off_is_noted_and_moved_only_on_request() {
    let fid = in_chloroform(-0.12);
    let result = fid.fit("");
    assert_at(&result, "solvent", &[7.14]);
    assert!(
        warns(&result, "-0.120 ppm, not at 0.00; --reference auto"),
        "{}",
        result["warnings"]
    );

    // The window holds the quartet only on the new scale, and the peak is named less exactly than it is found.
    for (how, by) in [("auto", "reference"), ("7.15=7.26", "peak")] {
        let result = fid.fit(&format!("--reference {how} --integrate 4.19:4.05"));
        assert_eq!(result["reference"]["by"], by);
        assert_at(&result, "sample", &[7.32, 4.12, 1.26]);
        assert!(number(&list(&result["lines"]).last().unwrap()["shift_ppm"]) > -0.2);
        // The satellites lie outside the window.
        assert_within_error(&result["integrals"][0], "amplitude", 2.0 * 0.989);
        assert!(!warns(&result, "--reference"));
    }
    let result = fid.fit("--reference 6=6.5");
    assert_at(&result, "solvent", &[7.64]);
    assert!(warns(&result, "no signal at 6 ppm"));
}

#[test]
fn dmso_and_its_water_are_told_from_a_methoxy_group() {
    let mut liquid = Liquid::default()
        .with(6.8, 2.0, &[8.5])
        .with(5.1, 1.0, &[])
        .with(3.30, 3.0, &[]);
    for (k, weight) in [1.0, 2.0, 3.0, 2.0, 1.0].into_iter().enumerate() {
        liquid = liquid.with(2.5 + (k as f64 - 2.0) * 1.85 / 400.0, 0.15 * weight, &[]);
    }
    let result = liquid
        .with_water(3.38, 4.4)
        .written(0.01, 2)
        .fit("--reference auto");
    assert_eq!(result["solvent"], "DMSO-d₆");
    assert_eq!(result["reference"]["by"], "solvent");
    assert_at(&result, "sample", &[6.8, 5.1, 3.30]);
    assert_at(&result, "water", &[3.38]);
}

#[test]
fn the_table_lists_signals_unless_lines_are_asked_for() {
    let scratch = Scratch::new();
    let call = |options: &str| evospec(&format!("nmr fit {options}")).arg(ETHYL_ACETATE);
    let text = call("").option("--out", scratch.path("")).exits(0).stdout;
    assert!(
        text.contains("pattern") && text.contains("2.05 (s, 3H)"),
        "{text}"
    );
    let rows = read_csv(&scratch.path("signals.csv"));
    let patterns: Vec<&str> = rows
        .iter()
        .map(|row| row["multiplicity"].as_str())
        .collect();
    assert_eq!(patterns, ["q", "s", "t"]);
    let text = call("--show lines").exits(0).stdout;
    assert!(
        text.contains("lines  8\n") && !text.contains("pattern"),
        "{text}"
    );
}

#[test]
fn a_scale_that_cannot_be_set_is_said() {
    let json = evospec("nmr fit --reference auto")
        .arg(ETHYL_ACETATE)
        .json();
    assert!(warns(&json["results"][0], "no standard was recognised"));
    let printed = evospec("nmr fit --reference auto")
        .arg(THREE_LINES)
        .exits(1);
    assert!(printed.stderr.contains("--reference needs a ppm scale"));
    evospec("nmr fit --reference 7.26")
        .arg(THREE_LINES)
        .refuses("FROM=TO");
    evospec("nmr fit --solvent tea")
        .arg(THREE_LINES)
        .refuses("one of CDCl₃");
}
