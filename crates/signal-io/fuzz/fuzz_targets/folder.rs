//! Experiments of several files: Bruker, Varian, Spinsolve and Philips.
#![no_main]

use evospec_fuzz::{Scratch, parts};

/// No other name is written, so that none can lead out of the scratch folder.
const NAMES: [&str; 11] = [
    "acqus",
    "acqu2s",
    "pdata/1/procs",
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
