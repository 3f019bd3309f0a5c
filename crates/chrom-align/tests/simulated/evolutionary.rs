//! The method of Schwartz, on simulated runs shaped like the thesis's: 600 scans in 6 minutes.

use chrom_align::{
    Aligner, Alignment, Anchor, Band, Category, Error, Evolutionary, EvolutionaryFit, Flexibility,
    Method, Normalisation, Run, Settings, Warning, align,
};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

fn times() -> Vec<f64> {
    (0..600).map(|i| f64::from(i) / 100.0).collect()
}

fn peak(t: f64, apex: f64) -> f64 {
    (-0.5 * ((t - apex) / 0.035).powi(2)).exp()
}

/// Twenty peaks from 0.2 to 5.8 minutes, the tallest near 100.
fn signal(seed: u64) -> impl Fn(f64) -> f64 {
    let mut rng = Pcg64::seed_from_u64(seed);
    let peaks: Vec<(f64, f64)> = (0..20)
        .map(|k| {
            (
                0.2 + 0.28 * (f64::from(k) + rng.random::<f64>()),
                rng.random_range(2.0f64..4.6).exp(),
            )
        })
        .collect();
    move |t| {
        peaks
            .iter()
            .map(|(apex, height)| height * peak(t, *apex))
            .sum()
    }
}

fn run(channels: &[&dyn Fn(f64) -> f64]) -> Run {
    let values = channels
        .iter()
        .map(|f| times().into_iter().map(f).collect());
    Run::new(times(), values.collect()).unwrap()
}

/// A base, and a sample whose true warp is `clock`.
fn pair(seed: u64, clock: impl Fn(f64) -> f64) -> (Run, Run) {
    let signal = signal(seed);
    (run(&[&signal]), run(&[&|t| signal(clock(t))]))
}

fn method(change: impl Fn(&mut Evolutionary)) -> Evolutionary {
    let mut method = Evolutionary::default();
    change(&mut method);
    method
}

fn settings(change: impl Fn(&mut Evolutionary)) -> Settings {
    let mut settings = Settings::default();
    settings.method = Method::Evolutionary(method(change));
    settings
}

fn evolved(
    (base, sample): &(Run, Run),
    change: impl Fn(&mut Evolutionary),
) -> (Alignment, EvolutionaryFit) {
    let alignment = align(base, sample, &settings(change)).unwrap();
    let fit = alignment.evolutionary.clone().unwrap();
    (alignment, fit)
}

fn brief(method: &mut Evolutionary) {
    (method.population, method.generations) = (50, 50);
}

/// The largest error in scans, where there are peaks.
fn error(alignment: &Alignment, clock: impl Fn(f64) -> f64) -> f64 {
    let errors = times().into_iter().filter(|t| (0.5..5.5).contains(t));
    errors.fold(0.0, |most, t| {
        (100.0 * (alignment.warp.apply(t) - clock(t)))
            .abs()
            .max(most)
    })
}

#[test]
fn the_five_quadratics_of_the_thesis_are_recovered() {
    for [c2, c1, c0] in [
        [0.0, 1.0, 0.0],
        [0.1, 1.0, 0.0],
        [0.0, 0.75, 0.0],
        [0.0, 1.0, 0.25],
        [0.01, 1.1, 0.003],
    ] {
        let clock = |t: f64| c0 + c1 * t + c2 * t * t;
        for seed in 0..3 {
            // As in the thesis, the base is the sample with its times distorted.
            let sample = run(&[&signal(seed)]);
            let distorted = times().into_iter().map(clock).collect();
            let base = Run::trace(distorted, sample.total().to_vec()).unwrap();
            let (alignment, fit) = evolved(&(base, sample), |m| m.sections = Some(1));
            println!(
                "{:.5?}: {:.4} scans",
                fit.coefficients,
                error(&alignment, clock)
            );
            assert!(error(&alignment, clock) < 0.1);
            for (found, wanted) in fit.coefficients.iter().zip([c0, c1, c2]) {
                assert!((found - wanted).abs() < 0.001);
            }
            let moved = times().iter().map(|&t| (clock(t) - t).abs()).sum::<f64>() / 600.0;
            assert!((fit.displacement - moved).abs() < 0.001 && fit.fitness < 0.002);
        }
    }
}

fn wavy(t: f64) -> f64 {
    t + 0.05 * (1.4 * t).sin()
}

