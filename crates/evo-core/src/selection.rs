//! How parents are chosen. Nothing here depends on how a member is encoded.

use serde::{Deserialize, Serialize};

use crate::error::{Error, within};
use crate::stream::Stream;

/// How parents are drawn from a population, each independently of the others.
///
/// A member whose fitness is NaN ranks below all others. Linear rank, tournament and truncation use
/// only the order of the fitnesses, so any rising function of the fitness gives the same run.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
pub enum Selection {
    /// In proportion to the fitness.
    ///
    /// If a generation has negative values, all are raised by the same amount so that the lowest
    /// finite one is zero. NaN and −∞ get no share, and +∞ takes all. If no member has a share, the
    /// best and its equals are drawn.
    Roulette,
    /// In proportion to `exp(fitness / temperature)`: the roulette for a fitness given as its
    /// logarithm, computed so that it neither overflows nor underflows.
    Boltzmann {
        /// The loss of fitness that divides a member's share by e. Zero draws only the best.
        temperature: f64,
    },
    /// In proportion to `1 / (1 + exp(−steepness·z))`, where `z` is how many standard deviations the
    /// fitness lies above the mean of its generation: the roulette with sigmoid scaling. It does not
    /// depend on the unit or the zero of the fitness, and no member gets more than twice the share of
    /// an average one.
    Sigmoid {
        /// Zero or more. Zero favours nobody.
        steepness: f64,
    },
    /// In proportion to a weight that falls linearly with the rank, from `pressure` for the best to
    /// `2 − pressure` for the worst.
    LinearRank {
        /// From 1, which favours nobody, to 2.
        pressure: f64,
    },
    /// The best of a few members drawn at random, with replacement.
    Tournament {
        /// The number of members drawn, from 2 to the population.
        size: usize,
    },
    /// Uniformly among the best.
    Truncation {
        /// The part of the population that breeds, from 0 to 1. At least one member always does.
        fraction: f64,
    },
}

impl Selection {
    pub(crate) fn check(self, population: usize) -> Result<(), Error> {
        match self {
            Self::Roulette => Ok(()),
            Self::Boltzmann { temperature } => {
                crate::error::non_negative("temperature", temperature).map(drop)
            }
            Self::Sigmoid { steepness } => {
                crate::error::non_negative("steepness", steepness).map(drop)
            }
            Self::LinearRank { pressure } => within("pressure", pressure, 1.0, 2.0),
            Self::Tournament { size } => within("size", size as f64, 2.0, population as f64),
            Self::Truncation { fraction } => within("fraction", fraction, 0.0, 1.0),
        }
    }
}

/// Draws the ranks of parents, zero being the fittest.
pub(crate) struct Selector {
    selection: Selection,
    population: usize,
    /// The running total of the shares, by rank, for the selections that spin a wheel.
    wheel: Vec<f64>,
}

impl Selector {
    pub fn new(selection: Selection, population: usize) -> Self {
        Self {
            selection,
            population,
            wheel: Vec::with_capacity(population),
        }
    }

    /// Readies the draws from a generation, whose members `order` lists fittest first.
    pub fn prepare(&mut self, fitness: &[f64], order: &[usize]) {
        let ranked = order.iter().map(|&member| fitness[member]);
        let best = fitness[order[0]];
        // Shares are relative to the best's, so their total lies between one and the population.
        let relative = |f: f64, share: f64| match f == best || best.is_nan() {
            true => 1.0,
            // This also turns NaN into zero.
            false => share.max(0.0),
        };
        match self.selection {
            Selection::Roulette => {
                let floor = ranked.clone().filter(|f| f.is_finite()).fold(0.0, f64::min);
                let height = |f: f64| 0.5 * f - 0.5 * floor;
                self.fill(ranked.map(|f| relative(f, height(f) / height(best))));
            }
            Selection::Boltzmann { temperature } => {
                self.fill(ranked.map(|f| relative(f, ((f - best) / temperature.abs()).exp())));
            }
            Selection::Sigmoid { steepness } => {
                let z = standard_score(fitness);
                let sigmoid = |f: f64| (1.0 + (-steepness * z(f)).exp()).recip();
                self.fill(ranked.map(|f| relative(f, sigmoid(f) / sigmoid(best))));
            }
            Selection::LinearRank { pressure } => {
                let fall = 2.0 * (pressure - 1.0) / (self.population - 1) as f64;
                self.fill(
                    (0..self.population).map(|rank| (pressure - fall * rank as f64).max(0.0)),
                );
            }
            Selection::Tournament { .. } | Selection::Truncation { .. } => {}
        }
    }

    fn fill(&mut self, shares: impl Iterator<Item = f64>) {
        self.wheel.clear();
        self.wheel.extend(shares.scan(0.0, |total, share| {
            *total += share;
            Some(*total)
        }));
    }

