//! The amplitude of one nucleus: the one under which the signals' amounts are most likely.
//!
//! A signal is either a whole number of nuclei, give or take what relaxation does to it, or a stray: an impurity or
//! an exchanging proton. Small numbers are more usual than large ones, so of the scales that make the same signals
//! whole, the one with the fewest nuclei wins. The constants are judgements of what is usual, not fits to data.

use std::f64::consts::TAU;

use super::seen::{Look, Seen};

/// How far a routine spectrum's amounts are from whole, as a share.
const SCATTER: f64 = 0.04;
/// How often one multiplet holds 1 to 9 nuclei.
const USUAL: [f64; 9] = [0.42, 0.27, 0.17, 0.04, 0.01, 0.035, 0.003, 0.005, 0.03];
/// The same for a singlet, which is about as often a methyl group as one proton.
const USUAL_SINGLET: [f64; 9] = [0.38, 0.13, 0.34, 0.02, 0.005, 0.05, 0.003, 0.003, 0.06];
/// The same for larger numbers, and for 1 nucleus in a stretch without a pattern. There it falls as one over the number.
const UNUSUAL: f64 = 0.003;
const OVERLAPPED: f64 = 0.3;
/// Numbers of nuclei are tried up to this. A stray beyond it is the less likely, the larger it is.
const MOST_NUCLEI: usize = 24;
/// The density of strays over the logarithm of their size, below and above `SMALL` nuclei.
const STRAYS: [f64; 2] = [0.2, 0.02];
const SMALL: f64 = 0.6;
/// A signal has a full vote if the second largest is at most this many times as large. Traces must not outvote a compound.
const VOTING_RATIO: f64 = 9.0;
/// The vote of a broad peak, which as a rule exchanges, and of one that may be only part of a multiplet.
const DOUBTFUL_VOTE: f64 = 0.3;
/// What it costs, as a logarithm, if a multiplet is split by more nuclei than all other signals have.
const LACKING_PARTNERS: f64 = 2.0;
/// Only the largest signals propose scales.
const PROPOSERS: usize = 12;
/// A signal counts as whole within this share, and within this many nuclei.
const WHOLE: f64 = 0.12;
const WHOLE_NUCLEI: f64 = 0.3;
/// Any scale makes some signals whole by chance. That of one compound also does so for this share of the rest.
const BEYOND_CHANCE: f64 = 0.4;
/// Those within this share of the median set the scale.
const AGREEING: f64 = 0.04;
/// They are weighted by their errors, of which none counts as less than this share, so that no one signal sets it alone.
const LEAST_DOUBT: f64 = 0.005;

/// The scale of nuclei.
#[derive(Clone, Debug)]
pub(super) struct Scale {
    /// The amplitude of one nucleus.
    pub unit: f64,
    /// The places of the signals that set it, each with the factor by which its amplitude adds to it.
    pub anchors: Vec<(usize, f64)>,
    /// Whether its signals are mostly whole, as in one compound.
    pub is_whole: bool,
}

impl Scale {
    /// That of the signals at `places`.
    pub fn of(seen: &[Seen], places: &[usize]) -> Option<Self> {
        let mut places = places.to_vec();
        places.retain(|&k| seen[k].amplitude > 0.0);
        places.sort_by(|&a, &b| seen[b].amplitude.total_cmp(&seen[a].amplitude));
        let own: Vec<Seen> = places.iter().map(|&k| seen[k]).collect();
        let full_vote = own.get(1).or(own.first())?.amplitude / VOTING_RATIO;
        let proposals = own
            .iter()
            .take(PROPOSERS)
            .flat_map(|signal| (1..=USUAL.len()).map(|nuclei| signal.amplitude / nuclei as f64));
        let scored = proposals.map(|unit| (log_likelihood(&own, unit, full_vote), unit));
        let rough = scored.max_by(|a, b| a.0.total_cmp(&b.0))?.1;

        let nuclei = |k: usize| (seen[k].amplitude / rough).round().max(1.0);
        let each = |k: usize| seen[k].amplitude / nuclei(k);
        let near = |unit: f64, share: f64| -> Vec<usize> {
            let is_near = |&k: &usize| (each(k) / unit - 1.0).abs() <= share;
            places.iter().copied().filter(is_near).collect()
        };
        let mut whole = near(rough, WHOLE);
        whole.sort_by(|&a, &b| each(a).total_cmp(&each(b)));
        let anchors = near(each(*whole.get(whole.len() / 2)?), AGREEING);
        let weight = |k: usize| LEAST_DOUBT.hypot(seen[k].doubt).powi(-2);
        let total: f64 = anchors.iter().map(|&k| weight(k)).sum();
        let anchors: Vec<_> = anchors
            .iter()
            .map(|&k| (k, weight(k) / (total * nuclei(k))))
            .collect();
        let unit: f64 = anchors
            .iter()
            .map(|&(k, factor)| factor * seen[k].amplitude)
            .sum();
        Some(Self {
            unit,
            anchors,
            is_whole: are_whole(&own, unit),
        })
    }
}

