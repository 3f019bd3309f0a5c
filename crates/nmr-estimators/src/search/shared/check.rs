//! A column's amount, checked against the data as an integral is.
//!
//! The other columns are taken out of the FID, and what is left is integrated around the column. If its shape
//! in this FID is not the shared one, the two amounts differ, and that difference is part of the error.

use std::f64::consts::{PI, TAU};

use nmr_model::Sampling;
use num_complex::Complex64;

use super::column::Column;
use crate::data::range::{Interval, Range};
use crate::result::{Integral, IntegralMethod};
use crate::uncertainty::noise::is_noise;

/// A window reaches this many widths beyond a column's centre, as its neighbours allow. The least holds five
/// sixths of a Lorentzian's area; a wider one holds more of the tails, and more noise and baseline.
const LEAST_REACH: f64 = 4.0;
const USUAL_REACH: f64 = 12.0;
/// That of a strong column grows until a Lorentzian has about three errors of the area outside it, but not
/// beyond this many widths or this share of the spectral width.
const MOST_REACH: f64 = 40.0;
const MOST_OF_SPECTRUM: f64 = 0.35;
const TAIL_OVER_ERRORS: f64 = 0.1;
/// Narrower windows are tried down to this share of that reach, for shapes with shorter tails. In still narrower
/// ones the area would merely repeat the lines.
const SHORT_TAILS: f64 = 0.5;
/// A column has lost the shared shape if its lines miss the data by this share within `CORE` widths of its
/// centre. On measured liquids they miss by less unless the shape changes.
pub(super) const MISSHAPEN: f64 = 0.1;
const CORE: f64 = 2.0;
/// The error is at least this part of that share, since the tails of a wrong shape are wrong too.
const SHAPE_DOUBT: f64 = 0.3;
/// A line with less than this share of a multiplet may be a satellite, and does not widen its window.
const SATELLITE: f64 = 0.01;
/// The misfit of a neighbour matters if that has this share of the column's amplitude.
const RIVAL: f64 = 0.3;
/// The area replaces the lines if they differ by this share of it, and by this many times its noise. Less
/// gives up the lines' precision more often.
const MATERIAL: f64 = 0.03;
const DISAGREEING: f64 = 2.0;

/// The stretch of the spectrum in which a column is checked.
pub(super) struct Window {
    pub range: Range,
    pub interval: Interval,
    /// Whether it has no other column whose misfit could be taken for this one's.
    pub is_alone: bool,
    /// The half width of its core, in radians per point.
    core: f64,
    /// Its half width over the least that it may have.
    slack: f64,
}

impl Window {
    /// That of column `k`, in a FID with `noise_sd`. The noise does not decide whether it is alone.
    pub fn new(
        columns: &[Column],
        k: usize,
        shift_hz: f64,
        noise_sd: f64,
        sampling: Sampling,
    ) -> Self {
        let (own, half_span_hz) = (columns[k].whole, columns[k].half_span_hz);
        let width_hz = own.linewidth_hz().abs() + sampling.sw_hz() / sampling.points() as f64;
        // The tails fall as the inverse of the reach, and the area's noise grows as its root.
        let clarity = own.amplitude / noise_sd * (0.5 * sampling.sw_hz() / width_hz).sqrt();
        let worthwhile = (TAIL_OVER_ERRORS * clarity).powf(2.0 / 3.0);
        let most = (worthwhile.clamp(USUAL_REACH, MOST_REACH) * width_hz + half_span_hz)
            .min(MOST_OF_SPECTRUM * sampling.sw_hz());
        let distance = |hz: f64| (hz - own.frequency_hz).abs();
        let room = (0..columns.len())
            .filter(|&j| j != k && columns[j].whole.amplitude > RIVAL * own.amplitude)
            .map(|j| {
                let spans_hz = half_span_hz - columns[j].half_span_hz;
                0.5 * (distance(columns[j].whole.frequency_hz) + spans_hz)
            })
            .fold(f64::INFINITY, f64::min);
        let span = columns[k]
            .lines
            .iter()
            .filter(|line| half_span_hz == 0.0 || line.amplitude > SATELLITE)
            .map(|line| distance(line.frequency_hz));
        let least =
            (LEAST_REACH * width_hz + half_span_hz).max(span.fold(0.0, f64::max) + width_hz);
        let reach = room.min(most).max(least);
        let [centre, half] =
            [own.frequency_hz + shift_hz, reach].map(|hz| TAU * hz * sampling.dwell_s());
        Self {
            range: Range::Hz(
                (own.frequency_hz - reach).floor(),
                (own.frequency_hz + reach).ceil(),
            ),
            interval: Interval {
                low: centre - half.min(PI),
                high: centre + half.min(PI),
            },
            slack: (reach / least.max(SHORT_TAILS * worthwhile * width_hz)).max(1.0),
            is_alone: room >= least && half <= PI,
            core: (TAU * (CORE * width_hz + half_span_hz) * sampling.dwell_s()).min(PI),
        }
    }

