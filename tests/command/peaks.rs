//! `evospec peaks fit` on simulated traces.

use serde_json::{Value, json};

use crate::support::*;

const POLYMER: &str = "tests/samples/simulated-polymer.xy";
const CENTRES: [f64; 7] = [11.0, 16.2, 17.5, 21.0, 22.6, 24.5, 26.0];

fn assert_polymer(result: &Value) {
    assert_eq!(list(&result["peaks"]).len(), 7);
    for (peak, centre) in list(&result["peaks"]).iter().zip(CENTRES) {
        assert_within_error(peak, "centre", centre);
    }
}

#[test]
fn told_nothing_it_finds_the_peaks_and_writes_their_curves() {
    let scratch = Scratch::new();
    let json = evospec("peaks fit")
        .arg(POLYMER)
        .option("--out", scratch.path("out"))
        .json();
    let result = &json["results"][0];
    assert_polymer(result);
    assert_eq!(read_csv(&scratch.path("out/peaks.csv")).len(), 7);
    let rows = read_csv(
        &scratch
            .path("out")
            .join(result["curves_file"].as_str().unwrap()),
    );
    let mut rss = 0.0;
    for row in &rows {
        let value = |key: &str| row[key].parse::<f64>().unwrap();
        let peaks: f64 = (1..=7).map(|k| value(&format!("peak_{k}"))).sum();
        assert!((value("baseline") + peaks + value("residual") - value("y")).abs() < 1e-9);
        rss += value("residual").powi(2);
    }
    assert!((rss / number(&result["rss"]) - 1.0).abs() < 1e-9);
}

#[test]
fn the_baseline_can_be_rebuilt_from_the_json() {
    let scratch = Scratch::new();
    for kind in ["none", "constant", "linear", "poly:3", "exp"] {
        let call = evospec("peaks fit --range 14:7 --peaks 1")
            .arg(POLYMER)
            .option("--baseline", kind);
        let json = call.option("--out", scratch.path("out")).json();
        assert_eq!(json["results"][0]["baseline"]["kind"], kind);
        let piece = &json["results"][0]["baseline"]["pieces"][0];
        let row = &read_csv(&scratch.path("out/curves-simulated-polymer.csv"))[30];
        let [x, want] = ["x", "baseline"].map(|key| row[key].parse::<f64>().unwrap());
        let [origin, from, amplitude, rate] =
            ["origin", "from", "amplitude", "rate"].map(|key| piece[key].as_f64().unwrap_or(0.0));
        let polynomial = list(&piece["coefficients"])
            .iter()
            .rev()
            .fold(0.0, |sum, c| sum * (x - origin) + number(c));
        assert!(
            (polynomial + amplitude * (-rate * (x - from)).exp() - want).abs() < 1e-8,
            "{kind}"
        );
    }
}

#[test]
fn the_example_model_names_its_peaks_and_a_wavelength_gives_spacings() {
    let call =
        evospec("peaks fit --model configs/peaks-polymer.toml --baseline exp --wavelength 1.5406");
    let result = call.arg(POLYMER).json()["results"][0].take();
    assert_polymer(&result);
    assert_eq!(result["peaks"][3]["name"], "halo");
    assert_within_error(
        &result["peaks"][6],
        "d_spacing_angstrom",
        1.5406 / 2.0 / 13f64.to_radians().sin(),
    );
}

#[test]
fn each_column_of_a_series_is_fitted_and_a_flat_one_says_so() {
    let scratch = Scratch::new();
    let row = |i: i32| {
        let band =
            |centre: f64| 100.0 * 10f64.powf(-0.5 / (1.0 + (f64::from(i) - centre).powi(2) / 25.0));
        format!("{i},{},{},100\n", band(90.0), band(95.0))
    };
    let path = scratch.write(
        "t.csv",
        "x,early,late,blank\n".to_owned() + &(0..200).map(row).collect::<String>(),
    );
    let json = evospec("peaks fit --series --absorbance --shape lorentzian")
        .arg(path)
        .json();
    let results = list(&json["results"]);
    for (result, centre) in results.iter().zip([90.0, 95.0]) {
        let peak = &result["peaks"][0];
        assert!(
            (number(&peak["centre"]) - centre).abs() + (number(&peak["height"]) - 0.5).abs() < 1e-6,
            "{peak}"
        );
    }
    assert_eq!(
        (&results[2]["name"], &results[2]["peaks"]),
        (&json!("blank"), &json!([]))
    );
    assert!(results[2]["warnings"].to_string().contains("no peak"));
}

#[test]
fn the_papers_methods_find_a_lone_peak() {
    let rss = |words: &str| {
        let json = evospec("peaks fit --range 8:14 --peaks 1 --baseline linear").arg(POLYMER);
        number(&words.split_whitespace().fold(json, Call::arg).json()["results"][0]["rss"])
    };
    let best = rss("");
    for words in [
        "--method ga",
        "--method local",
        "--method local --detector second-derivative",
    ] {
        assert!((rss(words) / best - 1.0).abs() < 1e-6, "{words}");
    }
    assert!(rss("--method ga --ga-hybrid none --ga-generations 5") > 1.1 * best);
}

#[test]
fn mistakes_are_named() {
    let fit = |words: &str| evospec(words).arg(POLYMER);
    fit("peaks fit --baseline poly:11").refuses("degree");
    fit("peaks fit --m-range 0:5").refuses("least m");
    fit("peaks fit --doublet=Xe").refuses("expected auto");
    fit("peaks fit --model configs/peaks-polymer.toml --shape gaussian").refuses("halo");
    assert!(
        fit("peaks fit --range 50:60")
            .exits(1)
            .stderr
            .contains("x runs from 7 to 35")
    );
    assert!(
        fit("peaks fit --weights errors")
            .exits(1)
            .stderr
            .contains("has none")
    );
}

#[test]
fn the_readable_table() {
    insta::assert_snapshot!(
        evospec("peaks fit --range 8:14 --peaks 1 --baseline poly:2")
            .arg(POLYMER)
            .exits(0)
            .stdout
    );
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn info_agrees_with_independent_readers() {
    let folder = measured("../peaks");
    let expected: Value =
        serde_json::from_slice(&std::fs::read(folder.join("expected.json")).unwrap()).unwrap();
    for (name, want) in expected["files"]
        .as_object()
        .unwrap()
        .iter()
        .filter(|(_, want)| want["predictors"] != 2)
    {
        let got = evospec("info").arg(folder.join(name)).json()["results"][0].take();
        assert_eq!(
            (&got["kind"], &got["points"]),
            (&json!("trace"), &want["points"]),
            "{name}"
        );
        for (key, other) in [
            ("x_first", "first_x"),
            ("x_last", "last_x"),
            ("y_sum", "sum_y"),
            ("x_at_max", "x_at_max"),
        ] {
            // The reference has six decimals, and some files single precision.
            assert!(
                (number(&got[key]) - number(&want[other])).abs()
                    <= 1e-4 + 1e-5 * number(&want[other]).abs(),
                "{name}: {key}"
            );
        }
    }
}
