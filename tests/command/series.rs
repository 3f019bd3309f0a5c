//! Series, grids, Monte Carlo errors and resuming, in `evospec nmr fit`.

use std::fs;
use std::path::PathBuf;

use nmr_model::{Fid, Line, PpmAxis, Sampling, simulate};
use serde_json::{Value, json};

use crate::support::*;

fn fid(lines: &[Line], seed: usize) -> Fid {
    simulate(lines, Sampling::new(512, 1e-3).unwrap(), 0.2, seed as u64)
        .unwrap()
        .with_axis(PpmAxis::new(100.0, 0.0).unwrap())
}

/// `shape` is of x, y, z and the series.
pub fn nifti(scratch: &Scratch, shape: [usize; 4], lines: impl Fn(usize) -> Vec<Line>) -> PathBuf {
    let fids: Vec<Fid> = (0..shape.iter().product())
        .map(|k| fid(&lines(k), k))
        .collect();
    let mut source = signal_io::read_fids(root().join(THREE_LINES), &Default::default()).unwrap();
    source.shape[..4].copy_from_slice(&shape);
    let mut bytes = Vec::new();
    signal_io::write_nifti_mrs(&mut bytes, &fids, "31P", Some(&source)).unwrap();
    scratch.write("series.nii", bytes)
}

fn recovery(k: usize) -> f64 {
    10.0 - 16.0 * (-0.4 * k as f64).exp()
}

#[test]
fn an_inversion_keeps_its_signs_with_shared_or_separate_fits() {
    let scratch = Scratch::new();
    let path = nifti(&scratch, [1, 1, 1, 9], |k| {
        vec![
            Line::new(recovery(k), 70.0, 100.0, 12.0),
            Line::new(3.0, 70.0, -200.0, 12.0),
        ]
    });
    for (words, method) in [("nmr fit", "shared"), ("nmr fit --separate", "matched")] {
        let json = evospec(words)
            .arg(&path)
            .option("--integrate", "0.5:1.5")
            .option("--out", scratch.path("out"))
            .json();
        assert_eq!(json["series"][0]["method"], method);
        let rows = read_csv(&scratch.path("out/series.csv"));
        for (k, result) in list(&json["results"]).iter().enumerate() {
            assert_within_error(&result["columns"][0], "amplitude", recovery(k));
            assert_within_error(&result["integrals"][0], "amplitude", recovery(k));
            assert_within_error(&result["signals"][0], "amplitude", recovery(k));
            assert_eq!(result["lines"][0]["column"], "1.000 ppm");
            assert_eq!(
                rows[k]["1.000 ppm"].parse().ok(),
                result["columns"][0]["amplitude"].as_f64()
            );
        }
        assert_eq!(read_csv(&scratch.path("out/tidy.csv")).len(), 18);
    }
    insta::assert_snapshot!(
        evospec("nmr fit")
            .arg(&path)
            .exits(0)
            .stdout
            .split_once('\n')
            .unwrap()
            .1
    );
}

#[test]
fn a_line_that_drifts_is_one_column_in_a_file_or_a_list_of_files() {
    let (scratch, lines) = (Scratch::new(), |k: usize| {
        vec![
            Line::new(5.0, 0.0, 100.0 + 4.0 * k as f64, 12.0),
            Line::new(4.0, 0.0, -200.0, 12.0),
        ]
    });
    let text = |k: usize| {
        let mut bytes = Vec::new();
        signal_io::write_text_fid(&mut bytes, &fid(&lines(k), k)).unwrap();
        scratch.write(format!("{k}.txt"), bytes)
    };
    for call in [
        evospec("nmr fit").arg(nifti(&scratch, [1, 1, 1, 12], lines)),
        (0..12).map(text).fold(evospec("nmr fit"), Call::arg),
    ] {
        let series = call.json()["series"][0].take();
        assert_eq!(
            list(&series["columns"])
                .iter()
                .map(|column| &column["found"])
                .collect::<Vec<_>>(),
            [12, 12]
        );
    }
}

