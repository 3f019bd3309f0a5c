//! NIfTI-MRS, read and written.

use std::io::ErrorKind;

use nmr_model::Fid;
use signal_io::{Acquisition, write_nifti_mrs};

use crate::support::*;

const NAME: &str = "grid.nii";
const POINTS: usize = 4;
const JSON: &str = r#"{"SpectrometerFrequency":[34.0],"ResonantNucleus":["129XE"],"dim_5":"DIM_EDIT",
"dim_5_header":{"EchoTime":[0.01,0.02]},"SpecFreqChemShift":200,"RxOffset":1.5,
"AcquisitionStartTime":0.0003,"ProtocolName":"simulated"}"#;

/// Two volumes of 3 × 2 voxels. The qform is a quarter turn about z, with z reversed.
pub fn file(version: u8, big_endian: bool, storage: Number) -> Experiment {
    use Number::{F32, F64, I16, I32};
    let length = if version == 1 { 348 } else { 540 };
    let start = length + 4 + 16 + 256;
    let mut bytes = vec![0; start];
    let mut put = |at: usize, number: Number, values: &[f64]| {
        let new: Vec<u8> = values
            .iter()
            .flat_map(|&v| number.encode(v, big_endian))
            .collect();
        bytes[at..at + new.len()].copy_from_slice(&new);
    };
    let datatype = if storage == F32 { 32.0 } else { 1792.0 };
    let dim = [5.0, 3.0, 2.0, 1.0, POINTS as f64, 2.0, 0.0, 0.0];
    let pixdim = [-1.0, 10.0, 20.0, 30.0, 0.5];
    let qform = [0.0, 0.0, 0.5f64.sqrt(), 1.0, 2.0, 3.0];
    put(0, I32, &[length as f64]);
    put(length + 4, I32, &[16.0, 6.0, 0.0, 0.0, 256.0, 44.0]);
    if version == 1 {
        put(40, I16, &dim);
        put(70, I16, &[datatype]);
        put(76, F32, &pixdim);
        put(108, F32, &[start as f64, f64::NAN]);
        put(252, I16, &[1.0]);
        put(256, F32, &qform);
        bytes[123] = 2 | 16;
        bytes[344..348].copy_from_slice(b"n+1\0");
    } else {
        let low_word = if big_endian { 4 } else { 0 };
        for (index, size) in dim.into_iter().enumerate() {
            put(16 + 8 * index + low_word, I32, &[size]);
        }
        put(12, I16, &[datatype]);
        put(104, F64, &pixdim);
        put(168 + low_word, I32, &[start as f64]);
        put(344, I32, &[1.0]);
        put(352, F64, &qform);
        put(500, I32, &[18.0]);
        bytes[4..12].copy_from_slice(b"n+2\0\r\n\x1a\n");
    }
    bytes[length] = 1;
    bytes[length + 28..][..JSON.len()].copy_from_slice(JSON.as_bytes());
    for volume in 0..2 {
        for point in 0..POINTS {
            let voxels: Vec<_> = (0..6)
                .map(|v| samples(6 * volume + v, POINTS)[point])
                .collect();
            bytes.extend(storage.interleave(&voxels, big_endian));
        }
    }
    Experiment::new().with(NAME, bytes)
}

pub fn gzipped(plain: &Experiment) -> Experiment {
    Experiment::new().with("grid.nii.gz", gzip(plain.bytes(NAME)))
}

fn grid() -> Experiment {
    file(2, false, Number::F64)
}

fn written(fids: &[Fid], source: Option<&Acquisition>) -> Experiment {
    let mut bytes = Vec::new();
    write_nifti_mrs(&mut bytes, fids, "129Xe", source).unwrap();
    Experiment::new().with(NAME, bytes)
}

#[test]
fn every_version_order_and_storage_gives_the_same_grid() {
    for (version, big_endian) in [(1, false), (1, true), (2, false), (2, true)] {
        for storage in [Number::F32, Number::F64] {
            let plain = file(version, big_endian, storage);
            let read = plain.read();
            assert_eq!(gzipped(&plain).read().fids, read.fids);
            assert_eq!(read.shape, [3, 2, 1, 2, 1, 1]);
            assert_eq!(read.dimension_tags, [Some("DIM_EDIT".into()), None, None]);
            assert_eq!(read.nucleus.as_deref(), Some("129Xe"));
            for (index, fid) in read.fids.iter().enumerate() {
                assert_eq!(fid.samples(), conjugated(index, POINTS));
                assert_eq!(fid.sampling().dead_time_s(), 0.0003);
                assert_scale(fid, 2000.0, 34.0, 201.5);
            }
            let want = [
                [0.0, -20.0, 0.0, 1.0],
                [10.0, 0.0, 0.0, 2.0],
                [0.0, 0.0, -30.0, 3.0],
            ];
            for (got, want) in read
                .affine
                .unwrap()
                .as_flattened()
                .iter()
                .zip(want.as_flattened())
            {
                // The quaternion may be in single precision.
                assert!((got - want).abs() < 1e-5, "{got} is not {want}");
            }
        }
    }
}

#[test]
fn the_slope_scales_the_samples() {
    let read = grid().patch(NAME, 176, &2f64.to_le_bytes()).read();
    assert_eq!(read.fids[0].samples()[1], 2.0 * conjugated(0, POINTS)[1]);
}

