//! Shapes, units, errors, models and warnings.

use std::f64::consts::{LN_2, PI};

use peakfit_pearson::{
    Baseline, Doublet, Error, Estimate, Fit, Flag, Model, Scan, Shape, Warning, Weights, fit,
    fit_from,
};
use rayon::prelude::*;

use crate::scans::*;

const PAIR: [Truth; 2] = [[100.0, 30.0, 4.0, 1.5], [60.0, 35.0, 4.0, 3.0]];

fn pair(sd: f64, seed: u64) -> Scan {
    noisy(
        &grid(10.0, 60.0, 200),
        |x| pearson(&PAIR, x) + 5.0,
        sd,
        seed,
    )
}

/// Within four standard errors.
#[track_caller]
fn assert_near(got: Estimate, truth: f64) {
    assert!(
        (got.value - truth).abs() <= 4.0 * got.sd.unwrap(),
        "{got:?} is not {truth}"
    );
}

#[test]
fn each_shape_recovers_its_own_parameters() {
    let x = grid(0.0, 40.0, 400);
    let one = |shape, curve: &dyn Fn(f64) -> f64| {
        let mut fit = with(&noisy(&x, curve, 0.02, 1), |s| s.shape = shape);
        assert_eq!(fit.peaks.len(), 1, "{shape:?}");
        fit.peaks.remove(0)
    };
    let (lorentz, gauss) = (
        |x| pearson(&[[10.0, 20.0, 2.0, 1.0]], x),
        |x: f64| 10.0 * (-LN_2 * (x - 20.0).powi(2)).exp(),
    );
    assert_near(one(Shape::Lorentzian, &lorentz).area, 10.0 * PI);
    assert_near(one(Shape::Gaussian, &gauss).area, 10.0 * (PI / LN_2).sqrt());
    assert_near(
        one(Shape::PseudoVoigt, &|x| 0.3 * lorentz(x) + 0.7 * gauss(x))
            .eta
            .unwrap(),
        0.3,
    );
    let split = one(Shape::SplitPearson, &|x| {
        pearson(
            &[if x < 20.0 {
                [10.0, 20.0, 1.0, 4.0]
            } else {
                [10.0, 20.0, 3.0, 1.2]
            }],
            x,
        )
    });
    for (got, truth) in [
        (Some(split.fwhm), 2.0),
        (split.asymmetry, 0.5),
        (split.m, 4.0),
        (split.m_upper, 1.2),
    ] {
        assert_near(got.unwrap(), truth);
    }
    let endless = one(Shape::Pearson, &|x| pearson(&[[10.0, 20.0, 2.0, 0.5]], x));
    assert!(endless.flags.contains(&Flag::AreaInRange));
    assert_near(
        endless.area,
        20.0 * (10.0 * 12f64.sqrt()).asinh() * 2.0 / 12f64.sqrt(),
    );
}

#[test]
fn a_doublet_is_one_peak_with_a_spacing_and_a_size() {
    let second = 2.0
        * (1.544427 / 1.540593 * 45f64.to_radians().sin())
            .asin()
            .to_degrees();
    let truth = [[1000.0, 90.0, 0.1, 2.0], [500.0, second, 0.1, 2.0]];
    let fit = with(
        &noisy(&grid(89.0, 91.5, 250), |x| pearson(&truth, x), 5.0, 1),
        |s| s.doublet = Some(Doublet::COPPER),
    );
    assert_eq!(fit.peaks.len(), 1);
    assert_near(
        fit.peaks[0].d_spacing_angstrom.unwrap(),
        1.540593 / 2f64.sqrt(),
    );
    assert_near(
        fit.peaks[0].scherrer_size_nm.unwrap(),
        0.9 * 0.1540593 * 2f64.sqrt() / 0.1f64.to_radians(),
    );
}

