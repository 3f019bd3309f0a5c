//! The phased spectrum of a simulated FID: its files, and its signals in the report and the plot.

use std::fs;

use nmr_model::{Line, PpmAxis, Sampling, simulate};
use serde_json::Value;

use crate::support::*;

const MHZ: f64 = 100.0;
const CARRIER_PPM: f64 = 4.0;
/// The amplitude and the shift of each singlet. One towers over the others.
const SINGLETS: [(f64, f64); 3] = [(1.0, 6.0), (1.0, 4.5), (9.0, 2.0)];

/// Fits `copies` of a FID that is far out of phase, into the folder `out`.
fn fitted(copies: usize) -> (Scratch, Value) {
    let line = |(amplitude, ppm)| Line::new(amplitude, 70.0, (ppm - CARRIER_PPM) * MHZ, 15.0);
    let sampling = Sampling::new(512, 1e-3).unwrap();
    let fid = simulate(&SINGLETS.map(line), sampling, 0.005, 1).unwrap();
    let fid = fid.with_axis(PpmAxis::new(MHZ, CARRIER_PPM).unwrap());
    let (scratch, mut file) = (Scratch::new(), Vec::new());
    signal_io::write_nifti_mrs(&mut file, &vec![fid; copies], "1H", None).unwrap();
    let method = if copies > 1 { "--method hsvd" } else { "" };
    let json = evospec(&format!("nmr fit {method}"))
        .arg(scratch.write("a.nii", file))
        .option("--out", scratch.path("out"))
        .option("--plot", scratch.path("a.svg"))
        .json();
    (scratch, json)
}

#[test]
fn both_files_hold_the_absorption_spectrum_and_are_read_back() {
    let (scratch, _) = fitted(1);
    let [csv, jcamp] = ["csv", "jdx"].map(|end| scratch.path(format!("out/phased/a.{end}")));
    for (file, per_ppm) in [(&csv, 1.0), (&jcamp, MHZ)] {
        assert_eq!(list(&evospec("info").arg(file).json()["results"]).len(), 1);
        let json = evospec("peaks fit --peaks 3 --shape lorentzian")
            .arg(file)
            .json();
        let peaks = list(&json["results"][0]["peaks"]);
        for (amplitude, ppm) in SINGLETS {
            let is_it = |peak: &&Value| (number(&peak["centre"]) / per_ppm - ppm).abs() < 1e-3;
            let area_hz = number(&peaks.iter().find(is_it).unwrap()["area"]) * MHZ / per_ppm;
            // An absorption line has half its amplitude as its area. The noise is worth 0.3 % of it.
            assert!((2.0 * area_hz / amplitude - 1.0).abs() < 0.02, "{json}");
        }
    }

    let rows = read_csv(&csv);
    let column =
        |name: &str| -> Vec<f64> { rows.iter().map(|row| row[name].parse().unwrap()).collect() };
    let [ppm, real, imaginary, model, residual] =
        ["ppm", "real", "imaginary", "model", "residual"].map(column);
    let stored = signal_io::read_traces(&jcamp, &Default::default()).unwrap();
    let (trace, tallest) = (&stored.traces[0], real.iter().copied().fold(0.0, f64::max));
    for k in 0..rows.len() {
        assert!((trace.x[k] / MHZ - ppm[k]).abs() < 1e-9);
        assert!((trace.y[k] - real[k]).abs() < 1e-9 * tallest);
        assert!(
            (real[k] - model[k] - residual[k]).abs() < 1e-12 && residual[k].abs() < 2e-3 * tallest
        );
    }
    // Half a line width above the centre, dispersion is minus half the height.
    let flank = ppm.partition_point(|&x| x > 2.0 + 15.0 / std::f64::consts::TAU / MHZ);
    assert!((imaginary[flank] / tallest + 0.5).abs() < 0.03);
    let text = fs::read_to_string(jcamp).unwrap();
    assert!(text.is_ascii() && text.lines().all(|line| line.len() <= 80));
    assert!(text.contains("##DATA TYPE= NMR SPECTRUM\n") && text.contains("NUCLEUS= ^1H\n"));
}

#[test]
fn a_short_series_has_a_spectrum_for_each_fid_and_a_long_one_has_none() {
    let names = names_in(&fitted(2).0.path("out/phased"));
    assert_eq!(names, ["a-0.csv", "a-0.jdx", "a-1.csv", "a-1.jdx"]);
    assert!(!fitted(25).0.path("out/phased").exists());
}

#[test]
fn each_row_leads_to_its_label_and_the_tall_singlet_is_cut() {
    let (scratch, json) = fitted(1);
    let [page, plot] =
        ["out/report.html", "a.svg"].map(|name| fs::read_to_string(scratch.path(name)).unwrap());
    let between = |from: &str, to: &str| {
        page.split_once(from)
            .unwrap()
            .1
            .split_once(to)
            .unwrap()
            .0
            .to_owned()
    };
    let figure: Value = serde_json::from_str(&between("application/json\">", "</script>")).unwrap();
    let signals = list(&json["results"][0]["signals"]);
    assert_eq!((signals.len(), list(&figure["labels"]).len()), (3, 3));
    for label in list(&figure["labels"]) {
        let (signal, text) = (
            &signals[number(&label["key"]) as usize],
            label["text"].as_str().unwrap(),
        );
        let ppm = number(&signal["shift_ppm"]);
        assert!(number(&label["view"][0]) < ppm && ppm < number(&label["view"][1]));
        assert!(text.starts_with(&format!("{ppm:.3} ")) && plot.contains(text));
        assert_eq!(number(&label["y"]) > number(&figure["ceiling"]), ppm < 3.0);
        let row = between(&format!("<tr data-key=\"{}\"", label["key"]), "</tr>");
        assert!(row.contains(&format!("<td>{ppm:.3}</td>")), "{row}");
    }
    assert_eq!(plot.matches("class=\"cut\"").count(), 1);
}
