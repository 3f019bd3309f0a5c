use signal_io::Format;

use crate::support::{Experiment, Number, assert_close, assert_scale, conjugated, samples};

const NAME: &str = "simulated.jdf";
const PARAMETER_START: usize = 1360;
/// The stored length of a FID, and the valid part of it.
const WIDTH: usize = 64;
const FIRST: usize = 2;
const POINTS: usize = 50;

fn record(name: &str, unit: [u8; 2], kind: f64, value: &[u8], big_endian: bool) -> Vec<u8> {
    let mut record = vec![0; 32];
    record[6..8].copy_from_slice(&unit);
    record[16..16 + value.len()].copy_from_slice(value);
    record.extend(Number::I32.encode(kind, big_endian));
    record.extend(format!("{name:28}").bytes());
    record
}

fn parameters(big_endian: bool, filter: &str) -> Vec<u8> {
    let float = |name, unit, value| {
        record(
            name,
            unit,
            2.0,
            &Number::F64.encode(value, big_endian),
            big_endian,
        )
    };
    let string = |name, value: &str| {
        record(
            name,
            [0, 0],
            0.0,
            format!("{value:16}").as_bytes(),
            big_endian,
        )
    };
    [
        vec![0; 16],
        // In kilohertz, megahertz and ppm.
        float("X_SWEEP", [0xf1, 13], 8.0),
        float("X_FREQ", [0xe1, 13], 100.5),
        float("X_OFFSET", [0x01, 26], 90.0),
        string("X_DOMAIN", "Carbon13"),
        string("DIGITAL_FILTER", filter),
        string("orders", "2 17 25"),
        string("factors", "4  2"),
    ]
    .concat()
}

/// One FID, or a series in tiles of 32 × 32.
pub fn file(number: Number, big_endian: bool, fids: usize, filter: &str) -> Experiment {
    let (dimensions, height) = if fids == 1 {
        (1, 1)
    } else {
        (2, fids.next_multiple_of(32))
    };
    let mut values = Vec::new();
    for imaginary in [false, true] {
        for top in (0..height).step_by(32) {
            for left in (0..WIDTH).step_by(32) {
                for row in top..height.min(top + 32) {
                    let tile_row = &samples(row, WIDTH)[left..left + 32];
                    values.extend(tile_row.iter().map(|x| if imaginary { x.im } else { x.re }));
                }
            }
        }
    }
    let parameters = parameters(big_endian, filter);
    let data: Vec<u8> = values
        .iter()
        .flat_map(|&v| number.encode(v, big_endian))
        .collect();
    let data_start = PARAMETER_START + parameters.len();

    let mut header = b"JEOL.NMR".to_vec();
    header.resize(PARAMETER_START, 0);
    header[8] = u8::from(!big_endian);
    header[12] = dimensions;
    header[14] = dimensions | u8::from(number == Number::F32) << 6;
    header[24..26].copy_from_slice(&[3, dimensions - 1]);
    header[32..34].copy_from_slice(&[0x01, 28]);
    for (offset, value) in [
        (176, WIDTH),
        (180, height),
        (208, FIRST),
        (240, FIRST + POINTS - 1),
        (244, fids - 1),
        (1212, PARAMETER_START),
        (1216, parameters.len()),
        (1284, data_start),
        (1324, data_start + data.len()),
    ] {
        header[offset..offset + 4].copy_from_slice(&(value as u32).to_be_bytes());
    }
    Experiment::new().with(NAME, [header, parameters, data].concat())
}

#[test]
fn every_storage_gives_the_valid_range_conjugated() {
    for number in [Number::F32, Number::F64] {
        for (big_endian, fids) in [(false, 1), (true, 1), (false, 35)] {
            let read = file(number, big_endian, fids, "FALSE").read();
            assert_eq!(
                (read.format, read.points, read.fids.len()),
                (Format::Jeol, POINTS, fids)
            );
            assert_eq!(read.nucleus.as_deref(), Some("13C"));
            for (row, fid) in read.fids.iter().enumerate() {
                assert_eq!(fid.samples(), &conjugated(row, WIDTH)[FIRST..][..POINTS]);
                assert_scale(fid, 8000.0, 100.5, 90.0);
            }
        }
    }
}

#[test]
fn the_filter_delay_sums_its_stages() {
    let read = file(Number::F64, false, 1, "TRUE").read();
    assert_eq!(read.group_delay_points, 8.0 / (4.0 * 2.0) + 12.0 / 2.0);
    assert_eq!(read.fids[0].samples().len(), POINTS - 7);
}

#[test]
fn a_power_of_ten_scales_a_parameter() {
    let scaled =
        file(Number::F64, true, 1, "FALSE").patch(NAME, PARAMETER_START + 20, &[0xff, 0xff]);
    assert_close(scaled.read().fids[0].sampling().sw_hz(), 800.0);
}

#[test]
fn what_is_not_a_complex_fid_is_refused_by_name() {
    for (fids, offset, byte, complaint) in [
        (1, 33, 26, "processed spectrum"),
        (1, 24, 1, "real-only"),
        (2, 25, 3, "hypercomplex"),
        (1, 243, 64, "byte 176"),
    ] {
        let experiment = file(Number::F64, false, fids, "FALSE");
        experiment
            .patch(NAME, offset, &[byte])
            .assert_refused(complaint);
    }
}
