//! Amounts that come from the data above the baseline, or from several peaks.

use dense_linalg::Cholesky;
use ndarray::{Array1, Array2};

use super::{Estimate, Fit, Peak, Warning};
use crate::scan::Scan;

/// A halo is at least this many times as wide as the median peak.
const HALO: f64 = 3.0;

/// The area of the data above the baseline in the stretch of one peak, cut at the valleys beside it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PlainArea {
    /// Where the stretch starts.
    pub from: f64,
    /// Where it ends.
    pub to: f64,
    /// It includes what neighbours have in the stretch, and lacks what the peak has outside.
    pub area: f64,
}

/// The area of the data in a window, by the trapezoid rule.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Integral {
    /// The first point of the window.
    pub from: f64,
    /// Its last.
    pub to: f64,
    /// Above the fit's baseline. The error is that of the noise and of the baseline's level.
    pub area: Estimate,
    /// Above the straight line between the window's first and last points.
    pub area_above_chord: f64,
}

impl Fit {
    /// The area of `scan` from `a` to `b`, in either order. `None` if they hold fewer than two points.
    pub fn integrate(&self, scan: &Scan, a: f64, b: f64) -> Option<Integral> {
        let window = self.without_spikes(&scan.between(a, b));
        let (x, y) = (window.x(), window.y());
        let last = x.len().checked_sub(1).filter(|&last| last > 0)?;
        let (mut total, mut under, mut squares, mut doubt) = (0.0, 0.0, 0.0, 0.0);
        for i in 0..=last {
            let step = 0.5 * (x[(i + 1).min(last)] - x[i.saturating_sub(1)]);
            let constant = self
                .piece_at(x[i])
                .and_then(|piece| piece.coefficients.first());
            total += step * y[i];
            under += step * self.baseline_at(x[i]);
            squares += (step * window.errors().map_or(self.noise_sd, |errors| errors[i])).powi(2);
            doubt += step * constant.and_then(|constant| constant.sd).unwrap_or(0.0);
        }
        Some(Integral {
            from: x[0],
            to: x[last],
            area: Estimate {
                value: total - under,
                sd: Some(squares.sqrt().hypot(doubt)),
            },
            area_above_chord: total - 0.5 * (y[0] + y[last]) * (x[last] - x[0]),
        })
    }

    /// The area of a peak that is too weak to have been found: one at `centre`, with the width and the shape
    /// of `like`, which may be of another scan with the same unit of x. It may come out below zero.
    ///
    /// It is measured in what the fit's peaks leave of `scan`. A baseline takes up a part of a peak that was not
    /// found, so its level and slope there are fitted anew. `None` if there are too few points around `centre`.
    pub fn area_at(&self, scan: &Scan, centre: f64, like: &Peak) -> Option<Estimate> {
        /// In widths: enough baseline to halve the error, and little enough for it to be straight.
        const REACH: f64 = 5.0;
        let width = like.fwhm.value;
        let window =
            self.without_spikes(&scan.between(centre - REACH * width, centre + REACH * width));
        let (x, y) = (window.x(), window.y());
        let freedom = x.len().checked_sub(3).filter(|&freedom| freedom > 0)?;
        x.iter().any(|x| (x - centre).abs() < width).then_some(())?;
        let shifted: Vec<f64> = x.iter().map(|x| x - centre + like.centre.value).collect();
        let (shape, model) = (like.curve(&shifted), self.curve(x));
        let weight = |i: usize| {
            window
                .errors()
                .map_or(self.noise_sd, |errors| errors[i])
                .recip()
        };
        let design = Array2::from_shape_fn((x.len(), 3), |(i, k)| {
            weight(i) * [shape[i] / like.height.value, 1.0, (x[i] - centre) / width][k]
        });
        let rest = Array1::from_shape_fn(x.len(), |i| weight(i) * (y[i] - model[i]));
        let inverse = Cholesky::new(design.t().dot(&design).view())
            .ok()?
            .inverse();
        let found = inverse.dot(&design.t().dot(&rest));
        let left = rest - design.dot(&found);
        let widening = (left.dot(&left) / freedom as f64).max(1.0);
        let height = Estimate {
            value: found[0],
            sd: Some((widening * inverse[(0, 0)]).sqrt()),
        };
        Some(height.times(like.area.value / like.height.value))
            .filter(|area| area.value.is_finite())
    }

