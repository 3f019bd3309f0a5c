//! The total amplitude of a window.
//!
//! For Lorentzian lines in noise it is the sum of the lines centred in the window.
//!
//! Measured shapes are not Lorentzian. A fit can then trade a broad line against small turns in the
//! phases of narrow ones, with little change to its spectrum but a large one to that sum. So the
//! total is taken from what the trade leaves alone: the area of the phased spectrum, model and
//! residual together, over a straight baseline between the window's ends. The lines then correct it
//! for what a window cuts off: their own tails, and those of their neighbours.

use std::f64::consts::PI;

use num_complex::Complex64;

use super::phase::Trend;
use crate::data::range::Interval;
use crate::model::pole::{Pole, Term, wrap};
use crate::search::section::Section;
use crate::uncertainty::{excess_variance, sum_variance};

pub(crate) struct Total {
    pub amplitude: f64,
    pub variance: Option<f64>,
    /// The phase of the window's narrow lines together.
    pub direction: Complex64,
}

/// The total in `window`, or `None` if no line of `section` is centred there.
pub(crate) fn total(section: &Section, window: Interval, trend: Option<Trend>) -> Option<Total> {
    let (terms, points) = (&section.terms, section.points());
    let height = |term: &&Term| term.amplitude.norm() * term.pole.energy(points);
    let inside = terms.iter().filter(|term| window.contains(term.pole.omega));
    let tallest = inside
        .clone()
        .max_by(|a, b| height(a).total_cmp(&height(b)))?;
    let tall = inside.filter(|term| height(term) > 0.3 * height(&tallest));
    let view = View {
        section,
        window,
        trend,
        width: tallest.pole.half_width(points),
        wing: tall
            .map(|term| term.pole.half_width(points))
            .fold(f64::INFINITY, f64::min),
    };
    // Penalised lines far away do not matter to a window whose own lines are Lorentzian and in noise.
    let near = |term: &Term| {
        wrap(term.pole.omega - window.centre()).abs() < window.width() + term.pole.damping
    };
    let imperfect = terms.iter().any(|term| term.phase_penalty && near(term));
    let total = if imperfect { view.area() } else { view.sum() };
    Some(Total {
        direction: view.direction(|term| view.narrowness(term)),
        ..total
    })
}

struct View<'a> {
    section: &'a Section,
    window: Interval,
    trend: Option<Trend>,
    /// The half width of the window's tallest line.
    width: f64,
    /// That of the narrowest among its tall lines.
    wing: f64,
}

