//! The paper's experiments on simulated FIDs. Its frequencies are in rad/s, and its noise is per channel.

use std::f64::consts::TAU;

use evo_core::derive_seed;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use rayon::prelude::*;

use super::*;

const DWELL_S: f64 = 1e-3;
const NOISELESS: f64 = f64::INFINITY;

/// Amplitude, phase in degrees, damping, frequency, and the ends of the frequency's range.
const TABLE_1: [[f64; 6]; 6] = [
    [40.0, 70.0, 18.0, 3100.0, 2800.0, 3140.0],
    [30.0, 80.0, 7.0, 2400.0, 2000.0, 2700.0],
    [30.0, 30.0, 9.0, 1900.0, 1300.0, 2300.0],
    [25.0, 150.0, 15.0, 1400.0, 1000.0, 1800.0],
    [20.0, 90.0, 13.0, 1200.0, 800.0, 1600.0],
    [15.0, 180.0, 12.0, -140.0, -300.0, 700.0],
];

/// Amplitude, damping and frequency, by rising frequency. The paper gives no phases: they are zero.
const TABLE_5: [[f64; 3]; 8] = [
    [33.0, 19.0, -2754.0],
    [28.0, 23.0, -2014.0],
    [34.0, 18.0, -1086.0],
    [37.0, 26.0, -468.0],
    [40.0, 24.0, 312.0],
    [34.0, 22.0, 382.0],
    [36.0, 23.0, 2166.0],
    [23.0, 15.0, 2274.0],
];

fn limits(damping: (f64, f64), omega: (f64, f64)) -> Limits {
    let [damping, omega] = [damping, omega].map(|(low, high)| (low * DWELL_S, high * DWELL_S));
    Limits { damping, omega }
}

fn table_1_ranges() -> [Limits; 6] {
    TABLE_1.map(|[.., low, high]| limits((0.0, 20.0), (low, high)))
}

/// A simulated FID, scaled as the search takes it.
struct Trial {
    samples: Vec<Complex64>,
    scale: f64,
    seed: u64,
}

impl Trial {
    fn new(lines: &[[f64; 4]], points: usize, snr_db: f64, number: u64) -> Self {
        let mut rng = Pcg64::seed_from_u64(derive_seed(0, number));
        let sd = 40.0 / 10f64.powf(snr_db / 20.0);
        let sample = |n: usize| {
            let line = |&[amplitude, phase, damping, omega]: &[f64; 4]| {
                let exponent = Complex64::new(-damping, omega) * (n as f64 * DWELL_S);
                Complex64::from_polar(amplitude, phase.to_radians()) * exponent.exp()
            };
            let radius = sd * (-2.0 * (1.0 - rng.random::<f64>()).ln()).sqrt();
            lines.iter().map(line).sum::<Complex64>()
                + Complex64::from_polar(radius, TAU * rng.random::<f64>())
        };
        let samples: Vec<Complex64> = (0..points).map(sample).collect();
        let scale = samples.iter().map(|x| x.norm()).fold(0.0, f64::max);
        Self {
            samples: samples.iter().map(|x| x / scale).collect(),
            scale,
            seed: derive_seed(1, number),
        }
    }

    fn table_1(snr_db: f64, number: u64) -> Self {
        Self::new(
            &TABLE_1.map(|[a, phase, d, w, ..]| [a, phase, d, w]),
            128,
            snr_db,
            number,
        )
    }

    fn search(&self, boxes: &[Limits], ga: &Ga) -> Found {
        search(
            &self.samples,
            self.scale,
            boxes,
            ga,
            self.seed,
            &Monitor::default(),
        )
        .unwrap()
    }

    fn level(&self) -> f64 {
        self.scale * self.samples.iter().map(|x| x.norm()).sum::<f64>() / self.samples.len() as f64
    }
}

/// The mean over `trials` noise draws of the best objective in the last generation.
fn score(snr_db: f64, boxes: &[Limits], ga: &Ga, trials: u64) -> f64 {
    let best = |number| {
        Trial::table_1(snr_db, number).search(boxes, ga).history[ga.algorithm.generations].best
    };
    (0..trials).map(best).sum::<f64>() / trials as f64
}

#[test]
fn the_objective_at_the_true_poles_is_as_in_the_paper() {
    let truth = TABLE_1.map(|[_, _, d, w, ..]| limits((d, d), (w, w)));
    let mut ga = Ga::default();
    (ga.algorithm.population, ga.algorithm.generations) = (2, 0);
    assert!(score(NOISELESS, &truth, &ga, 1) > 1.0 - 1e-10);
    // Means and standard deviations over the noise from an implementation in NumPy. The paper's
    // Table 4 has 0.603, 0.244 and 0.0248.
    for (snr_db, mean, sd) in [
        (15.0, 0.618, 0.028),
        (10.0, 0.245, 0.030),
        (5.0, 0.0256, 0.0085),
    ] {
        let got = score(snr_db, &truth, &ga, 400);
        println!("{snr_db} dB: {got:.4}");
        // Four standard errors.
        assert!((got - mean).abs() < 0.2 * sd, "{snr_db} dB: {got}");
    }
}

