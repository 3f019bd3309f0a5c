//! Evolutionary programming on test functions, and its contract.

use std::f64::consts::TAU;
use std::ops::ControlFlow;

use evo_core::{Bound, Error, EvolutionStop, EvolutionaryProgramming};

fn dome(x: &[f64]) -> f64 {
    -x.iter().map(|x| (x - 1.0).powi(2)).sum::<f64>()
}

fn sized(population: usize, generations: usize) -> EvolutionaryProgramming {
    let mut search = EvolutionaryProgramming::default();
    (search.population, search.generations) = (population, generations);
    search
}

#[test]
fn the_defaults_find_the_highest_of_many_ripples() {
    let ripples = |x: &[f64]| dome(x) + x.iter().map(|x| (TAU * x).cos() - 1.0).sum::<f64>();
    for seed in 0..10 {
        let found = EvolutionaryProgramming::default()
            .maximise(ripples, &[0.0; 2], &[Bound::FREE; 2], seed)
            .unwrap();
        // The next ripple is at −0.95.
        assert!(found.fitness > -1e-4, "{}", found.fitness);
    }
}

#[test]
fn shrinking_steps_reach_further_digits() {
    let mut search = sized(50, 1000);
    search.mutation_sd = 0.1;
    let distance = |search: EvolutionaryProgramming| {
        let found = search.maximise(dome, &[0.0; 8], &[Bound::FREE; 8], 0);
        (-found.unwrap().fitness).sqrt()
    };
    assert!((0.01..0.2).contains(&distance(search)));
    search.final_mutation_sd = Some(1e-7);
    assert!(distance(search) < 1e-6);
}

#[test]
fn each_member_has_one_child_at_the_stated_distance_and_the_better_half_survives() {
    const SIZE: usize = 4000;
    let mut search = sized(SIZE, 1);
    search.initial_sd = 3.0;
    let (mut tried, mut survivors) = (Vec::new(), Vec::new());
    let fitness = |x: &[f64]| {
        tried.push(x[0]);
        x[0]
    };
    search
        .maximise_observed(fitness, &[7.0], &[Bound::FREE], 0, |progress| {
            survivors = progress.fitness.to_vec();
            ControlFlow::Continue(())
        })
        .unwrap();
    let rms = |steps: Vec<f64>| (steps.iter().map(|s| s * s).sum::<f64>() / SIZE as f64).sqrt();
    let (parents, children) = tried.split_at_mut(SIZE);
    parents.sort_by(|a, b| b.total_cmp(a));
    let spread = rms(parents.iter().map(|x| x - 7.0).collect());
    let step = rms(parents.iter().zip(children).map(|(a, b)| a - *b).collect());
    // Four standard errors.
    assert!((spread / 3.0 - 1.0).abs() < 0.045, "{spread}");
    assert!((step / 0.01 - 1.0).abs() < 0.045, "{step}");
    tried.sort_by(|a, b| b.total_cmp(a));
    assert_eq!(survivors, tried[..SIZE]);
}

#[test]
fn a_run_repeats_keeps_its_bounds_and_passes_over_nan() {
    let bounds = [Bound::at_most(0.5), Bound::fixed(3.0), Bound::FREE];
    let fitness = |x: &[f64]| {
        assert!(x[0] <= 0.5 && x[1] == 3.0);
        if x[2] < 0.0 { f64::NAN } else { dome(x) }
    };
    let run = |seed| {
        sized(40, 200)
            .maximise(fitness, &[0.0; 3], &bounds, seed)
            .unwrap()
    };
    let found = run(1);
    assert_eq!(found, run(1));
    assert_ne!(found.history, run(2).history);
    assert_eq!((found.history.len(), found.evaluations), (201, 40 * 201));
    assert!(found.history.is_sorted_by_key(|generation| generation.best));
    assert_eq!(found.fitness, dome(&found.parameters));
    assert_eq!(found.parameters[0], 0.5);
}

#[test]
fn it_says_why_it_stopped_or_could_not_start() {
    let run = |search: EvolutionaryProgramming, fitness: fn(&[f64]) -> f64, start: &[f64]| {
        let found = search.maximise(fitness, start, &[Bound::FREE], 0);
        found.map(|found| found.stop)
    };
    let plain = sized(10, 500);
    let [mut content, mut impatient, mut broken] = [plain; 3];
    content.target_fitness = Some(-0.01);
    impatient.patience = Some(3);
    broken.final_mutation_sd = Some(f64::NAN);
    assert_eq!(run(content, dome, &[0.0]), Ok(EvolutionStop::TargetReached));
    assert_eq!(
        run(impatient, |_| 1.0, &[0.0]),
        Ok(EvolutionStop::Stagnated)
    );
    for search in [broken, sized(0, 1)] {
        assert!(matches!(
            run(search, dome, &[0.0]),
            Err(Error::SettingRange { .. })
        ));
    }
    assert!(matches!(
        run(plain, dome, &[]),
        Err(Error::BoundCount { .. })
    ));
    assert!(matches!(
        run(plain, dome, &[f64::NAN]),
        Err(Error::NonFiniteStart { .. })
    ));
    assert!(matches!(
        run(plain, |_| f64::NAN, &[0.0]),
        Err(Error::NoFitness { .. })
    ));
}
