//! The network's training set, which the paper describes but does not list.
//!
//! Every point of a series of noiseless simulated profiles votes for its pattern: 1 if it lies within
//! half a width of a peak's centre, and 0 if not. The majority is the pattern's target. A pattern that
//! is rare without noise takes the majority of all that share its two inputs of curvature.

use super::derivatives::{Derivatives, Pattern};
use crate::shape::{Line, Profile, Shape};

/// Fewer votes than this tell only where the points happened to fall.
const LEAST_VOTES: usize = 30;

/// All 36 patterns, each with its target.
pub(super) fn training_set() -> Vec<(Pattern, f64)> {
    let (changes, signs) = ([-1.0, 0.0, 1.0], [-1.0, 1.0]);
    let patterns: Vec<Pattern> = (0..36)
        .map(|k| {
            [
                changes[k % 3],
                signs[k / 3 % 2],
                changes[k / 6 % 3],
                signs[k / 18],
            ]
        })
        .collect();
    let profile = Profile {
        slow_tail: None,
        shape: Shape::Pearson,
        doublet: None,
        origin: 0.0,
        span: 1.0,
    };
    let x: Vec<f64> = (-40..=40).map(|i| f64::from(i) / 13.0).collect();
    // For each pattern, the votes for outside and for inside.
    let mut votes = [[0; 2]; 36];
    for m in [1.0, 1.5, 3.0, 50.0] {
        for separation in [0.5, 0.75, 1.0, 1.25, 1.5, 2.0, 3.0] {
            for ratio in [0.25, 0.5, 1.0, 2.0, 4.0] {
                let lines = [(-0.5, 1.0), (0.5, ratio)].map(|(side, height)| Line {
                    height,
                    ..Line::new(side * separation, 1.0, 1.0 / m)
                });
                let curve = Derivatives::new(&x, &profile.sum(&lines, &x), 1);
                for (i, pattern) in curve.patterns() {
                    let inside = lines
                        .iter()
                        .any(|line| (curve.x[i] - line.centre()).abs() < 0.5);
                    let k = patterns.iter().position(|known| *known == pattern);
                    votes[k.expect("all patterns are listed")][usize::from(inside)] += 1;
                }
            }
        }
    }
    let example = |(pattern, own): (&Pattern, &[usize; 2])| {
        let alike = patterns
            .iter()
            .zip(&votes)
            .filter(|(other, _)| other[1..3] == pattern[1..3]);
        let pooled = alike.fold([0; 2], |sum, (_, votes)| {
            [sum[0] + votes[0], sum[1] + votes[1]]
        });
        let [outside, inside] = if own[0] + own[1] < LEAST_VOTES {
            pooled
        } else {
            *own
        };
        (*pattern, f64::from(inside > outside))
    };
    patterns.iter().zip(&votes).map(example).collect()
}
