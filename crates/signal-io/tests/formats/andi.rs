//! ANDI, in netCDF files that follow the grammar of the classic format.

use signal_io::Format;

use crate::runs::{self, RUN, assert_run};
use crate::support::Number::{self, F32, F64, I16, I32};
use crate::traces::{assert_refused, points, put, read};

#[derive(Clone, Copy)]
enum Value<'a> {
    Text(&'a str),
    Double(f64),
}

type Attributes<'a> = &'a [(&'a str, Value<'a>)];

struct Variable<'a> {
    name: &'a str,
    number: Number,
    values: &'a [f64],
    attributes: Attributes<'a>,
    is_record: bool,
}

fn variable<'a>(name: &'a str, number: Number, values: &'a [f64]) -> Variable<'a> {
    Variable {
        name,
        number,
        values,
        attributes: &[],
        is_record: false,
    }
}

fn word(value: usize) -> Vec<u8> {
    (value as u32).to_be_bytes().to_vec()
}

fn padded(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.resize(bytes.len().next_multiple_of(4), 0);
    bytes
}

fn counted(text: &str) -> Vec<u8> {
    padded([word(text.len()), text.into()].concat())
}

fn list(tag: usize, items: impl Iterator<Item = Vec<u8>>) -> Vec<u8> {
    let items: Vec<_> = items.collect();
    let tag = if items.is_empty() { 0 } else { tag };
    [word(tag), word(items.len()), items.concat()].concat()
}

fn attribute_list(attributes: Attributes) -> Vec<u8> {
    let item = |&(name, value): &(&str, Value)| match value {
        Value::Text(text) => [counted(name), word(2), counted(text)].concat(),
        Value::Double(x) => [counted(name), word(6), word(1), F64.encode(x, true)].concat(),
    };
    list(12, attributes.iter().map(item))
}

/// Dimension 0 is unlimited, and dimension n + 1 is the length of variable n. The record variables
/// come last.
fn netcdf(version: u8, attributes: Attributes, variables: &[Variable]) -> Vec<u8> {
    let in_records: Vec<_> = variables.iter().filter(|v| v.is_record).collect();
    let records = in_records.first().map_or(0, |v| v.values.len());
    let slice = |v: &Variable, record: usize| {
        let values = if v.is_record {
            &v.values[record..=record]
        } else {
            v.values
        };
        let bytes = values
            .iter()
            .flat_map(|&x| v.number.encode(x, true))
            .collect();
        if v.is_record && in_records.len() == 1 {
            bytes
        } else {
            padded(bytes)
        }
    };
    let header = |mut begin: usize| {
        let lengths = [0]
            .into_iter()
            .chain(variables.iter().map(|v| v.values.len()));
        let dimensions = lengths
            .enumerate()
            .map(|(n, length)| [counted(&format!("d{n}")), word(length)].concat());
        let described = variables.iter().enumerate().map(|(n, v)| {
            let size = padded(slice(v, 0)).len();
            let shape = match (v.is_record, v.values.len()) {
                (true, _) => [word(1), word(0)].concat(),
                (false, 1) => word(0),
                _ => [word(1), word(n + 1)].concat(),
            };
            let kind = 3 + [I16, I32, F32, F64]
                .iter()
                .position(|&k| k == v.number)
                .unwrap();
            let offset = (begin as u64).to_be_bytes()[8 - 4 * version as usize..].to_vec();
            begin += size;
            [
                counted(v.name),
                shape,
                attribute_list(v.attributes),
                word(kind),
                word(size),
                offset,
            ]
            .concat()
        });
        let start = [&b"CDF"[..], &[version], &word(records)].concat();
        [
            start,
            list(10, dimensions),
            attribute_list(attributes),
            list(11, described),
        ]
        .concat()
    };
    let mut bytes = header(header(0).len());
    bytes.extend(
        variables
            .iter()
            .filter(|v| !v.is_record)
            .flat_map(|v| slice(v, 0)),
    );
    for record in 0..records {
        bytes.extend(in_records.iter().flat_map(|v| slice(v, record)));
    }
    bytes
}

