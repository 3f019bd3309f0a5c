//! What is moved, and what is left alone.

use std::f64::consts::TAU;

use chrom_align::{Flexibility, Warning};
use rayon::prelude::*;

use crate::runs::*;

type Clock = fn(f64) -> f64;

fn failures(what: &str, trials: u64, fails: impl Fn(u64) -> Option<String> + Sync + Send) -> usize {
    let failed: Vec<String> = (0..trials)
        .into_par_iter()
        .filter_map(|seed| Some(format!("{seed}: {}", fails(seed)?)))
        .collect();
    println!("{what}: {} of {trials} fail {failed:?}", failed.len());
    failed.len()
}

#[test]
fn runs_without_drift_move_by_less_than_half_a_scan() {
    let mut failed = 0;
    for (count, channels) in KINDS {
        failed += failures(&format!("no drift, {count} in {channels}"), 100, |seed| {
            let mixture = Mixture::draw(count, channels, seed);
            let found = aligned(
                &mixture.varied(2 * seed).run(|t| t, 1),
                &mixture.varied(2 * seed + 1).run(|t| t, seed + 2),
            );
            (found.warp.largest_shift() >= 0.5)
                .then(|| format!("{} {:.1}", found.flexibility, found.warp.largest_shift()))
        });
    }
    assert_eq!(failed, 0);
}

#[test]
fn large_drifts_of_dissimilar_samples_are_undone() {
    let clocks: [(&str, Clock); 4] = [
        ("shift", |t| t - 140.0),
        ("stretch", |t| 0.9 * t),
        ("bend", |t| t + 1e-4 * t * t),
        ("wave", |t| t + 120.0 * (TAU * t / 1500.0).sin()),
    ];
    for ((count, channels), (name, clock)) in KINDS[1..]
        .iter()
        .flat_map(|&kind| clocks.map(|clock| (kind, clock)))
    {
        let trial = |seed: u64| {
            let (mixture, other) = (
                Mixture::draw(count, channels, seed),
                Mixture::draw(count, channels, seed).varied(seed),
            );
            let found = aligned(&mixture.run(|t| t, 1), &other.run(clock, seed + 2));
            let errors = other.errors(&found, clock);
            (
                errors[errors.len() * 9 / 10],
                errors[errors.len() * 3 / 4],
                !found.warnings.is_empty(),
            )
        };
        let trials: Vec<(f64, f64, bool)> = (0..25).into_par_iter().map(trial).collect();
        let good = trials.iter().filter(|trial| trial.0 < 1.0).count();
        let silent = trials
            .iter()
            .filter(|trial| trial.1 >= 1.0 && !trial.2)
            .count();
        println!(
            "{name}, {count} in {channels}: nine in ten peaks within a scan in {good} of 25, wrong without a warning in {silent}"
        );
        // The wave makes a third of the run empty, and one trace of changed heights often cannot bridge that.
        assert!(silent <= 1 && (good >= 23 || (name, channels) == ("wave", 1)));
    }
}

#[test]
fn unrelated_and_blank_runs_are_flagged_and_not_bent() {
    let mut failed = 0;
    for (count, channels) in KINDS {
        failed += failures(&format!("unrelated, {count} in {channels}"), 100, |seed| {
            let [base, sample] = [seed, seed + 1000]
                .map(|seed| Mixture::draw(count, channels, seed).run(|t| t, seed));
            let found = aligned(&base, &sample);
            (found.warnings != [Warning::Unrelated] || found.warp.largest_shift() > 0.0)
                .then(|| found.flexibility.to_string())
        });
        let [full, blank] =
            [count, 0].map(|count| Mixture::draw(count, channels, 1).run(|t| t, count as u64));
        assert_eq!(aligned(&full, &blank).warnings, [Warning::Blank]);
        assert_eq!(aligned(&blank, &full).warnings, [Warning::BlankBase]);
    }
    assert!(failed <= 3, "{failed} of 300");
}

#[test]
fn the_simplest_warp_that_is_true_is_mostly_chosen() {
    let clocks: [(Flexibility, Clock); 4] = [
        (Flexibility::None, |t| t),
        (Flexibility::Shift, |t| t + 3.0),
        (Flexibility::Polynomial(2), |t| t + 3e-5 * t * t),
        (Flexibility::Spline, |t| t + 10.0 * (t / 90.0).sin()),
    ];
    for (want, clock) in clocks {
        let failed = failures(&format!("choice of {want}"), 20, |seed| {
            let mixture = Mixture::draw(60, 20, seed);
            let got = aligned(&mixture.run(|t| t, 1), &mixture.run(clock, seed + 2)).flexibility;
            (got != want).then(|| got.to_string())
        });
        assert!(failed <= 5);
    }
}

#[test]
fn rates_lengths_and_gaps_may_differ() {
    let clock = |t: f64| 1.04 * t - 12.0;
    for (step, first, last) in [
        (0.31, 0.0, 1500.0),
        (2.0, 0.0, 1500.0),
        (1.0, 300.0, 1000.0),
    ] {
        let mut mixture = Mixture::draw(45, 1, 3);
        let base = mixture.run(|t| t, 1);
        let times = (0..)
            .map(|i| first + step * f64::from(i))
            .take_while(|&t| t < last);
        let found = aligned(
            &base,
            &mixture.run_at(
                times.filter(|t| !(800.0..860.0).contains(t)).collect(),
                clock,
                2,
            ),
        );
        mixture
            .compounds
            .retain(|compound| (clock(first)..clock(last)).contains(&compound.time));
        let worst = mixture.errors(&found, clock).pop().unwrap();
        assert!(worst < step.max(1.0), "step {step}: {worst}");
    }
}

#[test]
fn a_single_peak_gives_a_shift_and_a_warning() {
    let mixture = Mixture::draw(1, 1, 1);
    let found = aligned(&mixture.run(|t| t, 1), &mixture.run(|t| t + 9.0, 2));
    assert_eq!(
        (found.flexibility, found.warnings[0].flag()),
        (Flexibility::Shift, "few-peaks")
    );
    assert!(mixture.errors(&found, |t| t + 9.0)[0] < 0.5);
}
