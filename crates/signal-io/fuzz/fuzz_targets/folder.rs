//! Experiments of several files, and files that are known by their names.
#![no_main]

use evospec_fuzz::{Scratch, parts};

/// No other name is written, so that none can lead out of the scratch folder.
const NAMES: [&str; 15] = [
    "acqus",
    "acqu2s",
    "pdata/1/procs",
    "pdata/1/1r",
    "pdata/1/1i",
    "signal.mrui",
    "run.zip",
    "fid",
    "ser",
    "vdlist",
    "procpar",
    "acqu.par",
    "data.1d",
    "svs.SPAR",
    "svs.SDAT",
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let scratch = Scratch::default();
    for (name, content) in parts(bytes) {
        if NAMES.contains(&name) {
            scratch.write(name, content);
        }
    }
    scratch.read(scratch.path());
});
