//! A baseline that is known at each point, as cubic pieces that meet.

use super::ground::Ground;
use super::points::Points;
use crate::prepare::Scaling;
use crate::result::{BaselinePiece, Estimate};

/// The pieces follow the baseline to this part of the noise.
const TOLERANCE: f64 = 0.1;

/// In the scan's units. The constant of each has the baseline's error there.
pub(super) fn of(points: &Points, ground: &Ground, scaling: &Scaling) -> Vec<BaselinePiece> {
    let x = |i: usize| scaling.profile.origin + scaling.profile.span * points.x[i];
    let y = |i: usize| scaling.offset + scaling.unit * ground.level[i];
    let (mut open, mut pieces) = (vec![(0, points.len() - 1)], Vec::new());
    while let Some((first, last)) = open.pop() {
        let (origin, length) = (0.5 * (x(first) + x(last)), last - first);
        let mut nodes = vec![first, first + length / 4, last - length / 4, last];
        nodes.dedup_by(|a, b| x(*a) == x(*b));
        let nodes: Vec<(f64, f64)> = nodes.into_iter().map(|i| (x(i) - origin, y(i))).collect();
        let sd = scaling.unit * ground.sd[first..=last].iter().sum::<f64>() / (length + 1) as f64;
        let estimate = |(k, value)| Estimate {
            value,
            sd: (k == 0).then_some(sd),
        };
        let piece = BaselinePiece {
            from: x(first),
            to: x(last),
            origin,
            coefficients: through(&nodes)
                .into_iter()
                .enumerate()
                .map(estimate)
                .collect(),
            amplitude: None,
            rate: None,
        };
        let follows =
            |i: usize| (piece.at(x(i)) - y(i)).abs() <= TOLERANCE * scaling.unit * points.sd(i);
        if length < 2 || (first..last).all(follows) {
            pieces.push(piece);
        } else {
            open.extend([(first + length / 2, last), (first, first + length / 2)]);
        }
    }
    pieces
}

/// A baseline that is the data themselves, straight from point to point.
pub(crate) fn along(x: &[f64], y: &[f64]) -> Vec<BaselinePiece> {
    let piece = |i: usize| BaselinePiece {
        from: x[i - 1],
        to: x[i],
        origin: 0.5 * (x[i - 1] + x[i]),
        coefficients: [
            0.5 * (y[i - 1] + y[i]),
            (y[i] - y[i - 1]) / (x[i] - x[i - 1]),
        ]
        .map(|value| Estimate { value, sd: None })
        .to_vec(),
        amplitude: None,
        rate: None,
    };
    (1..x.len())
        .filter(|&i| x[i] > x[i - 1])
        .map(piece)
        .collect()
}

/// The polynomial through `nodes`, from the constant up, by Newton's divided differences.
fn through(nodes: &[(f64, f64)]) -> Vec<f64> {
    let n = nodes.len();
    let mut c: Vec<f64> = nodes.iter().map(|node| node.1).collect();
    for order in 1..n {
        for k in (order..n).rev() {
            c[k] = (c[k] - c[k - 1]) / (nodes[k].0 - nodes[k - order].0);
        }
    }
    for order in (0..n - 1).rev() {
        for k in order..n - 1 {
            c[k] -= nodes[order].0 * c[k + 1];
        }
    }
    c
}
