//! Choosing the ions that have peaks, and finding the mass resolution on the way.

use std::collections::{BTreeMap, HashMap};

use dense_linalg::upper_median;

use super::Ion;

/// The width of a bin of the tally, as a part of its m/z.
const BIN: f64 = 4e-6;
/// How many of the strongest points of each scan are tallied.
const TALLIED: usize = 300;
/// How many of them show the resolution, in the first scans only.
const PROBES: usize = 8;
const MOST_PROBES: usize = 20_000;
const UNIT_TOLERANCE: f64 = 0.4;
/// Beyond this relative tolerance, the spectra are taken to be of unit resolution.
const COARSEST: f64 = 1e-4;
/// Calibration drifts by about this much from run to run.
const FINEST: f64 = 1.2e-5;

#[derive(Clone, Copy, Debug, Default)]
struct Tally {
    mz: f64,
    highest: f64,
    sum: f64,
    count: usize,
}

/// Chooses the ions of a run that rise and fall the most, from its scans.
#[derive(Clone, Debug, Default)]
pub struct IonPicker {
    tallies: HashMap<i64, Tally>,
    scans: usize,
    /// The strongest m/z of the scan before, and how far such m/z have moved, relatively, in one scan.
    previous: Vec<f64>,
    jitters: Vec<f64>,
    /// The distances from strong points to like neighbours, which in a profile are the sampling step.
    spacings: Vec<f64>,
    /// Whether any m/z was not rounded to a twentieth.
    is_finely_written: bool,
}

impl IonPicker {
    /// Adds a scan, whose `mz` rise.
    pub fn add(&mut self, mz: &[f64], intensity: &[f64]) {
        let n = mz.len().min(intensity.len());
        // In a profile, the flanks of a mass peak are not ions of their own.
        let is_flank = |i: usize, j: usize| {
            j < n && (mz[i] - mz[j]).abs() < 2.5e-5 * mz[i] && intensity[j] > intensity[i]
        };
        let is_top = |&i: &usize| {
            intensity[i] > 0.0
                && mz[i] > 0.0
                && !is_flank(i, i + 1)
                && !is_flank(i, i.wrapping_sub(1))
        };
        let mut tops: Vec<usize> = (0..n).filter(is_top).collect();
        let stronger = |a: &usize, b: &usize| intensity[*b].total_cmp(&intensity[*a]);
        if tops.len() > TALLIED {
            tops.select_nth_unstable_by(TALLIED, stronger);
            tops.truncate(TALLIED);
        }
        tops.sort_unstable_by(stronger);
        self.scans += usize::from(!tops.is_empty());
        for &i in &tops {
            let tally = self.tallies.entry((mz[i].ln() / BIN) as i64).or_default();
            if intensity[i] > tally.highest {
                (tally.mz, tally.highest) = (mz[i], intensity[i]);
            }
            (tally.sum, tally.count) = (tally.sum + intensity[i], tally.count + 1);
        }
        if self.spacings.len() < MOST_PROBES {
            self.probe(&mz[..n], intensity, &tops);
        }
    }

    fn probe(&mut self, mz: &[f64], intensity: &[f64], tops: &[usize]) {
        for old in self.previous.drain(..) {
            let nearest = tops
                .iter()
                .map(|&i| (mz[i] - old).abs())
                .fold(f64::INFINITY, f64::min);
            self.jitters
                .extend((nearest < 0.3).then_some(nearest / old));
        }
        for &i in tops.iter().take(PROBES) {
            self.previous.push(mz[i]);
            self.is_finely_written |= ((20.0 * mz[i]).round() - 20.0 * mz[i]).abs() > 0.004;
            let like = [i.wrapping_sub(1), i + 1]
                .into_iter()
                .filter(|&j| j < mz.len() && intensity[j] > 0.3 * intensity[i]);
            self.spacings.push(
                like.map(|j| (mz[j] - mz[i]).abs())
                    .fold(f64::INFINITY, f64::min),
            );
        }
    }

    /// The window around `mz` that suits the resolution of the scans so far.
    pub fn ion(&self, mz: f64) -> Ion {
        Ion::new(
            mz,
            self.relative_tolerance()
                .map_or(UNIT_TOLERANCE, |relative| relative * mz),
        )
    }

    /// `None` for unit resolution.
    fn relative_tolerance(&self) -> Option<f64> {
        let mut jitters = self.jitters.clone();
        jitters.sort_by(f64::total_cmp);
        let relative = (4.0 * jitters.get(jitters.len() * 4 / 5).unwrap_or(&0.0)).max(FINEST);
        let is_coarse_profile = (0.03..0.26).contains(&upper_median(self.spacings.clone()));
        (self.is_finely_written && relative < COARSEST && !is_coarse_profile).then_some(relative)
    }

    /// Up to `count` ions that do not overlap, by rising m/z. An ion that is always there counts for little.
    pub fn ions(&self, count: usize) -> Vec<Ion> {
        let relative = self.relative_tolerance();
        let tolerance = |mz: f64| relative.map_or(UNIT_TOLERANCE, |relative| relative * mz);
        let mut tallies: Vec<Tally> = self.tallies.values().copied().collect();
        tallies.sort_by(|a, b| b.highest.total_cmp(&a.highest).then(a.mz.total_cmp(&b.mz)));
        // The bits of a positive number are in its order.
        let mut merged: BTreeMap<u64, Tally> = BTreeMap::new();
        for tally in tallies {
            let [low, high] =
                [-1.5, 1.5].map(|side| (tally.mz + side * tolerance(tally.mz)).max(0.0).to_bits());
            match merged.range_mut(low..=high).next() {
                Some((_, ion)) => {
                    (ion.sum, ion.count) = (ion.sum + tally.sum, ion.count + tally.count)
                }
                None => drop(merged.insert(tally.mz.to_bits(), tally)),
            }
        }
        let rise = |tally: &Tally| {
            tally.highest - (2.0 * tally.sum / self.scans as f64).min(0.99 * tally.highest)
        };
        let mut chosen: Vec<Tally> = merged
            .into_values()
            .filter(|tally| tally.count >= 3)
            .collect();
        chosen.sort_by(|a, b| rise(b).total_cmp(&rise(a)));
        chosen.truncate(count);
        chosen.sort_by(|a, b| a.mz.total_cmp(&b.mz));
        chosen
            .iter()
            .map(|tally| Ion::new(tally.mz, tolerance(tally.mz)))
            .collect()
    }
}
