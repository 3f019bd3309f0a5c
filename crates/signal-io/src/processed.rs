//! A processed NMR spectrum, turned back into the FID that it came from.
//!
//! With N points at `f = (N/2 − k)·sw/N` from the carrier, `c[n] = Σ S[k]·exp(2πi·f·n/sw) / N`. The
//! real part alone gives half the FID and half its mirror image in time, so that `x[n] = 2·c[n]` for
//! n below N/2. That is all of a FID that was filled with zeros to twice its length, and it keeps a
//! correction of the baseline, which the imaginary part does not share. The imaginary part is
//! therefore used only where the FID may have been longer.
//!
//! A line's amplitude is then its area, `2·Σ S / N`. What was not measured, the zeros of the filling,
//! is cut off, and an exponential window is undone, since a fit takes the noise to be the same at all times.

use std::f64::consts::PI;
use std::path::Path;

use nmr_model::Complex64;
use nmr_model::fft::Planner;

use crate::acquisition::Stored;
use crate::error::{Error, Result};
use crate::format::Format;
use crate::trace::{Trace, stepping};

/// Fewer points than this are no spectrum.
const FEWEST_POINTS: usize = 16;
/// Undoing a window also raises the rounding of the stored points. With 28 bits for the tallest line
/// and noise at a millionth of it, this gain brings the rounding to a tenth of the noise.
const LARGEST_GAIN: f64 = 100.0;
/// The points over which the level of the FID is judged, and the fall in power from one such stretch to
/// all later ones that marks the filling. No decay that the points resolve is so steep.
const STRETCH: usize = 16;
const FALL_TO_FILLING: f64 = 1e3;

/// What the FID was multiplied by.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Window {
    /// With its broadening in Hz, which is zero for no window.
    Exponential(f64),
    /// One that starts at 1, and so keeps the areas.
    Other,
    /// One that may not.
    Distorting,
    Unknown,
}

pub(crate) struct Spectrum {
    /// From the highest frequency to the lowest.
    pub(crate) real: Vec<f64>,
    pub(crate) imaginary: Option<Vec<f64>>,
    /// The number of points times their distance.
    pub(crate) sw_hz: f64,
    pub(crate) mhz: Option<f64>,
    pub(crate) first_ppm: Option<f64>,
    /// How long the signal was recorded after the pulse.
    pub(crate) acquired_s: Option<f64>,
    /// How long a digital filter rang before it.
    pub(crate) filter_s: f64,
    pub(crate) window: Window,
}

impl Spectrum {
    pub(crate) fn into_trace(self) -> Trace {
        let (points, step_hz) = (self.real.len(), self.sw_hz / self.real.len() as f64);
        let (first, step, unit) = match self.first_ppm.zip(self.mhz) {
            Some((ppm, mhz)) => (ppm, step_hz / mhz, "ppm"),
            None => (0.5 * self.sw_hz, step_hz, "Hz"),
        };
        Trace {
            x_unit: Some(unit.to_owned()),
            ..Trace::new(stepping(first, -step, points), self.real)
        }
    }