#[test]
fn fids_can_be_selected_and_summed() {
    let scratch = Scratch::new();
    let path = nifti(&scratch, [1, 1, 1, 6], |k| {
        vec![Line::new(k as f64 + 1.0, 0.0, 100.0, 12.0)]
    });
    let fit = |words: &str| evospec(words).arg(&path);
    let indices: Vec<Value> = list(&fit("nmr fit --select 0,3:4").json()["results"])
        .iter()
        .map(|result| result["index"].clone())
        .collect();
    assert_eq!(indices, [0, 3, 4]);
    assert_within_error(
        &fit("nmr fit --select 1:3 --sum").json()["results"][0]["lines"][0],
        "amplitude",
        9.0,
    );
    assert!(
        fit("nmr fit --select 6")
            .exits(1)
            .stderr
            .contains("has 6 FIDs")
    );
}

#[test]
fn a_grid_gives_maps_and_its_empty_voxel_is_flagged() {
    let scratch = Scratch::new();
    let amplitude = |k: usize| if k == 7 { 0.0 } else { 2.0 + k as f64 };
    let path = nifti(&scratch, [3, 2, 2, 1], |k| {
        vec![Line::new(amplitude(k), 50.0 * k as f64, 100.0, 12.0)]
    });
    let prior = scratch.write(
        "prior.toml",
        "schema = 1\n[[lines]]\nname = '../P'\nshift_ppm = [0.8, 1.2]",
    );
    let json = evospec("nmr fit")
        .arg(path)
        .option("--prior", prior)
        .option("--out", scratch.path("out"))
        .json();
    assert_eq!(
        json["series"][0]["files"],
        json!([
            "series.csv",
            "columns.csv",
            "map-..-P.nii",
            "map-..-P_sd.nii",
            "map-..-P_shift_ppm.nii",
            "map-..-P_shift_ppm_sd.nii",
            "map-..-P_fwhm_hz.nii",
            "map-..-P_fwhm_hz_sd.nii",
            "map-snr.nii"
        ])
    );
    let map = fs::read(scratch.path("out/map-..-P.nii")).unwrap();
    for (k, (result, bytes)) in list(&json["results"])
        .iter()
        .zip(map[352..].as_chunks().0)
        .enumerate()
    {
        assert_eq!(
            result["warnings"]
                .to_string()
                .contains("no line stands out"),
            k == 7
        );
        assert_within_error(&result["groups"][0], "amplitude", amplitude(k));
        assert_eq!(
            f64::from_le_bytes(*bytes),
            number(&result["groups"][0]["amplitude"])
        );
    }
    assert_eq!(json["results"][7]["voxel"], json!([1, 0, 1]));
}

#[test]
fn monte_carlo_errors_agree_with_the_bounds() {
    let result = evospec("nmr fit --monte-carlo 200 --integrate 0:300")
        .arg(THREE_LINES)
        .json()["results"][0]
        .take();
    for fitted in list(&result["lines"])
        .iter()
        .chain(list(&result["integrals"]))
    {
        // A spread of 200 is known to 5 %.
        assert!(
            (number(&fitted["monte_carlo"]["amplitude_sd"]) / number(&fitted["amplitude_sd"])
                - 1.0)
                .abs()
                < 0.2,
            "{fitted}"
        );
    }
    assert_eq!(result["lines"][0]["monte_carlo"]["found"], 200);
}

#[test]
fn an_interrupted_batch_is_resumed_with_the_same_results() {
    let scratch = Scratch::new();
    let path = nifti(&scratch, [1, 1, 1, 5], |k| {
        vec![Line::new(k as f64 + 1.0, 0.0, 100.0, 12.0)]
    });
    let fit = |words: &str| {
        evospec(words)
            .arg(&path)
            .option("--out", scratch.path("out"))
    };
    let whole = fit("nmr fit --json").exits(0).stdout;
    // A result that cannot be written ends the run with its fits done.
    let interrupt = || {
        fs::remove_file(scratch.path("out/result.json")).unwrap();
        fs::create_dir(scratch.path("out/result.json")).unwrap();
        fit("nmr fit").exits(1);
        fs::remove_dir(scratch.path("out/result.json")).unwrap();
    };
    interrupt();
    let log = fs::read(scratch.path("out/.unfinished")).unwrap();
    scratch.write("out/.unfinished", &log[..log.len() - 20]);
    let resumed = fit("nmr fit --json").exits(0);
    assert!(
        resumed.stderr.contains("resumed with 4 results"),
        "{}",
        resumed.stderr
    );
    assert_eq!(resumed.stdout, whole);
    assert!(!scratch.path("out/.unfinished").exists());
    interrupt();
    assert!(!fit("nmr fit --lines 2").exits(0).stderr.contains("resumed"));
}

