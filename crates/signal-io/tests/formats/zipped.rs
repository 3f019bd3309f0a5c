//! Experiments in zip archives, and folders of many.

use std::io::{Cursor, Write};

use signal_io::experiments_in;

use crate::bruker;
use crate::support::Experiment;

/// An archive with the simulated Bruker experiment in each of these folders.
pub fn archive(folders: &[&str]) -> Experiment {
    let (plain, mut zip) = (bruker::fid(), zip::ZipWriter::new(Cursor::new(Vec::new())));
    for folder in folders {
        for name in ["acqus", "fid"] {
            let options = zip::write::SimpleFileOptions::default();
            zip.start_file(format!("{folder}{name}"), options).unwrap();
            zip.write_all(&plain.bytes(name)).unwrap();
        }
    }
    Experiment::new().with("run.zip", zip.finish().unwrap().into_inner())
}

#[test]
fn a_zipped_experiment_reads_as_its_folder_does() {
    for folders in [
        &[""][..],
        &["sample/1/", "__MACOSX/sample/1/"],
        &["sample\\1\\"],
    ] {
        let zipped = archive(folders);
        assert_eq!(
            zipped.open("run.zip").unwrap().fids,
            bruker::fid().read().fids
        );
        assert_eq!(
            experiments_in(zipped.path("run.zip")),
            [zipped.path("run.zip")]
        );
    }
    let absent = archive(&["1/"]).open("run.zip/2").unwrap_err().to_string();
    assert!(absent.contains("no such file"), "{absent}");
    let changed = archive(&[""]).patch("run.zip", 60, &[0x55; 4]);
    changed.assert_refused("damaged");
}

#[test]
fn a_folder_gives_its_experiments_in_the_order_of_their_numbers() {
    let all = archive(&["10/", "9/"])
        .with("notes.txt", "none")
        .with("b/2/acqus", "")
        .with("b/2/pdata/1/1r", "")
        .with("a.jdf", "")
        .with("results/result.json", "")
        .with("results/a.jdx", "");
    let want = ["a.jdf", "b/2", "run.zip/9", "run.zip/10"];
    assert_eq!(
        experiments_in(all.path("")),
        want.map(|name| all.path(name))
    );
    assert_eq!(
        all.open("run.zip/10").unwrap().fids,
        bruker::fid().read().fids
    );

    let tables = Experiment::new()
        .with("run 10.csv", "")
        .with("run 2.csv", "");
    assert_eq!(
        experiments_in(tables.path("")),
        ["run 2.csv", "run 10.csv"].map(|name| tables.path(name))
    );
}
