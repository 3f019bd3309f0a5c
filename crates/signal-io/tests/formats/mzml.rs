//! mzML, and the simulated run that every format of runs stores.

use std::io::Write;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use flate2::{Compression, write::ZlibEncoder};
use proptest::prelude::*;
use sha1::{Digest, Sha1};
use signal_io::{Format, Kind, Polarity, identify};

use crate::damage::seeded;
use crate::runs::{self, RUN, assert_run};
use crate::support::{Experiment, Number, gzip};
use crate::traces::{self, NAME, assert_refused, points};

pub const SECONDS: &str = r#" unitAccession="UO:0000010" unitName="second""#;
pub const MINUTES: &str = r#" unitAccession="UO:0000031" unitName="minute""#;
pub const MZ: &str = r#"<cvParam accession="MS:1000514"/>"#;
const INTENSITY: &str = r#"<cvParam accession="MS:1000515" unitName="counts"/>"#;

pub fn term(number: u32, value: impl ToString, unit: &str) -> String {
    let value = value.to_string();
    format!(r#"<cvParam cvRef="MS" accession="MS:{number}" name="n" value="{value}"{unit}/>"#)
}

pub fn base64(bytes: &[u8], zlib: bool) -> String {
    if !zlib {
        return STANDARD.encode(bytes);
    }
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes).unwrap();
    STANDARD.encode(encoder.finish().unwrap())
}

pub fn packed(quantity: &str, coding: &[u32], text: &str) -> String {
    let coding: String = coding.iter().map(|&number| term(number, "", "")).collect();
    let length = text.len();
    format!(
        "<binaryDataArray encodedLength=\"{length}\">{coding}{quantity}\
         <binary>{text}</binary></binaryDataArray>\n"
    )
}

pub fn array(quantity: &str, values: &[f64], number: Number, zlib: bool) -> String {
    let storage = match number {
        Number::I16 | Number::I32 => 1000519,
        Number::F32 => 1000521,
        Number::F64 => 1000523,
    };
    let bytes: Vec<u8> = values
        .iter()
        .flat_map(|&v| number.encode(v, false))
        .collect();
    let coding = [storage, if zlib { 1000574 } else { 1000576 }];
    packed(quantity, &coding, &base64(&bytes, zlib))
}

pub fn spectrum(id: &str, terms: &str, time: f64, points: usize, arrays: &str) -> String {
    let start = term(1000016, time, MINUTES);
    format!(
        "<spectrum id=\"{id}\" defaultArrayLength=\"{points}\">{terms}\
         <scanList><scan>{start}</scan></scanList>\n\
         <binaryDataArrayList>{arrays}</binaryDataArrayList></spectrum>\n"
    )
}

/// [`RUN`], with a fragment spectrum 15 s after each scan, and an optical spectrum.
pub fn spectra(number: Number, zlib: bool) -> String {
    let arrays = |quantity: &str, x: &[f64], y: &[f64]| {
        array(quantity, x, Number::F64, zlib) + &array(INTENSITY, y, number, zlib)
    };
    let mut all = String::new();
    for (n, (time_s, mz, intensity)) in RUN.into_iter().enumerate() {
        let group = r#"<referenceableParamGroupRef ref="survey"/>"#;
        let survey = arrays(MZ, mz, intensity);
        all += &spectrum(&format!("s{n}"), group, time_s / 60.0, mz.len(), &survey);
        let (level, fragments) = (term(1000511, 2, ""), arrays(MZ, &[50.0], &[9.0]));
        all += &spectrum(
            &format!("f{n}"),
            &level,
            time_s / 60.0 + 0.25,
            1,
            &fragments,
        );
    }
    let light = arrays(&term(1000617, "", ""), &[254.0], &[3.0]);
    all + &spectrum("uv", "", 2.0, 1, &light)
}

/// `times` is the array of `y`'s times.
pub fn chromatogram(id: &str, times: &str, y: &[f64]) -> String {
    let (points, values) = (y.len(), array(INTENSITY, y, Number::F32, false));
    format!(
        "<chromatogram id=\"{id}\" defaultArrayLength=\"{points}\">\
         <binaryDataArrayList>{times}{values}</binaryDataArrayList></chromatogram>\n"
    )
}

