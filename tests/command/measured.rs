//! `evospec info` on instrument files, against what independent readers report for them.

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::support::*;

/// How the name of a case starts, and the format that it must be read as.
const FORMATS: [(&str, &str); 11] = [
    ("bruker", "bruker"),
    ("varian", "varian"),
    ("jeol", "jeol"),
    ("jcamp", "jcamp-dx"),
    ("spinsolve", "spinsolve"),
    ("text", "text"),
    ("nifti", "nifti-mrs"),
    ("philips", "philips"),
    ("siemens-rda", "siemens-rda"),
    ("jmrui", "jmrui"),
    ("lcmodel", "lcmodel"),
];

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn info_agrees_with_independent_readers() {
    let data = std::env::var_os("EVOSPEC_DATA").expect("EVOSPEC_DATA names the data folder");
    let folder = Path::new(&data).join("nmr").canonicalize().unwrap();
    let expected = fs::read(folder.join("expected.json")).unwrap();
    let expected: Value = serde_json::from_slice(&expected).unwrap();
    for (start, format) in FORMATS {
        let cases = expected["cases"].as_object().unwrap().iter();
        let cases: Vec<_> = cases.filter(|case| case.0.starts_with(start)).collect();
        assert!(!cases.is_empty(), "no case of {format}");
        for (name, want) in cases {
            check(&folder.join(name), format, want);
        }
    }
}

fn check(case: &Path, format: &str, want: &Value) {
    let mut call = evospec("info").arg(case);
    let is_bare = ["text", "lcmodel"].contains(&format);
    if is_bare {
        call = call
            .option("--sw", want["spectral_width_hz"].to_string())
            .option("--mhz", want["spectrometer_mhz"].to_string())
            .option("--carrier", want["carrier_ppm"].to_string());
    }
    let got = &call.json()["results"][0];
    assert_eq!(got["format"], format, "{case:?}");
    assert_eq!(got["fids"], want["fids"], "{case:?}");
    assert_eq!(got["points"], want["points"], "{case:?}");
    if !is_bare {
        assert_eq!(got["nucleus"], want["nucleus"], "{case:?}");
    }
    let step_ppm = number(&got["sw_hz"]) / (4.0 * number(&got["points"])) / number(&got["mhz"]);
    for (key, want, tolerance) in [
        // These three are copied from the file, so only rounding separates them.
        ("sw_hz", &want["spectral_width_hz"], 1e-6),
        ("mhz", &want["spectrometer_mhz"], 1e-9),
        ("group_delay_points", &want["group_delay_points"], 1e-9),
        // Exports round the referencing to a thousandth of a hertz.
        ("carrier_ppm", &want["carrier_ppm"], 1e-5),
        // One step of the spectrum, and the reference's four decimals.
        (
            "tallest_ppm",
            &want["tallest_peaks"][0]["ppm"],
            step_ppm + 1e-4,
        ),
    ] {
        let error = (number(&got[key]) - number(want)).abs();
        assert!(
            error <= tolerance,
            "{case:?}: {key} is {}, not {want}",
            got[key]
        );
    }
}
