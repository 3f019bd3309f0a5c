//! What the shared columns leave of the FIDs beyond what their own fits leave, and what follows from it.

use std::f64::consts::TAU;

use nmr_model::{Fid, Sampling};
use num_complex::Complex64;

use super::check::Window;
use super::column::{Column, OTHER_SCALE, joined};
use super::problem::Solution;
use crate::data::fourier::Fourier;
use crate::data::range::Interval;
use crate::model::pole::wrap;
use crate::model::shaped::energy;
use crate::result::Fit;

/// The shared peaks may leave this part of a FID's signal that its own fit explains: the larger one
/// where the area makes up for a changed shape, and the smaller one among columns that overlap. A measured
/// recovery in an unsteady field leaves 0.06.
const TOLERATED: f64 = 0.15;
const TOLERATED_CROWDED: f64 = 0.01;
/// The variances by which a FID's own fit may be better for each of its lines, and in all, just by fitting
/// noise. More shares the peaks more often, also where they fit slightly worse.
const NOISE_PER_LINE: usize = 8;
const NOISE_ALLOWANCE: usize = 30;

pub(super) struct Loss {
    /// For each FID, the excess of energy in each bin, and the total that fitting noise would explain.
    spectra: Vec<(Vec<f64>, f64)>,
    /// The mean energy that a FID's own fit explains.
    signal: f64,
    sampling: Sampling,
}

impl Loss {
    pub fn new(fourier: &Fourier, fids: &[Fid], separate: &[Fit], solutions: &[Solution]) -> Self {
        let (mut signal, mut spectra) = (0.0, Vec::new());
        for ((fid, own), solution) in fids.iter().zip(separate).zip(solutions) {
            // On the points that both have fitted.
            let skip = fid.samples().len() - solution.residual.len();
            let first = own.skipped_points.max(skip);
            let pairs = fid.samples().iter().zip(own.synthesize(fid.sampling()));
            let left: Vec<Complex64> = pairs.map(|(x, model)| x - model).skip(first).collect();
            signal += (energy(&fid.samples()[first..]) - energy(&left)) / fids.len() as f64;
            let [shared, left] =
                [solution.residual[first - skip..].to_vec(), left].map(|x| fourier.forward(x));
            let excess = shared
                .iter()
                .zip(left)
                .map(|(a, b)| a.norm_sqr() - b.norm_sqr());
            let variances = NOISE_PER_LINE * own.lines.len() + NOISE_ALLOWANCE;
            spectra.push((excess.collect(), variances as f64 * own.noise_sd.powi(2)));
        }
        Self {
            spectra,
            signal,
            sampling: fids[0].sampling(),
        }
    }

    /// Whether some FID loses more than `share` of the signal in the `intervals`.
    fn exceeds(&self, share: f64, intervals: &[Interval]) -> bool {
        self.spectra.iter().any(|(excess, allowed)| {
            let is_inside = |&bin: &usize| {
                let omega = wrap(TAU * bin as f64 / excess.len() as f64);
                intervals.iter().any(|interval| interval.contains(omega))
            };
            let sum: f64 = (0..excess.len())
                .filter(is_inside)
                .map(|bin| excess[bin])
                .sum();
            sum - allowed > share * self.signal
        })
    }

    fn windows(&self, columns: &[Column]) -> Vec<Window> {
        let window = |k: usize| Window::new(columns, k, 0.0, f64::INFINITY, self.sampling);
        (0..columns.len()).map(window).collect()
    }

    /// Whether column `k` lies broad under a narrow one, so that the loss in its `window` is not its own.
    fn is_underneath(&self, columns: &[Column], k: usize, window: &Window) -> bool {
        let bin_hz = self.sampling.sw_hz() / self.sampling.points() as f64;
        let width = |column: &Column| column.whole.linewidth_hz().abs() + bin_hz;
        let height = |column: &Column| column.whole.amplitude / width(column);
        columns.iter().any(|other| {
            OTHER_SCALE * width(other) < width(&columns[k])
                && height(other) > height(&columns[k])
                && window.interval.contains(self.omega(other))
        })
    }

    fn omega(&self, column: &Column) -> f64 {
        TAU * column.whole.frequency_hz * self.sampling.dwell_s()
    }

    /// Columns that overlap trade their amounts if their shapes change, and only their sum can be measured. So
    /// these become one column, in the ratio that they have in the reference.
    pub fn join_inseparable(&self, columns: &[Column]) -> Vec<Column> {
        let windows = self.windows(columns);
        let is_poor = |window: &Window| self.exceeds(TOLERATED_CROWDED, &[window.interval]);
        let poor: Vec<bool> = windows.iter().map(is_poor).collect();
        let underneath: Vec<bool> = (0..columns.len())
            .map(|k| self.is_underneath(columns, k, &windows[k]))
            .collect();
        joined(columns, |k, host| {
            let omega = self.omega(&columns[host]);
            let is_inseparable =
                poor[k] && !windows[k].is_alone && windows[k].interval.contains(omega)
                    || poor[host] && columns[k].is_on_flank_of(&columns[host]);
            let ratio = columns[k].weight / columns[host].weight;
            (is_inseparable && !underneath[k] && !underneath[host] && ratio.is_finite())
                .then_some(ratio)
        })
    }

    /// Whether it is small, and very small where the area cannot check the `columns`: where they overlap, and
    /// where a peak has left its column in one of the `solutions`.
    pub fn is_tolerable(&self, columns: &[Column], solutions: &[Solution]) -> bool {
        let is_unchecked = |(k, window): &(usize, Window)| {
            (!window.is_alone || solutions.iter().any(|fid| fid.is_astray[*k]))
                && !self.is_underneath(columns, *k, window)
        };
        let windows = self.windows(columns).into_iter().enumerate();
        let crowded = windows.filter(is_unchecked).map(|(_, window)| window);
        let crowded = Interval::merged(crowded.map(|window| window.interval).collect());
        !self.exceeds(TOLERATED, &[Interval::ALL]) && !self.exceeds(TOLERATED_CROWDED, &crowded)
    }
}
