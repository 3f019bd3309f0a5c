//! The genetic algorithm on standard test functions, and its contract.

use std::f64::consts::{E, TAU};
use std::ops::ControlFlow;

use evo_core::{Bound, Error, EvolutionStop, RealGa, Recombination, Selection, derive_seed};
use serde::Deserialize;
use serde::de::value::MapDeserializer;

const SQUARE: [Bound; 2] = [Bound::new(-1.0, 2.0); 2];

fn sphere(x: &[f64]) -> f64 {
    x.iter().map(|x| x * x).sum()
}

fn dome(x: &[f64]) -> f64 {
    -sphere(x)
}

fn rastrigin(x: &[f64]) -> f64 {
    sphere(x) + x.iter().map(|x| 10.0 - 10.0 * (TAU * x).cos()).sum::<f64>()
}

fn ackley(x: &[f64]) -> f64 {
    let n = x.len() as f64;
    let ripple = x.iter().map(|x| (TAU * x).cos()).sum::<f64>() / n;
    20.0 + E - 20.0 * (-0.2 * (sphere(x) / n).sqrt()).exp() - ripple.exp()
}

fn schwefel(x: &[f64]) -> f64 {
    x.iter()
        .map(|x| 418.982_887_272_433_8 - x * x.abs().sqrt().sin())
        .sum()
}

fn rosenbrock(x: &[f64]) -> f64 {
    x.windows(2)
        .map(|x| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2))
        .sum()
}

/// In how many of 20 runs the defaults bring a cost whose least value is zero below 0.001.
fn successes(cost: fn(&[f64]) -> f64, genes: usize, lo: f64, hi: f64) -> usize {
    let mut ga = RealGa::default();
    ga.target_fitness = Some(-1e-3);
    let bounds = vec![Bound::new(lo, hi); genes];
    let runs = (0..20).map(|run| {
        ga.maximise(|x| -cost(x), &bounds, derive_seed(0, run))
            .unwrap()
    });
    runs.filter(|run| run.stop == EvolutionStop::TargetReached)
        .count()
}

#[test]
fn the_defaults_find_global_optima() {
    // No optimum is at the centre of its box, where averaging the parents would find it for free.
    let counts = [
        ("sphere", successes(sphere, 30, -2.0, 8.24)),
        ("Rastrigin", successes(rastrigin, 10, -2.0, 8.24)),
        ("Ackley", successes(ackley, 10, -15.0, 30.0)),
        ("Schwefel", successes(schwefel, 10, -500.0, 500.0)),
        ("Rosenbrock", successes(rosenbrock, 2, -2.048, 2.048)),
    ];
    println!("{counts:?}");
    assert!(counts.iter().all(|&(_, count)| count >= 18), "{counts:?}");
}

#[test]
fn every_combination_climbs_within_the_bounds_and_around_nan() {
    let bounds = [
        Bound::new(1.0, 3.0),
        Bound::fixed(0.5),
        Bound::new(-4.0, 4.0),
    ];
    let fitness = |x: &[f64]| {
        assert!(
            x.iter()
                .zip(bounds)
                .all(|(x, b)| (b.lo()..=b.hi()).contains(x))
        );
        if x[2] > 1.0 { f64::NAN } else { dome(x) }
    };
    let mut ga = RealGa::default();
    (ga.population, ga.generations) = (51, 100);
    for selection in [
        Selection::Roulette,
        Selection::Boltzmann { temperature: 0.1 },
        Selection::LinearRank { pressure: 2.0 },
        Selection::Tournament { size: 2 },
        Selection::Truncation { fraction: 0.2 },
    ] {
        for recombination in [
            Recombination::SinglePoint,
            Recombination::TwoPoint,
            Recombination::Discrete,
            Recombination::Intermediate { extension: 0.25 },
        ] {
            (ga.selection, ga.recombination) = (selection, recombination);
            let found = ga.maximise(fitness, &bounds, 0).unwrap();
            assert!(found.fitness > -1.251, "{ga:?}: {}", found.fitness);
            assert!(found.history.iter().all(|g| g.mean.is_finite()));
        }
    }
}

#[test]
fn the_seed_decides_the_run_and_only_the_order_of_fitnesses_matters() {
    let mut ga = RealGa::default();
    ga.generations = 5;
    let run = |seed| ga.maximise(dome, &SQUARE, seed).unwrap();
    assert_eq!(run(1), run(1));
    assert_ne!(run(1).parameters, run(2).parameters);
    let warped = ga.maximise(|x| -sphere(x).ln(), &SQUARE, 1).unwrap();
    assert_eq!(warped.parameters, run(1).parameters);
}

