//! Whole text files, and sheets of cells.

use signal_io::{Error, read_cells, read_text};

use crate::support::Experiment;

fn cells(content: impl AsRef<[u8]>) -> Result<Vec<Vec<String>>, Error> {
    read_cells(Experiment::new().with("sheet", content).path("sheet"))
}

#[test]
fn text_is_decoded_and_binary_data_refused() {
    let utf16 = "\u{feff}5 µs\r\n".encode_utf16().flat_map(u16::to_be_bytes);
    let files = Experiment::new()
        .with("utf16", utf16.collect::<Vec<_>>())
        .with("latin", b"5 \xb5s\r")
        .with("binary", [1; 64]);
    assert_eq!(read_text(files.path("utf16")).unwrap(), "5 µs\n");
    assert_eq!(read_text(files.path("latin")).unwrap(), "5 µs\n");
    assert!(read_text(files.path("binary")).is_err());
    assert!(read_cells(files.path("binary")).is_err());
}

#[test]
fn every_delimiter_gives_the_same_positions() {
    for text in [
        "\n,a,b\nBounds\ng,\"(0,1)\", \"0,5\"",
        ";;;\r\n;a;b;\r\nBounds;;\r\ng;(0,1);0,5\r\n;;\r\n",
        "\n\ta\tb\nBounds\ng\t(0,1)\t0,5\n\n",
        "sep=;\n\n;a;b\nBounds\ng;(0,1);0,5\n",
    ] {
        let want = [
            ["", "", ""],
            ["", "a", "b"],
            ["Bounds", "", ""],
            ["g", "(0,1)", "0,5"],
        ];
        assert_eq!(cells(text).unwrap(), want, "{text:?}");
    }
}

#[test]
fn quotes_hold_line_ends_and_quotes_and_must_close() {
    let read = cells("\"a\n\"\"b\"\"\",c\n5\"\u{a0}tube,d\n").unwrap();
    assert_eq!(read, [["a\n\"b\"", "c"], ["5\" tube", "d"]]);
    let error = cells("a,b\nc,\"(0,").unwrap_err().to_string();
    assert!(error.contains("line 2: a quote"), "{error}");
}

#[test]
fn a_sparse_sheet_is_limited_by_its_area() {
    let text = format!("{}a{}b", ",".repeat(5000), "\n".repeat(5000));
    assert!(matches!(cells(text), Err(Error::TooLarge { .. })));
}

#[cfg(feature = "xlsx")]
pub mod workbooks {
    use std::io::{Cursor, Write};

    use super::{Error, cells};

    pub fn workbook(rows: &str) -> Vec<u8> {
        two_sheets(rows, "")
    }

    pub fn two_sheets(first: &str, second: &str) -> Vec<u8> {
        let relations = |kind: &str, targets: &[&str]| {
            let kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
            let relation = |(n, target)| {
                format!(r#"<Relationship Id="r{n}" Type="{kinds}/{kind}" Target="{target}"/>"#)
            };
            let all: String = targets.iter().enumerate().map(relation).collect();
            format!("<Relationships>{all}</Relationships>")
        };
        let book = r#"<workbook><sheets><sheet name="A" r:id="r0"/><sheet name="B" r:id="r1"/></sheets></workbook>"#;
        let sheet = |rows| format!("<worksheet><sheetData>{rows}</sheetData></worksheet>");
        let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
        for (name, content) in [
            (
                "_rels/.rels",
                relations("officeDocument", &["xl/workbook.xml"]),
            ),
            (
                "xl/_rels/workbook.xml.rels",
                relations("worksheet", &["worksheets/a.xml", "worksheets/b.xml"]),
            ),
            ("xl/workbook.xml", book.to_owned()),
            ("xl/worksheets/a.xml", sheet(first)),
            ("xl/worksheets/b.xml", sheet(second)),
        ] {
            let options = zip::write::SimpleFileOptions::default();
            archive.start_file(name, options).unwrap();
            archive.write_all(content.as_bytes()).unwrap();
        }
        archive.finish().unwrap().into_inner()
    }

    #[test]
    fn cells_keep_their_positions_and_a_cut_is_an_error() {
        let bytes = workbook(
            r#"<row r="2"><c r="B2" t="inlineStr"><is><t>(0,1)</t></is></c><c r="C2"><v>-0.25</v></c></row>"#,
        );
        assert_eq!(
            cells(&bytes).unwrap(),
            [["", "", ""], ["", "(0,1)", "-0.25"]]
        );
        let error = cells(&bytes[..bytes.len() / 2]).unwrap_err().to_string();
        assert!(error.contains("damaged"), "{error}");
    }

    #[test]
    fn a_far_cell_and_a_huge_part_are_refused() {
        let far = workbook(r#"<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>"#);
        assert!(matches!(cells(far), Err(Error::TooLarge { .. })));
        let mut huge = workbook("");
        let entry = huge.windows(4).position(|w| w == b"PK\x01\x02").unwrap();
        huge[entry + 24..entry + 28].copy_from_slice(&(1u32 << 30).to_le_bytes());
        assert!(matches!(cells(huge), Err(Error::TooLarge { .. })));
    }
}
