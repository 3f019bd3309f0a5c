//! Copies of mzML with other times, against files that are built with those times.

use signal_io::{Error, write_mzml_with_times};

use crate::mzml::*;
use crate::support::{Experiment, Number, gzip};
use crate::traces::{self, NAME};

fn retimed(content: impl AsRef<[u8]>, map: fn(f64) -> f64) -> Result<String, Error> {
    let (file, mut copy) = (Experiment::new().with(NAME, content), Vec::new());
    write_mzml_with_times(file.path(NAME), &mut copy, map)?;
    Ok(String::from_utf8(copy).unwrap())
}

/// The simulated run with every time, of any kind of scan, `later` by some minutes.
fn run(number: Number, zlib: bool, later: f64) -> String {
    let mut spectra = spectra(number, zlib);
    for time in [2.0, 1.75, 1.5, 1.25, 1.0, 0.75, 0.5] {
        let start = |time| term(1000016, time, MINUTES);
        assert!(spectra.contains(&start(time)));
        spectra = spectra.replace(&start(time), &start(time + later));
    }
    let times = [1.0, 2.0, 3.0].map(|time| time + later);
    let times = array(&term(1000595, "", MINUTES), &times, number, zlib);
    document(&spectra, &chromatogram("TIC", &times, &[5.0, 7.0, 6.0]))
}

#[test]
fn only_times_lengths_offsets_and_the_checksum_change() {
    for (number, zlib) in [(Number::F32, false), (Number::F64, true)] {
        let (old, new) = (run(number, zlib, 0.0), run(number, zlib, 10.125));
        for (old, new) in [(indexed(&old), indexed(&new)), (old, new)] {
            assert_eq!(retimed(&old, |time_s| time_s + 607.5).unwrap(), new);
            assert_eq!(retimed(gzip(&old), |time_s| time_s + 607.5).unwrap(), new);
            assert_eq!(retimed(&old, |time_s| time_s).unwrap(), old);
        }
    }
}

#[test]
fn an_index_that_was_wrong_is_made_right() {
    let right = indexed(&plain());
    for (old, new) in [
        ("</offset>", "7</offset>"),
        ("idRef=\"f1\"", "idRef=\"gone\""),
        ("</index>", "\n<offset idRef=\"more\">1</offset></index>"),
        ("</indexListOffset>", "0</indexListOffset>"),
        ("</fileChecksum>", "0</fileChecksum>"),
    ] {
        assert_eq!(
            retimed(right.replace(old, new), |t| t).unwrap(),
            right,
            "{new}"
        );
    }
}

#[test]
fn a_coding_that_cannot_hold_the_new_times_becomes_doubles() {
    let quantity = term(1000595, "", SECONDS);
    let whole = array(&quantity, &[1.0, 2.0, 3.0], Number::I32, true);
    let bytes = [&1f64.to_be_bytes()[..], &[1, 0, 0, 0, 2, 0, 0, 0, 0x80]].concat();
    let linear = packed(&quantity, &[1000523, 1002312], &base64(&bytes, false));
    let [later, earlier]: [fn(f64) -> f64; 2] = [|t| t + 0.3, |t| t - 1.3];
    for (times, map, coding) in [
        (&whole, later, "64-bit float"),
        (&linear, later, "MS:1002312"),
        (&linear, earlier, "no compression"),
    ] {
        let old = document("", &chromatogram("TIC", times, &[5.0, 7.0, 6.0]));
        let new = retimed(old, map).unwrap();
        assert!(new.contains(coding), "{new}");
        let trace = traces::read(new).traces.remove(0);
        assert_eq!(trace.y, [5.0, 7.0, 6.0]);
        for (got, old) in trace.x.iter().zip([1.0, 2.0, 3.0]) {
            // A step of the linear coding is the largest first value over 2³¹.
            assert!((got - map(old)).abs() < 1e-9, "{got}");
        }
    }
}

#[test]
fn failures_are_named() {
    let text = plain();
    for (outcome, complaint) in [
        (retimed(&text, |_| f64::NAN), "cannot be written"),
        (retimed(&text[..text.len() / 2], |t| t), "truncated"),
        (retimed("1 2\n", |t| t), "not an mzML file"),
    ] {
        let error = outcome.unwrap_err().to_string();
        assert!(error.contains(complaint), "{error}");
    }
    let file = Experiment::new().with(NAME, text);
    let full = write_mzml_with_times(file.path(NAME), &mut [0; 100][..], |t| t);
    assert!(
        full.unwrap_err()
            .to_string()
            .contains("could not be written")
    );
}
