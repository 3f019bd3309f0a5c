//! Settings, errors and invariances of the entry point.

use nmr_estimators::nmr_model::{Complex64, Fid, Line, PpmAxis, synthesize};
use nmr_estimators::{Error, Hsvd, IntegralFlag, Iqml, Method, Prediction, Range, Warning, fit};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::signals::*;

fn methods() -> [Method; 6] {
    [
        Method::Auto,
        Method::Lp(Prediction::default()),
        Method::Mlp(Prediction::default()),
        Method::Tls(Prediction::default()),
        Method::Iqml(Iqml::default()),
        Method::Hsvd(Hsvd::default()),
    ]
}

#[test]
fn every_method_refines_to_the_same_optimum() {
    let fid = at_snr(&six_lines(), 128, 20.0, 1);
    let best = auto(&fid).rss;
    for method in methods() {
        let [own, refined] = [false, true].map(|refine| {
            fit(&fid, &settings(|s| (s.method, s.refine) = (method, refine))).unwrap()
        });
        assert_recovers(&refined, &six_lines());
        assert!((refined.rss / best - 1.0).abs() < 1e-6, "{method:?}");
        assert!(
            method == Method::Auto || own.rss > refined.rss * (1.0 + 1e-6),
            "{method:?}"
        );

        let model = synthesize(&own.model(), fid.sampling());
        let rss: f64 = fid
            .samples()
            .iter()
            .zip(model)
            .map(|(x, m)| (x - m).norm_sqr())
            .sum();
        assert!((own.rss / rss - 1.0).abs() < 1e-9);
    }
}

#[test]
fn the_automatic_fit_gives_the_number_of_lines_that_is_asked_for() {
    let fid = at_snr(&six_lines(), 128, 20.0, 2);
    let rss = [1, 4, 6, 9].map(|lines| {
        let result = fit(&fid, &settings(|s| s.lines = Some(lines))).unwrap();
        assert_eq!(result.lines.len(), lines);
        result.rss
    });
    assert!(rss.is_sorted_by(|a, b| a > b));
    assert!((rss[2] / auto(&fid).rss - 1.0).abs() < 1e-6);
}

#[test]
fn too_few_lines_leave_a_residual_that_is_reported() {
    let fid = at_snr(&six_lines(), 512, 40.0, 3);
    let result = fit(&fid, &settings(|s| s.lines = Some(3))).unwrap();
    assert!(
        result
            .warnings
            .iter()
            .any(|w| matches!(w, Warning::ResidualNotNoise { .. }))
    );
    assert_eq!(auto(&fid).warnings, []);
}

#[test]
fn ranges_are_read_in_ppm_and_checked() {
    let bare = at_snr(&six_lines(), 128, 30.0, 4);
    let fid = bare.clone().with_axis(PpmAxis::new(100.0, -5.0).unwrap());
    let run = |fid: &Fid, regions: &[Range], integrals: &[Range]| {
        fit(
            fid,
            &settings(|s| (s.regions, s.integrals) = (regions.to_vec(), integrals.to_vec())),
        )
    };
    // The lines of 20 and 24, whose phases differ, lie at −3.09 and −2.77 ppm.
    let result = run(&fid, &[], &[Range::Ppm(-2.5, -3.5), Range::Ppm(-9.0, -8.0)]).unwrap();
    assert!(
        (result.integrals[0].amplitude - 44.0).abs()
            < 3.0 * result.integrals[0].amplitude_sd.unwrap()
    );
    let empty = result.integrals[1];
    assert!(empty.flags.contains(IntegralFlag::Empty));
    assert!(empty.amplitude != 0.0 && empty.amplitude.abs() < 3.0 * empty.amplitude_sd.unwrap());

    assert!(matches!(
        run(&bare, &[Range::Ppm(0.0, 1.0)], &[]),
        Err(Error::NoPpmScale)
    ));
    for range in [
        Range::Ppm(1.0, 2.0),
        Range::Hz(3.0, 3.0),
        Range::Hz(f64::NAN, 1.0),
    ] {
        assert!(matches!(
            run(&fid, &[range], &[]),
            Err(Error::EmptyRange { .. })
        ));
    }
    let outside = run(&fid, &[Range::Hz(0.0, 100.0)], &[Range::Hz(50.0, 150.0)]);
    assert!(matches!(outside, Err(Error::NotFitted { .. })));
}

#[test]
fn scale_and_phase_change_only_amplitudes_and_phases() {
    let voigt = forest(12, 5, |_, _| 0.0)
        .iter()
        .map(|l| l.with_gaussian_fraction(0.5))
        .collect::<Vec<Line>>();
    let short = at_snr(&six_lines(), 128, 20.0, 5);
    let mut cases: Vec<(Fid, Method)> = methods().map(|method| (short.clone(), method)).to_vec();
    cases.push((noisy(&voigt, 8192, 5000.0, 0.01, 5), Method::Auto));
    for (fid, method) in cases {
        let settings = settings(|s| s.method = method);
        let plain = fit(&fid, &settings).unwrap();
        for factor in [
            Complex64::from(1e9),
            Complex64::from(1e-9),
            Complex64::cis(2.967),
        ] {
            let samples = fid.samples().iter().map(|x| x * factor).collect();
            let other = fit(&fid.with_samples(samples).unwrap(), &settings).unwrap();
            assert_eq!(other.lines.len(), plain.lines.len());
            for (a, b) in plain.model().iter().zip(other.model()) {
                assert!(
                    (b.complex_amplitude() / a.complex_amplitude() / factor - 1.0).norm() < 1e-6
                );
                assert!((a.frequency_hz - b.frequency_hz).abs() < 1e-6);
                assert!((a.damping_per_s - b.damping_per_s).abs() < 1e-5);
            }
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 200,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_samples_give_finite_numbers_or_an_error(
        values in prop::collection::vec((-3i32..4, -3i32..4, prop::sample::select(vec![0.0, 1.0, 1.0, 1e9])), 1..80),
        method in prop::sample::select(methods().to_vec()),
        lines in prop::option::of(0usize..12),
        refine: bool,
        dead_time_s in prop::sample::select(vec![0.0, 0.3, -2.0, 500.0]),
    ) {
        let samples = values.iter().map(|&(re, im, size)| Complex64::new(re.into(), im.into()) * size);
        let fid = Fid::new(samples.collect(), 1.0).unwrap().with_dead_time(dead_time_s).unwrap();
        let settings = settings(|s| {
            (s.method, s.lines, s.refine) = (method, lines, refine);
            s.integrals.push(Range::Hz(-0.2, 0.3));
        });
        if let Ok(result) = fit(&fid, &settings) {
            prop_assert!(result.rss.is_finite() && result.noise_sd.is_finite());
            prop_assert!(result.integrals[0].amplitude.is_finite());
            prop_assert!(result.model().iter().all(|line| line.at(0.0).is_finite()));
        }
    }
}
