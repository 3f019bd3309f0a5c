//! What all readers of traces share: telling them from FIDs, and refusing damage.

use proptest::prelude::*;
use proptest::sample::Index;
use signal_io::{Error, Kind, TraceOptions, Traces, identify, read_traces};

use crate::support::{Experiment, Number, gzip};
use crate::{
    agilent, bruker, damage, jcamp, jeol, mrs, nifti, optical, spc, spectra, spinsolve, tables,
    text, varian, xrd,
};

pub const NAME: &str = "scan.dat";

pub fn open_as(name: &str, content: impl AsRef<[u8]>, columns: &[usize]) -> Result<Traces, Error> {
    let mut options = TraceOptions::default();
    options.columns = columns.to_vec();
    read_traces(Experiment::new().with(name, content).path(name), &options)
}

#[track_caller]
pub fn read(content: impl AsRef<[u8]>) -> Traces {
    open_as(NAME, content, &[]).unwrap()
}

#[track_caller]
pub fn assert_refused(content: impl AsRef<[u8]>, complaint: &str) {
    let error = open_as(NAME, content, &[]).unwrap_err().to_string();
    assert!(error.contains(complaint), "{error}");
}

/// The x and y of each trace.
pub fn points(read: &Traces) -> Vec<[Vec<f64>; 2]> {
    read.traces
        .iter()
        .map(|trace| [trace.x.clone(), trace.y.clone()])
        .collect()
}

/// `new` written over `bytes` from `offset` on, which grow as needed.
pub fn put(bytes: &mut Vec<u8>, offset: usize, new: &[u8]) {
    bytes.resize(bytes.len().max(offset + new.len()), 0);
    bytes[offset..offset + new.len()].copy_from_slice(new);
}

/// Files whose format shows any cut that loses a point.
pub fn guarded() -> Vec<Vec<u8>> {
    vec![
        agilent::channel(30),
        agilent::diode_array(),
        agilent::mass_spectra(),
        optical::opus(),
        optical::omnic(),
        optical::wdf(),
        spc::even(false),
        spc::even(true),
        spc::listed(),
        spc::own_axes(true),
        spc::own_axes(false),
        spc::old(1),
        xrd::raw_2(),
        xrd::raw_3(),
        xrd::raw_4(),
        xrd::RAS.into(),
        spectra::LINKED.into(),
        spectra::NTUPLES.into(),
        #[cfg(feature = "xrd-xml")]
        crate::xrd_xml::XRDML.into(),
        #[cfg(feature = "xrd-xml")]
        crate::xrd_xml::brml(),
        #[cfg(feature = "xrd-xml")]
        crate::xrd_xml::rasx(),
    ]
}

#[test]
fn a_cut_is_an_error_that_names_the_file_unless_no_point_is_lost() {
    for (index, bytes) in guarded().into_iter().enumerate() {
        let whole = points(&read(&bytes));
        for length in 0..bytes.len() {
            match open_as(NAME, &bytes[..length], &[]) {
                Ok(read) => assert_eq!(points(&read), whole, "file {index} at {length}"),
                Err(error) => assert!(error.to_string().contains(NAME), "{error}"),
            }
        }
    }
}

#[test]
fn a_cut_inside_a_line_of_points_never_passes_in_silence() {
    for content in [xrd::UXD, xrd::CIF, &tables::rows("", " ")] {
        let whole = points(&read(content));
        let is_in_number = |&at: &usize| {
            content.as_bytes()[at - 1..=at]
                .iter()
                .all(u8::is_ascii_digit)
        };
        for length in (1..content.len()).filter(is_in_number) {
            if let Ok(read) = open_as(NAME, &content[..length], &[]) {
                let is_sound = whole.starts_with(&points(&read));
                let warns = read
                    .warnings
                    .iter()
                    .any(|warning| warning.contains("cut short"));
                assert!(is_sound || warns, "{}", &content[..length]);
            }
        }
    }
}

