//! What all readers of runs share.

use signal_io::{Error, Format, Kind, MassScan, Polarity, RunFile, identify, read_scans};

use crate::support::Experiment;
use crate::traces::{self, NAME, points};

/// The time, m/z and intensities of three simulated scans of cations.
pub const RUN: [(f64, &[f64], &[f64]); 3] = [
    (30.0, &[100.5, 200.25, 300.0], &[10.0, 250.0, 3.0]),
    (60.0, &[], &[]),
    (90.0, &[150.0, 150.75], &[7.0, 8.0]),
];

pub fn open(content: impl AsRef<[u8]>) -> Result<(Vec<MassScan>, RunFile), Error> {
    let (file, mut scans) = (Experiment::new().with(NAME, content), Vec::new());
    let read = read_scans(file.path(NAME), |scan| scans.push(scan.clone()))?;
    Ok((scans, read))
}

#[track_caller]
pub fn read(content: impl AsRef<[u8]>) -> (Vec<MassScan>, RunFile) {
    open(content).unwrap()
}

/// The file holds [`RUN`], whichever way it is opened.
#[track_caller]
pub fn assert_run(content: impl AsRef<[u8]>, format: Format) {
    let (scans, file) = read(&content);
    assert_eq!((file.format, file.warnings), (format, vec![]));
    let got: Vec<_> = scans
        .iter()
        .map(|s| (s.time_s, &s.mz[..], &s.intensity[..]))
        .collect();
    assert_eq!(got, RUN);
    assert!(
        scans
            .iter()
            .all(|scan| scan.polarity == Some(Polarity::Positive))
    );

    let total = [vec![30.0, 60.0, 90.0], vec![263.0, 0.0, 15.0]];
    assert_eq!(points(&traces::read(&content)), [total]);
    let file = Experiment::new().with(NAME, content);
    assert_eq!(identify(file.path(NAME)).unwrap(), Kind::Run);
    file.assert_refused("not a FID");
}
