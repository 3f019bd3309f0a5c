//! Galactic SPC.

use crate::support::Number;
use crate::traces::{assert_refused, points, put, read};

const Y: [f64; 3] = [3.0, -5.0, 70.0];

fn encode(number: Number, values: &[f64], big_endian: bool) -> Vec<u8> {
    values
        .iter()
        .flat_map(|&value| number.encode(value, big_endian))
        .collect()
}

/// A header for x from 30 to 10 nm, and absorbance.
fn header(flags: u8, exponent: i8, points: f64, big_endian: bool) -> Vec<u8> {
    let mut bytes = vec![flags, 0x4b + u8::from(big_endian), 0, exponent as u8];
    bytes.extend(Number::I32.encode(points, big_endian));
    bytes.extend(encode(Number::F64, &[30.0, 10.0], big_endian));
    bytes.extend(Number::I32.encode(2.0, big_endian));
    bytes.extend([3, 2]);
    put(&mut bytes, 88, b"simulated");
    bytes.resize(512, 0);
    bytes
}

fn subheader(exponent: i8, points: u8) -> Vec<u8> {
    let mut bytes = vec![0; 32];
    (bytes[1], bytes[16]) = (exponent as u8, points);
    bytes
}

/// Two subfiles of 16-bit values, each with its own exponent.
pub fn even(big_endian: bool) -> Vec<u8> {
    let y = encode(Number::I16, &Y, big_endian);
    [
        header(0x05, 0, 3.0, big_endian),
        subheader(16, 0),
        y.clone(),
        subheader(17, 0),
        y,
    ]
    .concat()
}

pub fn listed() -> Vec<u8> {
    let floats = |values: &[f64]| encode(Number::F32, values, false);
    [
        header(0x80, -128, 3.0, false),
        floats(&[1.0, 2.5, 9.0]),
        subheader(0, 0),
        floats(&Y),
    ]
    .concat()
}

/// Subfiles of three and two points. The directory lists the second first.
pub fn own_axes(directory: bool) -> Vec<u8> {
    let mut bytes = header(0xc4, 0, if directory { 616.0 } else { 0.0 }, false);
    for x in [&[1.0, 2.5, 9.0][..], &[4.0, 5.0]] {
        bytes.extend(subheader(32, x.len() as u8));
        bytes.extend(encode(Number::F32, x, false));
        bytes.extend(encode(Number::I32, &Y[..x.len()], false));
    }
    if directory {
        bytes.extend(encode(
            Number::I32,
            &[568.0, 48.0, 0.0, 512.0, 56.0, 0.0],
            false,
        ));
    }
    bytes
}

pub fn old(subfiles: usize) -> Vec<u8> {
    let mut bytes = vec![if subfiles > 1 { 0x04 } else { 0 }, 0x4d, 32, 0];
    bytes.extend(encode(Number::F32, &[3.0, 30.0, 10.0], false));
    bytes.resize(224, 0);
    for _ in 0..subfiles {
        bytes.extend(subheader(32, 0));
        for y in Y {
            let [a, b, c, d] = (y as i32).to_le_bytes();
            bytes.extend([c, d, a, b]);
        }
    }
    bytes
}

#[test]
fn evenly_spaced_subfiles_are_scaled_in_either_byte_order_and_the_old_format() {
    let curve = |scale: f64| [vec![30.0, 20.0, 10.0], Y.map(|y| scale * y).to_vec()];
    for big_endian in [false, true] {
        let read = read(even(big_endian));
        assert_eq!(points(&read), [curve(1.0), curve(2.0)]);
        let trace = &read.traces[1];
        let labels = [&trace.name, &trace.x_unit, &trace.y_unit].map(|l| l.as_deref().unwrap());
        assert_eq!(labels, ["simulated", "nm", "absorbance"]);
    }
    for subfiles in [1, 3] {
        assert_eq!(points(&read(old(subfiles))), vec![curve(1.0); subfiles]);
    }
}

#[test]
fn listed_positions_are_shared_or_belong_to_a_subfile() {
    let long = [vec![1.0, 2.5, 9.0], Y.to_vec()];
    let short = [vec![4.0, 5.0], Y[..2].to_vec()];
    assert_eq!(
        points(&read(own_axes(false))),
        [long.clone(), short.clone()]
    );
    assert_eq!(points(&read(own_axes(true))), [short, long.clone()]);
    assert_eq!(points(&read(listed())), [long]);
}

#[test]
fn a_count_beyond_the_file_is_a_truncation() {
    for mut bytes in [even(false), listed()] {
        put(&mut bytes, 4, &[0xff; 4]);
        assert_refused(bytes, "truncated");
    }
}
