//! The signals of measured spectra, with no option.

use std::f64::consts::TAU;
use std::fs::File;

use nmr_model::Complex64;
use serde_json::Value;

use crate::liquid::of_kind;
use crate::support::*;

/// A shift, a pattern, its couplings and its nuclei. An empty pattern or no nuclei stand for any.
type Row = (f64, &'static str, &'static [f64], Option<f64>);

const SHIFT_PPM: f64 = 0.01;
const COUPLING_HZ: f64 = 0.3;
/// Routine spectra are not fully relaxed.
const NUCLEI_SHARE: f64 = 0.12;

fn fit(name: &str) -> Value {
    evospec("nmr fit").arg(measured(name)).json()["results"][0].take()
}

#[track_caller]
fn assert_rows(result: &Value, rows: &[Row]) {
    let is_met = |&(ppm, pattern, couplings, nuclei): &Row| {
        of_kind(result, "sample").iter().any(|signal| {
            let mut pairs = list(&signal["j_hz"]).iter().zip(couplings);
            (number(&signal["shift_ppm"]) - ppm).abs() < SHIFT_PPM
                && (pattern.is_empty() || signal["multiplicity"] == pattern)
                && pairs.all(|(got, want)| (number(got) - want).abs() < COUPLING_HZ)
                && nuclei.is_none_or(|n| (number(&signal["nuclei"]) / n - 1.0).abs() < NUCLEI_SHARE)
        })
    };
    let missed: Vec<&Row> = rows.iter().filter(|row| !is_met(row)).collect();
    assert!(
        missed.is_empty(),
        "{missed:?} are not in {}",
        result["paper"]
    );
}

/// A signal of this kind lies within `within` of `ppm`.
#[track_caller]
fn assert_has(result: &Value, kind: &str, ppm: f64, within: f64) {
    let shifts: Vec<f64> = of_kind(result, kind)
        .iter()
        .map(|s| number(&s["shift_ppm"]))
        .collect();
    assert!(
        shifts.iter().any(|own| (own - ppm).abs() < within),
        "{kind}: {shifts:.3?}"
    );
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn ethyl_crotonate() {
    let rows: [Row; 5] = [
        (6.896, "dq", &[15.5, 6.9], Some(1.0)),
        (5.762, "dq", &[15.5, 1.7], Some(1.0)),
        (4.101, "q", &[7.1], Some(2.0)),
        (1.800, "dd", &[6.9, 1.7], Some(3.0)),
        (1.204, "t", &[7.1], Some(3.0)),
    ];
    assert_rows(&fit("jcamp-ethyl-crotonate-1h/fid.dx"), &rows);
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn aspirin() {
    let rows: [Row; 6] = [
        (8.246, "br s", &[], None),
        (8.04, "ddd", &[7.85, 1.75, 0.4], Some(1.0)),
        (7.53, "ddd", &[8.1, 7.4, 1.75], Some(1.0)),
        (7.28, "ddd", &[7.85, 7.4, 1.2], Some(1.0)),
        (7.07, "ddd", &[8.1, 1.2, 0.4], Some(1.0)),
        (2.294, "s", &[], Some(3.0)),
    ];
    let result = fit("bruker-aspirin-1h");
    assert_rows(&result, &rows);
    assert_eq!(of_kind(&result, "sample").len(), rows.len());
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn rutin() {
    let rows: [Row; 4] = [
        (6.802, "d", &[8.4], Some(1.0)),
        (6.344, "d", &[2.0], Some(1.0)),
        (6.153, "d", &[2.0], Some(1.0)),
        (0.951, "d", &[6.2], Some(3.0)),
    ];
    let result = fit("jeol-rutin-1h/fid.jdf");
    assert_eq!(result["solvent"], "DMSO-d₆");
    assert_has(&result, "solvent", 2.46, 0.02);
    assert_rows(&result, &rows);
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn andrographolide() {
    let rows: [Row; 3] = [
        (6.628, "td", &[6.8, 1.7], Some(1.0)),
        (1.090, "s", &[], Some(3.0)),
        (0.666, "s", &[], Some(3.0)),
    ];
    assert_rows(&fit("bruker-andrographolide-1h"), &rows);
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn gaba() {
    // The first is not of first order.
    let rows: [Row; 3] = [
        (3.018, "m", &[], Some(2.0)),
        (2.304, "", &[], Some(2.0)),
        (1.908, "", &[], Some(2.0)),
    ];
    assert_rows(&fit("bruker-gaba-1h"), &rows);
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn the_seven_carbon_lines_of_dmso_are_solvent() {
    let result = fit("jcamp-glucose-13c/fid.dx");
    assert_eq!(of_kind(&result, "solvent").len(), 7);
    assert_has(&result, "solvent", 40.0, 0.05);
    let sample = of_kind(&result, "sample");
    let sugar = sample.iter().filter(|s| number(&s["shift_ppm"]) > 55.0);
    assert_eq!(sugar.count(), 6);
}

/// The signals near `ppm` when 0.3 times a copy, 4 Hz higher, is added to a FID: the copy's amount over the original's.
fn ratios_to_a_shifted_copy(name: &str, shifts_ppm: &[f64]) -> Vec<f64> {
    let options = signal_io::FidOptions::default();
    let mut read = signal_io::read_fids(measured(name), &options).unwrap();
    let fid = read.fids.remove(0);
    let turn = |n: usize| Complex64::cis(TAU * 4.0 * fid.sampling().time_s(n));
    let samples = fid.samples().iter().enumerate();
    let both = samples.map(|(n, x)| x * (1.0 + 0.3 * turn(n)));
    let scratch = Scratch::new();
    let path = scratch.path("both.txt");
    let file = File::create(&path).unwrap();
    signal_io::write_text_fid(file, &fid.with_samples(both.collect()).unwrap()).unwrap();
    let result = evospec("nmr fit").arg(path).json()["results"][0].take();
    let amount = |hz: f64| {
        let near = list(&result["signals"])
            .iter()
            .filter(|s| (number(&s["frequency_hz"]) - hz).abs() < 1.5);
        near.map(|signal| number(&signal["amplitude"])).sum::<f64>()
    };
    let ratio = |&ppm: &f64| {
        let hz = fid.axis().unwrap().hz(ppm);
        amount(hz + 4.0) / amount(hz)
    };
    shifts_ppm.iter().map(ratio).collect()
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn a_shifted_copy_is_told_from_singlets_and_simple_multiplets() {
    let ratios = [
        ratios_to_a_shifted_copy("bruker-aspirin-1h", &[2.294]),
        ratios_to_a_shifted_copy("jcamp-ethyl-crotonate-1h/fid.dx", &[4.101, 1.800, 1.204]),
    ];
    println!("{ratios:.4?}");
    // The copies of the last two fall between their own lines, which is one of the documented limits.
    let reached = [0.01, 0.01, 0.07, 0.03];
    for (ratio, reached) in ratios.concat().iter().zip(reached) {
        assert!((ratio - 0.3).abs() < reached, "{ratios:.3?}");
    }
}
