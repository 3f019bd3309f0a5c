//! The sample text files, saved in the ways that people and their programs save them.

use std::fs;
use std::path::Path;

use proptest::prelude::*;
use signal_io::{
    Error, FidOptions, Kind, TraceOptions, identify, read_cells, read_fids, read_traces,
};

use crate::cells::workbooks::workbook;
use crate::damage::seeded;
use crate::support::Experiment;
use crate::traces::{self, NAME};

fn sample(name: &str) -> Vec<u8> {
    let samples = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/samples");
    fs::read(samples.join(name)).unwrap()
}

/// A comment fills one cell, and any other line is divided at its spaces.
fn cells(line: &str) -> Vec<&str> {
    match line.starts_with('#') {
        true => vec![line],
        false => line.split_whitespace().collect(),
    }
}

fn each_line(text: &str, change: impl Fn(&str) -> String) -> String {
    text.lines().map(|line| change(line) + "\n").collect()
}

pub fn as_workbook(text: &str) -> Vec<u8> {
    let cell = |cell: &str| match cell.parse::<f64>() {
        Ok(number) => format!("<c><v>{number:E}</v></c>"),
        Err(_) => format!(
            r#"<c t="inlineStr"><is><t>{}</t></is></c>"#,
            cell.replace('<', "&lt;")
        ),
    };
    let row = |line: &str| {
        format!(
            "<row>{}</row>",
            cells(line).into_iter().map(cell).collect::<String>()
        )
    };
    workbook(&each_line(text, row))
}

