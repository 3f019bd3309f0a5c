//! Places three radio masts so that the village farthest from any mast is as near to one as it can be.
//!
//! The cost has corners and many local minima, which suits a genetic algorithm. The map is made up.

use std::ops::ControlFlow;

use evo_core::{Bound, Error, RealGa};

/// East and north, in kilometres.
const VILLAGES: [(f64, f64); 10] = [
    (2.0, 3.0),
    (5.0, 9.0),
    (8.0, 1.0),
    (11.0, 24.0),
    (14.0, 29.0),
    (6.0, 27.0),
    (27.0, 8.0),
    (22.0, 4.0),
    (29.0, 15.0),
    (19.0, 13.0),
];

fn longest_reach_km(masts: &[f64]) -> f64 {
    let reach = |&(east, north): &(f64, f64)| {
        let distances = masts
            .chunks(2)
            .map(|mast| (mast[0] - east).hypot(mast[1] - north));
        distances.fold(f64::INFINITY, f64::min)
    };
    VILLAGES.iter().map(reach).fold(0.0, f64::max)
}

fn main() -> Result<(), Error> {
    let mut ga = RealGa::default();
    ga.patience = Some(50);
    let bounds = [Bound::new(0.0, 30.0); 6];
    let found = ga.maximise_observed(
        |masts| -longest_reach_km(masts),
        &bounds,
        1,
        |progress| {
            if progress.index % 20 == 0 {
                let (index, best_km) = (progress.index, -progress.generation.best);
                println!("generation {index:3}: {best_km:.3} km");
            }
            ControlFlow::Continue(())
        },
    )?;
    println!("{:?} after {} evaluations", found.stop, found.evaluations);
    for mast in found.parameters.chunks(2) {
        println!("mast at {:5.2} km east, {:5.2} km north", mast[0], mast[1]);
    }
    println!("every village is within {:.3} km of a mast", -found.fitness);
    Ok(())
}