fn trust(signal: &Seen) -> f64 {
    if signal.look == Look::Broad || !signal.is_apart {
        DOUBTFUL_VOTE
    } else {
        1.0
    }
}

fn are_whole(signals: &[Seen], unit: f64) -> bool {
    let (mut count, mut whole, mut by_chance) = (0.0, 0.0, 0.0);
    for signal in signals {
        let size = signal.amplitude / unit;
        let within = WHOLE_NUCLEI.min(WHOLE * size.round());
        // A stray counts by its size, so that an impurity does not matter.
        let vote = trust(signal) * (size / SMALL).min(1.0).powi(2);
        count += vote;
        whole += vote * f64::from((size - size.round()).abs() <= within);
        by_chance += vote * 2.0 * within;
    }
    whole - by_chance > BEYOND_CHANCE * (count - by_chance)
}

fn log_likelihood(signals: &[Seen], unit: f64, full_vote: f64) -> f64 {
    let vote = |signal: &Seen| trust(signal) * (signal.amplitude / full_vote).min(1.0).powi(2);
    let count = |signal: &Seen| (signal.amplitude / unit).round();
    let total: f64 = signals.iter().map(count).sum();
    let lacks = |s: &Seen| count(s) >= 1.0 && s.partners as f64 > total - count(s);
    let cost = if signals.iter().any(lacks) {
        LACKING_PARTNERS
    } else {
        0.0
    };
    signals
        .iter()
        .map(|s| vote(s) * density(s, unit).ln())
        .sum::<f64>()
        - cost
}

/// Over the logarithm of the signal's size.
fn density(signal: &Seen, unit: f64) -> f64 {
    let size = signal.amplitude / unit;
    let sd = SCATTER.hypot(signal.doubt);
    let whole = |nuclei: usize| {
        let usual = match signal.look {
            Look::Unresolved => OVERLAPPED / nuclei as f64,
            Look::Singlet => USUAL_SINGLET.get(nuclei - 1).copied().unwrap_or(UNUSUAL),
            _ => USUAL.get(nuclei - 1).copied().unwrap_or(UNUSUAL),
        };
        let misses = (size / nuclei as f64).ln() / sd;
        usual * (-0.5 * misses * misses).exp() / (sd * TAU.sqrt())
    };
    let stray = STRAYS[usize::from(size >= SMALL)] * (MOST_NUCLEI as f64 / size).min(1.0);
    stray + (1..=MOST_NUCLEI).map(whole).sum::<f64>()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn multiplets(amounts: &[f64]) -> Vec<Seen> {
        amounts
            .iter()
            .map(|&a| Seen::sharp(&(0.0, a, Look::Multiplet)))
            .collect()
    }

    fn scale(seen: &[Seen]) -> Scale {
        Scale::of(seen, &Vec::from_iter(0..seen.len())).unwrap()
    }

    #[test]
    fn the_smallest_whole_numbers_are_found_among_strays() {
        let traces = [[2.0, 3.0].as_slice(), &[0.02; 30]].concat();
        for amounts in [
            &[1.0][..],
            &[2.0, 3.0],
            &[2.0, 3.0, 3.0],
            &[1.0, 6.0],
            &[2.0, 9.0, 3.0],
            &[0.96, 1.03, 1.0, 0.99, 3.05, 0.5],
            &[1.0, 1.0, 2.0, 3.0, 1.4, 0.13],
            &[1.0, 2.0, 2.0, 3.0, 400.0],
            &traces,
        ] {
            let found = scale(&multiplets(amounts));
            assert!((found.unit - 1.0).abs() < 0.02, "{amounts:?}: {found:?}");
        }
    }

    #[test]
    fn singlets_may_be_methyl_groups() {
        let seen = [1.0, 1.7, 3.0, 3.0, 3.0].map(|a| Seen::sharp(&(0.0, a, Look::Singlet)));
        assert!((scale(&seen).unit - 1.0).abs() < 1e-9);
    }

    #[test]
    fn a_quintet_needs_four_neighbours() {
        let mut seen = multiplets(&[2.0, 2.0, 2.0]);
        assert!((scale(&seen).unit - 2.0).abs() < 1e-9);
        seen[1].partners = 4;
        assert!((scale(&seen).unit - 1.0).abs() < 1e-9);
    }

    #[test]
    fn a_mixture_is_not_whole() {
        assert!(scale(&multiplets(&[1.0, 2.0, 3.0, 0.1])).is_whole);
        // A few amounts are whole on some scale, but not many that are spread evenly.
        let spread: Vec<f64> = (0..20).map(|k| 0.9f64.powi(k)).collect();
        assert!(!scale(&multiplets(&spread)).is_whole);
    }
}