/// The ways that suit any text.
fn encodings(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{text}");
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let titled = text.replacen('\n', " (5 µl, 25 °C)\n", 1);
    vec![
        ("a byte-order mark", marked.clone().into()),
        ("UTF-16", utf16(&marked, u16::to_le_bytes)),
        ("big-endian UTF-16", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16 without a mark", utf16(text, u16::to_le_bytes)),
        ("Windows-1252", titled.chars().map(|c| c as u8).collect()),
        ("CR LF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("no last line end", text.trim_end().into()),
        (
            "empty rows",
            format!("\n\n{}\n", text.replace('\n', "\n\n")).into(),
        ),
        ("upper case", text.to_uppercase().into()),
        ("lower case", text.to_lowercase().into()),
        ("tabs", text.replace(' ', "\t").into()),
        ("decimal commas", text.replace('.', ",").into()),
    ]
}

fn layouts(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let joined = |between: &str| each_line(text, |line| cells(line).join(between));
    let quoted = each_line(text, |line| format!("\"{}\"", cells(line).join("\",\"")));
    let padded = each_line(&joined(";"), |line| format!(";{line};;"));
    let titled = format!("Sample 7, measured 2024-01-05\n\n{text}");
    let (comments, rows): (Vec<_>, Vec<_>) = text.lines().partition(|line| line.starts_with('#'));
    let descending = comments.iter().chain(rows.iter().rev());
    vec![
        ("commas", joined(",").into()),
        ("semicolons", joined(";").into()),
        (
            "semicolons and decimal commas",
            joined(";").replace('.', ",").into(),
        ),
        (
            "tabs and decimal commas",
            joined("\t").replace('.', ",").into(),
        ),
        ("quotes and decimal commas", quoted.replace('.', ",").into()),
        (
            "Excel's first line",
            format!("sep=;\n{}", joined(";")).into(),
        ),
        ("empty columns", format!(";;;\n{padded};;;\n").into()),
        (
            "descending x",
            descending
                .flat_map(|line| [line, "\n"])
                .collect::<String>()
                .into(),
        ),
        ("a workbook", as_workbook(text)),
        (
            "a workbook with a title",
            as_workbook(&format!("#Sample 7\n\n{text}")),
        ),
        ("a title", titled.into()),
    ]
}

/// Every number that a fit would use, in the order of rising x.
fn numbers(experiment: &Experiment, name: &str) -> Result<Vec<[f64; 2]>, Error> {
    let path = experiment.path(name);
    if identify(&path)? == Kind::Trace {
        let traces = read_traces(&path, &TraceOptions::default())?.traces;
        let pairs = traces.iter().flat_map(|trace| trace.x.iter().zip(&trace.y));
        let mut points: Vec<_> = pairs.map(|(&x, &y)| [x, y]).collect();
        points.sort_by(|a, b| a[0].total_cmp(&b[0]));
        return Ok(points);
    }
    let fid = read_fids(&path, &FidOptions::default())?.fids.remove(0);
    let mut all: Vec<_> = fid.samples().iter().map(|x| [x.re, x.im]).collect();
    all.push([fid.sampling().dwell_s(), fid.sampling().dead_time_s()]);
    all.extend(fid.axis().map(|axis| [axis.mhz(), axis.carrier_ppm()]));
    Ok(all)
}

#[track_caller]
fn assert_same(mut experiment: Experiment, name: &str, ways: Vec<(&str, Vec<u8>)>) {
    let want = numbers(&experiment, name).unwrap();
    for (way, bytes) in ways {
        experiment = experiment.without(name).with(name, bytes);
        let got = numbers(&experiment, name).unwrap_or_else(|error| panic!("{way}: {error}"));
        assert!(got == want, "{name} is misread with {way}");
    }
}

#[test]
fn every_way_to_save_a_table_gives_the_same_numbers() {
    for name in ["simulated-polymer.xy", "simulated-three-lines.txt"] {
        let text = String::from_utf8(sample(name)).unwrap();
        let ways = [encodings(&text), layouts(&text)].concat();
        assert_same(Experiment::new().with(name, text), name, ways);
    }
}

#[test]
fn every_way_to_save_parameters_gives_the_same_fid() {
    let text = String::from_utf8(sample("simulated-ethyl-acetate/acqus")).unwrap();
    let experiment = Experiment::new().with("fid", sample("simulated-ethyl-acetate/fid"));
    assert_same(experiment.with("acqus", &text), "acqus", encodings(&text));
}

#[test]
fn a_fid_in_a_workbook_is_reported_as_such() {
    let text = String::from_utf8(sample("simulated-three-lines.txt")).unwrap();
    let read = Experiment::new()
        .with("fid.xlsx", as_workbook(&text))
        .read();
    assert_eq!(
        (read.format, read.warnings),
        (signal_io::Format::Xlsx, vec![])
    );
}

#[test]
fn commas_for_both_cells_and_decimals_are_refused_with_the_cause() {
    for name in ["simulated-polymer.xy", "simulated-three-lines.txt"] {
        let text = String::from_utf8(sample(name)).unwrap();
        let text = each_line(&text, |line| cells(line).join(",")).replace('.', ",");
        let error = numbers(&Experiment::new().with(name, text), name).unwrap_err();
        assert!(error.to_string().contains("decimal comma"), "{error}");
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn any_table_reads_back_in_any_dialect(
        rows in prop::collection::vec((0.01..9.0f64, -1e6..1e6f64), 2..30),
        (between, mark) in prop::sample::select(
            &[(" ", "."), ("\t", ","), (",", "."), (", ", "."), (";", ","), (";", "."), ("|", ",")][..],
        ),
        header in prop::sample::select(&["", "Sample 7\n\n", "# 1 2\n", "Step: 0.5\n"][..]),
        exponents: bool,
    ) {
        let x: Vec<f64> = rows.iter().scan(0.0, |x, row| { *x += row.0; Some(*x) }).collect();
        let y: Vec<f64> = rows.iter().map(|row| row.1).collect();
        let number = |v: f64| if exponents { format!("{v:E}") } else { v.to_string() }.replace('.', mark);
        let lines = x.iter().zip(&y).map(|(&x, &y)| number(x) + between + &number(y) + "\n");
        let read = traces::read(header.to_owned() + &lines.collect::<String>());
        prop_assert_eq!(traces::points(&read), [[x, y]]);
    }

    #[test]
    fn any_quoted_cells_read_back(
        rows in prop::collection::vec(prop::array::uniform3("a[a,;\t\n\"µ ]{0,6}z"), 1..6),
        between in prop::sample::select(&[",", ";", "\t"][..]),
    ) {
        let quoted = |cell: &String| format!("\"{}\"", cell.replace('"', "\"\""));
        let text: String = rows.iter().map(|row| row.each_ref().map(quoted).join(between) + "\n").collect();
        prop_assert_eq!(read_cells(Experiment::new().with(NAME, text).path(NAME))?, rows);
    }
}