    pub fn draw(&self, stream: &mut Stream) -> usize {
        let count = self.population;
        match self.selection {
            Selection::Tournament { size } => {
                (0..size).fold(count, |best, _| best.min(stream.index(count)))
            }
            Selection::Truncation { fraction } => {
                stream.index(((fraction * count as f64).round() as usize).max(1))
            }
            Selection::Roulette
            | Selection::Boltzmann { .. }
            | Selection::Sigmoid { .. }
            | Selection::LinearRank { .. } => {
                let ball = stream.uniform() * self.wheel[count - 1];
                self.wheel.partition_point(|&total| total < ball)
            }
        }
    }
}

/// How many standard deviations a value lies above the mean of the finite `values`.
fn standard_score(values: &[f64]) -> impl Fn(f64) -> f64 {
    let finite = || values.iter().filter(|v| v.is_finite());
    // In this unit no square overflows.
    let unit = finite().fold(f64::MIN_POSITIVE, |most, v| most.max(v.abs()));
    let count = finite().count() as f64;
    let mean = finite().map(|v| v / unit).sum::<f64>() / count;
    let variance = finite().map(|v| (v / unit - mean).powi(2)).sum::<f64>() / count;
    let sd = variance.sqrt().max(f64::EPSILON);
    move |value| (value / unit - mean) / sd
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::evolution::rank;

    #[track_caller]
    fn assert_shares(selection: Selection, fitness: [f64; 4], shares: [f64; 4]) {
        const DRAWS: usize = 40_000;
        let (mut order, mut stream, mut counts) = (Vec::new(), Stream::new(0), [0.0; 4]);
        rank(&fitness, &mut order);
        let mut selector = Selector::new(selection, 4);
        selector.prepare(&fitness, &order);
        for _ in 0..DRAWS {
            counts[order[selector.draw(&mut stream)]] += 1.0;
        }
        for (count, share) in counts.into_iter().zip(shares) {
            let expected = DRAWS as f64 * share / shares.iter().sum::<f64>();
            // At least four standard deviations, and exact for a member with no share.
            assert!(
                (count - expected).abs() <= 4.0 * expected.sqrt(),
                "{counts:?}"
            );
        }
    }

    #[test]
    fn roulette_draws_in_proportion_whatever_the_values() {
        let (nan, inf, max) = (f64::NAN, f64::INFINITY, f64::MAX);
        for (fitness, shares) in [
            ([1.0, 4.0, 2.0, 3.0], [1.0, 4.0, 2.0, 3.0]),
            ([-2.0, 1.0, -1.0, nan], [0.0, 3.0, 1.0, 0.0]),
            ([max, -max, 0.0, -inf], [2.0, 0.0, 1.0, 0.0]),
            ([inf, 1.0, inf, nan], [1.0, 0.0, 1.0, 0.0]),
            ([0.0, 0.0, nan, 0.0], [1.0, 1.0, 0.0, 1.0]),
            ([nan; 4], [1.0; 4]),
        ] {
            assert_shares(Selection::Roulette, fitness, shares);
        }
    }

    #[test]
    fn boltzmann_is_the_roulette_of_the_exponential() {
        let shares = [1.0, 4.0, 0.0, 3.0];
        let fitness = shares.map(|share: f64| 2.0 * share.ln() - 1e6);
        assert_shares(Selection::Boltzmann { temperature: 2.0 }, fitness, shares);
        assert_shares(
            Selection::Boltzmann { temperature: 0.0 },
            fitness,
            [0.0, 1.0, 0.0, 0.0],
        );
    }

    #[test]
    fn sigmoid_shares_follow_the_standard_score_in_any_unit() {
        let (sigmoid, nan, inf) = (
            Selection::Sigmoid { steepness: 3.0 },
            f64::NAN,
            f64::INFINITY,
        );
        let scores = [-3.0, 1.0, -1.0, 3.0].map(|f| f / 5f64.sqrt());
        let shares = scores.map(|z| 1.0 / (1.0 + (-3.0 * z).exp()));
        for (unit, zero) in [(1.0, 0.0), (1e-3, -50.0), (1e300, 0.0), (1e-300, 0.0)] {
            assert_shares(sigmoid, scores.map(|z| zero + unit * z), shares);
        }
        assert_shares(sigmoid, [2.0, nan, 2.0, -inf], [1.0, 0.0, 1.0, 0.0]);
        assert_shares(sigmoid, [inf, 1.0, 1.0, nan], [2.0, 1.0, 1.0, 0.0]);
        assert_shares(sigmoid, [nan; 4], [1.0; 4]);
    }

    #[test]
    fn the_others_go_by_rank_with_nan_last() {
        for (selection, shares) in [
            (
                Selection::LinearRank { pressure: 2.0 },
                [1.0, 3.0, 0.0, 2.0],
            ),
            (Selection::LinearRank { pressure: 1.0 }, [1.0; 4]),
            (Selection::Tournament { size: 2 }, [3.0, 7.0, 1.0, 5.0]),
            (
                Selection::Truncation { fraction: 0.5 },
                [0.0, 1.0, 0.0, 1.0],
            ),
            (
                Selection::Truncation { fraction: 0.0 },
                [0.0, 1.0, 0.0, 0.0],
            ),
        ] {
            assert_shares(selection, [f64::NEG_INFINITY, 1e9, f64::NAN, -3.0], shares);
        }
    }
}
