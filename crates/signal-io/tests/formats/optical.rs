//! OPUS, OMNIC and WiRE.

use crate::traces::{assert_refused, points, put, read};

const X: [f32; 4] = [4000.0, 3000.0, 2000.0, 1000.0];
const Y: [f32; 4] = [0.5, 2.0, 1.25, -0.25];

fn floats(values: [f32; 4], scale: f32) -> Vec<u8> {
    values.map(|value| (scale * value).to_le_bytes()).concat()
}

fn curve(scale: f32) -> [Vec<f64>; 2] {
    [
        X.map(f64::from).to_vec(),
        Y.map(|y| f64::from(scale * y)).to_vec(),
    ]
}

/// A reference, an interferogram, and an absorbance before and after it was doubled.
pub fn opus() -> Vec<u8> {
    let record = |name: &str, kind: u8, value: &[u8]| {
        [
            name.as_bytes(),
            &[0, kind, 0, value.len() as u8 / 2, 0],
            value,
        ]
        .concat()
    };
    let status = |highest: f64| {
        let numbers = [
            ("FXV", 4000.0),
            ("LXV", 1000.0),
            ("CSF", 0.5),
            ("MXY", highest),
        ];
        let numbers = numbers.map(|(name, value)| record(name, 1, &value.to_le_bytes()));
        let others = [
            record("NPT", 0, &[4, 0, 0, 0]),
            record("DXU", 3, b"WN\0\0"),
            record("END", 0, &[]),
        ];
        [numbers.concat(), others.concat()].concat()
    };
    let blocks = [
        (0x40b, floats(Y, 6.0)),
        (0x41b, status(6.0)),
        (0x807, floats(Y, 1.0)),
        (0x100f, floats(Y, 2.0)),
        (0x100f, floats(Y, 4.0)),
        (0x101f, status(2.0)),
        (0x101f, status(4.0)),
    ];
    let mut bytes = vec![0; 24 + 12 * 8];
    put(&mut bytes, 0, b"\x0a\x0a\xfe\xfe");
    put(&mut bytes, 12, &[24, 8, 7].map(u32::to_le_bytes).concat());
    for (index, (kind, content)) in blocks.into_iter().enumerate() {
        let entry = [kind, content.len() as u32 / 4, bytes.len() as u32];
        put(
            &mut bytes,
            24 + 12 * index,
            &entry.map(u32::to_le_bytes).concat(),
        );
        bytes.extend(content);
    }
    bytes
}

pub fn omnic() -> Vec<u8> {
    let mut bytes = b"Spectral Data File".to_vec();
    put(&mut bytes, 30, b"simulated");
    put(&mut bytes, 294, &[2]);
    for (entry, key, at, length) in [(304, 2, 400, 40), (320, 3, 440, 16)] {
        put(&mut bytes, entry, &[key]);
        put(
            &mut bytes,
            entry + 2,
            &[at, length].map(u32::to_le_bytes).concat(),
        );
    }
    put(&mut bytes, 404, &[4, 1, 17].map(u32::to_le_bytes).concat());
    put(
        &mut bytes,
        416,
        &[X[0], X[3]].map(f32::to_le_bytes).concat(),
    );
    put(&mut bytes, 440, &floats(Y, 1.0));
    bytes
}

/// Two of three planned spectra.
pub fn wdf() -> Vec<u8> {
    let block = |name: &str, content: Vec<u8>| {
        let length = (16 + content.len() as u64).to_le_bytes();
        [name.as_bytes(), &[0; 4], &length, &content].concat()
    };
    let mut header = block("WDF1", vec![0; 496]);
    put(
        &mut header,
        0x3c,
        &[4, 3, 0, 2, 0, 1, 1].map(u32::to_le_bytes).concat(),
    );
    let data = block(
        "DATA",
        [1.0, 2.0, 0.0].map(|scale| floats(Y, scale)).concat(),
    );
    let axis = block(
        "XLST",
        [vec![1, 0, 0, 0, 1, 0, 0, 0], floats(X, 1.0)].concat(),
    );
    [header, data, axis].concat()
}

#[test]
fn opus_gives_the_latest_result_first_and_no_interferogram() {
    let read = read(opus());
    assert_eq!(points(&read), [2.0, 1.0, 3.0].map(curve));
    let names: Vec<_> = read
        .traces
        .iter()
        .filter_map(|trace| trace.name.as_deref())
        .collect();
    assert_eq!(
        names,
        ["absorbance", "absorbance", "reference single channel"]
    );
}

#[test]
fn omnic_leaves_out_a_blanked_point() {
    let mut bytes = omnic();
    assert_eq!(points(&read(&bytes)), [curve(1.0)]);
    put(&mut bytes, 444, &f32::NAN.to_le_bytes());
    let trace = read(&bytes).traces.remove(0);
    assert_eq!(
        (trace.x, trace.missing_points),
        (vec![4000.0, 2000.0, 1000.0], 1)
    );
    put(&mut bytes, 404, &[5]);
    assert_refused(bytes, "fewer values");
}

#[test]
fn a_stopped_wdf_gives_the_spectra_that_were_measured() {
    let read = read(wdf());
    assert_eq!(points(&read), [1.0, 2.0].map(curve));
    assert!(read.warnings[0].contains("2 of 3"));
}
