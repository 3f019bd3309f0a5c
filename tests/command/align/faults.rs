//! What anchors do and say, and the times of corrected mzML.

use super::{TRACES, warp};
use crate::support::*;

#[test]
fn a_run_that_only_anchors_move_is_not_said_to_be_left_as_it_is() {
    let scratch = Scratch::new();
    let anchors = scratch.write("a.csv", "first,blank\n100,104\n");
    let said = |call: Call| call.json()["results"][3]["warnings"].to_string();
    assert!(said(evospec("align").arg(TRACES)).contains("left as it is"));
    let moved = said(evospec("align").arg(TRACES).option("--anchors", anchors));
    assert!(moved.contains("only its anchors moved it") && !moved.contains("left as it is"));
}

#[test]
fn a_row_of_totals_is_no_anchor() {
    let scratch = Scratch::new();
    for (last, at_300) in [
        ("Total,300,310", 306.0),
        ("mean,150,155", 306.0),
        (",300,310", 306.0),
        ("C,300,310", 310.0),
        ("C,300,306\nΣ,600,616", 306.0),
    ] {
        let anchors = scratch.write(
            "a.csv",
            format!("standard,first,blank\nA,100,104\nB,200,206\n{last}\n"),
        );
        let json = evospec("align")
            .arg(TRACES)
            .option("--anchors", anchors)
            .json();
        let warp = warp(&json["results"][3]);
        assert!(
            (warp.invert(300.0) - at_300).abs() + (warp.invert(700.0) - 400.0 - at_300).abs()
                < 1e-6,
            "{last}"
        );
    }
}

/// A chromatogram of 200 s in mzML, with peaks that come `late` seconds after those of the base.
fn mzml(late: f64) -> String {
    let array = |accession: &str, unit: &str, values: Vec<f64>| {
        const LETTERS: &[u8] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
        let bytes: Vec<u8> = values
            .iter()
            .flat_map(|value| value.to_le_bytes())
            .collect();
        let letters = bytes.chunks_exact(3).flat_map(|own| {
            let bits = u32::from_be_bytes([0, own[0], own[1], own[2]]);
            [18, 12, 6, 0].map(|shift| char::from(LETTERS[(bits >> shift & 63) as usize]))
        });
        format!(
            r#"<binaryDataArray encodedLength="0"><cvParam accession="MS:1000523"/><cvParam accession="MS:1000576"/>
            <cvParam accession="{accession}" {unit}/><binary>{}</binary></binaryDataArray>"#,
            String::from_iter(letters)
        )
    };
    let times: Vec<f64> = (0..201).map(f64::from).collect();
    let signal = |t: &f64| {
        [40.0, 70.0, 85.0, 150.0].map(|apex| apex * (-(t - late - apex).powi(2) / 12.0).exp())
    };
    let values = times.iter().map(|t| signal(t).iter().sum()).collect();
    format!(
        r#"<?xml version="1.0"?><mzML xmlns="http://psi.hupo.org/ms/mzml"><run id="r"><chromatogramList count="1">
        <chromatogram index="0" id="TIC" defaultArrayLength="201"><binaryDataArrayList count="2">{}{}
        </binaryDataArrayList></chromatogram></chromatogramList></run></mzML>"#,
        array("MS:1000595", r#"unitAccession="UO:0000010""#, times),
        array("MS:1000515", "", values)
    )
}

#[test]
fn corrected_mzml_keeps_its_order_and_starts_at_zero() {
    let scratch = Scratch::new();
    let call = evospec("align")
        .arg(scratch.write("base.mzML", mzml(0.0)))
        .arg(scratch.write("late.mzML", mzml(6.0)));
    let json = call.option("--out", scratch.path("out")).json();
    assert!(
        json["results"][1]["warnings"]
            .to_string()
            .contains("squeezed")
    );
    let written =
        signal_io::read_traces(scratch.path("out/late.mzML"), &Default::default()).unwrap();
    let times = &written.traces[0].x;
    assert!(times.len() == 201 && times[0] == 0.0 && times.is_sorted_by(|a, b| a < b));
    assert!(
        (8..201).all(|k| (times[k] - (k as f64 - 6.0)).abs() < 0.05),
        "{times:?}"
    );
}
