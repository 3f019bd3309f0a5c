//! XRDML, BRML and RASX, with the ranges of the other diffraction formats.

use std::io::{Cursor, Write};

use signal_io::Format;

use crate::traces::{assert_refused, read};
use crate::xrd::assert_ranges;

pub const XRDML: &str = r#"<?xml version="1.0"?>
<xrdMeasurements xmlns="urn:simulated"><sample><name>A &amp; B</name></sample><xrdMeasurement>
<usedWavelength><kAlpha1 unit="Angstrom">1.5</kAlpha1><kAlpha2>1.75</kAlpha2></usedWavelength>
<scan scanAxis="Gonio"><dataPoints>
<positions axis="Omega"><startPosition>5</startPosition><endPosition>5.5</endPosition></positions>
<positions axis="2Theta"><startPosition>10</startPosition><endPosition>11</endPosition></positions>
<beamAttenuationFactors>1 10 1</beamAttenuationFactors><counts>12 34 25</counts>
</dataPoints></scan>
<scan><dataPoints><positions axis="2Theta"><listPositions>40 40.25</listPositions></positions>
<beamAttenuationFactors>1 10</beamAttenuationFactors><intensities>17 19</intensities>
</dataPoints></scan></xrdMeasurement></xrdMeasurements>
"#;

pub fn zipped(parts: &[(&str, String)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts {
        archive
            .start_file(*name, zip::write::SimpleFileOptions::default())
            .unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn raw_data(rows: &[&str]) -> String {
    let data: String = rows
        .iter()
        .map(|row| format!("<Datum>{row}</Datum>\n"))
        .collect();
    format!(
        r#"<RawData><DataRoutes><DataRoute RouteFlag="Measured">{data}<DataViews>
<RawDataView xsi:type="VaryingRawDataView" Start="1" Length="2"><Varying>
<FieldDefinitions FieldName="Theta"/><FieldDefinitions FieldName="TwoTheta"/></Varying></RawDataView>
<RawDataView xsi:type="RecordedRawDataView" Start="3" Length="1"/></DataViews></DataRoute></DataRoutes>
<Tube><WaveLengthAlpha1 Value="1.5"/><WaveLengthAlpha2 Value="1.75"/></Tube></RawData>"#
    )
}

pub fn brml() -> Vec<u8> {
    zipped(&[
        (
            "Experiment0/RawData10.xml",
            raw_data(&["1,20,40,17", "1,20.125,40.25,19"]),
        ),
        (
            "Experiment0/RawData9.xml",
            raw_data(&["1,5,10,12", "1,5.25,10.5,340", "1,5.5,11,25"]),
        ),
    ])
}

pub fn rasx() -> Vec<u8> {
    let conditions = |points| {
        format!(
            "<Conditions><XrayGenerator><WavelengthKalpha1>1.5</WavelengthKalpha1>\
             <WavelengthKalpha2>1.75</WavelengthKalpha2></XrayGenerator><ScanInformation>\
             <AxisName>TwoTheta</AxisName><DataCount>{points}</DataCount></ScanInformation></Conditions>"
        )
    };
    zipped(&[
        (
            "Data0/Profile0.txt",
            "\u{feff}10\t12\t1\n10.5\t34\t10\n11\t25\t1\n".into(),
        ),
        ("Data0/MesurementConditions0.xml", conditions(3)),
        ("Data1/Profile1.txt", "40\t17\t1\n40.25\t19\t1\n".into()),
        ("Data1/MesurementConditions1.xml", conditions(2)),
    ])
}

#[test]
fn every_format_gives_both_ranges() {
    assert_ranges(XRDML, Format::Xrdml);
    assert_ranges(brml(), Format::BrukerBrml);
    assert_ranges(rasx(), Format::RigakuRasx);
    assert_eq!(read(XRDML).traces[0].name.as_deref(), Some("A & B"));
}

#[test]
fn damage_is_named_with_its_part_and_line() {
    assert_refused(XRDML.replace("12 34 25", "12 34"), "line 7");
    assert_refused(XRDML.replace("17 19", "17 x"), "line 10");
    assert_refused(XRDML.replace("</counts>", "</count>"), "line 7");
    let short_row = zipped(&[(
        "Experiment0/RawData0.xml",
        raw_data(&["1,5,10,12", "1,5,11"]),
    )]);
    assert_refused(short_row, "RawData0.xml, line 2");
}

#[test]
fn nesting_is_limited() {
    assert_refused(
        format!("<xrdMeasurements>{}", "<a>".repeat(100)),
        "limit of 64",
    );
}
