//! Which paths open an experiment, and what is refused.

use crate::support::{Experiment, Number};
use crate::{bruker, jcamp, jeol, spinsolve, varian};

#[test]
fn a_folder_and_its_files_open_the_same_experiment() {
    for (experiment, names) in [
        (bruker::fid(), &["fid", "acqus"][..]),
        (bruker::ser(Number::I32, true, 1024), &["ser", "acqu2s"]),
        (varian::array(Number::I32, 2, 1), &["fid", "procpar"]),
        (spinsolve::experiment(), &["data.1d", "acqu.par"]),
        (jcamp::export(), &["simulated.dx"]),
    ] {
        let experiment = experiment.with("notes.txt", "none").with("._fid.dx", [0]);
        for name in names {
            assert_eq!(experiment.open(name).unwrap(), experiment.read());
        }
    }
}

#[test]
fn content_counts_and_not_the_extension() {
    for (experiment, name) in [
        (jcamp::export(), "simulated.dx"),
        (jeol::file(Number::F32, true, 1, "TRUE"), "simulated.jdf"),
    ] {
        let renamed = Experiment::new().with("data.csv", experiment.bytes(name));
        assert_eq!(renamed.read().fids, experiment.read().fids);
    }
}

#[test]
fn names_may_be_in_capitals_and_parameters_in_utf16() {
    let plain = bruker::fid();
    let acqus = String::from_utf8(plain.bytes("acqus")).unwrap();
    let utf16: Vec<u8> = acqus.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let copied = Experiment::new()
        .with("ACQUS", utf16)
        .with("FID", plain.bytes("fid"));
    assert_eq!(copied.read().fids, plain.read().fids);
}

#[test]
fn what_is_missing_or_unclear_is_named() {
    bruker::fid()
        .without("acqus")
        .assert_refused("acqus (Bruker) or procpar");
    bruker::fid().without("fid").assert_refused("fid or ser");
    spinsolve::experiment()
        .without("acqu.par")
        .assert_refused("acqu.par");
    jcamp::export()
        .with("other.jdx", "")
        .assert_refused("name one of them");
    Experiment::new()
        .with("10/acqus", "")
        .with("11/acqus", "")
        .assert_refused("such as \"10\"");
    Experiment::new().assert_refused("empty");
    let error = Experiment::new().open("absent").unwrap_err();
    assert!(error.to_string().contains("absent"));
}

#[test]
fn what_another_program_converts_is_named_with_that_program() {
    let dicom = [&[0; 128][..], b"DICM"].concat();
    for (name, start, converter) in [
        ("a.ima", &dicom[..], "spec2nii dicom"),
        ("meas.dat", b"\0\x10\0\0\x06\0\0\0Config\0", "spec2nii twix"),
        ("P01234.7", b"\0\0\xe0A", "spec2nii ge"),
        ("a.raw", b"\x01\xa1F\0i\0n\0n\0i\0g\0a\0n\0", "msconvert"),
        ("a.wiff", b"\xd0\xcf\x11\xe0\0", "msconvert"),
        ("a.raw/_FUNC001.DAT", b"\0", "msconvert"),
        ("a.d/analysis.tdf", b"\0", "msconvert"),
        ("a.d/AcqData/MSScan.bin", b"\0", "msconvert"),
    ] {
        let file = Experiment::new().with(name, start);
        let path = file.path(name.split('/').next().unwrap());
        let scans = signal_io::read_scans(&path, |_| {}).unwrap_err();
        for error in [scans, signal_io::identify(&path).unwrap_err()] {
            assert!(error.to_string().contains(converter), "{error}");
        }
    }
    let scan = Experiment::new()
        .with("acqp", "")
        .with("method", "")
        .with("fid", "");
    scan.with("pdata/1/reco", "")
        .assert_refused("spec2nii bruker");
}

#[test]
fn other_formats_are_not_taken_for_text() {
    for (header, name) in [
        (&b" $BASIS1\n $END\n $NMID\n $END\n"[..], "LCModel basis"),
        (b"\x1f\x8b\x08", "gzip"),
        (b"PK\x03\x04", "spreadsheet"),
    ] {
        let content = [header, b"1.5 2.5\n0.5 -1.5\n"].concat();
        Experiment::new()
            .with("data.txt", content)
            .assert_refused(name);
    }
}
