//! What a fit has beside its lines: their shared shape, the baseline, and the outlines of whole peaks.

#![allow(missing_docs, reason = "docs/command.md describes the JSON")]

use std::f64::consts::{PI, TAU};

use nmr_estimators::{Baseline, Fit, Peak, ShapeComponent};
use nmr_model::{Complex64, Line, LineErrors, PpmAxis};
use serde::{Deserialize, Serialize};

use crate::nmr::LineRecord;

/// A peak is scanned this many of its lines' mean widths to either side, in this many steps to a width.
const REACH: i32 = 6;
const STEPS: i32 = 20;
/// Its signal is summed until the narrowest line has fallen below 1e-4, which takes three over its width.
const DECAYED: f64 = 3.0;
/// That bounds the cost where one line is far narrower than the rest.
const MOST_TIMES: f64 = 4096.0;

/// A part of the shape that all lines share.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct ShapeRecord {
    pub weight: f64,
    pub offset_hz: f64,
    pub fwhm_hz: f64,
}

impl ShapeRecord {
    pub(super) fn new(part: &ShapeComponent) -> Self {
        Self {
            weight: part.weight,
            offset_hz: part.offset_hz,
            fwhm_hz: part.fwhm_hz,
        }
    }
}

/// The part of the model that is no resonance.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct BaselineRecord {
    pub offset_real: f64,
    pub offset_imaginary: f64,
    pub lines: Vec<LineRecord>,
}

impl BaselineRecord {
    pub(super) fn new(baseline: &Baseline, axis: Option<PpmAxis>) -> Self {
        let record = |&line: &Line| LineRecord::new(line, LineErrors::default(), axis);
        Self {
            offset_real: baseline.offset[0],
            offset_imaginary: baseline.offset[1],
            lines: baseline.lines.iter().rev().map(record).collect(),
        }
    }
}

/// A peak as one Lorentzian line with the top and the width at half height of the sum of its lines.
/// A named group may be a multiplet, so it keeps the mean place and width of its lines.
pub(super) fn outline(fit: &Fit, peak: &Peak) -> Line {
    if peak.members.len() < 2 || peak.name.is_some() {
        return peak.line;
    }
    let lines: Vec<Line> = peak.members.iter().map(|&k| fit.lines[k].line).collect();
    measure(&lines, &peak.line).unwrap_or(peak.line)
}

/// `mean`, moved to the top of the absorption of `lines`, and as wide as its outermost places of half that height.
/// `mean` has their phase, and roughly their place and width.
fn measure(lines: &[Line], mean: &Line) -> Option<Line> {
    let narrowest = lines.iter().map(Line::fwhm_hz).reduce(f64::min)?;
    if narrowest <= 0.0 {
        return None;
    }
    let step_hz = mean.fwhm_hz() / f64::from(STEPS);
    // Twice the rate that the scan needs, so that little of the tails folds back into it.
    let step_s = 0.25 / (f64::from(REACH) * mean.fwhm_hz());
    let count = (DECAYED / narrowest / step_s).min(MOST_TIMES) as usize;
    let at = |n: usize| {
        let t = n as f64 * step_s;
        let sum: Complex64 = lines.iter().map(|line| line.at(t)).sum();
        let turn = Complex64::cis(-mean.phase_deg.to_radians() - TAU * mean.frequency_hz * t);
        sum * turn * if n == 0 { 0.5 } else { 1.0 }
    };
    let signal: Vec<Complex64> = (0..count).rev().map(at).collect();
    let height = |k: i32| {
        let turn = Complex64::cis(-TAU * f64::from(k) * step_hz * step_s);
        let sum = signal.iter().fold(Complex64::ZERO, |sum, x| sum * turn + x);
        sum.re
    };
    let heights: Vec<f64> = (-REACH * STEPS..=REACH * STEPS).map(height).collect();
    let top = (0..heights.len()).max_by(|&a, &b| heights[a].total_cmp(&heights[b]))?;
    let half = 0.5 * heights[top];
    let first = heights.iter().position(|&y| y > half)?;
    let last = heights.iter().rposition(|&y| y > half)?;
    let beyond = |inner: f64, outer: f64| (inner - half) / (inner - outer);
    let ends = beyond(heights[first], heights[first.checked_sub(1)?])
        + beyond(heights[last], *heights.get(last + 1)?);
    let mut line = mean.with_rates([PI * step_hz * ((last - first) as f64 + ends), 0.0]);
    // The vertex of the parabola through the three highest points.
    let [below, above] = [top - 1, top + 1].map(|k| heights[top] - heights[k]);
    let vertex = top as f64 + 0.5 * (below - above) / (below + above).max(f64::MIN_POSITIVE);
    line.frequency_hz += step_hz * (vertex - f64::from(REACH * STEPS));
    Some(line)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_side_by_side_make_a_wider_peak() {
        let line = |hz: f64| Line::new(1.0, 40.0, hz, 2.0 * PI);
        // Two Lorentzians of half width 1 at ±0.5 have half their height where x⁴ − x² = 25/16.
        let want = 2.0 * (0.5 + (0.25f64 + 25.0 / 16.0).sqrt()).sqrt();
        let peak = measure(&[line(99.5), line(100.5)], &line(100.33)).unwrap();
        // A tenth of the scan's step.
        assert!((peak.frequency_hz - 100.0).abs() < 0.01, "{peak:?}");
        let got = peak.fwhm_hz();
        // The tails that fold back raise the spectrum by 0.2 % of its height.
        assert!((got / want - 1.0).abs() < 0.005, "{got} for {want}");
    }
}
