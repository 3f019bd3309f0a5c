//! Bruker RAW and UXD, Rigaku RAS and powder CIF. Each file holds the same two ranges.

use signal_io::Format;

use crate::traces::{assert_refused, points, put, read};

/// The start, the step and the counts.
const RANGES: [(f64, f64, &[f32]); 2] = [
    (10.0, 0.5, &[12.0, 340.0, 25.0]),
    (40.0, 0.25, &[17.0, 19.0]),
];

#[track_caller]
pub fn assert_ranges(content: impl AsRef<[u8]>, format: Format) {
    let read = read(content);
    let first = [vec![10.0, 10.5, 11.0], vec![12.0, 340.0, 25.0]];
    assert_eq!(
        points(&read),
        [first, [vec![40.0, 40.25], vec![17.0, 19.0]]]
    );
    assert_eq!((read.format, read.warnings), (format, vec![]));
    for trace in read.traces {
        assert_eq!(trace.x_unit.as_deref(), Some("deg 2theta"));
        assert_eq!(trace.wavelengths_angstrom, [1.5, 1.75]);
    }
}

/// A file header, and each range with the header that `describe` fills in.
fn raw(mut bytes: Vec<u8>, length: usize, describe: fn(&mut Vec<u8>, f64, f64, u8)) -> Vec<u8> {
    for (start, step, counts) in RANGES {
        let mut header = vec![0; length];
        describe(&mut header, start, step, counts.len() as u8);
        bytes.extend(header);
        bytes.extend(counts.iter().flat_map(|count| count.to_le_bytes()));
    }
    bytes
}

pub fn raw_2() -> Vec<u8> {
    let mut bytes = b"RAW2\x02".to_vec();
    put(
        &mut bytes,
        190,
        &[1.5f32, 1.75].map(f32::to_le_bytes).concat(),
    );
    bytes.resize(256, 0);
    raw(bytes, 52, |header, start, step, points| {
        put(header, 0, &[52, 0, points]);
        put(
            header,
            12,
            &[step as f32, start as f32].map(f32::to_le_bytes).concat(),
        );
    })
}

pub fn raw_3() -> Vec<u8> {
    let mut bytes = b"RAW1.01\0\x01\0\0\0\x02".to_vec();
    put(&mut bytes, 624, &[1.5, 1.75].map(f64::to_le_bytes).concat());
    bytes.resize(712, 0);
    raw(bytes, 304 + 40, |header, start, step, points| {
        put(header, 0, &[48, 1, 0, 0, points]);
        put(header, 16, &start.to_le_bytes());
        put(header, 176, &step.to_le_bytes());
        put(header, 252, &[4, 0, 0, 0, 40]);
    })
}

pub fn raw_4() -> Vec<u8> {
    let mut bytes = b"RAW4.00".to_vec();
    put(&mut bytes, 40, &[2, 0, 0, 0, 2]);
    put(&mut bytes, 61, &[30, 0, 0, 0, 136]);
    put(
        &mut bytes,
        61 + 80,
        &[1.5, 1.75].map(f64::to_le_bytes).concat(),
    );
    bytes.resize(61 + 136, 0);
    raw(bytes, 160 + 16, |header, start, step, points| {
        put(header, 32, b"Locked Coupled");
        put(header, 72, &[start, step].map(f64::to_le_bytes).concat());
        put(header, 88, &[points]);
        put(header, 136, &[4, 0, 0, 0, 16]);
    })
}

pub const UXD: &str = "; simulated\n_FILEVERSION=2\n_WL1=1.5\n_WL2=1.75
_DRIVE='COUPLED'\n_STEPSIZE=0.5\n_START=10.0\n_COUNTS\n 12 340\n 25
; second range\n_DRIVE='COUPLED'\n_2THETACOUNTS\n40.00\t17\n40.25\t19\n";

pub const RAS: &str = r#"*RAS_DATA_START
*RAS_HEADER_START
*HW_XG_WAVE_LENGTH_ALPHA1 "1.5"
*HW_XG_WAVE_LENGTH_ALPHA2 "1.75"
*MEAS_DATA_COUNT "3"
*MEAS_SCAN_AXIS_X "TwoThetaTheta"
*RAS_HEADER_END
*RAS_INT_START
10.0 12 1.0
10.5 34 10.0
11.0 25 1.0
*RAS_INT_END
*RAS_HEADER_START
*HW_XG_WAVE_LENGTH_ALPHA1 "1.5"
*HW_XG_WAVE_LENGTH_ALPHA2 "1.75"
*MEAS_SCAN_AXIS_X "TwoTheta"
*RAS_HEADER_END
*RAS_INT_START
40.00 17 1.0
40.25 19 1.0
*RAS_INT_END
*RAS_DATA_END
"#;

pub const CIF: &str = "data_instrument\n_note\n;\nloop_ in a text\n; _name 'it's simulated'
loop_ _diffrn_radiation_wavelength 1.5 1.75
data_one\n_pd_meas_number_of_points 3\n_pd_meas_2theta_range_min 10\n_pd_meas_2theta_range_inc 0.5
loop_\n_pd_meas_intensity_total\n12(3) 340(18)\n25.0(50)
data_two\nloop_\n_pd_proc_2theta_corrected\n_pd_proc_intensity_total\n_pd_proc_ls_weight
40.00 17 0.25\n40.25 19 0.0625 # last\n";

#[test]
fn every_format_gives_both_ranges() {
    for bytes in [raw_2(), raw_3(), raw_4()] {
        assert_ranges(bytes, Format::BrukerRaw);
    }
    assert_ranges(UXD, Format::BrukerUxd);
    assert_ranges(RAS, Format::RigakuRas);
    assert_ranges(CIF, Format::PdCif);
}

#[test]
fn cif_errors_are_uncertainties_or_follow_from_weights() {
    let traces = read(CIF).traces;
    assert_eq!(traces[0].errors, Some(vec![3.0, 18.0, 5.0]));
    assert_eq!(traces[1].errors, Some(vec![2.0, 4.0]));
}

#[test]
fn lost_points_are_named() {
    assert_refused(
        RAS.replace("11.0 25 1.0\n", ""),
        "line 10: the scan has 2 points",
    );
    assert_refused(CIF.replace("25.0(50)", ""), "2 of its 3 points");
    assert_refused(CIF.replace(" 0.0625", ""), "last row is not whole");
    assert_refused(UXD.replace("\t19", ""), "line 15");
    assert_refused(UXD.split("_2THETACOUNTS").next().unwrap(), "truncated");
    let mut bytes = raw_3();
    put(&mut bytes, 712 + 4, &[0xff; 4]);
    assert_refused(bytes, "truncated");
}