pub fn total(number: Number, zlib: bool) -> String {
    let times = array(&term(1000595, "", MINUTES), &[1.0, 2.0, 3.0], number, zlib);
    chromatogram("A &amp; B", &times, &[5.0, 7.0, 6.0])
}

pub fn document(spectra: &str, chromatograms: &str) -> String {
    let survey = term(1000511, 1, "") + &term(1000130, "", "");
    let count = spectra.matches("<spectrum ").count();
    format!(
        "<?xml version=\"1.0\"?>\n<mzML id=\"simulated\"><!-- <spectrum> -->\n\
         <referenceableParamGroupList><referenceableParamGroup id=\"survey\">{survey}\
         </referenceableParamGroup></referenceableParamGroupList>\n\
         <run><spectrumList count=\"{count}\">\n{spectra}</spectrumList>\n\
         <chromatogramList>\n{chromatograms}</chromatogramList></run></mzML>\n"
    )
}

/// A document with the offsets and the checksum that the schema of indexed mzML asks for.
pub fn indexed(document: &str) -> String {
    let mut text = document.replace("<mzML", "<indexedmzML>\n<mzML");
    let mut list = String::new();
    for kind in ["spectrum", "chromatogram"] {
        list += &format!("<index name=\"{kind}\">");
        for (at, _) in text.match_indices(&format!("<{kind} id=")) {
            let id = text[at..].split('"').nth(1).unwrap();
            list += &format!("\n<offset idRef=\"{id}\">{at}</offset>");
        }
        list += "</index>\n";
    }
    let at = text.len();
    text += &format!(
        "<indexList>{list}</indexList><indexListOffset>{at}</indexListOffset><fileChecksum>"
    );
    let sum: String = Sha1::digest(&text)
        .iter()
        .map(|b| format!("{b:02x}"))
        .collect();
    text + &sum + "</fileChecksum></indexedmzML>\n"
}

pub fn plain() -> String {
    document(&spectra(Number::F32, false), &total(Number::F64, false))
}

/// One scan, in bytes worked out from the description of MS-Numpress.
pub fn numpress(zlib: bool, logarithm: bool) -> String {
    let scale = 2f64.to_be_bytes();
    // 200 and 203, then errors of 0, 0x12 and −1.
    let linear = [&scale[..], &[200, 0, 0, 0, 203, 0, 0, 0, 0x86, 0x21, 0xff]].concat();
    let intensity = match logarithm {
        true => [&scale[..], &[0, 0, 1, 0, 2, 0, 3, 0, 4, 0]].concat(),
        // 0, 1, 0x23, 0x456 and 0, and half a byte of padding.
        false => vec![0x87, 0x16, 0x32, 0x56, 0x54, 0x80],
    };
    let first = if zlib { 1002746 } else { 1002312 };
    let second = first + 1 + u32::from(logarithm);
    let arrays = packed(MZ, &[1000523, first], &base64(&linear, zlib))
        + &packed(INTENSITY, &[second], &base64(&intensity, zlib));
    document(&spectrum("s", &term(1000511, 1, ""), 1.0, 5, &arrays), "")
}

#[test]
fn every_coding_and_wrapping_gives_the_ms1_scans_alone() {
    for number in [Number::I32, Number::F32, Number::F64] {
        for zlib in [false, true] {
            let text = document(&spectra(number, zlib), &total(number, zlib));
            for text in [
                indexed(&text),
                format!("\u{feff}{text}").replace('\n', "\r\n"),
                text,
            ] {
                assert_run(&text, Format::MzMl);
                assert_run(gzip(&text), Format::MzMl);
            }
        }
    }
}

#[test]
fn numpress_is_decoded_with_and_without_zlib() {
    for zlib in [false, true] {
        let scan = &runs::read(numpress(zlib, false)).0[0];
        assert_eq!(scan.mz, [100.0, 101.5, 103.0, 113.5, 123.5]);
        assert_eq!(scan.intensity, [0.0, 1.0, 35.0, 1110.0, 0.0]);
        let scan = &runs::read(numpress(zlib, true)).0[0];
        assert_eq!(
            scan.intensity,
            [0.0, 0.5, 1.0, 1.5, 2.0].map(|v: f64| v.exp() - 1.0)
        );
    }
}

