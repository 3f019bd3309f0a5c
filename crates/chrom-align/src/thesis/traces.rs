//! From two runs to the two normalised chromatograms that are compared.

use super::measures::{mean_absolute, root_mean_square};
use super::settings::{Band, Evolutionary, Normalisation};
use crate::Error;
use crate::run::Run;
use crate::series::{between, places};

pub(super) struct Trace<'a> {
    pub times: &'a [f64],
    pub values: Vec<f64>,
}

impl<'a> Trace<'a> {
    fn summed(run: &'a Run, band: Band, saturation: f64) -> Self {
        let value = |(i, &total): (usize, &f64)| {
            let each = run.channels().iter().map(|channel| channel[i]);
            let above = || each.filter(|&value| value > saturation).sum::<f64>();
            match band {
                Band::All => total,
                Band::Below => total - above(),
                Band::Above => above(),
            }
        };
        Self {
            times: run.times(),
            values: run.total().iter().enumerate().map(value).collect(),
        }
    }

    /// By size, so that a detector whose peaks point down is served too. One if there is no signal.
    fn highest(&self) -> f64 {
        let highest = self.values.iter().fold(0.0, |most, y| y.abs().max(most));
        if highest > 0.0 { highest } else { 1.0 }
    }

    fn divide(&mut self, by: f64) {
        self.values.iter_mut().for_each(|value| *value /= by);
    }

    pub fn is_flat(&self) -> bool {
        self.values.iter().all(|&value| value == self.values[0])
    }
}

/// The height of the reference ion, if the runs are normalised by one.
pub(super) fn reference(run: &Run, normalisation: Normalisation) -> Result<Option<f64>, Error> {
    let Normalisation::Reference { channel, window } = normalisation else {
        return Ok(None);
    };
    let values = run.channels().get(channel).ok_or(Error::OutOfRange {
        name: "the reference channel",
        got: channel as f64,
        allowed: "one of the run's, counted from 0",
    })?;
    let (from, to) = window.unwrap_or(run.ends());
    let points = run.times().iter().zip(values);
    let height = points
        .filter(|(time, _)| (from..=to).contains(time))
        .fold(0.0, |most, (_, value)| value.max(most));
    (height > 0.0)
        .then_some(Some(height))
        .ok_or(Error::NoReference)
}

pub(super) struct Traces<'a> {
    pub band: Band,
    pub base: Trace<'a>,
    pub sample: Trace<'a>,
}

impl<'a> Traces<'a> {
    /// In the band that is asked for, or else that in which the runs are most similar.
    pub fn new(base: &'a Run, sample: &'a Run, settings: &Evolutionary) -> Result<Self, Error> {
        let [of_base, of_sample] = [base, sample].map(|run| reference(run, settings.normalisation));
        let ratio = of_sample?.zip(of_base?).map(|(sample, base)| sample / base);
        let saturation = settings.saturation.unwrap_or(f64::INFINITY);
        let within = |band| {
            let [mut base, mut sample] =
                [base, sample].map(|run| Trace::summed(run, band, saturation));
            sample.divide(ratio.map_or(sample.highest(), |ratio| ratio * base.highest()));
            base.divide(base.highest());
            Self { band, base, sample }
        };
        let mut best = within(settings.band.unwrap_or(Band::All));
        if settings.band.is_none() && settings.saturation.is_some() {
            for other in [Band::Below, Band::Above].map(within) {
                // Two empty bands are perfectly similar, and of no use.
                if !(other.base.is_flat() || other.sample.is_flat())
                    && other.similarity(sample.times()) < best.similarity(sample.times())
                {
                    best = other;
                }
            }
        }
        Ok(best)
    }

    /// `aligned` is the base's time for each of the sample's scans.
    pub fn similarity(&self, aligned: &[f64]) -> f64 {
        mean_absolute(self.differences(aligned).into_iter())
    }

    pub fn fitness(&self, aligned: &[f64]) -> f64 {
        root_mean_square(self.differences(aligned).into_iter())
    }

    /// Beyond its ends the base stays level, so that every scan counts.
    fn differences(&self, aligned: &[f64]) -> Vec<f64> {
        places(self.base.times, aligned.iter().copied())
            .zip(&self.sample.values)
            .map(|(place, value)| between(&self.base.values, place) - value)
            .collect()
    }
}