    /// Ever narrower intervals than its own. Which has the least error depends on the tails and the baseline.
    pub fn narrower(&self) -> impl Iterator<Item = Interval> {
        let (centre, half) = (self.interval.centre(), 0.5 * self.interval.width());
        let steps = self.slack.log2().ceil();
        let slack = self.slack;
        (1..=steps as u8).map(move |step| {
            let half = half / slack.powf(f64::from(step) / steps);
            Interval {
                low: centre - half,
                high: centre + half,
            }
        })
    }

    /// By what share of the column's `signal`, an energy, its lines miss the core beyond the `noise`.
    /// `spectrum` is the unitary one of the residual.
    pub fn misfit(&self, spectrum: &[Complex64], noise: f64, signal: f64) -> f64 {
        let [low, high] = [-self.core, self.core].map(|off| {
            ((self.interval.centre() + off) / TAU * spectrum.len() as f64).round() as isize
        });
        let power =
            |bin: isize| spectrum[bin.rem_euclid(spectrum.len() as isize) as usize].norm_sqr();
        let (rss, freedom) = ((low..high).map(power).sum(), 2.0 * (high - low) as f64);
        match is_noise(rss, freedom, noise) {
            true => 0.0,
            false => ((rss - freedom * noise) / signal).sqrt().min(1.0),
        }
    }

    /// What to report for a column whose `lines` give an amplitude with `sd`, and whose window gives `integral`.
    pub fn judge(
        &self,
        (lines, sd): (Complex64, Option<f64>),
        (integral, area_noise): (&Integral, f64),
        misfit: f64,
    ) -> Amount {
        let amplitude = lines.norm();
        let (gap, area_sd) = (
            integral.amplitude - amplitude,
            integral.amplitude_sd.unwrap_or(0.0),
        );
        let is_borne_out = integral.method == IntegralMethod::Lines;
        let disagrees =
            gap.abs() > (MATERIAL * integral.amplitude.abs()).max(DISAGREEING * area_noise);
        let is_area = self.is_alone && !is_borne_out && (misfit > MISSHAPEN || disagrees);
        let (amplitude, sd) = match (is_area, is_borne_out) {
            (true, _) => (integral.amplitude, sd.map(|sd| sd.max(area_sd))),
            (_, true) => (amplitude, sd),
            _ => (amplitude, sd.map(|sd| sd.max(area_sd).hypot(gap))),
        };
        let phase = if is_area {
            integral.phase_deg.to_radians()
        } else {
            lines.arg()
        };
        Amount {
            amplitude: Complex64::from_polar(amplitude, phase),
            sd: sd.map(|sd| sd.max(SHAPE_DOUBT * misfit * amplitude.abs())),
            is_area,
        }
    }
}

/// A column's amount in one FID.
pub(super) struct Amount {
    pub amplitude: Complex64,
    pub sd: Option<f64>,
    /// Whether the area has replaced the sum of the lines.
    pub is_area: bool,
}