#[test]
fn every_trace_is_identified_and_refused_as_a_fid() {
    let texts = [
        xrd::UXD,
        xrd::CIF,
        &tables::shimadzu(),
        &tables::rows("x y sigma\n", " 0.5 "),
    ];
    for bytes in guarded().into_iter().chain(texts.map(Vec::from)) {
        let is_run = bytes == agilent::mass_spectra();
        // An NMR spectrum can be fitted as a FID, but this one is too short.
        let cause = match bytes == spectra::NTUPLES.as_bytes() {
            true => "are no spectrum",
            false => "not a FID",
        };
        let file = Experiment::new().with(NAME, bytes);
        let kind = if is_run { Kind::Run } else { Kind::Trace };
        assert_eq!(identify(file.path(NAME)).unwrap(), kind);
        let error = file.open(NAME).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    let uneven: String = (1..40).map(|n| format!("{} {}\n", n * n, n % 7)).collect();
    Experiment::new()
        .with(NAME, uneven)
        .assert_refused("a spectrum or a scan");
}

#[test]
fn every_fid_is_identified_and_refused_as_a_trace() {
    for (experiment, name) in [
        (bruker::fid(), "fid"),
        (varian::array(Number::I32, 2, 1), "procpar"),
        (spinsolve::experiment(), "data.1d"),
        (jcamp::export(), "simulated.dx"),
        (jeol::file(Number::F32, true, 1, "TRUE"), "simulated.jdf"),
        (
            nifti::gzipped(&nifti::file(2, false, Number::F32)),
            "grid.nii.gz",
        ),
        (mrs::philips(), "svs.SDAT"),
        (mrs::rda(), "csi.rda"),
        (mrs::jmrui(), "signals.txt"),
        (text::written(), "fid.txt"),
    ] {
        for path in [experiment.path(""), experiment.path(name)] {
            assert_eq!(identify(&path).unwrap(), Kind::Fid, "{name}");
            let error = read_traces(&path, &TraceOptions::default()).unwrap_err();
            assert!(error.to_string().contains("an NMR FID"), "{error}");
        }
    }
}

#[test]
fn a_bare_table_is_a_fid_only_on_evidence() {
    type Row = fn(f64) -> String;
    fn ringing(t: f64) -> String {
        let (sin, cos) = (0.7 * t).sin_cos();
        format!("{} {}", cos * (-t / 30.0).exp(), sin * (-t / 30.0).exp())
    }
    // An early peak on a baseline that wavers around zero.
    fn peaks(t: f64) -> String {
        let y = (-(t - 9.0).powi(2) / 9.0).exp() + 0.02 * (2.0 * t).sin();
        format!("{t} {y} {}", 2.0 * y)
    }
    let cases: [(&str, Row, Kind); 7] = [
        ("", ringing, Kind::Fid),
        ("", |t| format!("{t} {}", ringing(t)), Kind::Fid),
        ("time real imag\n", peaks, Kind::Fid),
        (
            "ppm real imag\n",
            |t| format!("{t} {}", ringing(t)),
            Kind::Trace,
        ),
        ("", peaks, Kind::Trace),
        ("", |t| format!("{} 1.5", t % 50.0), Kind::Trace),
        ("y x\n", ringing, Kind::Trace),
    ];
    for (header, row, kind) in cases {
        let rows: String = (0..100).map(|n| row(n.into()) + "\n").collect();
        let content = format!("{header}{rows}");
        let file = Experiment::new().with(NAME, &content);
        assert_eq!(identify(file.path(NAME)).unwrap(), kind, "{content}");
        assert_eq!(open_as(NAME, &content, &[]).is_ok(), kind == Kind::Trace);
        assert_eq!(
            open_as(NAME, &content, &[1, 2]).unwrap().traces[0].y.len(),
            100
        );
    }
}

#[test]
fn a_gzipped_trace_is_not_taken_for_nifti() {
    assert_refused(gzip(xrd::RAS), "unpack it first");
}

proptest! {
    #![proptest_config(damage::seeded(3000))]

    #[test]
    fn changed_bytes_give_sound_traces_or_name_the_file(
        target in any::<Index>(),
        changes in prop::collection::vec(
            (any::<Index>(), any::<bool>(), prop_oneof![any::<u8>(), b'-'..=b'9', Just(0), Just(0xff)]),
            1..5,
        ),
    ) {
        let mut files = guarded();
        files.extend([xrd::UXD, xrd::CIF, &tables::shimadzu()].map(Vec::from));
        let mut bytes = target.get(&files).clone();
        for (position, early, byte) in changes {
            let position = position.index(if early { 40 } else { bytes.len() });
            bytes[position] = byte;
        }
        match open_as(NAME, bytes, &[]) {
            Ok(read) => for [x, y] in points(&read) {
                prop_assert!(!x.is_empty() && x.len() == y.len());
                prop_assert!(x.iter().chain(&y).all(|value| value.is_finite()));
            },
            Err(error) => prop_assert!(error.to_string().contains(NAME)),
        }
    }
}
