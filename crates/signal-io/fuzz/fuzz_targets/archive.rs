//! The parts of xlsx, BRML and RASX. They are zipped here, or no change would pass the checksum.
#![no_main]

use std::io::{Cursor, Write};

use evospec_fuzz::{Scratch, parts};
use zip::write::{SimpleFileOptions, ZipWriter};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    let options = SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    for (name, content) in parts(bytes) {
        if archive.start_file(name, options).is_ok() {
            archive.write_all(content).unwrap();
        }
    }
    let scratch = Scratch::default();
    scratch.read(&scratch.write("input", archive.finish().unwrap().get_ref()));
});