impl View<'_> {
    fn holds(&self, term: &Term) -> bool {
        self.window.contains(term.pole.omega)
    }

    /// The first-order phase at `omega`, from the window's centre.
    fn turn(&self, omega: f64) -> Complex64 {
        let delay = self.trend.map_or(0.0, |trend| trend.delay);
        Complex64::cis(delay * wrap(omega - self.window.centre()))
    }

    /// The phase at the window's centre of its lines, each counting by `share`.
    fn direction(&self, share: impl Fn(&Term) -> f64) -> Complex64 {
        let inside = self.section.terms.iter().filter(|term| self.holds(term));
        let sum: Complex64 = inside
            .map(|term| share(term) * term.amplitude / self.turn(term.pole.omega))
            .sum();
        Complex64::cis(sum.arg())
    }

    /// `Σ Re(conj(weight)·amplitude)` over all lines.
    fn weighted(&self, weight: impl Fn(&Term) -> Complex64) -> Total {
        let terms = &self.section.terms;
        let weights: Vec<Complex64> = terms.iter().map(weight).collect();
        let parts = terms
            .iter()
            .zip(&weights)
            .map(|(term, w)| (w.conj() * term.amplitude).re);
        let matters = |&i: &usize| self.holds(&terms[i]) || weights[i].norm() > 0.03;
        let members: Vec<usize> = (0..terms.len()).filter(matters).collect();
        let chosen: Vec<Complex64> = members.iter().map(|&i| weights[i]).collect();
        Total {
            amplitude: parts.sum(),
            direction: Complex64::ONE,
            variance: sum_variance(self.section, &members, &chosen),
        }
    }

    /// Lines that share a phase add as complex numbers, so that the errors of close ones cancel.
    /// Peaks that stand apart, with phases that differ by more than their errors, add by size.
    fn sum(&self) -> Total {
        let direction = self.direction(|_| 1.0);
        let shared = self
            .weighted(|term| f64::from(self.holds(term)) * direction * self.turn(term.pole.omega));
        let points = self.section.points();
        let peak_phase = |term: &Term| {
            let same_peak = |other: &Term| f64::from(term.pole.overlap(other.pole, points) > 0.2);
            self.direction(same_peak) * self.turn(term.pole.omega)
        };
        let apart = self.weighted(|term| match self.holds(term) {
            true => peak_phase(term),
            false => Complex64::ZERO,
        });
        let shortfall = apart.amplitude - shared.amplitude;
        match apart.variance.is_some_and(|v| shortfall > 2.0 * v.sqrt()) {
            true => apart,
            false => shared,
        }
    }

    fn narrowness(&self, term: &Term) -> f64 {
        1.0 / (1.0 + (term.pole.damping / (3.0 * self.width)).powi(4))
    }

    fn area(&self) -> Total {
        let narrowness = |term: &Term| self.narrowness(term);
        let mut direction = self.direction(narrowness);
        if let Some(trend) = self.trend {
            // The whole spectrum knows the phase better than the window, unless this has its own.
            let expected = Complex64::cis(trend.zero_order + trend.delay * self.window.centre());
            let agreement = (direction * expected.conj()).re;
            if agreement.abs() > 0.7 {
                direction = expected * agreement.signum();
            }
        }
        let phase = |omega: f64| direction * self.turn(omega);

        // A broader line is taken for a spread of the narrowest, which has their tails.
        let tail = |term: &Term| {
            self.area_of(Pole::new(term.pole.damping.min(self.wing), term.pole.omega))
                .re
        };
        // The lines well inside scale the area, which is safe even if their amplitudes are off.
        // One near an end bends the baseline, and is put right by its own amplitude.
        let central = |term: &Term| ((tail(term) - 0.5) / 0.25).clamp(0.0, 1.0);
        let inside = self.section.terms.iter().filter(|term| self.holds(term));
        let (whole, seen) = inside.fold((0.0, 0.0), |(whole, seen), term| {
            let size = central(term)
                * narrowness(term)
                * (term.amplitude / phase(term.pole.omega)).re.max(0.0);
            (whole + size, seen + size * tail(term))
        });
        let gain = if seen > 0.0 {
            (whole / seen).clamp(1.0, 2.0)
        } else {
            1.0
        };

        let mut total = self.weighted(|term| {
            let share = narrowness(term)
                * if self.holds(term) {
                    1.0 - central(term)
                } else {
                    1.0
                };
            let correction = share * (f64::from(self.holds(term)) - gain * tail(term));
            phase(term.pole.omega) * (gain * self.area_of(term.pole).conj() + correction)
        });
        if excess_variance(self.section, self.window.low, self.window.high).is_some() {
            let (area, spread) = self.residual_area(phase);
            let noise = self.section.noise.variance_at(self.window.centre());
            total.amplitude += gain * area;
            total.variance = total.variance.map(|v| v + gain * gain * spread * noise);
        }
        total
    }

    /// The area over a straight baseline that a line of amplitude one has in the window's complex
    /// spectrum: one for a narrow line well inside, and nothing for a very broad or distant one.
    fn area_of(&self, pole: Pole) -> Complex64 {
        let (offset, half) = (
            wrap(self.window.centre() - pole.omega),
            0.5 * self.window.width(),
        );
        let width = pole.half_width(self.section.points());
        let [low, high] = [offset - half, offset + half].map(|x| Complex64::new(width, x));
        ((high.ln() - low.ln()) / Complex64::I - half * (low.inv() + high.inv())) / PI
    }

    /// The same area of the residual, turned by `phase`, and its variance for noise of one.
    fn residual_area(&self, phase: impl Fn(f64) -> Complex64) -> (f64, f64) {
        let start = self.section.frame.basis.start;
        let bins = self
            .section
            .misfit_between(self.window.low, self.window.high);
        let absorption: Vec<f64> = bins
            .map(|(omega, r)| (r * Complex64::cis(-omega * start) / phase(omega)).re)
            .collect();
        let (bins, end) = (absorption.len(), absorption.len() / 10);
        if end == 0 {
            return (0.0, 0.0);
        }
        let ends: f64 = absorption[..end]
            .iter()
            .chain(&absorption[bins - end..])
            .sum();
        let lever = bins as f64 / (2 * end) as f64;
        let scale = 2.0 / (self.section.points() as f64).sqrt();
        let area = absorption.iter().sum::<f64>() - lever * ends;
        (scale * area, scale * scale * bins as f64 * (lever - 1.0))
    }
}