    /// The same fit with the peaks below a `height` or an `area`, whatever their sign, moved to
    /// [`small_peaks`](Self::small_peaks). Named peaks stay. The shares are then of the peaks that stay.
    #[must_use]
    pub fn without_small_peaks(mut self, height: f64, area: f64) -> Self {
        let is_small = |peak: &mut Peak| {
            peak.name.is_none()
                && (peak.height.value.abs() < height || peak.area.value.abs() < area)
        };
        let small: Vec<Peak> = self.peaks.extract_if(.., is_small).collect();
        if !small.is_empty() {
            self.small_peaks.extend(small);
            share(&mut self.peaks);
            self.warnings
                .retain(|warning| !matches!(warning, Warning::Flagged { .. }));
            self.warnings.extend(Warning::of_flags(&self.peaks));
        }
        self
    }

    fn without_spikes(&self, scan: &Scan) -> Scan {
        scan.only(|x| {
            self.spikes
                .binary_search_by(|spike| spike.total_cmp(&x))
                .is_err()
        })
    }

    /// The sharp peaks' part of the area of all, if some stand on a halo: a peak three times as wide as the
    /// median. It has a meaning for a diffractogram only. The error takes the areas as independent.
    pub fn crystallinity(&self) -> Option<Estimate> {
        if self.continuous_baseline.is_some() {
            return None;
        }
        let mut widths: Vec<f64> = self.peaks.iter().map(|peak| peak.fwhm.value).collect();
        widths.sort_by(f64::total_cmp);
        let least = HALO * widths.get(widths.len().checked_sub(1)? / 2)?;
        let (halos, sharp): (Vec<&Peak>, Vec<&Peak>) =
            self.peaks.iter().partition(|peak| peak.fwhm.value >= least);
        let carries = |halo: &&Peak| {
            sharp
                .iter()
                .any(|peak| (peak.centre.value - halo.centre.value).abs() < halo.fwhm.value)
        };
        let [(a, of_a), (b, of_b)] = [&sharp, &halos].map(|peaks| {
            let variances = peaks.iter().map(|peak| Some(peak.area.sd?.powi(2)));
            (
                peaks.iter().map(|peak| peak.area.value).sum::<f64>(),
                variances.sum::<Option<f64>>(),
            )
        });
        (halos.iter().any(carries) && a > 0.0 && b > 0.0).then(|| Estimate {
            value: a / (a + b),
            sd: of_a
                .zip(of_b)
                .map(|(of_a, of_b)| (b * b * of_a + a * a * of_b).sqrt() / (a + b).powi(2)),
        })
    }

    /// Gives each peak its plain area, between the lowest points of the model on either side.
    pub(crate) fn with_plain_areas(mut self, scan: &Scan) -> Self {
        /// No stretch reaches further from its peak than this many widths.
        const REACH: f64 = 10.0;
        let stretch = |k: usize| {
            let (own, count) = (&self.peaks[k], self.peaks.len());
            let end = |other: Option<usize>, side: f64| {
                let far = own.centre.value + side * REACH * own.fwhm.value;
                let Some(other) = other.map(|k| &self.peaks[k]) else {
                    return far;
                };
                let between = scan.between(own.centre.value, other.centre.value);
                let sums = own
                    .curve(between.x())
                    .into_iter()
                    .zip(other.curve(between.x()))
                    .map(|(a, b)| a + b);
                let lowest = between
                    .x()
                    .iter()
                    .zip(sums)
                    .min_by(|a, b| a.1.total_cmp(&b.1));
                let valley = lowest.map_or(own.centre.value, |lowest| *lowest.0);
                side * (side * valley).min(side * far)
            };
            let (from, to) = (
                end(k.checked_sub(1), -1.0),
                end((k + 1 < count).then_some(k + 1), 1.0),
            );
            let (from, to) = (from.max(*scan.x().first()?), to.min(*scan.x().last()?));
            Some(PlainArea {
                from,
                to,
                area: self.integrate(scan, from, to)?.area.value,
            })
        };
        let areas: Vec<_> = (0..self.peaks.len()).map(stretch).collect();
        self.peaks
            .iter_mut()
            .zip(areas)
            .for_each(|(peak, area)| peak.plain_area = area);
        self
    }
}

/// Gives each peak its part of the area of those that point up. The areas count as independent.
pub(crate) fn share(peaks: &mut [Peak]) {
    let up = || peaks.iter().filter(|peak| peak.area.value > 0.0);
    let total: f64 = up().map(|peak| peak.area.value).sum();
    let variance: f64 = up().filter_map(|peak| peak.area.sd).map(|sd| sd * sd).sum();
    for peak in peaks.iter_mut().filter(|peak| peak.area.value > 0.0) {
        let value = peak.area.value / total;
        let sd = |sd: f64| {
            (sd * sd * (1.0 - 2.0 * value) + value * value * variance)
                .max(0.0)
                .sqrt()
                / total
        };
        peak.area_share = Estimate {
            value,
            sd: peak.area.sd.map(sd),
        };
    }
}