#[test]
fn a_file_without_spectra_gives_its_chromatograms_in_seconds() {
    let text = document("", &total(Number::F32, true).repeat(2));
    let file = Experiment::new().with(NAME, &text);
    assert_eq!(identify(file.path(NAME)).unwrap(), Kind::Trace);
    let read = traces::read(&text);
    assert_eq!(
        points(&read),
        vec![[vec![60.0, 120.0, 180.0], vec![5.0, 7.0, 6.0]]; 2]
    );
    let trace = &read.traces[1];
    let labels = [&trace.name, &trace.x_unit, &trace.y_unit].map(|l| l.as_deref().unwrap());
    assert_eq!(labels, ["A & B", "s", "counts"]);
    let error = runs::open(&text).unwrap_err().to_string();
    assert!(error.contains("no MS1 scans"), "{error}");
}

#[test]
fn doubts_are_warnings() {
    for (old, new, doubt) in [
        (MINUTES, "", "no unit"),
        ("count=\"7\"", "count=\"9\"", "declares 9 spectra"),
        ("value=\"1.5\"", "value=\"0.1\"", "turns back"),
        (
            "<referenceableParamGroupRef ref=\"survey\"/>",
            "",
            "taken for MS1",
        ),
    ] {
        let (scans, file) = runs::read(plain().replace(old, new));
        assert_eq!(scans.len(), RUN.len());
        assert!(file.warnings[0].contains(doubt), "{:?}", file.warnings);
    }
}

#[test]
fn each_scan_has_its_own_polarity() {
    let negative = term(1000511, 1, "") + &term(1000129, "", "");
    let text = plain().replacen("<referenceableParamGroupRef ref=\"survey\"/>", &negative, 1);
    let polarities: Vec<_> = runs::read(&text)
        .0
        .iter()
        .map(|scan| scan.polarity)
        .collect();
    assert_eq!(
        polarities[..2],
        [Some(Polarity::Negative), Some(Polarity::Positive)]
    );
    assert!(traces::read(&text).warnings[0].contains("both polarities"));
}

#[test]
fn damage_is_named() {
    for (old, new, complaint) in [
        ("Length=\"3\"", "Length=\"4\"", "the 4 values"),
        ("Length=\"3\"", "Length=\"1\"", "longer than is declared"),
        ("Length=\"3\"", "Length=\"-3\"", "not a count"),
        ("<binary>A", "<binary>*", "not base64"),
        ("MS:1000576", "MS:1000574", "zlib stream"),
        (
            "1000576\" name=\"n",
            "1003780\" name=\"zstd compression",
            "other than zlib",
        ),
        ("MS:1000515", "MS:1000516", "an array is missing"),
        ("MS:1000016", "MS:1000017", "scan start time is missing"),
        ("UO:0000031", "UO:0000008", "not one of time"),
        ("ref=\"survey", "ref=\"other", "group referred to"),
        ("</scanList>", "</scan>", "does not match"),
        ("</mzML>", "</mzML><mzML>", "goes on after"),
    ] {
        assert_refused(plain().replacen(old, new, 1), complaint);
    }
    let utf16: Vec<u8> = plain().encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_refused(utf16, "saved as UTF-16");
}

proptest! {
    #![proptest_config(seeded(48))]

    /// A long comment moves the scan across the end of the reader's first buffer.
    #[test]
    fn any_scan_reads_back_sorted_wherever_it_lies(
        mut pairs in prop::collection::vec((1.0..2e3f64, prop::num::f64::NORMAL), 0..40),
        zlib: bool,
        before_the_end in 0..2000usize,
    ) {
        let (mz, intensity): (Vec<f64>, Vec<f64>) = pairs.iter().copied().unzip();
        let arrays = array(INTENSITY, &intensity, Number::F64, zlib)
            + &array(MZ, &mz, Number::F64, zlib);
        let comment = format!("<!--{}-->", ">".repeat((1 << 18) - before_the_end));
        let scan = spectrum("s", &term(1000579, "", ""), 1.0, mz.len(), &arrays);
        let scan = runs::read(document(&(comment + &scan), "")).0.remove(0);
        pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
        prop_assert!(scan.mz.into_iter().zip(scan.intensity).eq(pairs));
    }
}
