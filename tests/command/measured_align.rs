//! Alignment of measured runs, judged by where known peaks land. Run with `--nocapture` to see the figures.

mod compounds;

use std::f64::consts::TAU;
use std::path::{Path, PathBuf};

use chrom_align::{IonPicker, IonTraces, Run, Warp};

use crate::baseline::Baseline;
use crate::support::*;

fn set(name: &str) -> PathBuf {
    measured("../chrom").join(name)
}

/// By linear interpolation between the sorted values.
fn percentile(values: &mut [f64], share: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    let place = share * (values.len() - 1) as f64;
    values[place as usize]
        + place.fract() * (values[place.ceil() as usize] - values[place as usize])
}

/// For each set: its name, the median and 95th percentile of the apex error and that of the slope's
/// distance from 1, and the default method's limits for them.
fn judged(command: &str, is_wanted: fn(&str) -> bool) -> Vec<(&'static str, [f64; 3], [f64; 3])> {
    let mut sets = Vec::new();
    for (name, files, unit, limits) in [
        ("gaschrom", "gaschrom.csv", 1.0, [0.7, 4.3, 0.1]),
        (
            "faahko",
            "ko15.CDF ko16.CDF ko22.CDF wt19.CDF wt21.CDF",
            1.0,
            // The aim for the second is the best peer's 19.2, which docs/limits.md reports as missed.
            [4.2, 19.5, 0.1],
        ),
        (
            "lb12hl",
            "LB12HL_AB.mzML.gz LB12HL_CD.mzML.gz LB12HL_EF.mzML.gz",
            1.0,
            [1.5, 8.0, 0.1],
        ),
        (
            "goldenrod-dad",
            "sa119.csv sa121.csv sa122.csv sa458.csv",
            60.0,
            [0.4, 1.6, 0.15],
        ),
    ] {
        if !is_wanted(name) {
            continue;
        }
        let json = files
            .split(' ')
            .fold(evospec(command), |call, file| {
                call.arg(set(name).join(file))
            })
            .json();
        let (mut errors, mut slopes, runs) = (Vec::new(), Vec::new(), list(&json["results"]));
        for run in &runs[1..] {
            let warp: Warp = serde_json::from_value(run["warp"].clone()).unwrap();
            let aligned = |time: f64| unit * warp.apply(time / unit);
            for landmark in read_csv(&set(name).join("landmarks.csv")) {
                let [own, base] = [run, &runs[0]].map(|run| {
                    landmark[run["name"].as_str().unwrap()]
                        .parse::<f64>()
                        .unwrap()
                });
                errors.push((aligned(own) - base).abs());
                slopes.push(((aligned(own + 0.1) - aligned(own - 0.1)) / 0.2 - 1.0).abs());
            }
        }
        let figures = [
            percentile(&mut errors, 0.5),
            percentile(&mut errors, 0.95),
            percentile(&mut slopes, 0.95),
        ];
        println!(
            "{name}: apex error {:.2} / {:.2}, slope within {:.3}",
            figures[0], figures[1], figures[2]
        );
        sets.push((name, figures, limits));
    }
    sets
}

/// An alignment that pairs the same peaks repeats to many digits, so this leaves room to spare.
const TOLERANCE: f64 = 0.02;

