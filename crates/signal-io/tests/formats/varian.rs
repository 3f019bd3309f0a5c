use signal_io::Format;

use crate::support::{Experiment, Number, assert_scale, conjugated, samples};

const POINTS: usize = 12;

fn procpar() -> String {
    let numbers = [
        ("sw", 4000.0),
        ("sfrq", 162.001),
        ("rfl", 1700.0),
        ("rfp", 24.0),
        ("reffrq", 162.0),
    ];
    let strings = "comment 2 2 8 0 0 2 1 0 1 64\n2 \"a \\\"quoted\\\"\nsw 1\"\n\"\"\n0\n\
                   tn 2 2 4 0 0 2 1 8 1 64\n1 \"P31\"\n2 \"H1\" \"P31\"\n";
    let numbers =
        numbers.map(|(name, value)| format!("{name} 1 1 5 5 5 2 1 0 1 64\n1 {value} \n0 \n"));
    strings.to_owned() + &numbers.concat()
}

pub fn array(number: Number, blocks: usize, traces: usize) -> Experiment {
    let (value_bytes, status) = match number {
        Number::I16 => (2, 0x1),
        Number::I32 => (4, 0x5),
        _ => (4, 0x9),
    };
    let trace_bytes = 2 * POINTS * value_bytes;
    let block_bytes = 28 + traces * trace_bytes;
    let header = [
        blocks,
        traces,
        2 * POINTS,
        value_bytes,
        trace_bytes,
        block_bytes,
        status,
        1,
    ];
    let mut bytes = header.map(|field| (field as u32).to_be_bytes()).concat();
    for block in 0..blocks {
        bytes.extend([0; 28]);
        for trace in 0..traces {
            bytes.extend(number.interleave(&samples(block * traces + trace, POINTS), true));
        }
    }
    Experiment::new()
        .with("fid", bytes)
        .with("procpar", procpar())
}

#[test]
fn every_storage_gives_conjugated_traces_in_order() {
    for number in [Number::I16, Number::I32, Number::F32] {
        for (blocks, traces) in [(1, 1), (3, 1), (2, 3)] {
            let read = array(number, blocks, traces).read();
            assert_eq!(
                (read.format, read.fids.len()),
                (Format::Varian, blocks * traces)
            );
            assert_eq!(read.nucleus.as_deref(), Some("31P"));
            for (index, fid) in read.fids.iter().enumerate() {
                assert_eq!(fid.samples(), conjugated(index, POINTS));
                assert_scale(fid, 4000.0, 162.001, 2.0);
            }
        }
    }
}

#[test]
fn old_software_has_no_reference_frequency() {
    let read = array(Number::I16, 1, 1)
        .edit("procpar", "reffrq", "other")
        .read();
    assert_scale(&read.fids[0], 4000.0, 162.001, 324.0 / 162.001);
}

#[test]
fn a_spectrum_and_a_contradictory_header_are_refused() {
    let fid = || array(Number::F32, 1, 1);
    fid()
        .patch("fid", 27, &[0xb])
        .assert_refused("processed spectrum");
    fid()
        .patch("fid", 11, &[26])
        .assert_refused("contradicts itself");
    fid().patch("fid", 0, &[0x7f]).assert_refused("truncated");
}

#[test]
fn a_block_is_multiplied_by_its_scale_and_divided_by_its_scans() {
    let scaled = array(Number::I16, 2, 1).patch("fid", 33, &[1]);
    let read = scaled.patch("fid", 43, &[8]).read();
    let quarters: Vec<_> = conjugated(0, POINTS).iter().map(|x| x / 4.0).collect();
    assert_eq!(read.fids[0].samples(), quarters);
    assert_eq!(read.fids[1].samples(), conjugated(1, POINTS));
    let first = read.recordings[0];
    assert_eq!((first.scale, first.scans), (0.25, Some(8)));
    assert!(first.is_per_scan && read.warnings.is_empty());
}

#[test]
fn an_array_of_repeats_has_the_times_of_its_fids() {
    let entry = |name: &str, values: &str| format!("{name} 2 2 8 0 0 2 1 0 1 64\n{values}\n0\n");
    let more = [
        entry("array", "1 \"nt\""),
        entry("nt", "3 4 4 4"),
        entry("time_run", "1 \"20151206T235900\""),
        entry("time_complete", "1 \"20151207T000200\""),
    ];
    let series = array(Number::I16, 3, 1).with("procpar", more.concat() + &procpar());
    assert_eq!(
        series.read().series_axis.unwrap().values,
        [0.0, 60.0, 120.0]
    );
}
