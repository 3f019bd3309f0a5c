//! A sampled free induction decay.

use num_complex::Complex64;

use crate::axis::PpmAxis;
use crate::error::{Error, finite, positive};

/// When the points of a FID are taken: point `n` lies at `dead_time_s + n·dwell_s` from the pulse.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sampling {
    points: usize,
    dwell_s: f64,
    dead_time_s: f64,
}

impl Sampling {
    /// `points` complex points, `dwell_s` apart, the first at the pulse.
    ///
    /// # Errors
    /// If there are no points, or the dwell time or its reciprocal is not a positive number.
    pub fn new(points: usize, dwell_s: f64) -> Result<Self, Error> {
        if points == 0 {
            return Err(Error::Empty);
        }
        positive("the dwell time in seconds", dwell_s)?;
        positive("the spectral width in Hz", dwell_s.recip())?;
        Ok(Self {
            points,
            dwell_s,
            dead_time_s: 0.0,
        })
    }

    /// The same sampling with its first point `dead_time_s` after the pulse.
    ///
    /// # Errors
    /// If the time is not finite.
    pub fn with_dead_time(self, dead_time_s: f64) -> Result<Self, Error> {
        Ok(Self {
            dead_time_s: finite("the dead time in seconds", dead_time_s)?,
            ..self
        })
    }

    /// The number of complex points.
    pub fn points(&self) -> usize {
        self.points
    }

    /// The time between two points.
    pub fn dwell_s(&self) -> f64 {
        self.dwell_s
    }

    /// The time from the pulse to the first point.
    pub fn dead_time_s(&self) -> f64 {
        self.dead_time_s
    }

    /// The spectral width: frequencies are told apart within `±sw_hz / 2`.
    pub fn sw_hz(&self) -> f64 {
        self.dwell_s.recip()
    }

    /// The time of a point, from the pulse.
    pub fn time_s(&self, index: usize) -> f64 {
        self.dead_time_s + index as f64 * self.dwell_s
    }
}

/// A free induction decay: finite complex samples, their times, and the ppm scale if it is known.
///
/// A line at a positive frequency turns anticlockwise and lies at a higher shift than the carrier.
#[derive(Clone, Debug, PartialEq)]
pub struct Fid {
    samples: Vec<Complex64>,
    sampling: Sampling,
    axis: Option<PpmAxis>,
}

impl Fid {
    /// A FID whose first sample is taken at the pulse, with no ppm scale.
    ///
    /// # Errors
    /// If there are no samples, one is not finite, or `dwell_s` is not positive.
    pub fn new(samples: Vec<Complex64>, dwell_s: f64) -> Result<Self, Error> {
        let sampling = Sampling::new(samples.len(), dwell_s)?;
        if let Some(index) = samples.iter().position(|x| !x.is_finite()) {
            return Err(Error::NonFiniteSample { index });
        }
        Ok(Self {
            samples,
            sampling,
            axis: None,
        })
    }

    /// The same FID with its first sample `dead_time_s` after the pulse.
    ///
    /// # Errors
    /// If the time is not finite.
    pub fn with_dead_time(mut self, dead_time_s: f64) -> Result<Self, Error> {
        self.sampling = self.sampling.with_dead_time(dead_time_s)?;
        Ok(self)
    }

    /// The same FID on a ppm scale.
    #[must_use]
    pub fn with_axis(mut self, axis: PpmAxis) -> Self {
        self.axis = Some(axis);
        self
    }

    /// A FID with other samples, and this one's dwell time, dead time and ppm scale.
    ///
    /// # Errors
    /// If there are no samples or one is not finite.
    pub fn with_samples(&self, samples: Vec<Complex64>) -> Result<Self, Error> {
        let mut fid = Self::new(samples, self.sampling.dwell_s)?;
        fid.sampling.dead_time_s = self.sampling.dead_time_s;
        fid.axis = self.axis;
        Ok(fid)
    }

    /// The FID without its first `points` samples. Those that remain keep their times.
    ///
    /// # Errors
    /// If no sample remains.
    pub fn skip(&self, points: usize) -> Result<Self, Error> {
        let rest = self.samples.get(points..).unwrap_or_default();
        self.with_samples(rest.to_vec())?
            .with_dead_time(self.sampling.time_s(points))
    }

    /// The sum of `fids`, with the times and the ppm scale of the first, as far as the shortest goes.
    ///
    /// # Errors
    /// If there are none, or the sum is not finite.
    pub fn sum(fids: &[Self]) -> Result<Self, Error> {
        let points = fids
            .iter()
            .map(|fid| fid.samples.len())
            .min()
            .ok_or(Error::Empty)?;
        fids[0].with_samples(
            (0..points)
                .map(|n| fids.iter().map(|fid| fid.samples[n]).sum())
                .collect(),
        )
    }

    /// The samples, in order of time.
    pub fn samples(&self) -> &[Complex64] {
        &self.samples
    }

    /// When the samples were taken.
    pub fn sampling(&self) -> Sampling {
        self.sampling
    }

    /// The ppm scale, if the spectrometer frequency is known.
    pub fn axis(&self) -> Option<PpmAxis> {
        self.axis
    }
}
