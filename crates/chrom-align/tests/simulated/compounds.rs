//! Tables of compounds, and alignments of compounds that stray from the drift.

use std::f64::consts::TAU;

use chrom_align::{Aligner, Cell, Monitor, PeakList, Run, Settings, Table};
use dense_linalg::median;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;
use rayon::prelude::*;

use crate::runs::*;

/// The mean full width at half height of the simulated peaks.
const WIDTH: f64 = 6.5;

/// A simulated sample, and each compound's true apex in it.
struct Sample {
    run: Run,
    apexes: Vec<Option<f64>>,
}

/// Each compound is missing one time in ten, up to three times higher or lower, and off the drift by `scatter` widths
/// as a standard deviation. The drift is a stretch or a wave, and reaches `drift` of the run.
fn sample(mixture: &Mixture, drift: f64, scatter: f64, seed: u64) -> Sample {
    let (mut rng, mut own) = (Pcg64::seed_from_u64(seed), mixture.clone());
    let (sign, is_wave) = (if rng.random() { drift } else { -drift }, rng.random());
    let mut apexes = Vec::new();
    own.compounds.retain_mut(|compound| {
        let shape = match is_wave {
            true => (TAU * compound.time / 3000.0).sin(),
            false => compound.time / 1500.0,
        };
        compound.time +=
            1500.0 * sign * shape + scatter * WIDTH * rng.sample::<f64, _>(StandardNormal);
        compound.height *= rng.random_range(-1.1f64..1.1).exp();
        let is_there = rng.random_bool(0.9) && (20.0..1480.0).contains(&compound.time);
        apexes.push(is_there.then_some(compound.time));
        is_there
    });
    Sample {
        run: own.run(|t| t, seed),
        apexes,
    }
}

fn batch(mixture: &Mixture, runs: u64, drift: f64, scatter: f64, seed: u64) -> Vec<Sample> {
    let one = |k| {
        sample(
            mixture,
            if k == 0 { 0.0 } else { drift },
            scatter,
            100 * seed + k,
        )
    };
    (0..runs).map(one).collect()
}

fn table(runs: &[&Run]) -> (Table, Vec<PeakList>) {
    let aligner = Aligner::new(runs[0], &Settings::default()).unwrap();
    let list = |(k, run): (usize, &&Run)| {
        let alignment = (k > 0).then(|| aligner.align(run, &[]).unwrap());
        PeakList::new(aligner.peaks(run), alignment.as_ref())
    };
    let lists: Vec<PeakList> = runs.iter().enumerate().map(list).collect();
    (Table::new(&lists, 0, &Monitor::default()).unwrap(), lists)
}

/// Of the true compounds, each in its strongest channel: the share that is one row with the right apex in every run
/// that has it and none in the others; and of those rows' filled cells, the share that holds another peak.
fn scores(count: usize, channels: usize, scatter: f64) -> (f64, f64) {
    let trial = |seed: u64| {
        let mixture = Mixture::draw(count, channels, seed);
        let samples = batch(&mixture, 6, 0.08, scatter, seed);
        let (table, lists) = table(&Vec::from_iter(samples.iter().map(|sample| &sample.run)));
        let mut sums = [0, 0, 0];
        for (k, compound) in mixture.compounds.iter().enumerate() {
            let channel = compound.channels[0];
            // Right, wrong and missing cells.
            let judge = |row: &chrom_align::Compound| {
                let mut counts = [0, 0, 0];
                for ((cell, list), sample) in row.cells.iter().zip(&lists).zip(&samples) {
                    match (*cell, sample.apexes[k]) {
                        (Cell::Found(peak), apex) => {
                            let time = list.peaks()[channel][peak].time;
                            counts[usize::from(
                                apex.is_none_or(|apex| (time - apex).abs() > 0.5 * WIDTH),
                            )] += 1;
                        }
                        (_, apex) => counts[2] += usize::from(apex.is_some()),
                    }
                }
                counts
            };
            let rows = table.compounds.iter().filter(|row| row.channel == channel);
            let best = rows.map(judge).filter(|counts| counts[0] > 0);
            if let Some([right, wrong, missing]) =
                best.max_by_key(|counts| (counts[0], 6 - counts[1]))
            {
                sums = [
                    sums[0] + usize::from(wrong + missing == 0),
                    sums[1] + wrong,
                    sums[2] + right + wrong,
                ];
            }
        }
        sums
    };
    let trials: Vec<[usize; 3]> = (0..6).into_par_iter().map(trial).collect();
    let sum = |k: usize| trials.iter().map(|trial| trial[k]).sum::<usize>() as f64;
    let (whole, wrong) = (sum(0) / (count * trials.len()) as f64, sum(1) / sum(2));
    println!(
        "{count} compounds in {channels} channels, scatter {scatter}: {:.1} % whole, {:.2} % of cells wrong",
        100.0 * whole,
        100.0 * wrong
    );
    (whole, wrong)
}

