//! The readers of runs and chromatograms against instrument files, and what independent readers
//! report for them.
//!
//! `EVOSPEC_DATA` names a folder with `chrom/expected.json` and a folder beside it for each case.
#![cfg(feature = "ms-xml")]

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use signal_io::{
    Kind, MassScan, Polarity, Trace, TraceOptions, identify, read_scans, read_traces,
    write_mzml_with_times,
};

fn expected() -> Vec<(PathBuf, Value)> {
    let data = std::env::var_os("EVOSPEC_DATA").expect("EVOSPEC_DATA names the data folder");
    let root = Path::new(&data).join("chrom");
    let json: Value =
        serde_json::from_slice(&fs::read(root.join("expected.json")).unwrap()).unwrap();
    let mut all = Vec::new();
    for (case, files) in json.as_object().unwrap() {
        for (name, want) in files.as_object().into_iter().flatten() {
            all.push((root.join(case).join(name), want.clone()));
        }
    }
    assert!(!all.is_empty());
    all
}

/// `names` are the references' words for the count, the signal and the unit of x.
fn assert_curve(path: &Path, x: &[f64], y: &[f64], want: &Value, names: [&str; 3]) {
    let [count, signal, unit] = names;
    let top = (0..y.len()).fold(0, |top, n| if y[n] > y[top] { n } else { top });
    for (key, got) in [
        (count.to_owned(), y.len() as f64),
        (format!("first_{unit}"), x[0]),
        (format!("last_{unit}"), x[x.len() - 1]),
        (format!("{signal}_sum"), y.iter().sum()),
        (format!("{signal}_max"), y[top]),
        (format!("max_at_{unit}"), x[top]),
    ] {
        let want = want[&key].as_f64().unwrap();
        // The references have ten digits.
        assert!(
            (got - want).abs() <= 1e-9 * want.abs(),
            "{path:?}: {key} is {got}, not {want}"
        );
    }
}

fn scans(path: &Path) -> Vec<MassScan> {
    let mut scans = Vec::new();
    read_scans(path, |scan| scans.push(scan.clone())).unwrap();
    scans
}

fn traces(path: &Path) -> Vec<Trace> {
    read_traces(path, &TraceOptions::default()).unwrap().traces
}

fn check_run(path: &Path, want: &Value) {
    const NAMES: [&str; 3] = ["ms1_scans", "tic", "s"];
    let (scans, total) = (scans(path), traces(path).remove(0));
    assert_curve(path, &total.x, &total.y, want, NAMES);
    let peaks: usize = scans.iter().map(|scan| scan.mz.len()).sum();
    assert_eq!(want["ms1_peaks"], peaks, "{path:?}");
    for (name, polarity) in [
        ("positive", Polarity::Positive),
        ("negative", Polarity::Negative),
    ] {
        if let Some(want) = want["by_polarity"].get(name) {
            let own = scans.iter().filter(|scan| scan.polarity == Some(polarity));
            let (x, y): (Vec<f64>, Vec<f64>) = own
                .map(|scan| (scan.time_s, scan.intensity.iter().sum::<f64>()))
                .unzip();
            assert_curve(path, &x, &y, want, NAMES);
        }
    }
}

fn check_traces(path: &Path, want: &Value) {
    let read = read_traces(path, &TraceOptions::default()).unwrap();
    assert!(read.warnings.is_empty(), "{path:?}: {:?}", read.warnings);
    let axis = |trace: &Trace| match trace.x_unit.as_deref() {
        Some("min") => (trace.x.iter().map(|x| 60.0 * x).collect(), "s"),
        Some("s") => (trace.x.clone(), "s"),
        _ => (trace.x.clone(), "point"),
    };
    if let Some(channels) = want.get("channels") {
        assert_eq!(*channels, read.traces.len());
        let (x, unit): (Vec<f64>, _) = axis(&read.traces[0]);
        let total = |n| read.traces.iter().map(|trace| trace.y[n]).sum();
        let y: Vec<f64> = (0..x.len()).map(total).collect();
        return assert_curve(path, &x, &y, want, ["points", "row_total", unit]);
    }
    let single = json!({ "signal": want });
    let named = want.get("traces").or(want.get("chromatograms"));
    let named = named.unwrap_or(&single).as_object().unwrap();
    assert_eq!(read.traces.len(), named.len(), "{path:?}");
    for (trace, (name, want)) in read.traces.iter().zip(named) {
        assert!(
            name == "signal" || trace.name.as_ref() == Some(name),
            "{path:?}: {name}"
        );
        let (x, unit) = axis(trace);
        assert_curve(path, &x, &trace.y, want, ["points", "signal", unit]);
    }
}

#[test]
#[ignore = "needs EVOSPEC_DATA"]
fn every_file_reads_as_independent_readers_report() {
    for (path, want) in expected() {
        if want.get("ms1_scans").is_some() {
            assert_eq!(identify(&path).unwrap(), Kind::Run, "{path:?}");
            check_run(&path, &want);
        } else {
            assert_eq!(identify(&path).unwrap(), Kind::Trace, "{path:?}");
            check_traces(&path, &want);
        }
    }
}

#[test]
#[ignore = "needs EVOSPEC_DATA"]
fn every_retimed_mzml_has_the_new_times_and_the_old_spectra() {
    let map = |time_s: f64| 1.01 * time_s + 3.0;
    let is_mzml = |entry: &(PathBuf, Value)| entry.0.to_string_lossy().contains(".mzML");
    for (path, want) in expected().into_iter().filter(is_mzml) {
        let copy = tempfile::NamedTempFile::new().unwrap();
        write_mzml_with_times(&path, &copy, map).unwrap();
        let (old, new) = (traces(&path), traces(copy.path()));
        assert_eq!(old.len(), new.len());
        for (old, new) in old.iter().zip(&new) {
            assert_eq!(old.y, new.y, "{path:?}");
            // A chromatogram's times may be in single precision.
            let is_near = |(&old, &new): (&f64, &f64)| (map(old) - new).abs() < 1e-7 * new;
            assert!(old.x.iter().zip(&new.x).all(is_near), "{path:?}");
        }
        if want.get("ms1_scans").is_some() {
            let peaks = |path| {
                scans(path)
                    .into_iter()
                    .map(|scan| (scan.mz, scan.intensity))
            };
            assert!(peaks(&path).eq(peaks(copy.path())), "{path:?}");
        }
    }
}
