//! Small files that claim, or unpack to, far more than they are. That little memory was used shows
//! that they are refused at once.

use signal_io::{Error, FidOptions, TraceOptions, read_fids, read_traces};

use crate::heap::peak_mb;
use crate::support::{Experiment, Number, gzip};
use crate::traces::NAME;
use crate::*;

const HUGE: u64 = 1 << 40;

/// The error of the reader of traces if the file is called [`NAME`], else of the reader of FIDs.
#[track_caller]
fn refusal(experiment: &Experiment, name: &str, most_mb: f64) -> Error {
    let path = experiment.path(name);
    let (outcome, peak_mb) = peak_mb(|| match name {
        NAME => read_traces(&path, &TraceOptions::default()).map(drop),
        _ => read_fids(&path, &FidOptions::default()).map(drop),
    });
    let error = outcome.unwrap_err();
    assert!(peak_mb < most_mb, "{peak_mb} MB before {error}");
    error
}

fn file(content: impl AsRef<[u8]>) -> Experiment {
    Experiment::new().with(NAME, content)
}

#[test]
fn a_text_header_that_claims_2_to_the_40_points_is_refused() {
    let chromatograms = mzml::document("", &mzml::total(Number::F32, true));
    for (experiment, name, key, count) in [
        (bruker::fid(), "acqus", "TD= ", "200"),
        (bruker::ser(Number::I32, true, 1024), "acqu2s", "TD= ", "3"),
        (jcamp::export(), "simulated.dx", "DIM= ", "4"),
        (text::written(), "fid.txt", "points = ", "12"),
        (mrs::philips(), "svs.SPAR", "samples : ", "6"),
        (mrs::jmrui(), "signals.txt", "Dataset: ", "6"),
        (mrs::lcmodel(), "data.RAW", "NUNFIL=", "2"),
        (series::arrayed("d2", "1 2 3"), "procpar", "64\n", "3"),
        (file(spectra::LINKED), NAME, "NPOINTS=", "5"),
        (file(spectra::LINKED), NAME, "NPOINTS=", "3"),
        (file(spectra::NTUPLES), NAME, "DIM=", "3"),
        (file(xrd::RAS), NAME, "COUNT \"", "3"),
        (file(xrd::CIF), NAME, "points ", "3"),
        (file(tables::shimadzu()), NAME, "Points,", "10"),
        (file(exports::chromeleon()), NAME, "Points\t", "10"),
        (file(mzml::plain()), NAME, "ArrayLength=\"", "3"),
        (file(chromatograms), NAME, "ArrayLength=\"", "3"),
        (
            file(mzxml::file(Number::F32, true, true)),
            NAME,
            "peaksCount=\"",
            "3",
        ),
    ] {
        let experiment = experiment.edit(name, &format!("{key}{count}"), &format!("{key}{HUGE}"));
        let error = refusal(&experiment, name, 2.0);
        assert!(
            matches!(error, Error::TooLarge { .. } | Error::Damaged { .. }),
            "{error}"
        );
    }
}

/// Where a count has 32 bits, it gets the largest that is not a mark of its own.
#[test]
fn a_binary_header_that_claims_billions_of_points_is_refused() {
    let (big, little) = ([0xff, 0xff, 0xff, 0xfe], [0xfe, 0xff, 0xff, 0xff]);
    let grid = || nifti::file(2, false, Number::F64).patch("grid.nii", 48, &HUGE.to_le_bytes());
    let jeol = jeol::file(Number::F32, true, 1, "TRUE");
    for (experiment, name) in [
        (grid(), "grid.nii"),
        (nifti::gzipped(&grid()), "grid.nii.gz"),
        (mrs::rda_of(&HUGE.to_string()), "csi.rda"),
        (
            varian::array(Number::I32, 1, 1).patch("fid", 0, &big),
            "fid",
        ),
        (jeol.patch("simulated.jdf", 176, &big), "simulated.jdf"),
        (
            spinsolve::experiment().patch("data.1d", 16, &little),
            "data.1d",
        ),
        (file(spc::even(true)).patch(NAME, 4, &big), NAME),
        (file(xrd::raw_3()).patch(NAME, 712 + 4, &little), NAME),
        (file(xrd::raw_4()).patch(NAME, 197 + 88, &little), NAME),
        (file(andi::run(1, true)).patch(NAME, 4, &big), NAME),
        (
            file(andi::chromatogram("", None, true)).patch(NAME, 4, &big),
            NAME,
        ),
    ] {
        let error = refusal(&experiment, name, 2.0);
        assert!(
            matches!(error, Error::TooLarge { .. } | Error::Damaged { .. }),
            "{error}"
        );
    }
}

