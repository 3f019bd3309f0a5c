//! The same peak in both runs, which is one observation of the warp.

use dense_linalg::upper_median;

use super::peaks::Peak;
use crate::series::weighted_median;
use crate::warp::Warp;

/// In a crowded channel, chance finds a partner for any peak. A peak is clear of that doubt if nothing half
/// as tall lies within this many times the scatter of the pairs.
const CLEARANCE: f64 = 15.0;
/// With this many clear pairs, the doubtful ones are left out.
const PLENTY: usize = 100;

#[derive(Clone, Copy, Debug)]
pub(super) struct Pair {
    /// In the sample.
    pub time: f64,
    /// The base's time less the sample's.
    pub shift: f64,
    /// The standard error of `shift` from the noise.
    pub sd: f64,
    pub width: f64,
    pub channel: usize,
    /// Pairs that come at the same time may be one compound, and share this number, which rises with time.
    pub cluster: usize,
}

impl Pair {
    /// How far `warp` leaves the two apexes apart.
    pub fn error(&self, warp: &Warp) -> f64 {
        (self.time + self.shift - warp.apply(self.time)).abs()
    }
}

/// Sorts `pairs` by time and numbers their clusters.
pub(super) fn clustered(mut pairs: Vec<Pair>, typical_width: f64) -> Vec<Pair> {
    pairs.sort_by(|a, b| a.time.total_cmp(&b.time));
    let (mut cluster, mut start, mut last) = (
        0,
        pairs.first().map_or(0.0, |pair| pair.time),
        f64::INFINITY,
    );
    for pair in &mut pairs {
        if pair.time - last > 0.4 * typical_width || pair.time - start > 1.2 * typical_width {
            (cluster, start) = (cluster + 1, pair.time);
        }
        (pair.cluster, last) = (cluster, pair.time);
    }
    pairs
}

/// The standard deviation that the pairs' `residuals` have beyond their noise, whatever a minority does.
pub(super) fn scatter(pairs: &[Pair], residuals: &[f64]) -> f64 {
    let sizes = |floor: f64| {
        pairs
            .iter()
            .zip(residuals)
            .map(|(pair, r)| (r.abs(), pair.sd.hypot(floor).powi(-2)))
            .collect()
    };
    let total = weighted_median(sizes(upper_median(
        residuals.iter().map(|r| r.abs()).collect(),
    ))) / 0.6745;
    let noise = weighted_median(
        pairs
            .iter()
            .map(|pair| (pair.sd, pair.sd.hypot(total).powi(-2)))
            .collect(),
    );
    (total * total - noise * noise).max(0.0).sqrt()
}

/// Pairs each peak with the one of the same channel that is most like it, if that is mutual.
///
/// The peaks of `sample` have the base's times already, by `warp`, which is good to about `slack`.
pub(super) fn mutual(
    sample: &[Vec<Peak>],
    base: &[Vec<Peak>],
    warp: &Warp,
    slack: f64,
    typical_width: f64,
) -> Vec<Pair> {
    let with_gain = |gain: f64, firmness: f64| {
        let cost = |a: &Peak, b: &Peak| {
            let reach = (0.6 * (a.width.min(b.width) + typical_width)).max(4.0 * slack);
            let (off, width) = ((a.time - b.time) / reach, (a.width / b.width).ln());
            let height = firmness * ((a.prominence / b.prominence).ln() - gain);
            if off.abs() < 1.0 && width.abs() < 1.0 {
                6.0 * off * off + 2.0 * width * width + height * height
            } else {
                f64::INFINITY
            }
        };
        let mut found: Vec<(usize, &Peak, &Peak)> = Vec::new();
        for (channel, (ours, theirs)) in sample.iter().zip(base).enumerate() {
            let near = |peaks: &'_ [Peak], peak: &Peak| {
                let reach = (0.6 * (peak.width + typical_width)).max(4.0 * slack);
                let [first, end] = [-reach, reach]
                    .map(|off| peaks.partition_point(|other| other.time < peak.time + off));
                first..end
            };
            let cheapest = |places: std::ops::Range<usize>, cost: &dyn Fn(usize) -> f64| {
                places
                    .map(|k| (cost(k), k))
                    .filter(|c| c.0 < 12.0)
                    .min_by(|a, b| a.0.total_cmp(&b.0))
                    .map(|c| c.1)
            };
            for (j, a) in ours.iter().enumerate() {
                let partner =
                    cheapest(near(theirs, a), &|k| cost(a, &theirs[k])).map(|k| &theirs[k]);
                let partner =
                    partner.filter(|b| cheapest(near(ours, b), &|k| cost(&ours[k], b)) == Some(j));
                found.extend(partner.map(|b| (channel, a, b)));
            }
        }
        found
    };
    let gain = upper_median(
        with_gain(0.0, 0.1)
            .iter()
            .map(|(_, a, b)| (a.prominence / b.prominence).ln())
            .collect(),
    );
    let pair = |(channel, a, b): (usize, &Peak, &Peak)| {
        let time = warp.invert(a.time);
        // A peak that has changed its width has changed its shape or its company, and its apex with them.
        let sd = a.sd.hypot(b.sd).hypot(0.15 * (a.width - b.width));
        Pair {
            time,
            shift: b.time - time,
            sd,
            width: b.width,
            channel,
            cluster: 0,
        }
    };
    let is_alone = |peaks: &[Peak], peak: &Peak| {
        let is_rival = |other: &&Peak| {
            (other.time - peak.time).abs() < CLEARANCE * slack
                && other.prominence > 0.5 * peak.prominence
        };
        peaks.iter().filter(is_rival).count() == 1
    };
    let is_clear = |&(channel, a, b): &(usize, &Peak, &Peak)| {
        is_alone(&sample[channel], a) && is_alone(&base[channel], b)
    };
    let mut found = with_gain(gain, 0.7);
    if found.iter().filter(|found| is_clear(found)).count() >= PLENTY {
        found.retain(is_clear);
    }
    clustered(found.into_iter().map(pair).collect(), typical_width)
}