#[test]
fn elitism_keeps_the_best_and_the_result_is_the_best_ever_without_it() {
    let mut ga = RealGa::default();
    (ga.population, ga.generations, ga.selection) = (10, 50, Selection::Roulette);
    for elites in [0, 1, 4] {
        ga.elites = elites;
        let mut calls = 0;
        let counted = |x: &[f64]| {
            calls += 1;
            dome(x)
        };
        let found = ga.maximise(counted, &SQUARE, 0).unwrap();
        let best: Vec<f64> = found.history.iter().map(|g| g.best).collect();
        assert_eq!(best.is_sorted(), elites > 0);
        assert_eq!(best.into_iter().reduce(f64::max), Some(found.fitness));
        assert_eq!(found.fitness, dome(&found.parameters));
        assert_eq!([calls, found.evaluations], [10 + 50 * (10 - elites); 2]);
        assert_eq!(found.stop, EvolutionStop::GenerationLimit);
    }
}

#[test]
fn an_observer_sees_every_generation_and_can_cancel() {
    let mut ga = RealGa::default();
    ga.generations = usize::MAX;
    let mut seen = Vec::new();
    let found = ga.maximise_observed(dome, &SQUARE, 0, |progress| {
        assert_eq!(progress.generation.best, dome(progress.parameters));
        let mean = progress.fitness.iter().sum::<f64>() / 100.0;
        assert!((progress.generation.mean - mean).abs() < 1e-12);
        seen.push(progress.generation);
        match progress.index {
            7 => ControlFlow::Break(()),
            _ => ControlFlow::Continue(()),
        }
    });
    let found = found.unwrap();
    assert_eq!((found.stop, seen.len()), (EvolutionStop::Cancelled, 8));
    assert_eq!(found.history, seen);
}

#[test]
fn patience_ends_a_run_that_gains_nothing() {
    let mut ga = RealGa::default();
    ga.patience = Some(3);
    let found = ga.maximise(|_| 1.0, &SQUARE, 0).unwrap();
    assert_eq!(
        (found.stop, found.history.len()),
        (EvolutionStop::Stagnated, 4)
    );
}

#[test]
fn invalid_settings_are_named() {
    type Spoil = fn(&mut RealGa);
    const NAN: f64 = f64::NAN;
    let cases: [(&str, Spoil); 13] = [
        ("population", |ga| ga.population = 1),
        ("elites", |ga| ga.elites = 100),
        ("crossover_probability", |ga| ga.crossover_probability = NAN),
        ("mutation_probability", |ga| {
            ga.mutation_probability = Some(1.1)
        }),
        ("mutation_range", |ga| ga.mutation_range = NAN),
        ("mutation_scales", |ga| ga.mutation_scales = 0),
        ("target_fitness", |ga| ga.target_fitness = Some(NAN)),
        ("patience", |ga| ga.patience = Some(0)),
        ("temperature", |ga| {
            ga.selection = Selection::Boltzmann { temperature: NAN }
        }),
        ("pressure", |ga| {
            ga.selection = Selection::LinearRank { pressure: NAN }
        }),
        ("size", |ga| {
            ga.selection = Selection::Tournament { size: 101 }
        }),
        ("fraction", |ga| {
            ga.selection = Selection::Truncation { fraction: NAN }
        }),
        ("extension", |ga| {
            ga.recombination = Recombination::Intermediate { extension: NAN }
        }),
    ];
    for (name, spoil) in cases {
        let mut ga = RealGa::default();
        spoil(&mut ga);
        let error = ga.maximise(dome, &SQUARE, 0).unwrap_err();
        assert!(error.to_string().starts_with(name), "{error}");
    }
}

#[test]
fn a_problem_that_cannot_be_searched_is_an_error() {
    let run = |bounds: &[Bound]| {
        RealGa::default()
            .maximise(|_| f64::NAN, bounds, 0)
            .unwrap_err()
    };
    assert_eq!(run(&[]), Error::NoParameters);
    assert!(matches!(
        run(&[Bound::new(1.0, f64::NAN)]),
        Error::EmptyBound { .. }
    ));
    assert!(matches!(
        run(&[SQUARE[0], Bound::at_least(0.0)]),
        Error::InfiniteBound { index: 1, .. }
    ));
    assert!(matches!(run(&SQUARE), Error::NoFitness { .. }));
}

#[test]
fn settings_are_read_with_defaults_and_no_unknown_keys() {
    let read = |key: &str| {
        let entries = [(key, 7_u64)].into_iter();
        RealGa::deserialize(MapDeserializer::<_, serde::de::value::Error>::new(entries))
    };
    let mut expected = RealGa::default();
    expected.population = 7;
    assert_eq!(read("population"), Ok(expected));
    assert!(read("populace").is_err());
}