#[test]
fn a_higher_degree_follows_what_a_quadratic_cannot() {
    let runs = pair(0, wavy);
    // Thirteen genes converge slowly: 500 generations leave small peaks 2.4 scans off.
    for (degree, generations, errors) in [
        (0, 100, 3.0..20.0),
        (2, 500, 3.0..20.0),
        (7, 500, 0.0..0.5),
        (12, 2000, 0.0..0.5),
    ] {
        let (alignment, fit) = evolved(&runs, |m| {
            (m.degree, m.generations, m.sections) = (degree, generations, Some(1))
        });
        println!("degree {degree}: {:.3} scans", error(&alignment, wavy));
        assert!(errors.contains(&error(&alignment, wavy)));
        assert_eq!(fit.coefficients.len(), degree.max(1) + 1);
    }
}

#[test]
fn so_do_sections_which_join_without_a_jump_and_keep_100_scans() {
    let (alignment, fit) = evolved(&pair(0, wavy), |m| m.sections = Some(50));
    println!(
        "{:.3} scans, slopes {:.3?}",
        error(&alignment, wavy),
        alignment.warp.slopes()
    );
    let starts: Vec<f64> = fit.sections.iter().map(|section| section.from).collect();
    assert_eq!(starts, [0.0, 1.0, 2.0, 3.0, 4.0, 5.0]);
    assert!(error(&alignment, wavy) < 1.0);
    // The true slopes are within 0.07 of 1, and a jump of a tenth of a scan would add 0.1.
    let (least, most) = alignment.warp.slopes();
    assert!(least > 0.85 && most < 1.15);
    assert_eq!(alignment.flexibility, Flexibility::Spline);
}

#[test]
fn unrelated_runs_get_a_warp_that_rises_stays_on_the_base_and_is_doubted() {
    for seed in 0..8 {
        let raised = signal(seed + 100);
        let runs = (run(&[&signal(seed)]), run(&[&|t| raised(t) + 20.0]));
        let (alignment, _) = evolved(&runs, brief);
        let (least, most) = alignment.warp.slopes();
        assert!(least > 0.333 && most < 3.001);
        let covered = alignment.warp.apply(6.0).min(6.0) - alignment.warp.apply(0.0).max(0.0);
        assert!(covered > 3.0, "{covered}");
        assert_eq!(alignment.warnings, [Warning::Dissimilar]);
    }
}

#[test]
fn the_measures_are_the_mean_and_the_root_mean_square_difference() {
    let trace = |values: [f64; 5]| Run::trace(times()[..5].to_vec(), values.to_vec()).unwrap();
    let runs = (
        trace([0.0, 2.0, 4.0, 2.0, 0.0]),
        trace([3.0, 5.0, 10.0, 1.0, 0.0]),
    );
    let fit = evolved(&runs, brief).1;
    assert!((fit.initial_similarity - 0.7 / 5.0).abs() < 1e-12);
    assert!((fit.initial_fitness - (0.25f64 / 5.0).sqrt()).abs() < 1e-12);
    // The thesis's own examples.
    assert_eq!(
        [0.0092524, 0.025315, 0.059379, 0.16717].map(Category::of),
        [
            Category::VerySimilar,
            Category::Similar,
            Category::LeastSimilar,
            Category::VeryDissimilar
        ]
    );
}

#[test]
fn the_procedure_divides_less_similar_runs_further_and_leaves_equal_ones() {
    for (shift, category, sections) in [
        (0.0, Category::VerySimilar, 1),
        (0.005, Category::VerySimilar, 2),
        (0.014, Category::Similar, 4),
        (0.04, Category::LeastSimilar, 6),
    ] {
        let clock = |t: f64| t + shift * (1.4 * t).sin();
        let (alignment, fit) = evolved(&pair(0, clock), |m| m.population = 100);
        println!(
            "{shift}: {:.4}, {:.3} scans",
            fit.initial_similarity,
            error(&alignment, clock)
        );
        assert_eq!((fit.category, fit.sections.len()), (category, sections));
        assert!(error(&alignment, clock) < 1.0);
        assert_eq!(alignment.flexibility == Flexibility::None, shift == 0.0);
    }
}

