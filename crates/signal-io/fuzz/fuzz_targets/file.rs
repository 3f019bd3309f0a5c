//! Every format that is one file.
#![no_main]

use evospec_fuzz::Scratch;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let scratch = Scratch::default();
    scratch.read(&scratch.write("input", bytes));
});