#[test]
fn false_headers_are_named_whether_packed_or_not() {
    for (offset, new, complaint) in [
        (48, &(1u64 << 40).to_le_bytes()[..], "exceed the limit"),
        (48, &(1u64 << 22).to_le_bytes(), "truncated"),
        (48, &[3], "goes on beyond"),
        (24, &[0], "no points"),
        (16, &[3], "4 to 7 dimensions"),
        (12, &[16, 0], "an image"),
        (168, &[0, 0], "inside the header"),
        (500, &[32], "processed spectrum"),
        (540, &[0], "lacks the MRS header extension"),
        (544, &[0], "does not fit"),
        (568, b"?", "not a JSON object"),
    ] {
        let experiment = grid().patch(NAME, offset, new);
        experiment.assert_refused(complaint);
        gzipped(&experiment).assert_refused(complaint);
    }
    gzipped(&grid().patch(NAME, 172, &[1])).assert_refused("unpacked bytes exceed");
    gzipped(&grid().with(NAME, "1 2\n")).assert_refused("unpack it first");
    let packed = gzipped(&grid());
    let checksum = packed.bytes("grid.nii.gz").len() - 8;
    packed
        .patch("grid.nii.gz", checksum, &[0; 4])
        .assert_refused("gzip stream");
}

#[test]
fn a_written_grid_keeps_its_samples_place_and_fields() {
    let original = grid();
    let read = original.read();
    let copy = written(&read.fids, Some(&read));
    let back = copy.read();
    assert_eq!(back.fids, read.fids);
    assert_eq!((back.shape, back.affine), (read.shape, read.affine));
    assert_eq!(back.dimension_tags, read.dimension_tags);
    let (old, new) = (original.bytes(NAME), copy.bytes(NAME));
    assert!(new.ends_with(&old[old.len() - 12 * POINTS * 16..]));
    for field in [
        r#""ProtocolName":"simulated""#,
        r#""RxOffset":1.5"#,
        "[0.01,0.02]",
    ] {
        assert!(String::from_utf8_lossy(&new).contains(field), "{field}");
    }
}

/// The grid, with `fields` in place of those after its frequency and nucleus.
fn with_fields(nucleus: &str, fields: &str) -> Experiment {
    let json =
        format!(r#"{{"SpectrometerFrequency":[34.0],"ResonantNucleus":["{nucleus}"],{fields}}}"#);
    grid().patch(NAME, 568, format!("{json:248}").as_bytes())
}

#[test]
fn a_header_that_cannot_be_true_is_refused_or_doubted() {
    with_fields("1H", r#""kSpace":[false,true,false]"#).assert_refused("k-space");
    assert!(with_fields("1H", r#""SpectralWidth":2"#).read().warnings[0].contains("contradicts"));
    let in_hz = with_fields("1H", r#""SpectrometerFrequency":[34e6]"#).read();
    assert_scale(&in_hz.fids[0], 2000.0, 34.0, 4.65);
    assert!(in_hz.warnings[0].contains("taken for Hz"));
    with_fields("1H", r#""SpectrometerFrequency":[34e3]"#).assert_refused("--mhz");
}

#[test]
fn a_written_header_has_no_guess_and_can_lose_the_patient() {
    let fields = r#""PatientName":"NaN \" X","MixingTime":NaN,"Own":{"private_code":7}"#;
    let read = with_fields("2H", fields).read();
    assert_scale(&read.fids[0], 2000.0, 34.0, 4.8);
    assert_eq!(read.identifying_fields(), ["PatientName", "private_code"]);
    let mut options = signal_io::NiftiOptions::default();
    options.processing = vec![("Apodization".into(), "5 Hz".into())];
    for anonymise in [false, true] {
        let mut bytes = Vec::new();
        options.anonymise = anonymise;
        signal_io::write_nifti_mrs_with(&mut bytes, &read.fids, "2H", Some(&read), &options)
            .unwrap();
        let has = |word: &str| String::from_utf8_lossy(&bytes).contains(word);
        assert_eq!([has(r#""NaN \" X""#), has("private_code")], [!anonymise; 2]);
        assert!(has("Apodization") && !has("SpecFreqChemShift") && !has("MixingTime"));
    }
}

#[test]
fn a_written_series_keeps_its_axis() {
    let read = crate::series::listed("vdlist", "1s\n20m\n3\n").read();
    assert!(read.series_axis.is_some());
    assert_eq!(
        written(&read.fids, Some(&read)).read().series_axis,
        read.series_axis
    );
}

#[test]
fn a_changed_shape_drops_the_values_of_that_dimension() {
    let mut read = grid().read();
    read.shape[3] = 1;
    let copy = written(&read.fids[..6], Some(&read));
    assert_eq!(copy.read().shape, [3, 2, 1, 1, 1, 1]);
    assert!(!String::from_utf8_lossy(&copy.bytes(NAME)).contains("dim_5_header"));
}

#[test]
fn fids_without_a_source_are_a_series() {
    let fids = grid().read().fids;
    let back = written(&fids, None).read();
    assert_eq!((back.shape, back.affine), ([1, 1, 1, 12, 1, 1], None));
    assert_eq!(back.fids, fids);
}

#[test]
fn what_the_format_cannot_hold_is_refused_before_writing() {
    let read = grid().read();
    let bare = [Fid::new(samples(0, POINTS), 0.001).unwrap()];
    let mixed = [read.fids[0].clone(), read.fids[1].skip(1).unwrap()];
    for (fids, nucleus, source) in [
        (&[][..], "1H", None),
        (&bare, "1H", None),
        (&mixed, "1H", None),
        (&read.fids, "water", None),
        (&read.fids[..5], "1H", Some(&read)),
    ] {
        let mut bytes = Vec::new();
        let error = write_nifti_mrs(&mut bytes, fids, nucleus, source).unwrap_err();
        assert_eq!((error.kind(), bytes.len()), (ErrorKind::InvalidInput, 0));
    }
}
