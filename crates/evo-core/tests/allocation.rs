//! The evolutionary searches allocate before their first evaluation and never after.

// An allocator cannot be written without it.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use evo_core::{Bound, EvolutionaryProgramming, GrayGa, RealGa, Recombination, Selection};

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: every request goes to the system allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn nothing_is_allocated_after_the_first_evaluation() {
    let mut ga = RealGa::default();
    (ga.population, ga.generations) = (1001, 20);
    for (selection, recombination) in [
        (Selection::Roulette, Recombination::SinglePoint),
        (
            Selection::Boltzmann { temperature: 1.0 },
            Recombination::Discrete,
        ),
        (
            Selection::LinearRank { pressure: 2.0 },
            Recombination::TwoPoint,
        ),
        (Selection::Tournament { size: 2 }, Recombination::Discrete),
        (ga.selection, ga.recombination),
    ] {
        (ga.selection, ga.recombination) = (selection, recombination);
        let (before, mut at_first) = (ALLOCATIONS.get(), None);
        let fitness = |x: &[f64]| {
            at_first.get_or_insert(ALLOCATIONS.get());
            x.iter().sum()
        };
        ga.maximise(fitness, &[Bound::new(0.0, 1.0); 5], 0).unwrap();
        assert_eq!(at_first, Some(ALLOCATIONS.get()));
        assert!(ALLOCATIONS.get() > before, "the allocator counts");
    }
}

#[test]
fn nor_is_anything_with_gray_coding() {
    let mut at_first = None;
    let fitness = |x: &[f64]| {
        at_first.get_or_insert(ALLOCATIONS.get());
        x.iter().sum()
    };
    GrayGa::default()
        .maximise(fitness, &[Bound::new(0.0, 1.0); 5], 0)
        .unwrap();
    assert_eq!(at_first, Some(ALLOCATIONS.get()));
}

#[test]
fn nor_in_evolutionary_programming() {
    let mut at_first = None;
    let fitness = |x: &[f64]| {
        at_first.get_or_insert(ALLOCATIONS.get());
        x.iter().sum()
    };
    EvolutionaryProgramming::default()
        .maximise(fitness, &[0.0; 5], &[Bound::FREE; 5], 0)
        .unwrap();
    assert_eq!(at_first, Some(ALLOCATIONS.get()));
}
