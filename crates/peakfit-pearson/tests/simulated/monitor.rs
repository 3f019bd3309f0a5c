//! Progress and cancellation, for every way through a fit.

use std::sync::{Arc, Mutex};

use peakfit_pearson::{
    Baseline, Detector, Error, Fit, Genetic, Method, Monitor, Scan, Settings, fit, fit_from,
    fit_from_monitored, fit_monitored,
};

use crate::scans::*;

/// `count` peaks well apart. More than eight are fitted in sections.
fn comb(count: usize) -> Scan {
    let peaks: Vec<Truth> = (0..count)
        .map(|k| [10.0, 20.0 * k as f64 + 10.0, 2.0, 3.0])
        .collect();
    noisy(
        &grid(0.0, 20.0 * count as f64, 60 * count),
        |x| pearson(&peaks, x),
        0.1,
        1,
    )
}

fn cases() -> [(Scan, Settings); 6] {
    [
        (comb(2), Settings::default()),
        (comb(2), settings(|s| s.peaks = Some(2))),
        (comb(16), Settings::default()),
        (comb(16), settings(|s| s.baseline = Baseline::Polynomial(0))),
        (
            comb(2),
            settings(|s| s.method = Method::Genetic(Genetic::default())),
        ),
        (
            comb(2),
            settings(|s| s.method = Method::Local(Detector::Network)),
        ),
    ]
}

/// The outcome and all reports, on one thread, when the report number `last` cancels.
fn watched(
    last: usize,
    run: impl Fn(&Monitor) -> Result<Fit, Error> + Sync,
) -> (Result<Fit, Error>, Vec<f64>) {
    let (remote, heard) = (Monitor::default(), Arc::new(Mutex::new(Vec::new())));
    let log = Arc::clone(&heard);
    let monitor = remote.clone().observed(move |done| {
        let mut log = log.lock().unwrap();
        log.push(done);
        if log.len() == last {
            remote.cancel();
        }
    });
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .build()
        .unwrap();
    let outcome = pool.install(|| run(&monitor));
    (outcome, heard.lock().unwrap().clone())
}

#[test]
fn progress_rises_to_one_and_the_report_that_cancels_is_the_last() {
    for (scan, settings) in cases() {
        let run = |monitor: &Monitor| fit_monitored(&scan, &settings, monitor);
        let (outcome, heard) = watched(usize::MAX, run);
        assert_eq!(outcome.unwrap(), fit(&scan, &settings).unwrap());
        assert!(
            heard.len() > 1 && heard.is_sorted() && heard.ends_with(&[1.0]),
            "{heard:?}"
        );
        for last in [1, heard.len() / 2, heard.len() - 1] {
            assert_eq!(
                watched(last, run),
                (Err(Error::Cancelled), heard[..last].to_vec())
            );
        }
    }
}

#[test]
fn a_fit_from_a_neighbour_is_monitored_too() {
    let (scan, settings) = (comb(2), Settings::default());
    let neighbour = fit(&scan, &settings).unwrap();
    let run = |monitor: &Monitor| fit_from_monitored(&scan, &settings, &neighbour, monitor);
    assert_eq!(
        watched(usize::MAX, run).0,
        fit_from(&scan, &settings, &neighbour)
    );
    assert_eq!(watched(1, run), (Err(Error::Cancelled), vec![0.0]));
}