/// Packing is judged after 32 MiB, which a buffer may hold three times over while it grows.
#[track_caller]
fn assert_bomb(experiment: &Experiment, name: &str) {
    let error = refusal(experiment, name, 110.0).to_string();
    assert!(error.contains("for each packed byte"), "{error}");
}

#[test]
fn a_gzip_bomb_is_refused() {
    // Members may follow each other, so a gigabyte needs only a megabyte to be packed.
    let bomb = |start: &[u8], filling: &[u8]| {
        let member = gzip(filling.repeat((1 << 20) / filling.len()));
        [gzip(start), member.repeat(1024)].concat()
    };
    for (start, filling) in [
        ("<mzML>", " "),
        ("<mzML><!--", "a"),
        ("<mzXML>", "<scanOrigin/>"),
    ] {
        assert_bomb(&file(bomb(start.as_bytes(), filling.as_bytes())), NAME);
    }
    // The header agrees with the gigabyte of samples that follows.
    let points = (1u64 << 30) / (12 * 16);
    let grid = nifti::file(2, false, Number::F64).patch("grid.nii", 48, &points.to_le_bytes());
    let packed = bomb(&grid.bytes("grid.nii"), &[0]);
    assert_bomb(
        &Experiment::new().with("grid.nii.gz", &packed),
        "grid.nii.gz",
    );
    assert_bomb(&file(packed), NAME);
    let error = refusal(&file(bomb(b"", b"1 2\n")), NAME, 4.0);
    assert!(error.to_string().contains("unpack it first"), "{error}");
}

#[test]
fn a_zlib_bomb_in_an_array_is_refused() {
    let zeros = mzml::base64(&vec![0; 40 << 20], true);
    let array = mzml::packed(mzml::MZ, &[1000523, 1000574], &zeros);
    let level = mzml::term(1000511, 1, "");
    let run = |points| {
        file(mzml::document(
            &mzml::spectrum("s", &level, 1.0, points, &array),
            "",
        ))
    };
    assert_bomb(&run(5 << 20), NAME);
    let error = refusal(&run(3), NAME, 2.0);
    assert!(
        error.to_string().contains("longer than is declared"),
        "{error}"
    );
}

#[test]
fn a_zip_bomb_is_refused_even_if_it_hides_its_size() {
    for part in [
        "xl/workbook.xml",
        "Experiment0/RawData0.xml",
        "Data0/Profile0.txt",
    ] {
        let mut bytes = xrd_xml::zipped(&[(part, " ".repeat(34 << 20))]);
        assert_bomb(&file(&bytes), NAME);
        let entry = bytes.windows(4).rposition(|w| w == b"PK\x01\x02").unwrap();
        traces::put(&mut bytes, entry + 24, &[9, 0, 0, 0]);
        let error = refusal(&file(bytes), NAME, 2.0);
        assert!(
            matches!(error, Error::TooLarge { .. } | Error::Damaged { .. }),
            "{error}"
        );
    }
}

#[test]
fn a_bomb_of_jcamp_repeat_counts_is_refused() {
    // `U` is a count that starts with 3.
    let block = |zeros: &str| {
        format!(
            "##TITLE=a\n##FIRSTX=0\n##LASTX=1\n##NPOINTS=3{zeros}\n##XYDATA=(X++(Y..Y))\n0AU{zeros}\n##END=\n"
        )
    };
    assert_eq!(traces::read(block("00")).traces[0].y, [1.0; 300]);
    assert_bomb(&file(block("0000000")), NAME);
    assert_bomb(&file(block("00000").repeat(200)), NAME);
}

#[test]
fn a_far_cell_does_not_fill_a_sheet() {
    for cell in ["XFD1000", "P1048576"] {
        let row = format!(r#"<row><c r="{cell}"><v>1</v></c></row>"#);
        let error = refusal(&file(cells::workbooks::workbook(&row)), NAME, 2.0);
        assert!(error.to_string().contains("empty cells"), "{error}");
    }
}
