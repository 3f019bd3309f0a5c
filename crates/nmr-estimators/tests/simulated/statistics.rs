//! How often the automatic fit is right, and how honest its errors are.
//!
//! Run with `--nocapture` to see the figures.

use std::f64::consts::TAU;

use nmr_estimators::nmr_model::{Line, cramer_rao, noise_sd_for_snr};
use nmr_estimators::{Fit, Range, fit};
use rayon::prelude::*;

use crate::signals::*;

fn trials(count: u64, trial: impl Fn(u64) -> Fit + Sync + Send) -> Vec<Fit> {
    (0..count).into_par_iter().map(trial).collect()
}

/// How many true lines have a fitted one within 30 rad/s. No two of them can share one.
fn found(result: &Fit, truth: &[Line]) -> usize {
    let near = |a: &Line, b: &Line| TAU * (a.frequency_hz - b.frequency_hz).abs() < 30.0;
    truth
        .iter()
        .filter(|line| result.lines.iter().any(|fitted| near(&fitted.line, line)))
        .count()
}

#[test]
fn eight_lines_at_10_db_are_found_exactly() {
    let truth = eight_lines();
    let fits = trials(1000, |seed| auto(&at_snr(&truth, 256, 10.0, seed)));
    let exact = fits
        .iter()
        .filter(|f| f.lines.len() == 8 && found(f, &truth) == 8)
        .count();
    println!("10 dB: exactly the eight lines in {exact} of 1000");
    assert!(exact >= 950);
}

#[test]
fn most_of_eight_lines_are_found_at_5_db() {
    let truth = eight_lines();
    let fits = trials(1000, |seed| auto(&at_snr(&truth, 256, 5.0, seed)));
    let mean = fits.iter().map(|f| found(f, &truth)).sum::<usize>() as f64 / 1000.0;
    println!("5 dB: {mean} of the eight lines on average");
    assert!(mean >= 6.5);
}

#[test]
fn pure_noise_rarely_gives_a_line() {
    for (points, count) in [(32, 4000), (256, 4000), (4096, 2000)] {
        let fits = trials(count, |seed| auto(&noisy(&[], points, 1000.0, 1.0, seed)));
        let share = fits.iter().filter(|f| !f.lines.is_empty()).count() as f64 / count as f64;
        println!("{points} points of noise: a line in {:.2} %", 100.0 * share);
        assert!(share <= 0.02);
    }
}

#[test]
fn six_lines_at_20_db_reach_the_cramer_rao_bound_with_honest_errors() {
    let truth = six_lines();
    let fits = trials(1500, |seed| auto(&at_snr(&truth, 128, 20.0, seed)));
    let sampling = at_snr(&truth, 128, 20.0, 0).sampling();
    let bounds = cramer_rao(&truth, sampling, noise_sd_for_snr(&truth, 20.0)).unwrap();
    for (line, bound) in truth.iter().zip(bounds) {
        let squares: f64 = fits
            .iter()
            .map(|f| (nearest(f, line).line.amplitude - line.amplitude).powi(2))
            .sum();
        let ratio = (squares / 1500.0).sqrt() / bound.amplitude.unwrap();
        println!("amplitude {}: error over bound {ratio:.3}", line.amplitude);
        assert!(ratio < 1.1);
    }
    for parameter in 0..4 {
        let all = fits.iter().flat_map(|f| {
            truth
                .iter()
                .map(move |line| scores(nearest(f, line), line)[parameter])
        });
        let covered = all.filter(|z| z.abs() < 1.0).count() as f64 / 9000.0;
        println!(
            "parameter {parameter}: one sd covers {:.1} %",
            100.0 * covered
        );
        assert!((0.64..0.72).contains(&covered));
    }
}

#[test]
fn the_integral_of_a_close_pair_has_an_honest_error_below_that_of_either_line() {
    let truth = [
        Line::new(1.0, 20.0, 100.0, 15.0),
        Line::new(1.0, 20.0, 104.0, 15.0),
    ];
    let settings = settings(|s| s.integrals.push(Range::Hz(60.0, 140.0)));
    let fits = trials(1000, |seed| {
        fit(&at_snr(&truth, 512, 26.0, seed), &settings).unwrap()
    });
    let total = |f: &Fit| {
        (
            f.integrals[0].amplitude,
            f.integrals[0].amplitude_sd.unwrap(),
        )
    };
    let covered = fits
        .iter()
        .map(total)
        .filter(|(a, sd)| (a - 2.0).abs() < *sd)
        .count();
    // 68.3 % of 1000, within three and a half binomial standard errors.
    assert!((631..735).contains(&covered), "{covered}");
    assert!(total(&fits[0]).1 < 0.5 * fits[0].lines[0].errors.amplitude.unwrap());
}
