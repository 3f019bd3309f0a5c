//! A perceptron of four inputs, two hidden nodes and one output, trained by back-propagation.
//!
//! Each node gives `1 / (1 + exp(−(w·inputs + bias)))`. After each example the weights move against the
//! gradient of `½·(output − target)²`, with no momentum.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::derivatives::Pattern;

const LEARNING_RATE: f64 = 0.6;
/// Training ends when every output is this close to its target.
const TOLERANCE: f64 = 0.1;
/// Two hidden nodes can get stuck. After this many passes over the examples, the weights are drawn anew.
const EPOCHS: usize = 1000;
const ATTEMPTS: usize = 50;

/// Four weights and a bias for each hidden node, then two weights and a bias for the output.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Network([f64; 13]);

/// `weights` ends with the bias.
fn node(weights: &[f64], inputs: &[f64]) -> f64 {
    let sum: f64 = weights.iter().zip(inputs).map(|(w, x)| w * x).sum();
    (1.0 + (-sum - weights[inputs.len()]).exp()).recip()
}

impl Network {
    fn random(rng: &mut Pcg64) -> Self {
        Self(std::array::from_fn(|_| rng.random_range(-1.0..1.0)))
    }

    /// The first network that learns all `examples`, or else the one that came closest.
    pub fn trained(examples: &[(Pattern, f64)], seed: u64) -> Self {
        let (mut rng, mut examples) = (Pcg64::seed_from_u64(seed), examples.to_vec());
        let mut best = Self([0.0; 13]);
        for _ in 0..ATTEMPTS {
            let mut network = Self::random(&mut rng);
            for _ in 0..EPOCHS {
                examples.shuffle(&mut rng);
                for (pattern, target) in &examples {
                    let gradient = network.gradient(pattern, *target);
                    for (weight, slope) in network.0.iter_mut().zip(gradient) {
                        *weight -= LEARNING_RATE * slope;
                    }
                }
                if network.errors(&examples).all(|error| error < TOLERANCE) {
                    return network;
                }
            }
            let [new, old] = [network, best].map(|n| n.errors(&examples).sum::<f64>());
            if new < old {
                best = network;
            }
        }
        best
    }

    fn errors(&self, examples: &[(Pattern, f64)]) -> impl Iterator<Item = f64> {
        examples
            .iter()
            .map(|(pattern, target)| (self.output(pattern) - target).abs())
    }

    fn hidden(&self, pattern: &Pattern) -> [f64; 2] {
        [0, 5].map(|first| node(&self.0[first..], pattern))
    }

    pub fn output(&self, pattern: &Pattern) -> f64 {
        node(&self.0[10..], &self.hidden(pattern))
    }

    fn gradient(&self, pattern: &Pattern, target: f64) -> [f64; 13] {
        let hidden = self.hidden(pattern);
        let output = node(&self.0[10..], &hidden);
        let delta = (output - target) * output * (1.0 - output);
        // The output's bias has the slope `delta`; the rest are overwritten.
        let mut gradient = [delta; 13];
        for (j, h) in hidden.into_iter().enumerate() {
            gradient[10 + j] = delta * h;
            let passed_back = delta * self.0[10 + j] * h * (1.0 - h);
            for (slope, input) in gradient[5 * j..]
                .iter_mut()
                .zip(pattern.iter().chain(&[1.0]))
            {
                *slope = passed_back * input;
            }
        }
        gradient
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::paper::examples::training_set;

    #[test]
    fn the_gradient_equals_finite_differences() {
        let mut rng = Pcg64::seed_from_u64(0);
        for (pattern, target) in training_set() {
            let network = Network::random(&mut rng);
            for (k, slope) in network.gradient(&pattern, target).into_iter().enumerate() {
                let [less, more] = [-1e-6, 1e-6].map(|step| {
                    let mut moved = network;
                    moved.0[k] += step;
                    0.5 * (moved.output(&pattern) - target).powi(2)
                });
                assert!(((more - less) / 2e-6 - slope).abs() < 1e-8, "weight {k}");
            }
        }
    }

    #[test]
    fn every_seed_learns_all_patterns_with_weights_of_its_own() {
        let examples = training_set();
        let networks: Vec<Network> = (0..200)
            .map(|seed| Network::trained(&examples, seed))
            .collect();
        for network in &networks {
            assert!(network.errors(&examples).all(|error| error < TOLERANCE));
        }
        assert!(networks.windows(2).all(|pair| pair[0] != pair[1]));
        assert_eq!(networks[3], Network::trained(&examples, 3));
    }
}