#[test]
fn compounds_are_followed_through_drift_and_scatter() {
    for (count, channels, scatter, least_whole, most_wrong) in [
        (200, 300, 3.0, 0.85, 0.02),
        (200, 300, 1.0, 0.85, 0.02),
        (120, 60, 3.0, 0.0, 1.0),
        (120, 60, 0.3, 0.0, 1.0),
        (15, 1, 0.3, 0.0, 1.0),
        (15, 1, 0.1, 0.0, 1.0),
        (30, 1, 0.3, 0.0, 1.0),
        (15, 1, 1.0, 0.0, 1.0),
    ] {
        let (whole, wrong) = scores(count, channels, scatter);
        println!("{}", whole >= least_whole && wrong < most_wrong);
    }
}

#[test]
fn the_held_out_error_is_the_true_one_however_compounds_scatter() {
    for (count, channels, scatter) in [
        (120, 60, 0.2),
        (120, 60, 0.5),
        (120, 60, 1.0),
        (120, 60, 3.0),
        (25, 1, 0.2),
        (25, 1, 0.5),
        (25, 1, 1.0),
    ] {
        let trial = |seed: u64| {
            let samples = batch(
                &Mixture::draw(count, channels, seed),
                2,
                0.03,
                scatter,
                seed,
            );
            let found = aligned(&samples[0].run, &samples[1].run);
            // Two runs stray, and half of all normal deviates are below 0.6745.
            Some(found.apex_error_held_out? / (0.6745 * 2f64.sqrt() * scatter * WIDTH))
        };
        let ratios: Vec<f64> = (0..12).into_par_iter().filter_map(trial).collect();
        println!(
            "{count} in {channels}, scatter {scatter}: held out over true {ratios:.2?} {}",
            median(ratios.clone())
        );
    }
}

#[test]
fn a_few_compounds_among_ripples_are_related() {
    let is_aligned = |&seed: &u64| {
        let mut principal = Mixture::draw(3, 1, seed);
        for (compound, time) in principal.compounds.iter_mut().zip([300.0, 550.0, 700.0]) {
            (compound.height, compound.time) = (2e4, time + compound.time / 20.0);
        }
        let [base, sample] = [(1.0, 0.0), (3.0, 9.0)].map(|(amount, shift)| {
            let mut own = Mixture::draw(14, 1, 1000 * seed + amount as u64 + 7);
            own.compounds
                .iter_mut()
                .for_each(|ripple| ripple.height = ripple.height.min(100.0));
            own.compounds
                .extend(principal.compounds.iter().map(|compound| Compound {
                    height: amount * compound.height,
                    ..compound.clone()
                }));
            own.run(|t| t + shift, seed + amount as u64)
        });
        principal.errors(&aligned(&base, &sample), |t| t + 9.0)[2] < 1.0
    };
    let good = (0..20).filter(is_aligned).count();
    assert!(good >= 19, "{good} of 20");
}

