//! NMRPipe's FIDs. `.ci/interchange.py` checks the reader against what nmrglue writes.

use crate::support::{Experiment, Number, assert_scale, samples};
use crate::traces::put;

const POINTS: usize = 6;

pub fn file(big_endian: bool, delay: f64) -> Experiment {
    let mut bytes = vec![0; 2048];
    let fields = [
        (2, 2.345),
        (9, 2.0),
        (40, delay),
        (66, 4.75),
        (99, 6.0),
        (100, 2000.0),
        (119, 125.0),
        (219, 2.0),
    ];
    for (index, value) in fields {
        put(
            &mut bytes,
            4 * index,
            &Number::F32.encode(value, big_endian),
        );
    }
    put(&mut bytes, 64, b"13C");
    for row in [0, 1].map(|fid| samples(fid, POINTS)) {
        let values = row.iter().map(|x| x.re).chain(row.iter().map(|x| x.im));
        bytes.extend(values.flat_map(|value| Number::F32.encode(value, big_endian)));
    }
    Experiment::new().with("test.fid", bytes)
}

#[test]
fn each_row_is_a_fid_in_either_byte_order() {
    for big_endian in [false, true] {
        let read = file(big_endian, 0.0).read();
        assert_eq!(read.fids[1].samples(), samples(1, POINTS));
        assert_scale(&read.fids[1], 2000.0, 125.0, 4.75);
        assert_eq!(read.nucleus.as_deref(), Some("13C"));
    }
    assert_eq!(
        file(false, 2.0).read().fids[0].samples(),
        &samples(0, POINTS)[2..]
    );
}
