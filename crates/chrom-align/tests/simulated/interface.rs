//! Warps, anchors, ions and the choice of a base.

use chrom_align::{
    Aligner, Anchor, Error, Flexibility, IonPicker, Outline, Preserve, Run, Settings, Warp, align,
};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::{RngExt, SeedableRng};

use crate::runs::*;

fn wavy(t: f64) -> f64 {
    t + 15.0 * (t / 150.0).sin()
}

#[test]
fn the_units_of_time_and_signal_change_nothing_else() {
    let mixture = Mixture::draw(45, 1, 1);
    let runs = [mixture.run(|t| t, 1), mixture.run(wavy, 2)];
    let [base, sample] = runs.each_ref().map(|run| {
        Run::trace(
            run.times().iter().map(|t| t / 60.0).collect(),
            run.total().iter().map(|y| y * 1e-9).collect(),
        )
        .unwrap()
    });
    let (seconds, minutes) = (
        aligned(&runs[0], &runs[1]).warp,
        aligned(&base, &sample).warp,
    );
    assert!(
        (0..1500)
            .map(f64::from)
            .all(|t| (60.0 * minutes.apply(t / 60.0) - seconds.apply(t)).abs() < 0.02)
    );
}

#[test]
fn a_limit_on_the_flexibility_and_anchors_hold() {
    let mixture = Mixture::draw(45, 1, 1);
    let (base, sample, mut settings) = (
        mixture.run(|t| t, 1),
        mixture.run(wavy, 2),
        Settings::default(),
    );
    let aligner = Aligner::new(&base, &settings).unwrap();
    let pinned = aligner
        .align(
            &sample,
            &[
                Anchor::new(900.0, wavy(900.0) + 1.0),
                Anchor::new(300.0, wavy(300.0)),
            ],
        )
        .unwrap();
    assert!((pinned.warp.apply(900.0) - wavy(900.0) - 1.0).abs() < 1e-6);
    assert!(mixture.errors(&pinned, wavy).pop().unwrap() < 2.0);
    assert_eq!(pinned.warnings, []);
    let mistyped = aligner
        .align(&sample, &[Anchor::new(300.0, wavy(300.0) + 30.0)])
        .unwrap();
    assert!(
        mistyped
            .warnings
            .iter()
            .any(|warning| warning.flag() == "anchors-disagree")
    );
    assert!(mistyped.apex_error_after.unwrap() > 25.0);
    let crossed = aligner.align(&sample, &[Anchor::new(1.0, 5.0), Anchor::new(2.0, 4.0)]);
    assert!(matches!(crossed, Err(Error::NotRising { .. })));

    settings.flexibility = Flexibility::Polynomial(1);
    let (least, most) = align(&base, &sample, &settings).unwrap().warp.slopes();
    assert!(most - least < 0.01);
}

#[test]
fn resampling_keeps_heights_or_areas() {
    let times: Vec<f64> = (0..200).map(f64::from).collect();
    let run = Run::trace(
        times.clone(),
        times
            .iter()
            .map(|t| (-(t - 50.0).powi(2) / 50.0).exp())
            .collect(),
    )
    .unwrap();
    let warp = Warp::new(vec![0.0, 100.0], vec![10.0, 160.0]).unwrap();
    let [heights, areas] = [Preserve::Height, Preserve::Area]
        .map(|preserve| warp.resample(&run, run.total(), &run, preserve));
    assert!(heights[9].is_nan() && (heights[85] - 1.0).abs() < 1e-12);
    assert!((areas[10..].iter().sum::<f64>() / run.total().iter().sum::<f64>() - 1.0).abs() < 1e-9);
}

#[test]
fn a_stored_warp_is_the_same_and_a_damaged_one_is_refused() {
    let warp = Warp::new(vec![0.1, 1.0 / 3.0], vec![0.2, 0.7]).unwrap();
    assert_eq!(
        serde_json::from_str::<Warp>(&serde_json::to_string(&warp).unwrap()).unwrap(),
        warp
    );
    assert!(serde_json::from_str::<Warp>(r#"{"time": [0, 1], "aligned_time": [1, 1]}"#).is_err());
}

#[test]
fn the_base_is_chosen_from_the_middle_of_the_drift_and_is_no_blank() {
    let mixture = Mixture::draw(45, 1, 1);
    let mut runs = vec![Mixture::draw(0, 1, 1).run(|t| t, 1)];
    runs.extend([-12.0, 12.0, 0.0, -6.0, 6.0].map(|shift| mixture.run(|t| t + shift, 2)));
    assert_eq!(
        Outline::most_central(&runs.iter().map(Outline::new).collect::<Vec<_>>()),
        Some(3)
    );
}

#[test]
fn ions_are_told_apart_as_far_as_the_resolution_allows() {
    for (jitter, count) in [(3e-4, 3), (0.1, 2)] {
        let (mut picker, mut rng) = (IonPicker::default(), rand_pcg::Pcg64::seed_from_u64(1));
        for scan in 0..300 {
            let peak = |apex: i32| 1e5 * (-f64::from(scan - apex).powi(2) / 50.0).exp();
            let present = [
                (200.0113, peak(100)),
                (200.0521, peak(200)),
                (341.1087, peak(150)),
                (400.2, 3e5),
            ];
            let (mz, intensity): (Vec<f64>, Vec<f64>) = present
                .iter()
                .filter(|ion| ion.1 > 100.0)
                .map(|ion| (ion.0 + rng.random_range(-jitter..jitter), ion.1))
                .unzip();
            picker.add(&mz, &intensity);
        }
        assert_eq!(picker.ions(10).len(), count + 1);
        assert!(
            picker.ions(count).iter().all(|ion| ion.mz < 399.0),
            "the constant ion is chosen last"
        );
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_runs_give_a_rising_warp(points in prop::collection::vec((0.0..50.0, 0.0..1.0f64), 5..300), power in 1..40, shift in -9.0..9.0) {
        let (times, values): (Vec<f64>, Vec<f64>) = points.iter().map(|&(t, y)| (t, y.powi(power))).unzip();
        let base = Run::trace(times.clone(), values.clone()).unwrap();
        let warp = aligned(&base, &Run::trace(times.iter().map(|t| t + shift).collect(), values).unwrap()).warp;
        prop_assert!(Warp::new(warp.time().to_vec(), warp.aligned_time().to_vec()).is_ok());
        prop_assert!(times.iter().all(|&t| (warp.invert(warp.apply(t)) - t).abs() < 1e-9));
    }
}
