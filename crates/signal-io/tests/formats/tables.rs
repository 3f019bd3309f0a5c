//! Traces in delimited text and in sheets.

use crate::traces::{NAME, assert_refused, open_as, points, read};

/// Descending, with uneven steps and a gap.
const X: [f64; 10] = [
    90.5, 89.25, 88.0, 87.75, 60.5, 59.0, 58.5, 57.25, 56.0, 55.5,
];
const Y: [f64; 10] = [12.0, 15.0, 40.0, 95.0, 44.0, 17.0, 11.0, 13.0, 10.0, 14.0];

pub fn rows(header: &str, between: &str) -> String {
    let rows = X.iter().zip(Y).map(|(x, y)| format!("{x}{between}{y}\n"));
    header.to_owned() + &rows.collect::<String>()
}

fn curve() -> [Vec<f64>; 2] {
    [X.to_vec(), Y.to_vec()]
}

pub fn shimadzu() -> String {
    let channel = |name| {
        let header = format!(
            "[LC Chromatogram({name})]\nInterval(msec),500\n# of Points,10\nIntensity Units,mV\n\
             Intensity Multiplier,0.001\nR.Time (min),Intensity\n"
        );
        rows(&header, ",")
    };
    let peaks = "[Peak Table(A)]\nPeak#,R.Time,Area\n1,87.75,310\n2,57.25,12\n";
    format!(
        "[Header]\nVersion,5.97\n\n{peaks}\n{}\n{}",
        channel("A"),
        channel("B")
    )
}

#[test]
fn any_header_and_footer_leave_the_points_as_they_are() {
    for content in [
        rows("", " "),
        rows("10\n", "\t"),
        rows("Step 0.02\n", " "),
        rows("DELTAX\t0.2\nNPOINTS\t10\nXYDATA\n", "\t") + "\n[Comments]\nBinning 102\n1.5 s\n",
        rows("##NAMES=Simulated\n##RRUFFID=R0\n", ", ") + "##END=\n",
        rows("Angle;Counts\n", ";").replace('.', ","),
        rows("", " ").replace('\n', "\n\n"),
    ] {
        assert_eq!(points(&read(&content)), [curve()], "{content}");
    }
}

#[test]
fn whole_numbers_between_commas_are_two_columns_beside_an_axis() {
    let content: String = (400..410).map(|x| format!("{x},{}\n", x % 7)).collect();
    assert_eq!(read(content).traces[0].y[..2], [1.0, 2.0]);
}

#[test]
fn units_come_from_headings_a_row_of_units_or_the_header() {
    for content in [
        rows("Shift (1/cm),Signal [mV]\n", ","),
        rows("# Shift (1/cm) Signal (mV)\n", " "),
        rows("Shift\tSignal\n1/cm\tmV\n", "\t"),
        rows("#AxisUnit[0]=mV\n#AxisUnit[1]=1/cm\n", "\t"),
    ] {
        let trace = read(&content).traces.remove(0);
        let units = (trace.x_unit.as_deref(), trace.y_unit.as_deref());
        assert_eq!(units, (Some("1/cm"), Some("mV")), "{content}");
    }
}

#[test]
fn a_third_column_is_the_error_only_if_the_file_says_so() {
    for (name, header) in [
        ("a.XYE", ""),
        (NAME, "x I sigma(I)\n"),
        (NAME, "# x y e.s.d.\n"),
    ] {
        let traces = open_as(name, rows(header, " 7 "), &[]).unwrap().traces;
        assert_eq!(
            (traces.len(), traces[0].errors.as_deref()),
            (1, Some(&Y[..]))
        );
    }
    let traces = read(rows("x,blank,sample\n", ",7,")).traces;
    let names: Vec<_> = traces.iter().map(|trace| trace.name.as_deref()).collect();
    assert_eq!(names, [Some("blank"), Some("sample")]);
    assert!(traces.iter().all(|trace| trace.errors.is_none()));
    assert_refused(
        rows("x y error\n", " 7 -"),
        "line 2: an error cannot be negative",
    );
}

#[test]
fn headings_and_options_choose_the_columns() {
    let table = |header: &str, row: fn(usize, f64, f64) -> String| {
        let rows = (0..10).map(|n| row(n, X[n], Y[n]) + "\n");
        header.to_owned() + &rows.collect::<String>()
    };
    let nist = table(
        "  10 Observations\nb1 = 2 2.5\nData:  y   x\n",
        |_, x, y| format!("{y} {x}"),
    );
    assert_eq!(points(&read(nist)), [curve()]);
    let swapped = table("absorbance,wavenumber\n", |_, x, y| format!("{y},{x}"));
    assert_eq!(points(&read(swapped)), [curve()]);
    let counted = table(",angle,counts\n", |n, x, y| format!("{n},{x},{y}"));
    assert_eq!(points(&read(counted)), [curve()]);
    let pairs = table("x,a,x,b\n", |n, x, y| format!("{},1,{x},{y}", 2 * n));
    assert_eq!(points(&read(pairs))[1], curve());

    let labelled = table("", |_, x, y| format!("ok\t{y}\t0.5\t{x}"));
    let chosen = open_as(NAME, &labelled, &[4, 2, 3]).unwrap();
    assert_eq!(points(&chosen), [curve()]);
    assert_eq!(chosen.traces[0].errors, Some(vec![0.5; 10]));
    for columns in [&[0, 2][..], &[1, 2], &[2, 5], &[2], &[2, 3, 4, 4]] {
        assert!(open_as(NAME, &labelled, columns).is_err(), "{columns:?}");
    }
}