/// [`RUN`], with m/z as scaled integers.
fn run_with(version: u8, is_record: bool, starts: &[f64], counts: &[f64]) -> Vec<u8> {
    let mz: Vec<f64> = RUN
        .iter()
        .flat_map(|scan| scan.1)
        .map(|mz| 4.0 * mz)
        .collect();
    let intensity = RUN.map(|scan| scan.2).concat();
    let attributes = &[("scale_factor", Value::Double(0.25))];
    netcdf(
        version,
        &[(
            "test_ionization_polarity",
            Value::Text("Positive Polarity\0"),
        )],
        &[
            variable("scan_acquisition_time", F64, &RUN.map(|scan| scan.0)),
            variable("scan_index", I32, starts),
            variable("point_count", I32, counts),
            Variable {
                is_record,
                attributes,
                ..variable("mass_values", I16, &mz)
            },
            Variable {
                is_record,
                ..variable("intensity_values", F32, &intensity)
            },
        ],
    )
}

pub fn run(version: u8, is_record: bool) -> Vec<u8> {
    run_with(version, is_record, &[0.0, 3.0, 3.0], &[3.0, 0.0, 2.0])
}

pub fn chromatogram(unit: &str, times: Option<&[f64]>, is_record: bool) -> Vec<u8> {
    let flag = Value::Text(if times.is_some() { "N" } else { "Y" });
    let attributes = &[("uniform_sampling_flag", flag)];
    netcdf(
        1,
        &[
            ("retention_unit", Value::Text(unit)),
            ("sample_name", Value::Text("simulated")),
            ("detector_unit", Value::Text("mV")),
        ],
        &[
            variable("actual_delay_time", F32, &[2.0]),
            times.map_or(variable("actual_sampling_interval", F32, &[0.5]), |times| {
                variable("raw_data_retention", F32, times)
            }),
            Variable {
                is_record,
                attributes,
                ..variable("ordinate_values", I16, &[5.0, -7.0, 6.0])
            },
        ],
    )
}

#[test]
fn every_layout_gives_the_same_scans() {
    for (version, is_record) in [(1, false), (1, true), (2, false), (2, true)] {
        assert_run(run(version, is_record), Format::AndiMs);
    }
}

#[test]
fn counts_that_describe_an_uncut_run_are_not_believed() {
    assert_run(
        run_with(1, true, &[0.0, 3.0, 3.0], &[9.0, 4.0, 1.0]),
        Format::AndiMs,
    );
    assert_run(
        run_with(1, true, &[0.0, -1.0, 3.0], &[3.0, 0.0, 2.0]),
        Format::AndiMs,
    );
}

#[test]
fn a_chromatogram_has_even_or_listed_times_in_seconds() {
    for (unit, times, is_record, want) in [
        ("Seconds", None, false, [2.0, 2.5, 3.0]),
        ("Minutes", None, true, [120.0, 150.0, 180.0]),
        (
            "seconds",
            Some(&[1.0, 2.0, 4.0][..]),
            false,
            [1.0, 2.0, 4.0],
        ),
    ] {
        let read = read(chromatogram(unit, times, is_record));
        assert_eq!(points(&read), [[want.to_vec(), vec![5.0, -7.0, 6.0]]]);
        let trace = &read.traces[0];
        let labels = [&trace.name, &trace.x_unit, &trace.y_unit].map(|l| l.as_deref().unwrap());
        assert_eq!(
            (read.format, labels),
            (Format::AndiChrom, ["simulated", "s", "mV"])
        );
    }
    let error = runs::open(chromatogram("", None, false)).unwrap_err();
    assert!(error.to_string().contains("no MS1 scans"), "{error}");
}

#[test]
fn damage_is_named() {
    assert_refused(
        run_with(1, true, &[0.0, 4.0, 3.0], &[3.0, 0.0, 2.0]),
        "out of order",
    );
    assert_refused(
        run_with(1, true, &[0.0, 3.0, 3.0], &[3.0, 0.0, 5.0]),
        "not all there",
    );
    assert_refused(
        chromatogram("", Some(&[1.0, 2.0]), false),
        "2 values, not 3",
    );
    assert_refused(netcdf(1, &[], &[variable("rain", F32, &[1.0])]), "neither");
    let last = run(1, true).len() - 4;
    for (offset, new, complaint) in [
        (3, &[5][..], "64-bit data"),
        (4, &[0xff; 4], "never written"),
        (4, &[0x7f], "truncated"),
        (11, &[9], "wrong tag"),
        // The library's mark for a float that was never written.
        (last, &[0x7c, 0xf0, 0, 0], "lacks a finite number"),
    ] {
        let mut bytes = run(1, true);
        put(&mut bytes, offset, new);
        assert_refused(bytes, complaint);
    }
}
