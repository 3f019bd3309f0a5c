//! mzXML.

use signal_io::Format;

use crate::mzml::base64;
use crate::runs::{RUN, assert_run};
use crate::support::{Number, gzip};
use crate::traces::assert_refused;

/// [`RUN`], with a fragment scan nested in each scan. The peaks are pairs, or two arrays.
pub fn file(number: Number, zlib: bool, paired: bool) -> String {
    let peaks = |content: &str, values: &[f64]| {
        let bytes: Vec<u8> = values
            .iter()
            .flat_map(|&v| number.encode(v, true))
            .collect();
        format!(
            "<peaks precision=\"{}\" byteOrder=\"network\" contentType=\"{content}\" \
             compressionType=\"{}\">{}</peaks>\n",
            if number == Number::F32 { 32 } else { 64 },
            if zlib { "zlib" } else { "none" },
            base64(&bytes, zlib)
        )
    };
    let scans = RUN.map(|(time_s, mz, intensity)| {
        let pairs: Vec<f64> = mz
            .iter()
            .zip(intensity)
            .flat_map(|(&a, &b)| [a, b])
            .collect();
        let own = match paired {
            true if mz.is_empty() => peaks("m/z-int", &[0.0; 2]),
            true => peaks("m/z-int", &pairs),
            false => peaks("m/z", mz) + &peaks("intensity", intensity) + &peaks("charge", mz),
        };
        format!(
            "<scan msLevel=\"1\" polarity=\"+\" peaksCount=\"{}\" retentionTime=\"PT{time_s}S\">\n\
             {own}<scan msLevel=\"2\" peaksCount=\"1\">{}</scan></scan>\n",
            mz.len(),
            peaks("m/z-int", &[50.0, 9.0])
        )
    });
    format!(
        "<?xml version=\"1.0\"?>\n<mzXML><msRun scanCount=\"6\">\n{}</msRun></mzXML>\n",
        scans.concat()
    )
}

#[test]
fn every_coding_gives_the_ms1_scans_alone() {
    for number in [Number::F32, Number::F64] {
        for (zlib, paired) in [(false, true), (true, true), (false, false), (true, false)] {
            let text = file(number, zlib, paired);
            assert_run(gzip(&text), Format::MzXml);
            assert_run(text, Format::MzXml);
        }
    }
}

#[test]
fn damage_is_named() {
    for (old, new, complaint) in [
        ("peaksCount=\"3\"", "peaksCount=\"4\"", "the 8 values"),
        ("PT30S", "30", "not a duration"),
        ("network", "little", "byteOrder"),
        ("precision=\"32\"", "precision=\"16\"", "32 or 64"),
        ("m/z-int", "m/z ruler", "are not there"),
    ] {
        assert_refused(
            file(Number::F32, false, true).replacen(old, new, 1),
            complaint,
        );
    }
}
