//! What an estimator hands over to be turned into a result.

use num_complex::Complex64;

use super::shaped::ShapedLines;
use crate::data::fourier::Fourier;
use crate::data::range::Interval;
use crate::model::lanes::Packed;
use crate::model::pole::Term;
use crate::model::varpro::Frame;
use crate::uncertainty::noise::Noise;

/// Lines that were fitted together: those of the whole spectrum, or of regions close to each other.
pub(crate) struct Section {
    pub frame: Frame,
    /// The stretches that were asked for.
    pub intervals: Vec<Interval>,
    /// With frequencies in `[−π, π]`. Those outside the intervals only keep the others honest.
    pub terms: Vec<Term>,
    /// What the lines and the background leave, in the frame's points or bins.
    pub residual: Packed,
    /// The unitary spectrum of the residual; zero outside the frame.
    pub misfit: Vec<Complex64>,
    pub noise: Noise,
    /// How many first points were left out.
    pub skip: usize,
    pub converged: bool,
    /// The receiver's, which the residual is without.
    pub offset: Complex64,
    /// If the lines have shapes. `terms` are then the Lorentzians of the same amplitudes and widths.
    pub shaped: Option<ShapedLines>,
}

impl Section {
    pub fn points(&self) -> usize {
        self.frame.basis.points
    }

    /// Puts the terms in order of frequency, as shaped ones already are.
    pub fn sort(&mut self) {
        if self.shaped.is_none() {
            self.terms
                .sort_by(|a, b| a.pole.omega.total_cmp(&b.pole.omega));
        }
    }

    pub fn is_whole(&self) -> bool {
        self.frame.basis.band.is_none()
    }

    /// The share of the reported lines' amplitude that has decayed over the points that were left out.
    pub fn lost_share(&self) -> f64 {
        let (mut lost, mut total) = (0.0, f64::MIN_POSITIVE);
        for term in self.reported().into_iter().map(|k| self.terms[k]) {
            lost -= term.amplitude.norm() * (-term.pole.damping * self.skip as f64).exp_m1();
            total += term.amplitude.norm();
        }
        lost / total
    }

    pub fn is_baseline(&self, term: usize) -> bool {
        self.shaped
            .as_ref()
            .is_some_and(|shaped| shaped.is_baseline[term])
    }

    /// The places of the terms that were asked for.
    pub fn reported(&self) -> Vec<usize> {
        let is_asked = |k: usize| {
            self.intervals
                .iter()
                .any(|i| i.contains(self.terms[k].pole.omega))
        };
        (0..self.terms.len())
            .filter(|&k| is_asked(k) && !self.is_baseline(k))
            .collect()
    }

    /// The residual at the fitted points; that of a band has no other frequencies.
    pub fn residual_in_time(&self, fourier: &Fourier) -> Vec<Complex64> {
        match self.is_whole() {
            false => fourier.inverse(self.misfit.clone()),
            true => self.residual.to_vec(),
        }
    }

    /// The sum of squares of the misfit in the intervals, and the number of real values in it.
    pub fn misfit_of_intervals(&self) -> (f64, f64) {
        let bins = self
            .intervals
            .iter()
            .flat_map(|i| self.misfit_between(i.low, i.high));
        bins.fold((0.0, 0.0), |(sum, count), (_, r)| {
            (sum + r.norm_sqr(), count + 2.0)
        })
    }

    /// The frequency and misfit of the bins from `low` to `high`, which may wrap around.
    pub fn misfit_between(&self, low: f64, high: f64) -> impl Iterator<Item = (f64, Complex64)> {
        let points = self.points() as isize;
        let bin = std::f64::consts::TAU / points as f64;
        let bins = (low / bin).ceil() as isize..=(high / bin).floor() as isize;
        bins.take(points as usize)
            .map(move |k| (k as f64 * bin, self.misfit[k.rem_euclid(points) as usize]))
    }
}
