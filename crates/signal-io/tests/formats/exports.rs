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
        (
            NAME,
            chromeleon().replace("Step (s)", "Step(sec)").into_bytes(),
        ),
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
    // Numbers in no order are a first row that has lost its x.
    let lost = read(matrix(",0.5,7.25,3.5\n"));
    assert_eq!(points(&lost), [1.0, 2.0, 3.0].map(curve));
    assert_eq!(lost.warnings, ["3 points without a value are left out"]);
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

pub fn labspec(header: &str, labels: &[&str]) -> String {
    let cells = |values: &[f64]| values.iter().map(|v| format!("\t{v}")).collect::<String>();
    let corner = "\t".repeat(labels[0].matches('\t').count());
    let rows = labels.iter().zip(1..);
    let rows = rows.map(|(label, n)| format!("{label}{}\n", cells(&curve(f64::from(n))[1])));
    format!("{header}{corner}{}\n", cells(&curve(1.0)[0])) + &rows.collect::<String>()
}

#[test]
fn a_labspec_series_has_a_spectrum_in_each_row() {
    let times = ["0", "10", "20", "30", "40", "50", "60", "70", "80"];
    let header = "#Acq. time (s)=\t1\n#AxisUnit[1]=1/cm\n";
    for (header, labels) in [
        (header, &times[..]),
        ("", &times[..3]),
        (header, &["0\t0", "0\t5"]),
    ] {
        let series = read(labspec(header, labels));
        let due: Vec<_> = (1..=labels.len()).map(|n| curve(n as f64)).collect();
        assert_eq!(points(&series), due, "{labels:?}");
        assert_eq!(series.traces[1].name, Some(labels[1].replace('\t', " ")));
    }
    let whole = labspec(header, &times);
    assert_refused(&whole[..whole.len() - 20], "line 12:");
}

#[test]
fn bwtek_gives_the_shift_against_the_spectrum_without_the_dark() {
    let header = "File Version;BWRam4\nlaser_wavelength;532,02\n\
                  Pixel;Wavelength;Raman Shift;Dark;Dark Subtracted #1;%TR #1;\n0;  ;  ;7,0;1,5;0,0;\n";
    let spectrum = read(rows(header, |x, y| {
        format!("{};{};{x};7.0;{y};0.0;", 4.0 * x + 1.0, 532.0 + x).replace('.', ",")
    }));
    assert_eq!(points(&spectrum), [curve(1.0)]);
    assert_eq!(spectrum.traces[0].missing_points, 1);
}