#[test]
fn each_band_follows_its_own_intensities_and_the_most_similar_is_chosen() {
    // The weak channel is `weak` minutes early, and the saturated one `strong`.
    let runs = |weak: f64, strong: f64| {
        let (low, high) = (signal(0), |t| 900.0 * (peak(t, 2.0) + peak(t, 4.0)));
        (
            run(&[&low, &high]),
            run(&[&|t| low(t + weak), &|t| high(t + strong)]),
        )
    };
    let shifted = |runs: &(Run, Run), band, saturation| {
        let change = |m: &mut Evolutionary| {
            brief(m);
            (m.degree, m.sections, m.band, m.saturation) = (0, Some(1), band, saturation);
        };
        let fit = evolved(runs, change).1;
        (fit.band, (100.0 * fit.coefficients[0]).round())
    };
    let (apart, limit) = (runs(0.1, -0.2), Some(200.0));
    assert_eq!(
        shifted(&apart, Some(Band::Below), limit),
        (Band::Below, 10.0)
    );
    assert_eq!(
        shifted(&apart, Some(Band::Above), limit),
        (Band::Above, -20.0)
    );
    assert_eq!(shifted(&apart, None, None), (Band::All, -20.0));
    assert_eq!(shifted(&runs(0.1, 0.0), None, limit), (Band::Above, 0.0));
    assert_eq!(shifted(&runs(0.0, 0.1), None, limit), (Band::Below, 0.0));
    // Nothing is above this saturation.
    assert_eq!(shifted(&apart, None, Some(1e4)), (Band::All, -20.0));
}

#[test]
fn a_reference_ion_undoes_a_dilution_that_the_maximum_cannot() {
    // The sample is half as strong, and has a tall peak of its own in the reference's channel.
    let (rest, standard) = (signal(0), |t| 50.0 * peak(t, 1.2));
    let base = run(&[&rest, &standard]);
    let sample = run(&[&|t| 0.5 * rest(t), &|t| {
        0.5 * standard(t) + 200.0 * peak(t, 4.0)
    }]);
    let similarity = |channel, window| {
        method(|m| m.normalisation = Normalisation::Reference { channel, window })
            .initial_similarity(&base, &sample)
    };
    let highest = base.total().iter().copied().fold(0.0, f64::max);
    let extra = times().iter().map(|&t| 400.0 * peak(t, 4.0)).sum::<f64>() / 600.0 / highest;
    assert!((similarity(1, Some((1.0, 1.5))).unwrap() - extra).abs() < 1e-9);
    assert!(
        Evolutionary::default()
            .initial_similarity(&base, &sample)
            .unwrap()
            > extra
    );
    assert!(similarity(1, None).unwrap() > extra);
    assert_eq!(similarity(1, Some((7.0, 8.0))), Err(Error::NoReference));
    assert!(matches!(similarity(2, None), Err(Error::OutOfRange { .. })));
}

#[test]
fn the_seed_decides_and_anchors_and_blanks_are_respected() {
    let (base, sample) = pair(0, wavy);
    let seeded = |seed, sample: &Run, anchors: &[Anchor]| {
        let mut settings = settings(brief);
        settings.seed = seed;
        Aligner::new(&base, &settings)
            .unwrap()
            .align(sample, anchors)
            .unwrap()
    };
    assert_eq!(seeded(1, &sample, &[]), seeded(1, &sample, &[]));
    assert_ne!(seeded(1, &sample, &[]).warp, seeded(2, &sample, &[]).warp);
    let pinned = seeded(1, &sample, &[Anchor::new(3.0, 3.1)]);
    assert!((pinned.warp.apply(3.0) - 3.1).abs() < 1e-9);
    let blank = seeded(1, &run(&[&|_| 0.0]), &[]);
    assert_eq!(
        (blank.warp.largest_shift(), blank.warnings),
        (0.0, vec![Warning::Blank])
    );
}

#[test]
fn settings_outside_their_range_are_refused() {
    let changes: [fn(&mut Evolutionary); 7] = [
        |m| m.degree = 33,
        |m| m.population = 0,
        |m| m.mutation_sd = f64::NAN,
        |m| m.sections = Some(0),
        |m| m.band = Some(Band::Below),
        |m| m.saturation = Some(f64::NAN),
        |m| {
            m.normalisation = Normalisation::Reference {
                channel: 0,
                window: Some((2.0, 1.0)),
            }
        },
    ];
    let base = run(&[&signal(0)]);
    for change in changes {
        assert!(method(change).check().is_err());
        assert!(Aligner::new(&base, &settings(change)).is_err());
    }
}
