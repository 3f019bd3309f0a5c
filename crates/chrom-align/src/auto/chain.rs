//! The global search: the most probable chain of pairs of compounds, by dynamic programming.
//!
//! A pair scores the log odds that it is one compound rather than two met by chance: from how alike
//! they look, and from how near the base's comes to where the chain so far predicts it. The prediction
//! follows the chain's own slope and curvature, so any drift that changes gradually costs little, however large it is.

use super::compounds::{Compound, distances};
use super::track::{DRIFTS, Drift, Track};

/// Of the pairs with one compound of the sample, this many best are carried on.
const BEAM: usize = 10;
/// How many compounds of the sample a link may skip. Longer links start only from the best chain.
const REACH: usize = 12;
/// The chance that a compound is in the other run too.
const SHARED: f64 = 0.6;
/// A pair, with what the best chain up to it knows.
#[derive(Clone, Copy)]
struct Node {
    sample: usize,
    base: usize,
    score: f64,
    previous: Option<usize>,
    state: Track,
}

/// Student's density with three degrees of freedom, whose tails forgive a compound that strays.
fn density(miss: f64, variance: f64) -> f64 {
    0.3676 / (variance.sqrt() * (1.0 + miss * miss / (3.0 * variance)).powi(2))
}

/// The pairs of the best chain, as places in `sample` and `base`, and its log odds.
pub(super) struct Chain {
    pub pairs: Vec<(usize, usize)>,
    pub score: f64,
}

/// For each compound of the sample, the odds from its looks that it is each of the base. They go by
/// rank, which needs no scale: the likeliest few are far likelier than the rest.
fn looks(sample: &[Compound], base: &[Compound]) -> Vec<Vec<f64>> {
    let harmonic = (base.len() as f64).ln() + 0.58;
    let row = |distances: Vec<f64>| {
        let mut order: Vec<usize> = (0..base.len())
            .filter(|&k| distances[k].is_finite())
            .collect();
        order.sort_by(|&j, &k| distances[j].total_cmp(&distances[k]));
        let mut odds = vec![0.0; base.len()];
        for (rank, k) in order.into_iter().enumerate() {
            odds[k] = 0.35 + 0.65 * base.len() as f64 / ((rank + 1) as f64 * harmonic);
        }
        odds
    };
    distances(sample, base).into_iter().map(row).collect()
}

/// `span` is the length of the sample.
pub(super) fn best(sample: &[Compound], base: &[Compound], span: f64, typical_width: f64) -> Chain {
    let odds = looks(sample, base);
    let chains = DRIFTS
        .into_iter()
        .map(|drift| search(sample, base, &odds, span, typical_width, drift));
    // A wilder drift has to earn its place.
    chains
        .reduce(|best, next| {
            if next.score > best.score + 2.0 {
                next
            } else {
                best
            }
        })
        .expect("there are drifts")
}

fn search(
    sample: &[Compound],
    base: &[Compound],
    odds: &[Vec<f64>],
    span: f64,
    typical_width: f64,
    drift: Drift,
) -> Chain {
    // How crowded the base is around each compound, which is how easily chance finds one.
    let crowding = |k: usize| {
        let (first, last) = (k.saturating_sub(3), (k + 3).min(base.len() - 1));
        ((last - first) as f64 / (base[last].time - base[first].time + typical_width))
            .max(base.len() as f64 / (4.0 * span))
    };
    let rarity: Vec<f64> = (0..base.len()).map(|k| SHARED / crowding(k)).collect();
    let noise: Vec<f64> = base
        .iter()
        .map(|b| (drift.jitter * 0.5 * (b.width + typical_width)).powi(2))
        .collect();
    let skip = 0.25 * (1.0 - SHARED).ln();
    let (mut nodes, mut firsts, mut leader): (Vec<Node>, Vec<usize>, Option<usize>) =
        (Vec::new(), Vec::new(), None);
    // For each compound of the base: the odds of the best way to it, over `scale`, and where that comes from.
    let mut offers: Vec<(f64, Option<(usize, Track)>)> = Vec::new();
    for (i, a) in sample.iter().enumerate() {
        firsts.push(nodes.len());
        let scale = leader.map_or(0.0, |leader| nodes[leader].score.max(0.0));
        let opening = |b: &Compound| {
            density(b.time - a.time, (0.03 * span).powi(2))
                + 0.1 * density(b.time - a.time, (0.3 * span).powi(2))
        };
        offers.clear();
        offers.extend(
            base.iter()
                .map(|b| (opening(b) * (-scale).exp() / 4.0, None)),
        );
        for from in (firsts[i.saturating_sub(REACH)]..nodes.len()).chain(leader) {
            let node = &nodes[from];
            let skipped = (i - node.sample - 1).min(REACH) as f64;
            let Some(weight) = Some(node.score + skip * skipped - scale)
                .filter(|&log| log > -25.0)
                .map(f64::exp)
            else {
                continue;
            };
            let state = node
                .state
                .after(a.time - sample[node.sample].time, span, drift);
            let reach = 6.0 * state.variance().sqrt() + typical_width;
            let first = base
                .partition_point(|b| b.time < state.base_time() - reach)
                .max(node.base + 1);
            for k in (first..base.len()).take_while(|&k| base[k].time < state.base_time() + reach) {
                let offer = weight
                    * density(
                        base[k].time - state.base_time(),
                        state.variance() + noise[k],
                    );
                if offer > offers[k].0 {
                    offers[k] = (offer, Some((from, state)));
                }
            }
        }
        let mut order: Vec<(f64, usize)> = (0..base.len())
            .map(|k| (offers[k].0 * odds[i][k] * rarity[k], k))
            .filter(|offer| offer.0 > 0.0)
            .collect();
        order.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        for (value, k) in order.into_iter().take(BEAM) {
            let fresh = Track::new(base[k].time, noise[k], span, drift);
            let state = offers[k]
                .1
                .map_or(fresh, |(_, state)| state.given(base[k].time, noise[k]));
            let node = Node {
                sample: i,
                base: k,
                score: scale + value.ln(),
                previous: offers[k].1.map(|from| from.0),
                state,
            };
            if leader.is_none_or(|leader| node.score > nodes[leader].score) {
                leader = Some(nodes.len());
            }
            nodes.push(node);
        }
    }
    let mut pairs: Vec<_> = std::iter::successors(leader, |&n| nodes[n].previous)
        .map(|n| (nodes[n].sample, nodes[n].base))
        .collect();
    pairs.reverse();
    Chain {
        pairs,
        score: leader.map_or(f64::NEG_INFINITY, |leader| nodes[leader].score),
    }
}
