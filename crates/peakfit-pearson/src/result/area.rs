//! Amounts that come from the data above the baseline, or from several peaks.

use super::{Estimate, Fit, Peak};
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
    /// Above the fit's baseline. The error is that of the noise and of the baseline's level.
    pub area: Estimate,
    /// Above the straight line between the window's first and last points.
    pub area_above_chord: f64,
}

impl Fit {
    /// The area of `scan` from `a` to `b`, in either order. `None` if they hold fewer than two points.
    pub fn integrate(&self, scan: &Scan, a: f64, b: f64) -> Option<Integral> {
        let window = scan.between(a, b);
        let (x, y) = (window.x(), window.y());
        let last = x.len().checked_sub(1).filter(|&last| last > 0)?;
        let (mut total, mut under, mut squares, mut doubt) = (0.0, 0.0, 0.0, 0.0);
        for i in 0..=last {
            let step = 0.5 * (x[(i + 1).min(last)] - x[i.saturating_sub(1)]);
            let constant = self.piece_at(x[i]).and_then(|piece| piece.coefficients.first());
            total += step * y[i];
            under += step * self.baseline_at(x[i]);
            squares += (step * window.errors().map_or(self.noise_sd, |errors| errors[i])).powi(2);
            doubt += step * constant.and_then(|constant| constant.sd).unwrap_or(0.0);
        }
        Some(Integral {
            area: Estimate { value: total - under, sd: Some(squares.sqrt().hypot(doubt)) },
            area_above_chord: total - 0.5 * (y[0] + y[last]) * (x[last] - x[0]),
        })
    }

    /// The sharp peaks' part of the area of all, if some stand on a halo: a peak three times as wide as the
    /// median. It has a meaning for a diffractogram only. The error takes the areas as independent.
    pub fn crystallinity(&self) -> Option<Estimate> {
        let mut widths: Vec<f64> = self.peaks.iter().map(|peak| peak.fwhm.value).collect();
        widths.sort_by(f64::total_cmp);
        let least = HALO * widths.get(widths.len().checked_sub(1)? / 2)?;
        let (halos, sharp): (Vec<&Peak>, Vec<&Peak>) = self.peaks.iter().partition(|peak| peak.fwhm.value >= least);
        let carries = |halo: &&Peak| sharp.iter().any(|peak| (peak.centre.value - halo.centre.value).abs() < halo.fwhm.value);
        let [(a, of_a), (b, of_b)] = [&sharp, &halos].map(|peaks| {
            let variances = peaks.iter().map(|peak| Some(peak.area.sd?.powi(2)));
            (peaks.iter().map(|peak| peak.area.value).sum::<f64>(), variances.sum::<Option<f64>>())
        });
        (halos.iter().any(carries) && a > 0.0 && b > 0.0).then(|| Estimate {
            value: a / (a + b),
            sd: of_a.zip(of_b).map(|(of_a, of_b)| (b * b * of_a + a * a * of_b).sqrt() / (a + b).powi(2)),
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
                let Some(other) = other.map(|k| &self.peaks[k]) else { return far };
                let between = scan.between(own.centre.value, other.centre.value);
                let sums = own.curve(between.x()).into_iter().zip(other.curve(between.x())).map(|(a, b)| a + b);
                let lowest = between.x().iter().zip(sums).min_by(|a, b| a.1.total_cmp(&b.1));
                let valley = lowest.map_or(own.centre.value, |lowest| *lowest.0);
                side * (side * valley).min(side * far)
            };
            let (from, to) = (end(k.checked_sub(1), -1.0), end((k + 1 < count).then_some(k + 1), 1.0));
            let (from, to) = (from.max(*scan.x().first()?), to.min(*scan.x().last()?));
            Some(PlainArea { from, to, area: self.integrate(scan, from, to)?.area.value })
        };
        let areas: Vec<_> = (0..self.peaks.len()).map(stretch).collect();
        self.peaks.iter_mut().zip(areas).for_each(|(peak, area)| peak.plain_area = area);
        self
    }
}