/// Each FID has a signal for each column, with the same amount, error and pattern.
fn assert_signals_are_columns(json: &Value) {
    let described = list(&json["series"][0]["columns"]);
    for result in list(&json["results"]) {
        assert_eq!(list(&result["signals"]).len(), described.len());
        for (cell, column) in list(&result["columns"]).iter().zip(described) {
            let mut signals = list(&result["signals"]).iter();
            let signal = signals
                .find(|own| own["amplitude"] == cell["amplitude"])
                .unwrap();
            assert_eq!(signal["amplitude_sd"], cell["amplitude_sd"]);
            assert_eq!(signal["multiplicity"], column["multiplicity"]);
        }
    }
}

/// The amplitude, on the scale of the stored samples, in each FID of the largest column within `reach` of `ppm`.
fn column(json: &Value, ppm: f64, reach: f64) -> Vec<f64> {
    let near = list(&json["series"][0]["columns"])
        .iter()
        .filter(|column| (number(&column["shift_ppm"]) - ppm).abs() < reach);
    let size =
        |column: &&Value| number(&column["amplitude"]).hypot(number(&column["amplitude_spread"]));
    let name = &near.max_by(|a, b| size(a).total_cmp(&size(b))).unwrap()["name"];
    let cell = |result: &Value| {
        number(
            &list(&result["columns"])
                .iter()
                .find(|cell| cell["name"] == *name)
                .unwrap()["amplitude"],
        ) / number(&result["scale"])
    };
    list(&json["results"]).iter().map(cell).collect()
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn the_isomerase_is_followed_beside_a_constant_standard() {
    let json = evospec("nmr fit")
        .arg(measured("varian-pgi-31p-array"))
        .json();
    let mut standard = column(&json, 0.57, 0.02);
    standard.sort_by(f64::total_cmp);
    let spread = (0.3 * standard[20] + 0.7 * standard[21] - 0.7 * standard[2] - 0.3 * standard[3])
        / standard[12];
    let [alpha, beta, fructose] = [4.71, 4.635, 4.155].map(|ppm| column(&json, ppm, 0.02));
    println!(
        "standard: {spread:.3} from the 10th to the 90th percentile\n{alpha:.0?}\n{beta:.0?}\n{fructose:.0?}"
    );
    assert!(spread <= 0.05);
    assert!(
        alpha[23] > 3.0 * alpha[0] && beta[23] > 2.0 * beta[0] && fructose[0] > 3.0 * fructose[23]
    );
}

/// The misfit of the best `a − b·exp(−t / T1)`, as a part of the amplitudes' variance, and its T1.
fn best_recovery(delays: &[f64], amplitudes: &[f64]) -> (f64, f64) {
    let centred = |values: Vec<f64>| {
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        values.iter().map(|v| v - mean).collect::<Vec<_>>()
    };
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let y = centred(amplitudes.to_vec());
    let misfit = |t1: f64| {
        let x = centred(delays.iter().map(|t| (-t / t1).exp()).collect());
        (1.0 - dot(&x, &y).powi(2) / dot(&x, &x) / dot(&y, &y), t1)
    };
    let all = (0..6000).map(|k| misfit(0.1 * 1.001f64.powi(k)));
    all.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap()
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn an_inversion_recovery_follows_its_curve() {
    let json = evospec("nmr fit")
        .arg(measured("bruker-ser-inversion-recovery"))
        .json();
    let delays: Vec<f64> = list(&json["results"])
        .iter()
        .map(|result| number(&result["series_value"]))
        .collect();
    assert_eq!(
        delays,
        [10.0, 5.0, 4.0, 3.0, 2.0, 1.0, 0.5, 0.25, 0.1, 0.01]
    );
    assert_signals_are_columns(&json);
    let signals = list(&json["results"][0]["signals"]);
    // The widest hump of the baseline has 490 Hz.
    assert!(signals.iter().all(|own| number(&own["fwhm_hz"]) < 250.0));
    for ppm in [3.4635, 2.509, 0.8577, 0.7293] {
        // The last two are lines of doublets, whose columns lie at their centres.
        let covers =
            |own: &&Value| (number(&own["to_ppm"])..number(&own["from_ppm"])).contains(&ppm);
        let size = |own: &Value| number(&own["amplitude"]);
        let signal = signals
            .iter()
            .filter(covers)
            .max_by(|a, b| size(a).total_cmp(&size(b)));
        let amplitudes = column(&json, number(&signal.unwrap()["shift_ppm"]), 0.005);
        let (misfit, t1) = best_recovery(&delays, &amplitudes);
        println!(
            "{ppm} ppm, {}: T1 {t1:.2} s, misfit {:.3}, {amplitudes:.0?}",
            json["series"][0]["method"],
            misfit.sqrt()
        );
        assert!(amplitudes[0] > 0.0 && amplitudes[9] < 0.0 && misfit.sqrt() < 0.05);
    }
}

/// The series `name` has one column within `reach` of `ppm`. That and the integral of the `window` are within
/// `tolerance` of each of the `plain` values, and the column is the same without the window. At the `delays`
/// both give `t1` within three of its errors.
fn assert_one_column(
    name: &str,
    (ppm, reach): (f64, f64),
    (plain, tolerance): ([f64; 8], f64),
    delays: [f64; 8],
    (t1, t1_sd): (f64, f64),
) {
    let call = || evospec("nmr fit").arg(measured("../cases/measured").join(name));
    let window = format!("{}:{}", ppm + reach, ppm - reach);
    let (unaided, json) = (call().json(), call().option("--integrate", window).json());
    // Neither sample has another signal, so no other column may stand out of its errors.
    let stands_out = |&k: &usize| {
        let mut cells = list(&unaided["results"])
            .iter()
            .map(|own| &own["columns"][k]);
        cells.any(|cell| number(&cell["amplitude"]).abs() > 3.0 * number(&cell["amplitude_sd"]))
    };
    let count = list(&unaided["series"][0]["columns"]).len();
    assert!(count <= 2 && (0..count).filter(stands_out).count() == 1);
    assert_signals_are_columns(&unaided);
    let amounts = column(&unaided, ppm, reach);
    assert_eq!(amounts, column(&json, ppm, reach));
    let integral =
        |result: &Value| number(&result["integrals"][0]["amplitude"]) / number(&result["scale"]);
    for values in [
        amounts,
        list(&json["results"]).iter().map(integral).collect(),
    ] {
        let (_, found) = best_recovery(&delays, &values);
        println!("{name}: T1 {found:.3} s, {values:.0?}");
        assert!((found - t1).abs() < 3.0 * t1_sd);
        assert_eq!(values.len(), plain.len());
        for (value, plain) in values.iter().zip(plain) {
            assert!((value - plain).abs() < tolerance, "{value} for {plain}");
        }
    }
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn measured_broad_peak_at_14_mhz_is_one_column_near_its_plain_areas() {
    let plain = [
        -38780.0, -37010.0, -32146.0, -20624.0, 754.0, 32689.0, 48792.0, 48538.0,
    ];
    let delays = [
        0.02, 0.056854, 0.161616, 0.459422, 1.306, 3.713, 10.553, 30.0,
    ];
    // Three errors of a plain area, and a hundredth of the largest.
    assert_one_column(
        "bruker-ir-14mhz",
        (107.5, 17.5),
        (plain, 2500.0),
        delays,
        (2.15, 0.06),
    );
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn measured_benchtop_recovery_is_one_column_near_its_first_points() {
    let first = [
        -1957.0, -1794.0, -1214.0, 270.0, 2148.0, 2554.0, 2560.0, 2551.0,
    ];
    let delays = [
        0.01, 0.0346526, 0.12008, 0.41611, 1.44193, 4.99666, 17.3147, 60.0,
    ];
    // Every first point also holds about 65 that is in no peak. 4 % of the largest allows for that.
    assert_one_column(
        "nanalysis-t1.jdx",
        (4.7, 1.3),
        (first, 102.0),
        delays,
        (0.596, 0.003),
    );
}
