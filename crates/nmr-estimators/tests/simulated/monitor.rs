//! Cancellation and progress. The observer cancels, so that nothing depends on a clock.

use std::fmt::Debug;
use std::sync::{Arc, Mutex};

use nmr_estimators::nmr_model::Fid;
use nmr_estimators::{
    Error, Method, Monitor, Prior, Range, Settings, fit, fit_monitored, fit_shared,
    fit_shared_monitored, remove, remove_monitored,
};

use crate::signals::*;

/// Long enough to be searched in bands, and decomposed by Lanczos steps.
fn long_fid(seed: u64) -> Fid {
    at_snr(&six_lines(), 2048, 30.0, seed)
}

/// Runs `work` on one thread, cancelling at report number `last`. Gives its outcome and all reports.
fn observe<T: Send>(last: usize, work: impl Fn(&Monitor) -> T + Send) -> (T, Vec<f64>) {
    let (remote, heard) = (Monitor::default(), Arc::new(Mutex::new(Vec::new())));
    let log = Arc::clone(&heard);
    let monitor = remote.clone().observed(move |done| {
        let mut log = log.lock().unwrap();
        log.push(done);
        if log.len() == last {
            remote.cancel();
        }
    });
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build();
    let outcome = pool.unwrap().install(move || work(&monitor));
    (outcome, heard.lock().unwrap().clone())
}

/// Left alone, `work` gives `plain` and reports its way to one. Cancelled early, midway or late, it stops.
#[track_caller]
fn assert_monitored<T: PartialEq + Debug + Send>(
    plain: Result<T, Error>,
    work: impl Fn(&Monitor) -> Result<T, Error> + Sync,
) {
    let (outcome, all) = observe(usize::MAX, &work);
    assert_eq!(outcome.unwrap(), plain.unwrap());
    assert!(all.len() > 4 && all[0] < 0.5, "{all:?}");
    assert_eq!(all.last(), Some(&1.0));
    for last in [1, all.len() / 2, all.len() - 1] {
        let (outcome, heard) = observe(last, &work);
        assert!(matches!(outcome, Err(Error::Cancelled)), "{outcome:?}");
        // The step that is under way may still report its end.
        assert!(heard.len() <= last + 1, "{last}: {heard:?}");
    }
    let cancelled = Monitor::default();
    cancelled.cancel();
    assert!(matches!(work(&cancelled), Err(Error::Cancelled)));
}

#[track_caller]
fn assert_fit_monitored(settings: &Settings) {
    let fid = long_fid(1);
    assert_monitored(fit(&fid, settings), |monitor| {
        fit_monitored(&fid, settings, monitor)
    });
}

#[test]
fn the_automatic_fit_is_monitored() {
    assert_fit_monitored(&Settings::default());
    assert_fit_monitored(&settings(|s| {
        s.regions = vec![Range::Hz(-40.0, 0.0), Range::Hz(290.0, 320.0)]
    }));
}

#[test]
fn every_other_method_is_monitored() {
    for method in [
        Method::Lp(Default::default()),
        Method::Mlp(Default::default()),
        Method::Tls(Default::default()),
        Method::Iqml(Default::default()),
        Method::Hsvd(Default::default()),
        Method::Ga(Default::default()),
    ] {
        assert_fit_monitored(&settings(|s| {
            (s.method, s.lines, s.refine) = (method, Some(6), true)
        }));
    }
}

#[test]
fn a_fit_with_prior_knowledge_is_monitored() {
    let prior = Prior::from_toml(
        "schema = 1
        lines = [{ name = 'A', frequency_hz = [-50, 0] }, { name = 'B', frequency_hz = [280, 320] }]",
    );
    let prior = Some(prior.unwrap());
    for method in [Method::Auto, Method::Ga(Default::default())] {
        assert_fit_monitored(&settings(|s| (s.method, s.prior) = (method, prior.clone())));
    }
}

#[test]
fn a_shared_fit_is_monitored() {
    let (fids, settings) = ([1, 2, 3, 4].map(long_fid), Settings::default());
    let separate = fids.each_ref().map(auto);
    assert_monitored(fit_shared(&fids, &separate, &settings), |monitor| {
        fit_shared_monitored(&fids, &separate, &settings, monitor)
    });
}

#[test]
fn a_removal_is_monitored() {
    let (fid, bands) = (long_fid(1), [Range::Hz(-40.0, 0.0)]);
    assert_monitored(remove(&fid, &bands, Some(8)), |monitor| {
        remove_monitored(&fid, &bands, Some(8), monitor)
    });
}
