//! From peaks to signals: which columns of a trial are one multiplet, and which are no signal of the sample.

use nmr_model::Line;
use num_complex::Complex64;

use super::column::{Column, scaled};
use super::problem::Solution;
use crate::result::{Fit, Pattern, Peak, Signal, SignalFlag};

/// A peak goes its own way if it departs from the course of its signal by this share of its size. The lines of
/// a multiplet relax a little differently, and trade a little; a product beside its substrate departs by half.
const OWN_WAY: f64 = 0.3;
/// Only a peak with this share of the tallest one's height can show that. Lower ones are mostly shape.
const TELLING: f64 = 0.15;
/// A column has no phase of its own if this share of its energy is across its best direction. Phases at random
/// leave a third to a half there.
const ACROSS: f64 = 0.1;
/// Noise does that to a weak peak too, but its phases still agree this many times better than random ones. One
/// set of random phases in fifty does so.
const OVER_CHANCE: f64 = 4.0;
/// Interference is at least this many times narrower than the largest peak. In a FID that is cut short, all are narrow.
const NARROWER: f64 = 3.0;
/// A departure counts if it has this many times the energy that noise would give it.
const OVER_NOISE: f64 = 2.0;

/// What a column is called in the list of signals.
#[derive(Clone)]
pub(super) struct Look {
    pub pattern: Pattern,
    pub flags: Vec<SignalFlag>,
    /// In the reference.
    pub extent_hz: [f64; 2],
    /// The share of the amount that lies in satellites.
    pub satellites: f64,
}

impl Look {
    pub fn of_line(line: Line) -> Self {
        let (hz, width_hz) = (line.frequency_hz, line.linewidth_hz().abs());
        Self {
            pattern: Pattern::Singlet,
            flags: Vec::new(),
            extent_hz: [hz - width_hz, hz + width_hz],
            satellites: 0.0,
        }
    }

    fn of_signal(signal: &Signal) -> Self {
        // A misfit is judged anew in each FID.
        let flags = signal.flags.iter().filter(|&&f| f != SignalFlag::Misfit);
        Self {
            pattern: signal.pattern.clone(),
            flags: flags.copied().collect(),
            extent_hz: signal.extent_hz,
            satellites: signal.satellites / signal.amplitude.max(f64::MIN_POSITIVE),
        }
    }

    /// Takes in `other`, which is too large to be a part of its shape.
    pub fn mix(&mut self, other: &Self) {
        let ([low, high], [from, to]) = (self.extent_hz, other.extent_hz);
        (self.pattern, self.extent_hz) = (Pattern::Unresolved, [low.min(from), high.max(to)]);
    }

    /// The signal of a column that is `peak` in a FID, where it has moved by `shift_hz`.
    pub fn signal(&self, peak: &Peak, shift_hz: f64, is_area: bool) -> Signal {
        let misfit = is_area.then_some(SignalFlag::Misfit);
        Signal {
            frequency_hz: peak.line.frequency_hz,
            // A shift that was held has no error of its own.
            frequency_hz_sd: peak.errors.frequency_hz.filter(|&sd| sd > 0.0),
            extent_hz: self.extent_hz.map(|hz| hz + shift_hz),
            amplitude: peak.line.amplitude,
            amplitude_sd: peak.errors.amplitude,
            satellites: self.satellites * peak.line.amplitude,
            phase_deg: peak.line.phase_deg,
            fwhm_hz: peak.line.fwhm_hz(),
            pattern: self.pattern.clone(),
            flags: misfit.into_iter().chain(self.flags.clone()).collect(),
            members: peak.members.clone(),
        }
    }
}

/// The place of the signal of `fit` that has this `line`.
pub(super) fn holding(fit: &Fit, line: usize) -> Option<usize> {
    let mut signals = fit.signals.iter();
    signals.position(|signal| signal.members.contains(&line))
}

/// Whether this `signal` of `fit` is a hump of the baseline.
pub(super) fn is_hump(fit: &Fit, signal: Option<usize>) -> bool {
    signal.is_some_and(|k| fit.signals[k].flags.contains(&SignalFlag::Baseline))
}

/// The peaks of a series, after a trial in which each had its own amplitude.
pub(super) struct Peaks<'a> {
    pub columns: &'a [Column],
    pub trial: &'a [Solution],
    pub bin_hz: f64,
}

