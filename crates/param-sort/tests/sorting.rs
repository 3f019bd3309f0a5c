//! The paper's table, and simulated series whose columns are known.

use param_sort::nmr_model::{Line, LineErrors, Sampling};
use param_sort::{Error, Estimate, Key, Matrices, Noise, PaSort, follow, pair, signed};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

fn table_1() -> Vec<Vec<Line>> {
    let mut table = Matrices::default();
    table.amplitude = [
        [15.30, 0.03, 10.25, 0.11],
        [8.21, 0.27, 13.21, 16.76],
        [15.17, 10.25, 0.04, 0.0],
        [10.03, 0.17, 14.40, 0.05],
    ]
    .map(Vec::from)
    .into();
    table.damping_per_s = [
        [2.8115, 0.0, 0.9050, 0.2635],
        [0.8391, 2.6265, 62.6266, 2.4854],
        [2.7817, 0.9137, 0.0, 0.0],
        [0.9008, 1.4018, 2.7930, 0.0861],
    ]
    .map(Vec::from)
    .into();
    table.fits().unwrap()
}

fn assert_table_1(columns: &[Vec<Line>]) {
    let sorted = Matrices::of_fits(columns);
    assert_eq!(
        sorted.amplitude,
        [
            [10.25, 15.30],
            [8.21, 16.76],
            [10.25, 15.17],
            [10.03, 14.40]
        ]
    );
    assert_eq!(
        sorted.damping_per_s,
        [
            [0.9050, 2.8115],
            [0.8391, 2.4854],
            [0.9137, 2.7817],
            [0.9008, 2.7930]
        ]
    );
}

#[test]
fn the_pa_sort_gives_table_1_at_any_sound_margin() {
    let recording: Vec<f64> = (0..=2000).map(|i| f64::from(i) / 1000.0 - 1.0).collect();
    for (margin, noise) in [
        (1.5, Noise::of_level(0.577)),
        (22.0, Noise::of_recording(&recording)),
    ] {
        let mut sort = PaSort::new(Sampling::new(512, 0.01).unwrap());
        (sort.margin, sort.noise) = (margin, noise);
        let real = |fit: Vec<Line>| {
            let sorted = sort.sort(&fit).unwrap();
            assert_eq!(sorted.order.len(), 4);
            sorted.order[..sorted.real]
                .iter()
                .map(|&k| fit[k])
                .collect()
        };
        assert_table_1(&table_1().into_iter().map(real).collect::<Vec<_>>());
    }
}

#[test]
fn matching_gives_table_1_told_nothing() {
    let fits = table_1();
    let columns = follow(
        &fits
            .iter()
            .map(|fit| fit.iter().map(|&line| line.into()).collect())
            .collect::<Vec<_>>(),
    )
    .unwrap();
    let row = |(k, fit): (usize, &Vec<Line>)| {
        columns
            .iter()
            .map(|column| fit[column.members[k].unwrap()])
            .collect()
    };
    assert_table_1(&fits.iter().enumerate().map(row).collect::<Vec<_>>());
}

#[test]
fn each_key_gives_its_own_order_and_bad_numbers_are_refused() {
    let lines = [
        Line::new(3.0, 20.0, 1.0, 2.0),
        Line::new(1.0, 30.0, 2.0, 1.0),
        Line::new(2.0, 10.0, 3.0, 9.0),
    ];
    let mut sort = PaSort::new(Sampling::new(512, 0.01).unwrap());
    for (by, order) in [
        (None, [0, 1, 2]),
        (Some(Key::Amplitude), [1, 2, 0]),
        (Some(Key::Damping), [1, 0, 2]),
        (Some(Key::Phase), [2, 0, 1]),
    ] {
        sort.by = by;
        assert_eq!(sort.sort(&lines).unwrap().order, order);
    }
    assert!(matches!(
        sort.sort(&[Line::new(f64::NAN, 0.0, 0.0, 0.0)]),
        Err(Error::NonFinite { .. })
    ));
    sort.margin = f64::NAN;
    assert!(matches!(sort.sort(&lines), Err(Error::Negative { .. })));
}

/// Four lines through 40 fits, shuffled with a spurious one. The phase says which line each is.
fn series(seed: u64, with_errors: bool) -> Vec<Vec<Estimate>> {
    let mut rng = Pcg64::seed_from_u64(seed);
    let fit = |step: i32| {
        let t = f64::from(step);
        // Two cross in frequency and in amplitude, one appears, one vanishes.
        let truth = [
            Some((3.0 + 0.2 * t, -30.0 + 1.5 * t)),
            Some((11.0 - 0.2 * t, 25.0 - t)),
            (step >= 15).then_some((0.2 * t, 80.0)),
            (step < 22).then_some((5.0, 87.0)),
        ];
        let mut errors = LineErrors::default();
        if with_errors {
            (errors.amplitude, errors.frequency_hz, errors.damping_per_s) =
                (Some(0.15), Some(0.1), Some(0.3));
        }
        let spurious = Line::new(
            0.1,
            9.0,
            rng.random_range(-200.0..200.0),
            rng.random_range(0.5..20.0),
        );
        let mut near = |value: f64, sd: f64| value + sd * rng.sample::<f64, _>(StandardNormal);
        let lines = (0..).zip(truth).filter_map(|(k, line)| {
            line.map(|(a, hz)| {
                Line::new(near(a, 0.15), f64::from(k), near(hz, 0.1), near(6.0, 0.3))
            })
        });
        let mut fit: Vec<Estimate> = lines
            .chain([spurious])
            .map(|line| Estimate::new(line, errors))
            .collect();
        fit.shuffle(&mut rng);
        fit
    };
    (0..40).map(fit).collect()
}

#[test]
fn lines_are_followed_as_they_drift_cross_appear_and_vanish() {
    for with_errors in [true, false] {
        let is_right = |&seed: &u64| {
            let fits = series(seed, with_errors);
            let summaries: Vec<_> = follow(&fits)
                .unwrap()
                .iter()
                .map(|column| column.summary(&fits))
                .collect();
            let got: Vec<_> = summaries
                .iter()
                .map(|summary| (summary.phase_deg.mean, summary.found))
                .collect();
            got == [(0.0, 40), (1.0, 40), (2.0, 25), (3.0, 22)]
        };
        let right = (0..50).filter(is_right).count();
        println!("with errors {with_errors}: every line in its column in {right} of 50 series");
        assert!(right >= 45);
    }
}

#[test]
fn two_fits_of_one_signal_are_paired() {
    let (a, b) = (series(1, true).remove(20), series(2, true).remove(20));
    for (line, partner) in a.iter().zip(pair(&a, &b).unwrap()) {
        assert_eq!(
            partner.map(|k| b[k].line.phase_deg),
            Some(line.line.phase_deg).filter(|&label| label < 9.0)
        );
    }
}

#[test]
fn phases_that_wander_give_no_signs() {
    let coils = [0.0, 70.0, 160.0, -110.0].map(|phase| Some((2.0, phase)));
    assert_eq!(signed(&coils, None), [Some(2.0); 4]);
}
