//! Every binary and XML file below `EVOSPEC_DATA`, cut short and read under a cap on memory.
#![cfg(all(feature = "ms-xml", feature = "xrd-xml"))]

#[path = "formats/heap.rs"]
mod heap;

use std::fs;
use std::path::{Path, PathBuf};

use signal_io::{Error, FidOptions, Kind, TraceOptions, identify, read_fids, read_traces};

fn entries(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap();
    entries.map(|entry| entry.unwrap().path()).collect()
}

fn is_binary_or_xml(bytes: &[u8]) -> bool {
    let is_utf16 = bytes.starts_with(b"\xff\xfe");
    let text = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes);
    (bytes.contains(&0) && !is_utf16) || text.starts_with(b"<")
}

/// Whether it is read as a series that was stopped, which a cut between two FIDs cannot be told from.
fn read(path: &Path, kind: Kind) -> Result<bool, Error> {
    match kind {
        Kind::Fid => read_fids(path, &FidOptions::default())
            .map(|read| read.warnings.iter().any(|own| own.contains("is truncated"))),
        Kind::Run => signal_io::read_scans(path, |_| {}).map(|_| false),
        _ => read_traces(path, &TraceOptions::default()).map(|_| false),
    }
}

/// Cuts the files of a folder, each beside whole copies of the others, and counts them.
fn cut_all(folder: &Path) -> usize {
    let (folders, files): (Vec<_>, Vec<_>) = entries(folder).into_iter().partition(|p| p.is_dir());
    let scratch = tempfile::tempdir().unwrap();
    let copy_of = |file: &Path| scratch.path().join(file.file_name().unwrap());
    for file in &files {
        fs::copy(file, copy_of(file)).unwrap();
    }
    let mut count = 0;
    for file in &files {
        let (bytes, copy) = (fs::read(file).unwrap(), copy_of(file));
        if !is_binary_or_xml(&bytes) {
            continue;
        }
        let kind = identify(&copy).unwrap();
        // One case is there to be refused whole.
        if read(&copy, kind).is_err_and(|error| error.to_string().contains("k-space")) {
            continue;
        }
        for part in 1..=21 {
            fs::remove_file(&copy).unwrap();
            fs::write(&copy, &bytes[..bytes.len() * part / 21]).unwrap();
            let (outcome, peak_mb) = heap::peak_mb(|| read(&copy, kind));
            // No file is over 4 MB, and a sample grows at most fourfold when it becomes a double.
            assert!(peak_mb < 50.0, "{file:?} at {part}/21 takes {peak_mb} MB");
            assert!(
                if part == 21 {
                    outcome.is_ok()
                } else {
                    !matches!(outcome, Ok(false))
                },
                "{file:?} at {part}/21: {outcome:?}"
            );
            for error in outcome.err().into_iter().chain(identify(&copy).err()) {
                let error = error.to_string();
                let is_named = error.starts_with(copy.to_str().unwrap());
                assert!(is_named && error.contains("truncated"), "{file:?}: {error}");
            }
        }
        count += 1;
    }
    count + folders.iter().map(|inner| cut_all(inner)).sum::<usize>()
}

#[test]
#[ignore = "needs EVOSPEC_DATA"]
fn every_cut_is_an_error_that_names_the_file_and_the_cause() {
    let data = std::env::var_os("EVOSPEC_DATA").expect("EVOSPEC_DATA names the data folder");
    let count = cut_all(Path::new(&data));
    println!("{count} files were cut");
    assert!(count > 0);
}