#[test]
fn units_order_and_threads_change_nothing_else() {
    let scan = SevenLines::draw(1).scan;
    let plain = with(&scan, |_| {});
    for (x_unit, y_unit) in [(1e-9, 1e12), (60.0, 1e-9), (1e6, 3.0)] {
        let scaled =
            |column: &[f64], unit: f64| column.iter().rev().map(|v| v * unit).collect::<Vec<_>>();
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(1)
            .build()
            .unwrap();
        let other = pool.install(|| {
            with(
                &Scan::new(&scaled(scan.x(), x_unit), &scaled(scan.y(), y_unit)).unwrap(),
                |_| {},
            )
        });
        assert_eq!(other.peaks.len(), plain.peaks.len());
        for (a, b) in plain.peaks.iter().zip(&other.peaks) {
            let ratios = [
                b.centre.value / a.centre.value / x_unit,
                b.area.value / a.area.value / x_unit / y_unit,
            ];
            assert!(
                ratios.iter().all(|ratio| (ratio - 1.0).abs() < 1e-5),
                "{ratios:?}"
            );
        }
    }
}

#[test]
fn errors_cover_the_truth_even_where_the_weights_do_not_match_the_noise() {
    let x = grid(10.0, 60.0, 400);
    let exact = with(&pair(0.0, 0), |s| s.peaks = Some(2));
    let values = |fit: &Fit| -> Vec<Estimate> {
        fit.peaks
            .iter()
            .flat_map(|p| [p.centre, p.height, p.fwhm, p.area, p.area_share])
            .collect()
    };
    for weights in [Weights::None, Weights::Poisson] {
        let covered = |seed: u64| {
            let counts = |(&x, draw): (&f64, f64)| {
                let mean = 100.0 * (pearson(&PAIR, x) + 5.0);
                mean + draw * mean.sqrt()
            };
            let y: Vec<f64> = x.iter().zip(noise(seed)).map(counts).collect();
            let fit = with(&Scan::new(&x, &y).unwrap(), |s| {
                (s.peaks, s.baseline, s.weights) = (Some(2), Baseline::Polynomial(0), weights)
            });
            let scales = [1.0, 100.0, 1.0, 100.0, 1.0].into_iter().cycle();
            let pairs = values(&fit).into_iter().zip(values(&exact)).zip(scales);
            pairs
                .filter(|((got, truth), scale)| {
                    (got.value - scale * truth.value).abs() < got.sd.unwrap()
                })
                .count()
        };
        let share = (0..300).into_par_iter().map(covered).sum::<usize>() as f64 / 3000.0;
        println!("{weights:?}: ±1 sd covers {share:.3}");
        // The ten values of a trial move together, so this is three standard errors of about 700 draws.
        assert!((share - 0.683).abs() < 0.055);
    }
}

#[test]
fn uneven_steps_and_gaps_are_no_obstacle() {
    let x: Vec<f64> = grid(10f64.sqrt(), 60f64.sqrt(), 300)
        .iter()
        .map(|r| r * r)
        .filter(|x| !(44.0..52.0).contains(x))
        .collect();
    let fit = with(&noisy(&x, |x| pearson(&PAIR, x) + 5.0, 0.5, 1), |_| {});
    assert!(finds(&fit, &PAIR) && fit.peaks.len() == 2);
}

fn model(text: &str) -> Option<Model> {
    Some(toml::from_str(&format!("peaks = [{text}]")).unwrap())
}

#[test]
fn a_model_keeps_its_bounds_ties_and_fixed_values() {
    let text = "{ name = 'b-1', centre = 'a + 5', height = 'a * 0.6', fwhm = 'a', m = 3 }, { name = 'a', m = [1, 2] }";
    let fit = with(&pair(0.5, 1), |s| s.model = model(text));
    let (a, b) = (&fit.peaks[0], &fit.peaks[1]);
    assert_eq!(
        (a.name.as_deref(), b.name.as_deref()),
        (Some("a"), Some("b-1"))
    );
    assert_near(a.centre, 30.0);
    let ties = [
        b.centre.value - a.centre.value - 5.0,
        b.height.value / a.height.value - 0.6,
        b.fwhm.value - a.fwhm.value,
    ];
    assert!(ties.iter().all(|off| off.abs() < 1e-12), "{ties:?}");
    assert_eq!(b.m.map(|m| (m.value, m.sd)), Some((3.0, Some(0.0))));

    let held = with(&pair(0.5, 1), |s| {
        s.model = model("{ name = 'a', centre = [25, 29.5] }, { name = 'b' }")
    });
    assert!(held.peaks[0].flags.contains(&Flag::AtBound) && held.peaks[0].centre.sd.is_none());
}