fn push_figures(baseline: &mut Baseline, set: &str, figures: [f64; 3]) {
    let names = [
        "median apex error",
        "95th percentile",
        "95th percentile of the slope's distance from 1",
    ];
    for (name, figure) in names.into_iter().zip(figures) {
        baseline.push_relative(format!("{set} | {name}"), figure, TOLERANCE);
    }
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn known_peaks_land_on_the_base() {
    let mut baseline = Baseline::default();
    for (name, figures, limits) in judged("align", |_| true) {
        assert!((0..3).all(|k| figures[k] <= limits[k]), "{name}");
        push_figures(&mut baseline, name, figures);
    }
    baseline.check("align-landmarks");
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn the_method_of_schwartz_aligns_runs_whose_totals_are_alike() {
    // All four sets take minutes, which only the table of the docs is worth.
    let is_wanted =
        |name: &str| name == "goldenrod-dad" || std::env::var_os("EVOSPEC_ALL_SETS").is_some();
    let (name, figures, limits) = judged("align --method ep", is_wanted).pop().unwrap();
    assert!((0..2).all(|k| figures[k] <= limits[k]));
    let runs = ["ko15.CDF", "wt19.CDF"].map(|file| set("faahko").join(file));
    let json = runs
        .iter()
        .fold(evospec("align --method ep --ep-population 100"), Call::arg)
        .json();
    assert!(list(&json["results"][1]["flags"]).contains(&"worse".into()));
    let mut baseline = Baseline::default();
    push_figures(&mut baseline, name, figures);
    baseline.check("align-landmarks-ep");
}

fn read(path: &Path, first_trace_only: bool) -> Run {
    if signal_io::identify(path).unwrap() == signal_io::Kind::Run && !first_trace_only {
        let mut picker = IonPicker::default();
        signal_io::read_scans(path, |scan| picker.add(&scan.mz, &scan.intensity)).unwrap();
        let mut traces = IonTraces::new(&picker.ions(200));
        signal_io::read_scans(path, |scan| {
            traces.add(scan.time_s, &scan.mz, &scan.intensity)
        })
        .unwrap();
        return traces.finish().unwrap();
    }
    let traces = signal_io::read_traces(path, &Default::default())
        .unwrap()
        .traces;
    let channels = traces
        .iter()
        .take(if first_trace_only { 1 } else { usize::MAX });
    Run::new(
        traces[0].x.clone(),
        channels.map(|trace| trace.y.clone()).collect(),
    )
    .unwrap()
}

/// The base's time for the sample's, both from 0 to 1: the thesis's five quadratics, and a wave.
const WARPS: [fn(f64) -> f64; 7] = [
    |u| u,
    |u| 0.1 + u,
    |u| 0.75 * u,
    |u| u + 0.25 * u * u,
    |u| 0.01 + 1.1 * u + 0.003 * u * u,
    |u| u + 0.08 * (TAU * u).sin(),
    // The fourth, with its time in minutes of a six-minute run.
    |u| u + 1.5 * u * u,
];

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn known_warps_are_recovered_within_a_scan_wherever_there_is_signal() {
    let (mut worst, mut baseline) = (0.0f64, Baseline::default());
    for (file, as_trace) in [
        ("gaschrom/gaschrom.csv", true),
        ("goldenrod-dad/sa119.csv", false),
        ("goldenrod-dad/sa119.csv", true),
        ("faahko/ko15.CDF", false),
        ("faahko/ko15.CDF", true),
        ("lb12hl/LB12HL_AB.mzML.gz", false),
        ("andi-gcms/HP_MS.CDF", false),
    ] {
        let base = read(&set(file), as_trace);
        let (times, mut levels) = (base.times(), base.total().to_vec());
        let (first, span) = (times[0], times[times.len() - 1] - times[0]);
        let [floor, top] = [0.1, 1.0].map(|share| percentile(&mut levels, share));
        let error = |clock: fn(f64) -> f64| {
            let truth = |t: f64| first + span * clock((t - first) / span);
            let backwards =
                Warp::new(times.iter().map(|&t| truth(t)).collect(), times.to_vec()).unwrap();
            let moved =
                |values: &[f64]| backwards.resample(&base, values, &base, Default::default());
            let (total, kept) = (
                moved(base.total()),
                times
                    .iter()
                    .take_while(|&&t| truth(t) <= first + span)
                    .count(),
            );
            let channels = base
                .channels()
                .iter()
                .map(|channel| moved(channel)[..kept].to_vec())
                .collect();
            let found = chrom_align::align(
                &base,
                &Run::new(times[..kept].to_vec(), channels).unwrap(),
                &Default::default(),
            )
            .unwrap()
            .warp;
            let with_signal = (0..kept).filter(|&i| total[i] - floor > 0.05 * (top - floor));
            with_signal
                .map(|i| (found.apply(times[i]) - truth(times[i])).abs())
                .fold(0.0, f64::max)
                * times.len() as f64
                / span
        };
        let errors = WARPS.map(error);
        println!(
            "{file}, {} channels: at most {errors:.2?} scans",
            base.channels().len()
        );
        for (error, warp) in errors.into_iter().zip(1..) {
            let name = format!("{file}, {} channels | warp {warp}", base.channels().len());
            // The error of the identity is rounding alone.
            baseline.push(name, error, (TOLERANCE * error).max(1e-4));
        }
        worst = errors.into_iter().fold(worst, f64::max);
    }
    assert!(worst <= 1.0);
    baseline.check("align-known-warps");
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn mzml_is_written_back_with_the_same_spectra_at_corrected_times() {
    let (scratch, files) = (
        Scratch::new(),
        ["LB12HL_AB.mzML.gz", "LB12HL_EF.mzML.gz"].map(|file| set("lb12hl").join(file)),
    );
    let json = evospec("align --anchor-mz 268.104")
        .arg(&files[0])
        .arg(&files[1])
        .option("--out", scratch.path("out"))
        .json();
    let warp: Warp = serde_json::from_value(json["results"][1]["warp"].clone()).unwrap();
    let [before, after] = [files[1].clone(), scratch.path("out/LB12HL_EF.mzML")].map(|path| {
        let mut scans = Vec::new();
        signal_io::read_scans(path, |scan| scans.push(scan.clone())).unwrap();
        scans
    });
    assert!(warp.largest_shift() > 1.0 && before.len() == after.len());
    for (old, new) in before.iter().zip(&after) {
        assert!(
            old.mz == new.mz
                && old.intensity == new.intensity
                && (warp.apply(old.time_s) - new.time_s).abs() < 1e-6
        );
    }
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn one_run_in_two_formats_needs_no_warp_in_either_polarity() {
    for polarity in ["positive", "negative"] {
        let call = ["S30657.mzML.gz", "S30657.mzXML.gz"]
            .iter()
            .fold(evospec("align"), |call, file| {
                call.arg(set("polarity-switching").join(file))
            });
        let run = call.option("--polarity", polarity).json()["results"][1].take();
        assert!(
            run["flexibility"] == "none" && list(&run["flags"]).is_empty(),
            "{run}"
        );
    }
}
