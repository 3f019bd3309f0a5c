//! Peaks of different channels that come at the same time, taken as one compound with a spectrum.

use super::peaks::Peak;

/// The search costs the square of this.
const MOST: usize = 160;

#[derive(Clone, Debug)]
pub(super) struct Compound {
    pub time: f64,
    pub width: f64,
    /// The root of its total prominence.
    pub strength: f64,
    /// Of length one, by rising channel.
    spectrum: Vec<(usize, f64)>,
}

impl Compound {
    pub fn area(&self) -> f64 {
        self.strength.powi(2) * self.width
    }

    /// The cosine of the angle between two spectra.
    fn likeness(&self, other: &Self) -> f64 {
        let (mut sum, mut theirs) = (0.0, other.spectrum.iter().peekable());
        for (channel, value) in &self.spectrum {
            while theirs.next_if(|entry| entry.0 < *channel).is_some() {}
            sum += theirs
                .peek()
                .filter(|entry| entry.0 == *channel)
                .map_or(0.0, |entry| value * entry.1);
        }
        sum
    }
}

/// How different each compound of `sample` looks from each of `base` in spectrum, strength and width, whatever their
/// times. Infinite if they share next to no channel.
pub(super) fn distances(sample: &[Compound], base: &[Compound]) -> Vec<Vec<f64>> {
    let level = |compounds: &[Compound]| {
        let mut strengths: Vec<f64> = compounds.iter().map(|compound| compound.strength).collect();
        strengths.sort_by(|a, b| b.total_cmp(a));
        let top = &strengths[..sample.len().min(base.len()).min(10)];
        top.iter().map(|strength| strength.ln()).sum::<f64>() / top.len() as f64
    };
    let gain = level(sample) - level(base);
    let logs: Vec<(f64, f64)> = base
        .iter()
        .map(|b| (b.strength.ln() + gain, b.width.ln()))
        .collect();
    let row = |a: &Compound| {
        let (strength, width) = (a.strength.ln(), a.width.ln());
        let distance = |(b, logs): (&Compound, &(f64, f64))| match a.likeness(b) {
            ..=0.02 => f64::INFINITY,
            likeness => {
                8.0 * (1.0 - likeness).max(0.0).sqrt()
                    + (strength - logs.0).abs()
                    + 0.5 * (width - logs.1).abs()
            }
        };
        base.iter().zip(&logs).map(distance).collect()
    };
    sample.iter().map(row).collect()
}

/// The strongest compounds, by rising time. `peaks` has a list for each channel.
pub(super) fn group(peaks: &[Vec<Peak>], typical_width: f64) -> Vec<Compound> {
    let mut all: Vec<(usize, &Peak)> = peaks
        .iter()
        .enumerate()
        .flat_map(|(channel, peaks)| peaks.iter().map(move |peak| (channel, peak)))
        .collect();
    all.sort_by(|a, b| b.1.prominence.total_cmp(&a.1.prominence));
    let mut compounds: Vec<Compound> = Vec::new();
    for (channel, peak) in all {
        let after = compounds.partition_point(|compound| compound.time < peak.time);
        let distance = |k: usize| (compounds[k].time - peak.time).abs();
        let nearest = (after.saturating_sub(1)..compounds.len().min(after + 1))
            .min_by(|&a, &b| distance(a).total_cmp(&distance(b)));
        let entry = (channel, peak.prominence.sqrt());
        match nearest.filter(|&k| distance(k) < 0.3 * typical_width.min(compounds[k].width)) {
            Some(k) => compounds[k].spectrum.push(entry),
            None => compounds.insert(
                after,
                Compound {
                    time: peak.time,
                    width: peak.width,
                    strength: 0.0,
                    spectrum: vec![entry],
                },
            ),
        }
    }
    for compound in &mut compounds {
        compound.strength = compound
            .spectrum
            .iter()
            .map(|entry| entry.1 * entry.1)
            .sum::<f64>()
            .sqrt();
        compound
            .spectrum
            .iter_mut()
            .for_each(|entry| entry.1 /= compound.strength);
        compound.spectrum.sort_by_key(|entry| entry.0);
    }
    // Strong for their part of the run, so that a quiet stretch is not left out.
    let rank = |k: usize| {
        let around = &compounds[k.saturating_sub(compounds.len() / 16)
            ..compounds.len().min(k + compounds.len() / 16 + 1)];
        let stronger = |others: &[Compound]| {
            others
                .iter()
                .filter(|other| other.strength > compounds[k].strength)
                .count() as f64
                / others.len() as f64
        };
        (stronger(around) + stronger(&compounds), k)
    };
    let mut ranks: Vec<(f64, usize)> = (0..compounds.len()).map(rank).collect();
    ranks.sort_by(|a, b| a.0.total_cmp(&b.0));
    ranks.truncate(MOST);
    ranks.sort_by_key(|rank| rank.1);
    ranks
        .into_iter()
        .map(|(_, k)| compounds[k].clone())
        .collect()
}
