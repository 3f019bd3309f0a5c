//! What the two methods promise about settings and results.

use super::*;
use crate::{Baseline, Doublet, Error, Fit, Model, Settings, Shape, Warning, Weights, fit};

const PAIR: [Truth; 2] = [[100.0, 44.0, 1.0, 2.0], [60.0, 45.4, 1.0, 2.0]];

fn pair() -> Scan {
    simulate((40.0, 50.0), 150, |x| pearson(&PAIR, x) + x, 0.3, 0)
}

fn methods() -> [Method; 3] {
    [
        hybrid([true; 3]),
        Method::Local(DETECTORS[0]),
        Method::Local(DETECTORS[1]),
    ]
}

fn using(method: Method) -> Settings {
    Settings {
        method,
        ..Settings::default()
    }
}

#[track_caller]
fn assert_centres(fit: &Fit, truth: &[Truth]) {
    let centres: Vec<f64> = fit.peaks.iter().map(|peak| peak.centre.value).collect();
    let is_near = |(centre, peak): (&f64, &Truth)| (centre - peak[1]).abs() < 0.1 * peak[2];
    assert!(
        centres.len() == truth.len() && centres.iter().zip(truth).all(is_near),
        "{centres:?}"
    );
}

#[test]
fn every_shape_and_baseline_is_fitted() {
    for method in methods() {
        for (shape, baseline, terms) in [
            (Shape::Pearson, Baseline::Auto, 2),
            (Shape::Gaussian, Baseline::Polynomial(2), 3),
            (Shape::Lorentzian, Baseline::Polynomial(0), 1),
            (Shape::PseudoVoigt, Baseline::Exponential, 1),
            (Shape::SplitPearson, Baseline::Polynomial(1), 2),
        ] {
            let found = fit(
                &pair(),
                &Settings {
                    shape,
                    baseline,
                    ..using(method)
                },
            )
            .unwrap();
            assert_centres(&found, &PAIR);
            assert_eq!(found.baseline[0].coefficients.len(), terms);
            assert_eq!(
                found.generations.is_empty(),
                matches!(method, Method::Local(_))
            );
        }
    }
}

#[test]
fn a_companion_is_not_a_peak_and_a_told_count_is_kept() {
    let doublet = Doublet::COPPER;
    let lines = [
        [100.0, 100.0, 0.15, 2.0],
        [50.0, doublet.companion(100.0).0, 0.15, 2.0],
    ];
    let scan = simulate((99.0, 101.0), 200, |x| pearson(&lines, x), 0.3, 0);
    for method in methods() {
        let settings = Settings {
            doublet: Some(doublet),
            baseline: Baseline::None,
            ..using(method)
        };
        assert_centres(&fit(&scan, &settings).unwrap(), &lines[..1]);
        for count in [0, 1, 3] {
            let found = fit(
                &pair(),
                &Settings {
                    peaks: Some(count),
                    ..using(method)
                },
            );
            assert_eq!(found.unwrap().peaks.len(), count);
        }
    }
}

#[test]
fn flat_scans_and_noise_give_no_peaks() {
    for method in methods().into_iter().chain([hybrid([false; 3])]) {
        for (seed, sd) in (0..).zip([0.0].into_iter().chain([1.0; 20])) {
            let found = fit(
                &simulate((0.0, 1.0), 300, |_| 5.0, sd, seed),
                &using(method),
            )
            .unwrap();
            assert!(found.peaks.is_empty() && found.warnings.contains(&Warning::NoPeaks));
        }
        let told = Settings {
            peaks: Some(1),
            ..using(method)
        };
        let found = fit(&simulate((0.0, 1.0), 8, |_| 5.0, 0.0, 0), &told).unwrap();
        assert!((found.curve(&[0.5])[0] - 5.0).abs() < 0.01);
    }
}

#[test]
fn without_least_squares_the_result_is_the_best_member_under_the_papers_criterion() {
    let scan = pair();
    for weights in [Weights::None, Weights::Poisson] {
        let found = fit(
            &scan,
            &Settings {
                weights,
                ..using(hybrid([true, true, false]))
            },
        )
        .unwrap();
        let (y, f) = (scan.y(), found.curve(scan.x()));
        let weight = |i: usize| {
            if weights == Weights::None {
                1.0
            } else {
                y[i].recip()
            }
        };
        let sum =
            |term: &dyn Fn(usize) -> f64| (0..y.len()).map(|i| weight(i) * term(i)).sum::<f64>();
        let centred = |v: &[f64]| -> Vec<f64> {
            let mean = sum(&|i| v[i]) / sum(&|_| 1.0);
            v.iter().map(|v| v - mean).collect()
        };
        let (a, b) = (centred(y), centred(&f));
        let correlation =
            sum(&|i| a[i] * b[i]) / (sum(&|i| a[i] * a[i]) * sum(&|i| b[i] * b[i])).sqrt();
        let rms = (sum(&|i| (y[i] - f[i]).powi(2)) / y.len() as f64).sqrt();
        let least = found
            .generations
            .iter()
            .map(|g| g.best)
            .fold(f64::INFINITY, f64::min);
        assert!((least * (1.0 + correlation).powi(2) / rms - 1.0).abs() < 1e-9);
        assert_eq!(found.generations.len(), 3 * 126 + 501);
        assert!(found.generations.iter().all(|g| g.best <= g.mean));
    }
}

#[test]
fn the_seed_decides_the_search_and_the_units_do_not() {
    let (scan, settings) = (pair(), using(hybrid([true, false, false])));
    let found = fit(&scan, &settings).unwrap();
    assert_eq!(found, fit(&scan, &settings).unwrap());
    let [x, y] = [(scan.x(), 1e-3), (scan.y(), 7e5)]
        .map(|(column, unit)| -> Vec<f64> { column.iter().map(|v| v * unit).collect() });
    let scaled = fit(&Scan::new(&x, &y).unwrap(), &settings).unwrap();
    assert!((scaled.rss / 49e10 / found.rss - 1.0).abs() < 1e-6);
    assert_ne!(
        found,
        fit(
            &scan,
            &Settings {
                seed: 1,
                ..settings
            }
        )
        .unwrap()
    );
}

#[test]
fn models_and_bad_settings_are_refused() {
    for method in methods() {
        let settings = Settings {
            model: Some(Model::default()),
            ..using(method)
        };
        assert!(matches!(settings.check(), Err(Error::Conflict { .. })));
    }
    let changes: [fn(&mut Genetic); 4] = [
        |genetic| genetic.ga.bits = 0,
        |genetic| genetic.smoothing_points = 0,
        |genetic| genetic.reruns = 0,
        |genetic| genetic.narrowing = f64::NAN,
    ];
    for change in changes {
        let mut genetic = Genetic::default();
        change(&mut genetic);
        assert!(using(Method::Genetic(genetic)).check().is_err());
    }
}