impl Peaks<'_> {
    fn amplitudes(&self, k: usize) -> impl Iterator<Item = Complex64> {
        self.trial.iter().map(move |fid| fid.values[k].amplitude)
    }

    fn energy(&self, k: usize) -> f64 {
        self.amplitudes(k).map(|a| a.norm_sqr()).sum()
    }

    /// The energy that noise gives one channel of the amplitudes of peak `k`.
    fn noise(&self, k: usize) -> f64 {
        let variance = |fid: &Solution| fid.variance([(k, Complex64::ONE)]);
        let variances = self.trial.iter().map(variance);
        variances.sum::<Option<f64>>().unwrap_or(f64::INFINITY)
    }

    fn width_hz(&self, k: usize) -> f64 {
        self.columns[k].whole.linewidth_hz().abs()
    }

    fn height(&self, k: usize) -> f64 {
        self.energy(k).sqrt() / (self.width_hz(k) + self.bin_hz)
    }

    /// Whether peak `k` comes from outside the sample: it does not decay though the `largest` does, and the
    /// pulse does not set its phase.
    fn is_interference(&self, k: usize, largest: usize) -> bool {
        let width_hz = self.width_hz(k);
        if width_hz > self.bin_hz || NARROWER * width_hz >= self.width_hz(largest) {
            return false;
        }
        // Squares have no sign, which an inversion would change.
        let pairs = self.amplitudes(k).zip(self.amplitudes(largest));
        let squares = pairs.map(|(own, other)| (own * Complex64::cis(-other.arg())).powi(2));
        let (sum, chance) = squares.fold((Complex64::ZERO, 0.0), |(sum, chance), square| {
            (sum + square, chance + square.norm_sqr())
        });
        let across = 0.5 * (self.energy(k) - sum.norm());
        across > ACROSS * self.energy(k) && sum.norm_sqr() < OVER_CHANCE * chance
    }

    /// Whether these `parts` rise and fall together, as the peaks of one multiplet do.
    fn keep_in_step(&self, parts: &[usize]) -> bool {
        let heights = parts.iter().map(|&k| self.height(k));
        let least = TELLING * heights.fold(0.0, f64::max);
        let sum = |fid: &Solution| parts.iter().map(|&k| fid.values[k].amplitude).sum();
        let sums: Vec<Complex64> = self.trial.iter().map(sum).collect();
        let total: f64 = sums.iter().map(Complex64::norm_sqr).sum();
        let mut telling = parts.iter().filter(|&&k| self.height(k) >= least);
        telling.all(|&k| {
            let pairs = || self.amplitudes(k).zip(&sums);
            let products = pairs().map(|(own, sum)| own * sum.conj());
            let ratio = products.sum::<Complex64>() / total;
            // An amount that changes keeps its phase, whereas a shape that changes turns it as much.
            let turn = |(own, sum): (Complex64, &Complex64)| {
                let expected = ratio * sum;
                ((own - expected) * Complex64::cis(-expected.arg())).powi(2)
            };
            let along = pairs().map(turn).sum::<Complex64>().re;
            along <= (OWN_WAY.powi(2) * self.energy(k)).max(OVER_NOISE * self.noise(k))
        })
    }

    /// The `parts` as one column, in the ratios that they have in the reference.
    fn multiplet(&self, parts: &[usize], signal: &Signal) -> Column {
        let all = || parts.iter().map(|&k| &self.columns[k]);
        let tallest = parts
            .iter()
            .max_by(|&&a, &&b| self.height(a).total_cmp(&self.height(b)));
        let tallest = *tallest.unwrap_or(&parts[0]);
        let mut column = self.columns[tallest].clone();
        column.look = Look::of_signal(signal);
        if parts.len() == 1 {
            return column;
        }
        let lines = all().flat_map(|part| part.lines.iter().map(|&line| scaled(line, part.weight)));
        column.lines = lines.collect();
        column.weight = all().map(|part| part.weight).sum();
        column.whole.amplitude = column.weight.norm();
        column.whole.frequency_hz = signal.frequency_hz;
        column.half_span_hz = (parts.iter())
            .filter(|&&k| self.height(k) >= TELLING * self.height(tallest))
            .map(|&k| (self.columns[k].whole.frequency_hz - signal.frequency_hz).abs())
            .fold(0.0, f64::max);
        column.normalised()
    }

    /// A column for each signal of the `reference`, by falling frequency, and the interference. A signal whose
    /// peaks go their own ways is of several compounds, so those stay columns.
    pub fn gathered(&self, reference: &Fit) -> (Vec<Column>, Vec<Column>) {
        let all = 0..self.columns.len();
        let largest = (all.clone()).max_by(|&a, &b| self.energy(a).total_cmp(&self.energy(b)));
        let (foreign, mut left): (Vec<usize>, Vec<usize>) =
            all.partition(|&k| largest.is_some_and(|largest| self.is_interference(k, largest)));
        let mut columns = Vec::new();
        for (place, signal) in reference.signals.iter().enumerate() {
            let is_part = |k: &usize| self.columns[*k].signal == Some(place);
            let parts: Vec<usize> = left.iter().copied().filter(is_part).collect();
            if parts.len() == 1 || parts.len() > 1 && self.keep_in_step(&parts) {
                columns.push(self.multiplet(&parts, signal));
                left.retain(|k| !is_part(k));
            }
        }
        columns.extend(left.iter().map(|&k| self.columns[k].clone()));
        columns.sort_by(|a, b| b.whole.frequency_hz.total_cmp(&a.whole.frequency_hz));
        let foreign = foreign.iter().map(|&k| self.columns[k].clone().held());
        (columns, foreign.collect())
    }
}
