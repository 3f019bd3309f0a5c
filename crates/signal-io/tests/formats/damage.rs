//! Cuts and changed bytes, in every file of every format.

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

use crate::support::{Experiment, Number};
use crate::{bruker, jcamp, jeol, mrs, nifti, nmrpipe, processed, spinsolve, text, varian, zipped};

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// How to build an experiment, and which of its files to damage.
type Target = (fn() -> Experiment, &'static str);

pub const TARGETS: [Target; 24] = [
    (bruker::fid, "fid"),
    (bruker::fid, "acqus"),
    (|| bruker::ser(Number::F64, true, 1024), "ser"),
    (|| bruker::ser(Number::I32, true, 1024), "acqu2s"),
    (|| varian::array(Number::F32, 2, 2), "fid"),
    (|| varian::array(Number::I16, 1, 1), "procpar"),
    (
        || jeol::file(Number::F32, false, 1, "TRUE"),
        "simulated.jdf",
    ),
    (spinsolve::experiment, "data.1d"),
    (spinsolve::experiment, "acqu.par"),
    (jcamp::export, "simulated.dx"),
    (text::written, "fid.txt"),
    (|| nifti::file(1, true, Number::F32), "grid.nii"),
    (|| nifti::file(2, false, Number::F64), "grid.nii"),
    (
        || nifti::gzipped(&nifti::file(2, false, Number::F32)),
        "grid.nii.gz",
    ),
    (mrs::philips, "svs.SDAT"),
    (mrs::philips, "svs.SPAR"),
    (mrs::rda, "csi.rda"),
    (mrs::jmrui, "signals.txt"),
    (mrs::mrui, "signal.mrui"),
    (|| nmrpipe::file(false, 0.0), "test.fid"),
    (|| processed::bruker(32, Some(1.0)), "pdata/1/1r"),
    (|| processed::bruker(32, Some(1.0)), "pdata/1/procs"),
    (|| processed::jcamp(32, false), "spectrum.jdx"),
    (|| zipped::archive(&["1/"]), "run.zip"),
];

#[test]
fn a_cut_is_an_error_that_names_the_file_unless_no_sample_is_lost() {
    for (build, name) in TARGETS {
        let mut experiment = build();
        let whole = experiment.read();
        let bytes = experiment.bytes(name);
        for length in 0..bytes.len() {
            // Overwriting a file in place makes some file systems wait for the disk.
            experiment = experiment.without(name).with(name, &bytes[..length]);
            match experiment.open("") {
                Ok(read) => {
                    // A cut between two FIDs of a `ser` is also what a stopped experiment leaves.
                    let is_told = name == "ser" && read.warnings.concat().contains("truncated");
                    assert!(
                        read.fids.len() == whole.fids.len() || is_told,
                        "{name} at {length}"
                    );
                    for (got, want) in read.fids.iter().zip(&whole.fids) {
                        assert_eq!(got.samples(), want.samples(), "{name} at {length}");
                        assert_eq!(got.sampling(), want.sampling(), "{name} at {length}");
                    }
                }
                Err(error) => assert!(error.to_string().contains(name), "{error}"),
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn changed_bytes_give_a_sound_result_or_name_a_file(
        target in 0..TARGETS.len(),
        // Headers are short, so half the changes go to the start. Digits keep text parsable.
        changes in prop::collection::vec(
            (any::<Index>(), any::<bool>(), prop_oneof![any::<u8>(), b'-'..=b'9', Just(0), Just(0xff)]),
            1..5,
        ),
    ) {
        let (build, name) = TARGETS[target];
        let experiment = build();
        let mut bytes = experiment.bytes(name);
        for (position, early, byte) in changes {
            let position = position.index(if early { 40 } else { bytes.len() });
            bytes[position] = byte;
        }
        let experiment = experiment.without(name).with(name, bytes);
        match experiment.open("") {
            Ok(read) => {
                let points = read.points - read.group_delay_points.ceil() as usize;
                prop_assert!(!read.fids.is_empty());
                prop_assert!(read.fids.iter().all(|fid| fid.samples().len() == points));
            }
            Err(error) => {
                let folder = experiment.path("");
                prop_assert!(error.to_string().starts_with(folder.to_str().unwrap()));
            }
        }
    }
}
