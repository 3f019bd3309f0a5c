//! What changes along a series, and maps of a grid.

use std::io::ErrorKind;

use signal_io::write_nifti_map;

use crate::support::{Experiment, Number};
use crate::{bruker, nifti, varian};

#[track_caller]
fn assert_axis(experiment: Experiment, want: Option<(&str, Option<&str>, &[f64])>) {
    let axis = experiment.read().series_axis;
    let got = axis
        .as_ref()
        .map(|a| (&a.name[..], a.unit.as_deref(), &a.values[..]));
    assert_eq!(got, want);
}

pub fn listed(name: &str, list: &str) -> Experiment {
    bruker::ser(Number::I32, false, 1024).with(name, list)
}

pub fn arrayed(array: &str, values: &str) -> Experiment {
    let count = values.split(' ').count();
    let more = format!(
        "array 2 2 256 0 0 2 1 1 1 64\n1 \"{array}\"\n0\n\
         d2 3 1 14 14 14 2 1 0 1 64\n{count} {values}\n0\n\
         nt 7 1 99 1 1 2 1 0 1 64\n3 4 8 16\n0\ntn 2"
    );
    varian::array(Number::I32, 3, 1).edit("procpar", "tn 2", &more)
}

#[test]
fn bruker_lists_are_in_seconds() {
    for (name, list, unit, values) in [
        (
            "vdlist",
            "10s \n250m\r\n500u\n7\n",
            Some("s"),
            [10.0, 0.25, 5e-4],
        ),
        ("vdlist", "0,5\n\n20ms\n3s", Some("s"), [0.5, 0.02, 3.0]),
        ("vplist", "10\n2m\n30u\n", Some("s"), [1e-5, 2e-3, 3e-5]),
        ("vclist", "2\n4\n8\n", None, [2.0, 4.0, 8.0]),
        ("difflist", "1.5\n20\n40\n", Some("G/cm"), [1.5, 20.0, 40.0]),
    ] {
        assert_axis(listed(name, list), Some((name, unit, &values)));
    }
    for list in ["1\n2\n", "1\nlong\n3\n", ""] {
        let read = listed("vdlist", list).read();
        assert!(read.series_axis.is_none() && read.warnings[0].contains("vdlist"));
    }
    assert!(listed("vdlist", "1\n2\n30").read().warnings[0].contains("cut short"));
    assert_axis(bruker::fid().with("vdlist", "1\n2\n"), None);
}

#[test]
fn a_varian_array_is_an_axis_unless_it_is_nested_or_constant() {
    let delays = Some(("d2", Some("s"), &[0.1, 1.0, 5.0][..]));
    assert_axis(arrayed("d2", "0.1 1 5"), delays);
    assert_axis(arrayed("(d2,nt)", "0.1 1 5"), delays);
    assert_axis(arrayed("nt", "1"), Some(("nt", None, &[4.0, 8.0, 16.0])));
    assert_axis(arrayed("d2,nt", "0.1 1"), None);
    assert_axis(arrayed("d2", "1 1 1"), None);
    assert_axis(arrayed("", "1"), None);
}

#[test]
fn a_nifti_dimension_header_is_listed_or_stepped() {
    let series = |header: &str| {
        let mut bytes = nifti::file(2, false, Number::F64).bytes("grid.nii");
        // One voxel, four points, and the twelve FIDs along dimension 5.
        (bytes[24], bytes[32], bytes[56]) = (1, 1, 12);
        let json = format!(r#"{{"dim_5_header":{{"Edit":["on"],{header}}}}}"#);
        bytes[568..816].copy_from_slice(format!("{json:248}").as_bytes());
        Experiment::new().with("grid.nii", bytes)
    };
    let values: Vec<f64> = (0..12).map(|n| 1.0 + 0.5 * f64::from(n)).collect();
    let echoes = Some(("EchoTime", Some("s"), &values[..]));
    assert_axis(series(&format!(r#""EchoTime":{values:?}"#)), echoes);
    assert_axis(series(r#""EchoTime":{"start":1,"increment":0.5}"#), echoes);
    let own = format!(r#""MealTime":{{"Value":{values:?},"Description":"hours"}}"#);
    assert_axis(series(&own), Some(("MealTime", None, &values)));
    assert_axis(series(r#""EchoTime":[1,2]"#), None);
    assert_axis(series(r#""EchoTime":{"start":1,"increment":1e308}"#), None);
    assert_axis(nifti::file(2, false, Number::F64), None);
}

#[test]
fn a_map_has_the_fields_of_nifti_1() {
    let values: Vec<f64> = (0..12).map(f64::from).collect();
    let affine = [
        [0.0, -20.0, 0.0, 1.0],
        [10.0, 0.0, 0.0, 2.0],
        [0.0, 0.0, -30.0, 3.0],
        [0.0, 0.0, 0.0, 1.0],
    ];
    let mut bytes = Vec::new();
    write_nifti_map(&mut bytes, &values, [3, 2, 1, 1, 2, 1], Some(affine)).unwrap();
    for (offset, number, want) in [
        (0, Number::I32, &[348.0][..]),
        (40, Number::I16, &[4.0, 3.0, 2.0, 1.0, 2.0]),
        (70, Number::I16, &[64.0, 64.0]),
        (80, Number::F32, &[10.0, 20.0, 30.0]),
        (108, Number::F32, &[352.0, 1.0, 0.0]),
        (252, Number::I16, &[0.0, 2.0]),
        (280, Number::F32, affine[..3].as_flattened()),
        (352, Number::F64, &values),
    ] {
        let want: Vec<u8> = want.iter().flat_map(|&v| number.encode(v, false)).collect();
        assert!(bytes[offset..].starts_with(&want), "at {offset}");
    }
    assert_eq!((&bytes[344..348], bytes.len()), (&b"n+1\0"[..], 352 + 96));
}

#[test]
fn a_map_that_does_not_fit_is_refused_before_writing() {
    for (count, x) in [(5, 6), (0, 0), (40_000, 40_000)] {
        let mut bytes = Vec::new();
        let outcome = write_nifti_map(&mut bytes, &vec![0.0; count], [x, 1, 1, 1, 1, 1], None);
        assert_eq!(
            (outcome.unwrap_err().kind(), bytes.len()),
            (ErrorKind::InvalidInput, 0)
        );
    }
}