#[test]
fn each_block_is_a_trace() {
    let export = read(shimadzu());
    assert_eq!(points(&export), [curve(), curve()]);
    let second = &export.traces[1];
    assert_eq!(second.name.as_deref(), Some("LC Chromatogram(B)"));
    assert_eq!(second.x_unit.as_deref(), Some("min"));
    assert_eq!(second.y_unit.as_deref(), Some("0.001 mV"));
    assert_eq!(points(&read(rows("\n", " ").repeat(2))), [curve(), curve()]);
}

#[test]
fn a_damaged_row_is_named_wherever_it_stands() {
    for bad in ["70.5 oops", "70.5", "70.5 1 2", "\0"] {
        for line in [1, 2, 5, 11] {
            let whole = rows("", " ");
            let mut lines: Vec<&str> = whole.lines().collect();
            lines.insert(line - 1, bad);
            assert_refused(lines.join("\n") + "\n", &format!("line {line}:"));
        }
    }
    assert_refused(rows("about ", ","), "line 1:");
    assert_refused(rows("", " ").replace("60.5 44", "lost"), "line 5:");
}

#[test]
fn a_cut_between_rows_shows_where_the_header_allows() {
    assert_refused(
        shimadzu().strip_suffix("55.5,14\n").unwrap(),
        "declares 10 points",
    );
    assert_refused(rows("##RRUFFID=R0\n", ", "), "##END=");
}

#[cfg(feature = "xlsx")]
#[test]
fn a_sheet_reads_as_its_text_does() {
    let row = |n: usize| {
        let (r, x, y) = (n + 3, X[n], Y[n]);
        format!(r#"<row r="{r}"><c r="B{r}"><v>{x}</v></c><c r="C{r}"><v>{y}</v></c></row>"#)
    };
    let sheet = read(crate::cells::workbooks::workbook(
        &(0..10).map(row).collect::<String>(),
    ));
    assert_eq!(
        (sheet.format, points(&sheet)),
        (signal_io::Format::Xlsx, vec![curve()])
    );
}

#[cfg(feature = "xlsx")]
#[test]
fn a_second_sheet_is_mentioned_unless_it_is_empty() {
    use crate::cells::workbooks::two_sheets;
    let row = |n| format!("<row><c><v>{}</v></c><c><v>{}</v></c></row>", X[n], Y[n]);
    let table: String = (0..10).map(row).collect();
    assert!(read(two_sheets(&table, "")).warnings.is_empty());
    assert!(read(two_sheets(&table, &table)).warnings[0].contains("first sheet"));
    assert_refused(two_sheets("", &table), "only the first sheet");
}

#[test]
fn a_cell_that_is_nearly_a_number_is_explained() {
    for (cell, cause) in [
        ("1,044.5", "grouped digits"),
        ("44,5", "another decimal mark"),
    ] {
        assert_refused(rows("", "\t").replace("44", cell), cause);
    }
}

#[test]
fn whole_numbers_in_four_columns_are_not_taken_for_split_decimals() {
    let content: String = (400..410)
        .map(|x| format!("{x},{},0,12\n", x % 7))
        .collect();
    assert_eq!(read(&content).traces.len(), 3);
    assert_refused(content.replace(",12", ",05"), "decimal commas");
}

#[test]
fn a_missing_value_is_left_out_of_its_own_trace_and_counted() {
    for gap in ["", "NaN", "n/a", "?", "#DIV/0!"] {
        for between in [",", ";", "\t"] {
            for at in [0, 4, 9] {
                let cell = |n: usize| {
                    if n == at {
                        gap.to_owned()
                    } else {
                        Y[n].to_string()
                    }
                };
                let table = |row: &dyn Fn(usize) -> Vec<String>| -> String {
                    (0..10).map(|n| row(n).join(between) + "\n").collect()
                };
                let mut short = curve();
                short.iter_mut().for_each(|values| _ = values.remove(at));
                let content = table(&|n| vec![X[n].to_string(), cell(n)]);
                let one = read(&content);
                assert_eq!(points(&one), [short.clone()], "{content}");
                assert_eq!(one.warnings, ["1 point without a value is left out"]);
                let two = read(table(&|n| {
                    vec![X[n].to_string(), cell(n), Y[n].to_string()]
                }));
                assert_eq!(points(&two), [short, curve()], "{content}");
            }
        }
    }
    assert_refused(rows("", ",") + "54.5,", "line 11:");
}

#[test]
fn traces_of_several_lengths_stand_side_by_side() {
    let row = |n: usize| match X.get(n) {
        Some(x) => format!("{n}.5,1,{x},{}\n", Y[n]),
        None => format!("{n}.5,1,,\n"),
    };
    let both = points(&read(
        "x,a,x,b\n".to_owned() + &(0..30).map(row).collect::<String>(),
    ));
    assert_eq!((both[0][0].len(), &both[1]), (30, &curve()));
}
