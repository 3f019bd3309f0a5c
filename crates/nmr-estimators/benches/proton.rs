//! The automatic fit of a whole simulated ¹H spectrum of 32768 points, on one thread, beside HSVD.

use std::f64::consts::PI;

use divan::Bencher;
use nmr_estimators::nmr_model::{Fid, Line, Sampling, simulate};
use nmr_estimators::{Hsvd, Method, Range, Settings, fit};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

/// Thirty multiplets of 4 to 16 lines, 1.2 Hz wide, over 8 ppm at 400 MHz: 280 lines in all.
fn spectrum(gaussian_fraction: f64) -> Fid {
    let mut rng = Pcg64::seed_from_u64(1);
    let mut lines = Vec::new();
    for multiplet in 0..30 {
        let mut frequencies = vec![rng.random_range(-1600.0..1600.0)];
        for _ in 0..2 + multiplet % 3 {
            let coupling = rng.random_range(2.0..15.0);
            let split = |hz: &f64| [hz - 0.5 * coupling, hz + 0.5 * coupling];
            frequencies = frequencies.iter().flat_map(split).collect();
        }
        let amplitude = 1.0 / frequencies.len() as f64;
        let line =
            |hz| Line::new(amplitude, 30.0, hz, 1.2 * PI).with_gaussian_fraction(gaussian_fraction);
        lines.extend(frequencies.into_iter().map(line));
    }
    let sampling = Sampling::new(32768, 1.0 / 8000.0).expect("the sampling is valid");
    simulate(&lines, sampling, 0.005, 1).expect("the lines are finite")
}

fn run(bencher: Bencher, gaussian_fraction: f64, change: impl FnOnce(&mut Settings)) {
    let (fid, mut settings) = (spectrum(gaussian_fraction), Settings::default());
    change(&mut settings);
    bencher.bench_local(|| fit(&fid, &settings).expect("the settings are valid"));
}

#[divan::bench(args = [0.0, 0.3], sample_count = 3)]
fn automatic(bencher: Bencher, gaussian_fraction: f64) {
    run(bencher, gaussian_fraction, |_| {});
}

#[divan::bench(sample_count = 3)]
fn automatic_in_half_a_ppm(bencher: Bencher) {
    run(bencher, 0.0, |settings| {
        settings.regions.push(Range::Hz(0.0, 200.0))
    });
}

#[divan::bench(sample_count = 1)]
fn hsvd_told_the_count(bencher: Bencher) {
    run(bencher, 0.0, |settings| {
        (settings.method, settings.lines) = (Method::Hsvd(Hsvd::default()), Some(280));
    });
}

fn main() {
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .use_current_thread();
    pool.build_global().expect("no pool exists yet");
    divan::main();
}
