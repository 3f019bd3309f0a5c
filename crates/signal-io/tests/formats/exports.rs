//! The text of chromatography systems, and matrices of channels. Shimadzu's is among the tables.

use crate::tables;
use crate::traces::{NAME, assert_refused, open_as, points, read};

const Y: [f64; 10] = [
    -0.5, 2.25, 40.5, 1422.125, 44.0, 17.5, 11.0, 13.5, 10.0, 14.75,
];

fn rows(header: &str, row: impl Fn(f64, f64) -> String) -> String {
    let rows = Y
        .iter()
        .zip(0..)
        .map(|(&y, n)| row(0.25 * f64::from(n), y) + "\n");
    header.to_owned() + &rows.collect::<String>()
}

pub fn chromeleon() -> String {
    let header = "Injection Information:\nInjection Number\t6\nInjection Volume (µl)\t25.0\n\n\
                  Chromatogram Data Information:\nTime Min. (min)\t0.000000\nData Points\t10\n\n\
                  Chromatogram Data:\nTime (min)\tStep (s)\tValue (nC)\n";
    let step = |x| if x == 0.0 { "n.a." } else { "15" };
    rows(header, |x, y| format!("{x:.6}\t{}\t{y:.6}", step(x))).replace("1422", "1,422")
}

pub fn chemstation() -> String {
    rows(",220.00000\n", |x, y| format!("{x:.13},{y:.13}"))
}

pub fn waters() -> String {
    let header = "\"SampleName\"\t\"Channel\"\n\"simulated 8\"\t\"280\"\n";
    rows(header, |x, y| format!("{x}\t{y}"))
}

pub fn matrix(header: &str) -> String {
    rows(header, |x, y| format!("{x},{y},{},{}", 2.0 * y, 3.0 * y))
}

fn curve(scale: f64) -> [Vec<f64>; 2] {
    [
        (0..10).map(|n| 0.25 * f64::from(n)).collect(),
        Y.map(|y| scale * y).to_vec(),
    ]
}

#[test]
fn every_export_gives_its_one_signal_in_minutes() {
    let german = chromeleon().replace(',', "'").replace('.', ",");
    let utf16 = format!("\u{feff}{}", chemstation().replace('\n', "\r\n"));
    for (name, bytes) in [
        (NAME, chromeleon().into_bytes()),
        (NAME, german.replace('\'', ".").into_bytes()),
        (NAME, german.replace('\t', ";").into_bytes()),
        (
            NAME,
            utf16.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        ),
        (NAME, waters().replace('\n', "\r").into_bytes()),
        (NAME, waters().replace("simulated 8", "-1").into_bytes()),
        (
            NAME,
            waters()
                .replace("\"simulated 8\"\t\"280\"", "8\t280 nm")
                .into_bytes(),
        ),
        (
            NAME,
            rows("\"SampleName\"\t\"8\"\n", |x, y| format!("{x}\t{y}")).into_bytes(),
        ),
        ("a.ARW", rows("", |x, y| format!("{x}\t{y}")).into_bytes()),
    ] {
        let read = open_as(name, bytes, &[]).unwrap();
        assert_eq!(points(&read), [curve(1.0)]);
        assert_eq!(read.traces[0].x_unit.as_deref(), Some("min"));
        assert!(read.warnings.is_empty(), "{:?}", read.warnings);
    }
    assert_eq!(read(chromeleon()).traces[0].y_unit.as_deref(), Some("nC"));
}

#[test]
fn numbers_above_a_matrix_name_its_channels() {
    for (corner, unit) in [
        ("time_min", Some("min")),
        ("RT (s)", Some("s")),
        ("time", None),
        ("", None),
    ] {
        let read = read(matrix(&format!("{corner},200,202,204\n")));
        assert_eq!(points(&read), [1.0, 2.0, 3.0].map(curve), "{corner}");
        let last = &read.traces[2];
        assert_eq!(
            (last.name.as_deref(), last.x_unit.as_deref()),
            (Some("204"), unit)
        );
        assert!(read.warnings.is_empty(), "{:?}", read.warnings);
    }
    assert_refused(matrix(",0.5,7.25,3.5\n"), "line 1:");
}

#[test]
fn shimadzu_status_traces_and_empty_channels_are_left_out() {
    let status = tables::rows(
        "\n[LC Status Trace(Oven Temp.)]\nR.Time (min),Intensity\n",
        ",",
    );
    let empty = "\n[LC Chromatogram(C)]\n# of Points,0\n";
    let read_all = read(tables::shimadzu() + empty + &status);
    assert_eq!(points(&read_all), points(&read(tables::shimadzu())));
    assert_refused(
        tables::shimadzu() + "\n[LC Chromatogram(C)]\n",
        "has no points",
    );
}

#[test]
fn a_cut_chromeleon_export_is_an_error() {
    let whole = chromeleon();
    let last_row = whole.trim_end().rfind('\n').unwrap() + 1;
    assert_refused(&whole[..last_row], "declares 10 points");
    for length in last_row + 1..whole.len() - 1 {
        assert_refused(&whole[..length], "line 20");
    }
}
