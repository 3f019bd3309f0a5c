//! Progress and cancellation, for both methods.

use std::sync::{Arc, Mutex};

use chrom_align::{Aligner, Error, Evolutionary, Method, Monitor, Settings};

use crate::runs::*;

#[test]
fn progress_rises_to_one_and_the_report_that_cancels_is_the_last() {
    let mixture = Mixture::draw(45, 5, 1);
    let (base, sample) = (mixture.run(|t| t, 1), mixture.run(|t| 1.01 * t, 2));
    let mut brief = Evolutionary::default();
    (brief.population, brief.generations) = (50, 20);
    for method in [Method::Auto, Method::Evolutionary(brief)] {
        let mut settings = Settings::default();
        settings.method = method;
        let aligner = Aligner::new(&base, &settings).unwrap();
        // The outcome and all reports, when the report number `last` cancels.
        let watched = |last: usize| {
            let (remote, heard) = (Monitor::default(), Arc::new(Mutex::new(Vec::new())));
            let log = Arc::clone(&heard);
            let monitor = remote.clone().observed(move |done| {
                let mut log = log.lock().unwrap();
                log.push(done);
                if log.len() == last {
                    remote.cancel();
                }
            });
            let outcome = aligner.align_monitored(&sample, &[], &monitor);
            (outcome, heard.lock().unwrap().clone())
        };
        let (outcome, heard) = watched(usize::MAX);
        assert_eq!(outcome.unwrap(), aligner.align(&sample, &[]).unwrap());
        assert!(
            heard.len() > 10 && heard.is_sorted() && heard.ends_with(&[1.0]),
            "{heard:?}"
        );
        for last in (1..heard.len()).step_by(heard.len() / 8) {
            assert_eq!(
                watched(last),
                (Err(Error::Cancelled), heard[..last].to_vec())
            );
        }
    }
}
