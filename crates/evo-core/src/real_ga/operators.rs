//! Recombination and mutation of real genes.

use serde::{Deserialize, Serialize};

use crate::bound::Bound;
use crate::error::{Error, within};
use crate::stream::Stream;

/// How two parents make two children.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
pub enum Recombination {
    /// The genes after a random cut are exchanged. A lone gene has nowhere to be cut.
    SinglePoint,
    /// The genes between two different random cuts are exchanged. Two genes are cut once.
    TwoPoint,
    /// Each gene of each child is that of either parent, with equal chance.
    Discrete,
    /// Each gene of each child is drawn uniformly from the stretch between the parents' genes, made
    /// longer at both ends.
    Intermediate {
        /// What is added at each end, as a fraction of the stretch, from 0 to 1. Usually 0.25.
        extension: f64,
    },
}

impl Recombination {
    pub(super) fn check(self) -> Result<(), Error> {
        match self {
            Self::Intermediate { extension } => within("extension", extension, 0.0, 1.0),
            Self::SinglePoint | Self::TwoPoint | Self::Discrete => Ok(()),
        }
    }

    /// Turns copies of the parents into their children.
    pub(super) fn apply(self, a: &mut [f64], b: &mut [f64], bounds: &[Bound], stream: &mut Stream) {
        let cuts = a.len() - 1;
        match self {
            Self::SinglePoint | Self::TwoPoint if cuts == 0 => {}
            Self::TwoPoint if cuts > 1 => {
                let first = stream.index(cuts);
                let second = (first + 1 + stream.index(cuts - 1)) % cuts;
                let between = first.min(second) + 1..first.max(second) + 1;
                a[between.clone()].swap_with_slice(&mut b[between]);
            }
            Self::SinglePoint | Self::TwoPoint => {
                let cut = 1 + stream.index(cuts);
                a[cut..].swap_with_slice(&mut b[cut..]);
            }
            Self::Discrete => {
                for (a, b) in a.iter_mut().zip(b) {
                    let parents = [*a, *b];
                    (*a, *b) = (parents[stream.index(2)], parents[stream.index(2)]);
                }
            }
            Self::Intermediate { extension } => {
                for ((a, b), bound) in a.iter_mut().zip(b).zip(bounds) {
                    let (from, stretch) = (*a, *b - *a);
                    for child in [a, b] {
                        let along = (1.0 + 2.0 * extension) * stream.uniform() - extension;
                        *child = bound.clamp(from + along * stretch);
                    }
                }
            }
        }
    }
}

/// The mutation of the breeder genetic algorithm, whose steps are spread evenly over many scales.
pub(super) struct Breeder {
    pub probability: f64,
    pub range: f64,
    pub scales: u32,
}

impl Breeder {
    pub fn apply(&self, genes: &mut [f64], bounds: &[Bound], stream: &mut Stream) {
        for (gene, bound) in genes.iter_mut().zip(bounds) {
            if stream.chance(self.probability) {
                *gene = bound.clamp(*gene + self.step(stream) * bound.width());
            }
        }
    }

    /// A step, as a fraction of the gene's range.
    fn step(&self, stream: &mut Stream) -> f64 {
        let chance = f64::from(self.scales).recip();
        let mut term = if stream.chance(0.5) {
            self.range
        } else {
            -self.range
        };
        let mut step = 0.0;
        for _ in 0..self.scales {
            step += f64::from(stream.chance(chance)) * term;
            term *= 0.5;
        }
        step
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    /// Many pairs of children of a parent of zeros and a parent of ones.
    fn children(recombination: Recombination, genes: usize) -> Vec<[Vec<f64>; 2]> {
        let (bounds, mut stream) = (vec![Bound::new(-9.0, 9.0); genes], Stream::new(0));
        let breed = |_| {
            let (mut a, mut b) = (vec![0.0; genes], vec![1.0; genes]);
            recombination.apply(&mut a, &mut b, &bounds, &mut stream);
            [a, b]
        };
        (0..2000).map(breed).collect()
    }

    fn patterns(recombination: Recombination, genes: usize) -> Vec<String> {
        let text = |child: &[f64]| child.iter().map(f64::to_string).collect::<String>();
        let pairs = children(recombination, genes).into_iter();
        let distinct: BTreeSet<_> = pairs
            .map(|[a, b]| format!("{} {}", text(&a), text(&b)))
            .collect();
        distinct.into_iter().collect()
    }

    #[test]
    fn crossovers_make_every_child_that_they_should_and_no_other() {
        use Recombination::{Discrete, SinglePoint, TwoPoint};
        assert_eq!(
            patterns(SinglePoint, 4),
            ["0001 1110", "0011 1100", "0111 1000"]
        );
        assert_eq!(
            patterns(TwoPoint, 4),
            ["0010 1101", "0100 1011", "0110 1001"]
        );
        assert_eq!(patterns(TwoPoint, 2), ["01 10"]);
        assert_eq!(patterns(TwoPoint, 1), ["0 1"]);
        assert_eq!(patterns(Discrete, 1), ["0 0", "0 1", "1 0", "1 1"]);
        assert_eq!(patterns(Discrete, 2).len(), 16);
    }

    #[test]
    fn intermediate_children_fill_the_extended_stretch() {
        let mut genes = children(Recombination::Intermediate { extension: 0.25 }, 2)
            .concat()
            .concat();
        genes.sort_by(f64::total_cmp);
        // 8000 uniform draws leave gaps of about 0.0002.
        assert!((-0.25..-0.245).contains(&genes[0]));
        assert!((1.245..1.25).contains(&genes[genes.len() - 1]));
    }

    #[test]
    fn breeder_steps_have_the_distribution_of_their_formula() {
        let breeder = Breeder {
            probability: 1.0,
            range: 0.5,
            scales: 16,
        };
        let mut stream = Stream::new(0);
        let steps: Vec<f64> = (0..100_000).map(|_| breeder.step(&mut stream)).collect();
        let mean = |f: fn(f64) -> f64| steps.iter().map(|&s| f(s)).sum::<f64>() / 1e5;
        // Each tolerance is about four standard errors.
        assert!(mean(|s| s).abs() < 0.002);
        assert!((mean(f64::abs) - 1.0 / 16.0).abs() < 0.002);
        assert!((mean(|s| f64::from(s == 0.0)) - (15f64 / 16.0).powi(16)).abs() < 0.006);
        assert!(steps.iter().all(|s| (s * 65536.0).fract() == 0.0));
    }
}
