//! Lines in the units of the numerical code: time in dwell times, amplitudes complex.

use std::f64::consts::TAU;

use nmr_model::Line;
use num_complex::Complex64;

/// The non-linear half of a line: `exp((−damping + i·omega)·t)`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Pole {
    pub damping: f64,
    /// In radians per dwell time.
    pub omega: f64,
}

/// An angle brought into `[−π, π]`.
pub(crate) fn wrap(angle: f64) -> f64 {
    // Adding and subtracting 1.5·2⁵² rounds to a whole number without a call to the C library.
    const ROUNDER: f64 = 6_755_399_441_055_744.0;
    angle - TAU * ((angle * (1.0 / TAU) + ROUNDER) - ROUNDER)
}

impl Pole {
    pub fn new(damping: f64, omega: f64) -> Self {
        Self { damping, omega }
    }

    pub fn from_root(z: Complex64) -> Self {
        Self::new(-z.norm().ln(), z.arg())
    }

    /// Any Gaussian part of the line is ignored.
    pub fn of_line(line: &Line, dwell_s: f64) -> Self {
        Self::new(
            line.damping_per_s * dwell_s,
            TAU * line.frequency_hz * dwell_s,
        )
    }

    pub fn exponent(self) -> Complex64 {
        Complex64::new(-self.damping, self.omega)
    }

    /// The half width that the line shows in the spectrum of `points` points, in radians.
    pub fn half_width(self, points: usize) -> f64 {
        let truncation = 0.5 / points as f64;
        (self.damping.powi(2) + truncation * truncation).sqrt()
    }

    /// About `|g₁ᴴg₂|` for lines of amplitude one.
    pub fn coupling(self, other: Self, points: usize) -> f64 {
        let width = self.half_width(points) + other.half_width(points);
        (width * width + wrap(self.omega - other.omega).powi(2))
            .sqrt()
            .recip()
    }

    /// One for lines at the same frequency, a half where their half widths touch, then falling
    /// with the square of the distance.
    pub fn overlap(self, other: Self, points: usize) -> f64 {
        let width = self.half_width(points) + other.half_width(points);
        width * width / (width * width + wrap(self.omega - other.omega).powi(2))
    }

    /// About the squared correlation of the two sinusoids: one only for equal poles.
    pub fn likeness(self, other: Self, points: usize) -> f64 {
        let (a, b) = (self.half_width(points), other.half_width(points));
        4.0 * a * b / ((a + b).powi(2) + wrap(self.omega - other.omega).powi(2))
    }

    /// About the energy `gᴴg` of a line of amplitude one.
    pub fn energy(self, points: usize) -> f64 {
        0.5 / self.half_width(points)
    }
}

/// A line with its amplitude at the pulse.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Term {
    pub pole: Pole,
    pub amplitude: Complex64,
    /// Whether the line is drawn towards the phase of those it overlaps.
    pub phase_penalty: bool,
}

impl Term {
    /// The same signal with the frequency, among its aliases, that is nearest to `omega`, for
    /// points that lie whole dwell times from `dead_time`.
    pub fn moved_near(mut self, omega: f64, dead_time: f64) -> Self {
        let offset = self.pole.omega - omega;
        let turns = ((wrap(offset) - offset) / TAU).round();
        if turns != 0.0 {
            self.pole.omega += turns * TAU;
            self.amplitude *= Complex64::cis(-turns * TAU * dead_time);
        }
        self
    }

    /// In proportion to its height in the spectrum of `points` points.
    pub fn height(&self, points: usize) -> f64 {
        self.amplitude.norm() / self.pole.half_width(points)
    }

    pub fn free(pole: Pole) -> Self {
        Self {
            pole,
            amplitude: Complex64::ZERO,
            phase_penalty: false,
        }
    }
}