    pub(crate) fn into_fid(self, format: Format, path: &Path) -> Result<Stored> {
        let points = self.real.len();
        if points < FEWEST_POINTS || !(self.sw_hz.is_normal() && self.sw_hz > 0.0) {
            let reason = format!("{points} points over {} Hz are no spectrum", self.sw_hz);
            return Err(Error::unsupported(path, reason));
        }
        let mut samples = self.inverted();
        if self.acquired_s.is_none() {
            samples.truncate(before_filling(&samples));
        }
        let mut warnings = Vec::new();
        let doubt = match self.window {
            Window::Exponential(hz) => {
                let rate = PI * hz / self.sw_hz;
                let usable = LARGEST_GAIN.ln() / rate.abs();
                samples.truncate((usable as usize).max(FEWEST_POINTS / 2));
                for (n, sample) in samples.iter_mut().enumerate() {
                    *sample *= (rate * n as f64).exp();
                }
                None
            }
            Window::Other => Some(
                "its window is not undone, so the widths include it and the errors are approximate",
            ),
            Window::Distorting => Some(
                "its window does not start at 1, so areas are not amounts; use the FID, or an exponential window",
            ),
            Window::Unknown => Some(
                "its window is not known, so the widths include any and the errors are approximate",
            ),
        };
        warnings.extend(doubt.map(|doubt| format!("this is a processed spectrum, and {doubt}")));
        let to_centre_hz = self.sw_hz * (points / 2) as f64 / points as f64;
        let scale = self.first_ppm.zip(self.mhz);
        Ok(Stored {
            dwell_s: Some(self.sw_hz.recip()),
            mhz: self.mhz,
            carrier_ppm: scale.map(|(ppm, mhz)| ppm - to_centre_hz / mhz),
            warnings,
            ..Stored::new(format, path, vec![samples])
        })
    }

    /// The FID as far as it was recorded, or else as far as half the points reach.
    fn inverted(&self) -> Vec<Complex64> {
        let (points, half) = (self.real.len(), self.real.len() / 2);
        let in_points = |time_s: f64| (time_s * self.sw_hz).round() as usize;
        let acquired = self
            .acquired_s
            .map(in_points)
            .map(|n| n.max(FEWEST_POINTS / 2));
        let is_filled = acquired.is_some_and(|acquired| acquired <= half);
        let plan = Planner::default().inverse(points);
        let transformed = |part: &[f64]| {
            let bin = |n| Complex64::from(part[(half + points - n) % points] / points as f64);
            let mut bins: Vec<Complex64> = (0..points).map(bin).collect();
            plan.apply(&mut bins, &mut Vec::new());
            bins
        };
        let real = transformed(&self.real);
        let has_values = |part: &&Vec<f64>| part.iter().any(|&value| value != 0.0);
        let Some(imaginary) = self
            .imaginary
            .as_ref()
            .filter(has_values)
            .filter(|_| !is_filled)
        else {
            let length = acquired.unwrap_or(half).min(half);
            return real[..length].iter().map(|sample| 2.0 * sample).collect();
        };
        let imaginary: Vec<_> = transformed(imaginary)
            .iter()
            .map(|x| Complex64::I * x)
            .collect();
        // Programs differ in the sign of the imaginary part. With the right one, the signal follows the pulse.
        let agreement: f64 = (1..half).map(|n| (real[n] * imaginary[n].conj()).re).sum();
        let whole = |n: usize| real[n] + agreement.signum() * imaginary[n];
        // The filter's ringing lies at the end, as if before the pulse, and belongs to the first points.
        let ringing = in_points(self.filter_s).min(half / 2);
        let length = acquired.unwrap_or(half).min(points - ringing);
        let sample = |n: usize| match n {
            0 => 2.0 * whole(0),
            _ if n <= ringing => 2.0 * real[n],
            _ => whole(n),
        };
        (0..length).map(sample).collect()
    }
}

/// The number of points before the FID falls at once, and for good, to the rounding of the spectrum.
fn before_filling(samples: &[Complex64]) -> usize {
    let power = |stretch: &[Complex64]| stretch.iter().map(Complex64::norm_sqr).sum::<f64>();
    let powers: Vec<f64> = samples.chunks(STRETCH).map(power).collect();
    let mut later = 0.0f64;
    // The first stretch is passed over, since it may hold a spike.
    for index in (1..powers.len().saturating_sub(2)).rev() {
        later = later.max(powers[index + 2]);
        if powers[index] > FALL_TO_FILLING * later {
            // The fall lies in this stretch or the next. The last point well above the filling is the last recorded.
            let level = (powers[index] * later).sqrt() / STRETCH as f64;
            let near = &samples[..(index + 2) * STRETCH];
            let last = near.iter().rposition(|x| x.norm_sqr() > level);
            return last.map_or(near.len(), |last| last + 1);
        }
    }
    samples.len()
}