#[test]
fn the_history_follows_the_formula_on_the_scale_of_the_fid() {
    let trial = Trial::table_1(10.0, 0);
    let found = trial.search(&table_1_ranges(), &Ga::default());
    assert_eq!(found.history.len(), 101);
    for generation in &found.history {
        let objective = (-generation.rss / (128.0 * 6.0 * trial.level())).exp();
        assert!((generation.best / objective - 1.0).abs() < 1e-12);
        assert!(0.0 < generation.mean && generation.mean < generation.best);
    }
    let least = found
        .history
        .iter()
        .map(|g| g.rss)
        .fold(f64::INFINITY, f64::min);
    let rss = objective::Objective::new(&trial.samples, 6)
        .rss(pulp::Arch::new(), found.poles.into_iter());
    assert!((rss * trial.scale.powi(2) / least - 1.0).abs() < 1e-12);
}

#[test]
fn the_reference_level_is_that_of_table_1() {
    let level = Trial::table_1(NOISELESS, 0).level();
    assert!((level / PAPER_LEVEL - 1.0).abs() < 0.02, "{level}");
}

#[test]
fn all_combinations_fit_the_noiseless_signal() {
    let scored = |ga: Ga| (ga.to_string(), score(NOISELESS, &table_1_ranges(), &ga, 20));
    let scores: Vec<(String, f64)> = Ga::combinations().map(scored).collect();
    println!("{scores:.4?}");
    for same_recombination in scores.chunks(4) {
        let [roulette, rank, tournament, truncation] =
            [0, 1, 2, 3].map(|i| same_recombination[i].1);
        assert!((0.78..0.95).contains(&roulette), "{same_recombination:?}");
        assert!(rank.min(tournament) > 0.99, "{same_recombination:?}");
        assert!(truncation > rank.max(tournament), "{same_recombination:?}");
    }
}

#[test]
fn ranges_help() {
    let whole_spectrum = [limits((0.0, 20.0), (-PI / DWELL_S, PI / DWELL_S)); 6];
    for snr_db in [NOISELESS, 15.0, 10.0, 5.0] {
        let [with, without, open] = [table_1_ranges(), whole_spectrum, [open_box(128); 6]]
            .map(|boxes| score(snr_db, &boxes, &Ga::default(), 40));
        println!(
            "{snr_db} dB: {with:.4} with ranges, {without:.4} without, {open:.4} in open boxes"
        );
        assert!(with > without, "{snr_db} dB");
    }
}

#[test]
fn open_boxes_find_the_lines() {
    let found = |&number: &u64| {
        let poles = Trial::table_1(20.0, number)
            .search(&[open_box(128); 6], &Ga::default())
            .poles;
        let near = |omega: f64| {
            poles.iter().any(|pole| {
                crate::model::pole::wrap(pole.omega - omega * DWELL_S).abs() < 30.0 * DWELL_S
            })
        };
        TABLE_1.iter().all(|line| near(line[3]))
    };
    let count = (0..40).filter(found).count();
    println!("all six lines in {count} of 40 trials");
    assert!(count >= 32, "{count}");
}

#[test]
fn the_unit_of_the_data_does_not_change_the_search() {
    for code in ["RIB", "LIB"] {
        let (mut trial, ga) = (Trial::table_1(15.0, 0), code.parse().unwrap());
        let poles = trial.search(&table_1_ranges(), &ga).poles;
        for (scale, objective) in [(1e-30, 1.0), (1e9, 0.0)] {
            trial.scale = scale;
            let found = trial.search(&table_1_ranges(), &ga);
            assert_eq!(found.poles, poles);
            assert_eq!(found.history[100].best, objective);
            assert!(found.history[100].rss < found.history[0].rss);
        }
    }
}

#[test]
fn silence_is_searched_and_impossible_requests_are_refused() {
    let run = |boxes: &[Limits]| {
        search(
            &[Complex64::ZERO; 4],
            1.0,
            boxes,
            &Ga::default(),
            0,
            &Monitor::default(),
        )
    };
    let last = run(&[open_box(4)]).unwrap().history[100];
    assert_eq!((last.best, last.mean, last.rss), (1.0, 1.0, 0.0));
    assert!(matches!(run(&[]), Err(Error::LineCount { .. })));
    assert!(matches!(
        run(&[open_box(4); 3]),
        Err(Error::LineCount { .. })
    ));
    let endless = limits((0.0, f64::INFINITY), (0.0, 1.0));
    assert!(matches!(run(&[endless]), Err(Error::Genetic(_))));
}

#[test]
fn table_5_is_retrieved_at_5_db() {
    let lines = TABLE_5.map(|[a, d, w]| [a, 0.0, d, w]);
    let boxes = TABLE_5.map(|[.., w]| limits((10.0, 30.0), (w - 300.0, w + 300.0)));
    let retrieved = |&number: &u64| {
        let mut poles = Trial::new(&lines, 256, 5.0, number)
            .search(&boxes, &Ga::default())
            .poles;
        // If any one-to-one match is within the tolerance, the match in order is.
        poles.sort_by(|a, b| a.omega.total_cmp(&b.omega));
        poles
            .iter()
            .zip(TABLE_5)
            .all(|(pole, [.., w])| (pole.omega / DWELL_S - w).abs() <= 30.0)
    };
    let count = (0..500).into_par_iter().filter(retrieved).count();
    println!("all eight lines in {count} of 500 trials");
    assert!(count >= 425, "{count}");
}
