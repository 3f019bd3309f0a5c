//! The Gray-coded genetic algorithm on test functions, and its contract.

use std::f64::consts::TAU;
use std::ops::ControlFlow;

use evo_core::{Bound, Error, EvolutionStop, GrayGa, Selection};

/// Its levels are 0.02 apart, and zero is one of them but not the middle one.
const RANGE: Bound = Bound::new(-2.0, 8.22);

fn dome(x: &[f64]) -> f64 {
    -x.iter().map(|x| x * x).sum::<f64>()
}

fn rastrigin(x: &[f64]) -> f64 {
    dome(x) - x.iter().map(|x| 10.0 - 10.0 * (TAU * x).cos()).sum::<f64>()
}

#[test]
fn the_defaults_find_the_best_node_of_a_dome() {
    for seed in 0..20 {
        let found = GrayGa::default().maximise(dome, &[RANGE; 10], seed);
        assert!(found.unwrap().fitness > -1e-9);
    }
}

#[test]
fn among_ripples_only_one_that_is_four_bits_from_any_better_level_holds_a_run() {
    // That is the ripple at −1. From every other level, one or two inverted bits lead higher.
    let mut best = 0;
    for seed in 0..20 {
        let found = GrayGa::default().maximise(rastrigin, &[RANGE; 3], seed);
        let x = found.unwrap().parameters;
        assert!(x.iter().all(|x| x.abs().min((x + 1.0).abs()) < 1e-9));
        best += usize::from(rastrigin(&x) > -1e-9);
    }
    println!("the best node in {best} of 20 runs");
    assert!(best > 0);
}

#[test]
fn a_run_repeats_stays_on_the_grid_and_never_loses_its_best() {
    let on_grid = |x: &[f64]| {
        let level = (x[0] + 2.0) / 0.02;
        assert!((level - level.round()).abs() < 1e-9 && (0.0..511.5).contains(&level));
        assert_eq!(x[1], 3.0);
        rastrigin(x)
    };
    let bounds = [RANGE, Bound::fixed(3.0), RANGE];
    let run = |seed| GrayGa::default().maximise(on_grid, &bounds, seed).unwrap();
    let found = run(1);
    assert_eq!(found, run(1));
    assert_ne!(found.history, run(2).history);
    assert_eq!(
        (found.history.len(), found.evaluations),
        (501, 100 + 500 * 95)
    );
    assert!(found.history.is_sorted_by_key(|generation| generation.best));
    assert_eq!(found.fitness, rastrigin(&found.parameters));
}

#[test]
fn the_observer_sees_the_decoded_leader_and_can_cancel() {
    let found = GrayGa::default().maximise_observed(dome, &[RANGE; 4], 0, |progress| {
        assert_eq!(dome(progress.parameters), progress.generation.best);
        match progress.index {
            7 => ControlFlow::Break(()),
            _ => ControlFlow::Continue(()),
        }
    });
    let found = found.unwrap();
    assert_eq!(
        (found.stop, found.history.len()),
        (EvolutionStop::Cancelled, 8)
    );
}

#[test]
fn bad_settings_and_bounds_are_refused() {
    let changes: [fn(&mut GrayGa); 7] = [
        |ga| ga.bits = 0,
        |ga| ga.bits = 33,
        |ga| ga.elites = 100,
        |ga| ga.swap_probability = f64::NAN,
        |ga| ga.crossover_probability = 1.1,
        |ga| ga.mutation_probability = -0.1,
        |ga| ga.selection = Selection::Sigmoid { steepness: -1.0 },
    ];
    for change in changes {
        let mut ga = GrayGa::default();
        change(&mut ga);
        assert!(ga.maximise(dome, &[RANGE], 0).is_err(), "{ga:?}");
    }
    let run = |bounds: &[Bound]| GrayGa::default().maximise(dome, bounds, 0);
    assert_eq!(run(&[]), Err(Error::NoParameters));
    assert!(matches!(
        run(&[Bound::FREE]),
        Err(Error::InfiniteBound { .. })
    ));
}