#[test]
fn what_makes_no_sense_is_refused_by_name() {
    for (text, cause) in [
        ("{ name = 'a', fwhm = 'b' }", "not the name"),
        ("{ name = 'a', m = 'b' }, { name = 'b', m = 'a' }", "circle"),
        ("{ name = 'a', centre = [2, 1] }", "empty"),
        ("{ name = 'a', eta = 0.5 }", "no such parameter"),
        ("{ name = 'a', fwhm = nan }", "possible"),
        ("{ name = 'a' }, { name = 'a' }", "of its own"),
        (
            "{ name = 'a', centre = 20 }, { name = 'b', centre = { tie = 'a + 1', min = 30 } }",
            "no value",
        ),
    ] {
        let error = fit(&pair(0.5, 1), &settings(|s| s.model = model(text)))
            .unwrap_err()
            .to_string();
        assert!(error.contains(cause), "{error}");
    }
    assert!(matches!(
        fit(&pair(0.5, 1), &settings(|s| s.peaks = Some(50))),
        Err(Error::TooShort { .. })
    ));
    assert!(matches!(
        fit(&pair(0.5, 1), &settings(|s| s.m_range.0 = f64::NAN)),
        Err(Error::OutOfRange { .. })
    ));
    assert_eq!(
        fit(&pair(0.5, 1), &settings(|s| s.weights = Weights::Errors)),
        Err(Error::NoErrors)
    );
    assert_eq!(
        Scan::new(&[0.0, 1.0], &[0.0, f64::NAN]),
        Err(Error::NonFinite { index: 1 })
    );
}

#[test]
fn a_wrong_neighbour_does_no_harm() {
    let stranger = with(&SevenLines::draw(1).scan, |_| {});
    let result = fit_from(&pair(0.5, 1), &settings(|_| {}), &stranger).unwrap();
    assert!(finds(&result, &PAIR) && result.peaks.len() == 2);
}

#[test]
fn doubts_are_voiced_and_a_good_fit_has_none() {
    assert_eq!(with(&pair(0.5, 1), |_| {}).warnings, []);
    let one = with(&pair(0.5, 1), |s| s.peaks = Some(1));
    assert!(
        one.warnings
            .iter()
            .any(|w| matches!(w, Warning::ResidualNotNoise { .. }))
    );

    let x = grid(10.0, 60.0, 200);
    let close = noisy(
        &x,
        |x| pearson(&[[100.0, 30.0, 4.0, 2.0], [100.0, 31.5, 4.0, 2.0]], x),
        0.5,
        1,
    );
    let fit = with(&close, |s| {
        s.model = model("{ name = 'a', centre = [29, 30.5] }, { name = 'b', centre = [31, 32] }")
    });
    assert!(
        fit.peaks
            .iter()
            .any(|peak| peak.flags.contains(&Flag::Unresolved)),
        "{fit:?}"
    );

    // One peak for two that are alike can take either.
    let twins = noisy(
        &x,
        |x| pearson(&[[10.0, 25.0, 1.0, 2.0], [10.0, 45.0, 1.0, 2.0]], x),
        0.0,
        1,
    );
    let fit = with(&twins, |s| {
        (s.peaks, s.baseline) = (Some(1), Baseline::None)
    });
    assert!(
        fit.warnings
            .iter()
            .any(|w| matches!(w, Warning::Ambiguous { .. })),
        "{:?}",
        fit.warnings
    );
}
