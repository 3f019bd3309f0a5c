//! The genetic algorithm of Choy and Sanctuary, "Using Genetic Algorithms with a Priori Knowledge for
//! Quantitative NMR Signal Analysis" (1998).
//!
//! A chromosome holds a damping and a frequency for each line, each within its own range. The
//! amplitudes are projected out, which leaves the squared residual `E`, and the objective is
//!
//! ```text
//! exp(−E′),   E′ = E / (N·K·ave),
//! ```
//!
//! for `N` points of mean magnitude `ave` and `K` lines. `E′` carries the unit of the data, so on a
//! measured FID the objective is often zero or one for every chromosome. The search therefore
//! maximises `−E′`, which ranks alike, of the FID scaled to the level of the paper's own signal, and
//! the roulette takes its shares from differences of `E′`. Only the history is on the FID's scale.

mod batch;
mod objective;
mod settings;
#[cfg(test)]
mod tests;

use std::f64::consts::PI;
use std::ops::ControlFlow;

use evo_core::{Bound, Monitor, Progress, Selection};
use num_complex::Complex64;

use batch::BatchObjective;
pub use batch::objective_kernel;
pub use settings::Ga;

use crate::error::{Error, check_cancelled};
use crate::model::lanes::WIDTH;
use crate::model::pole::Pole;
use crate::model::varpro::Limits;

/// The mean magnitude of the signal of the paper's Table 1, on which it compares the selections.
const PAPER_LEVEL: f64 = 32.0;

/// How well one generation of the genetic algorithm fits.
///
/// `best` and `mean` are values of the objective of [`Ga`] on the FID's own scale. They round to zero
/// for a FID of large numbers and to one for a FID of small ones; `rss` shows the progress at any
/// scale.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Generation {
    /// The objective of the best chromosome, from zero to one.
    pub best: f64,
    /// The mean of the objective over the population.
    pub mean: f64,
    /// The residual sum of squares of the best chromosome, over both channels.
    pub rss: f64,
}

/// The best chromosome of any generation, and how the search went.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Found {
    /// One in each box, in the same order. Two may coincide where their boxes overlap.
    pub poles: Vec<Pole>,
    /// Every generation, beginning with the random first population.
    pub history: Vec<Generation>,
}

/// The box of a line about which nothing is known: any frequency, and a damping of up to 32 decay
/// times in the record or a width of 0.6 % of the spectrum, whichever is more.
pub(crate) fn open_box(points: usize) -> Limits {
    Limits {
        damping: (0.0, (32.0 / points as f64).clamp(0.02, 1.0)),
        omega: (-PI, PI),
    }
}

/// Searches for one pole in each box. `samples` are at most one, and one stands for `scale`.
pub(crate) fn search(
    samples: &[Complex64],
    scale: f64,
    boxes: &[Limits],
    settings: &Ga,
    seed: u64,
    monitor: &Monitor,
) -> Result<Found, Error> {
    let (points, lines) = (samples.len(), boxes.len());
    if !(1..=points / 2).contains(&lines) {
        return Err(Error::LineCount { lines, points });
    }
    let bounds: Vec<Bound> = (boxes.iter().flat_map(|line| [line.damping, line.omega]))
        .map(|(low, high)| Bound::new(low, high))
        .collect();
    let mut algorithm = settings.algorithm;
    if algorithm.selection == Selection::Roulette {
        algorithm.selection = Selection::Boltzmann { temperature: 1.0 };
    }

    let sum: f64 = samples.iter().map(|x| x.norm()).sum();
    // A FID of zeros leaves no residual at any level.
    let level = if sum > 0.0 { sum / points as f64 } else { 1.0 };
    let fitness_per_rss = -PAPER_LEVEL / ((points * lines) as f64 * level * level);
    let as_given = |fitness: f64| (fitness * level / PAPER_LEVEL * scale).exp();
    let mut history = Vec::new();
    let record = |progress: Progress| {
        // A chromosome that overflows has the objective zero.
        let values = progress.fitness.iter().map(|&f| as_given(f).max(0.0));
        history.push(Generation {
            best: as_given(progress.generation.best),
            mean: values.sum::<f64>() / progress.fitness.len() as f64,
            rss: progress.generation.best / fitness_per_rss * scale * scale,
        });
        monitor.report(history.len() as f64 / (settings.algorithm.generations as f64 + 1.0));
        match monitor.is_cancelled() {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    };
    let mut objective = BatchObjective::new(samples, lines);
    let fitness = |genes: &[f64], values: &mut [f64]| {
        let batches = genes
            .chunks(2 * lines * WIDTH)
            .zip(values.chunks_mut(WIDTH));
        for (genes, values) in batches.take_while(|_| !monitor.is_cancelled()) {
            objective.rss(genes, values);
        }
        values
            .iter_mut()
            .for_each(|value| *value *= fitness_per_rss);
    };
    let best = algorithm
        .maximise_in_bulk(fitness, &bounds, seed, record)
        .map_err(Error::Genetic)?;
    check_cancelled(monitor)?;
    Ok(Found {
        poles: poles(&best.parameters).collect(),
        history,
    })
}

fn poles(genes: &[f64]) -> impl Iterator<Item = Pole> {
    genes
        .chunks_exact(2)
        .map(|line| Pole::new(line[0], line[1]))
}