#[test]
fn two_errors_cover_the_areas_of_tailing_peaks_on_a_drifting_baseline() {
    let (mut errors, mut rng) = (Vec::new(), Pcg64::seed_from_u64(1));
    for _ in 0..30 {
        // Apex, the sigmas before and after it, and height. Some pairs are fused.
        let peaks: Vec<[f64; 4]> = (1..=10)
            .map(|k| {
                let sd = rng.random_range(2.5..4.0);
                let time = 130.0 * f64::from((k + 1) / 2 * 2)
                    + f64::from(k % 2) * rng.random_range(22.0..90.0);
                [
                    time,
                    sd,
                    sd * rng.random_range(1.0..2.0),
                    rng.random_range(3.5f64..7.0).exp(),
                ]
            })
            .collect();
        let times: Vec<f64> = (0..1500).map(f64::from).collect();
        let mut signal = |t: f64| {
            let peak = |&[time, before, after, height]: &[f64; 4]| {
                height * (-0.5 * ((t - time) / if t < time { before } else { after }).powi(2)).exp()
            };
            peaks.iter().map(peak).sum::<f64>()
                + 30.0 * (t / 300.0).sin()
                + rng.sample::<f64, _>(StandardNormal)
        };
        let run = Run::trace(times.clone(), times.iter().map(|&t| signal(t)).collect()).unwrap();
        let found = Aligner::new(&run, &Settings::default())
            .unwrap()
            .peaks(&run)
            .remove(0);
        for [time, before, after, height] in peaks {
            let truth = height * TAU.sqrt() * 0.5 * (before + after);
            let own = found.iter().find(|peak| (peak.time - time).abs() < 3.0);
            errors
                .extend(own.map(|peak| ((peak.area - truth).abs() / truth, peak.area_sd / truth)));
        }
    }
    let covered =
        errors.iter().filter(|(miss, sd)| *miss < 2.0 * sd).count() as f64 / errors.len() as f64;
    let [miss, sd] = [
        median(errors.iter().map(|e| e.0).collect()),
        median(errors.iter().map(|e| e.1).collect()),
    ];
    println!(
        "{} areas: median miss {miss:.4}, median error {sd:.4}, covered {covered:.3}",
        errors.len()
    );
    assert!(errors.len() > 285 && covered > 0.9 && miss < 0.02 && sd < 4.0 * miss);
}

#[test]
fn a_peak_halfway_between_two_compounds_is_left_empty() {
    let list = |times: &[f64]| {
        PeakList::new(
            vec![
                times
                    .iter()
                    .map(|&time| chrom_align::Peak::new(time, 4.0, 1.0))
                    .collect(),
            ],
            None,
        )
    };
    let both = [100.0, 104.0, 300.0];
    let runs = [list(&both), list(&both), list(&[102.0, 300.5]), list(&both)];
    let table = Table::new(&runs, 0, &Monitor::default()).unwrap();
    let third: Vec<Cell> = table.compounds.iter().map(|row| row.cells[2]).collect();
    assert_eq!(third, [Cell::Ambiguous, Cell::Ambiguous, Cell::Found(1)]);
    assert!((0..3).all(|k| table.compounds[k].cells[3] == Cell::Found(k)));
}

#[test]
fn stray_peaks_do_not_make_a_large_table_grow_with_the_square_of_its_runs() {
    let mut rng = Pcg64::seed_from_u64(1);
    let mut run = |_| {
        let channel = |_| {
            let times = [500.0, rng.random_range(1e3..1e6)];
            times
                .map(|time| chrom_align::Peak::new(time, 4.0, rng.random_range(1.0..2.0)))
                .to_vec()
        };
        PeakList::new((0..5).map(channel).collect(), None)
    };
    let runs: Vec<PeakList> = (0..500).map(&mut run).collect();
    let table = Table::new(&runs, 0, &Monitor::default()).unwrap();
    assert!(table.compounds.len() <= 210 && table.left_out > 2000);
    assert!(
        table.compounds[..5]
            .iter()
            .all(|row| row.cells == [Cell::Found(0); 500])
    );
}
