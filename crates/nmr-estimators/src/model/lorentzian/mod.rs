//! Damped sinusoids, whose products have closed forms: on the samples, or on a band of their Fourier transform.

mod band;
pub(crate) mod series;

use ndarray::Array2;
use nmr_model::{Line, Sampling};
use num_complex::Complex64;
use pulp::Arch;

use super::basis::Basis;
use crate::model::lanes::Packed;
use crate::model::pole::Pole;
use band::Band;
pub(crate) use band::{Bins, Window};

/// Lorentzian lines on the points or bins of a fit. They have no Gaussian part and no envelope.
#[derive(Clone, Debug)]
pub(crate) struct Lorentzians {
    /// The length of the FID.
    pub points: usize,
    /// The time of its first point from the pulse, in dwell times.
    pub start: f64,
    /// `None` for the samples themselves.
    pub band: Option<Band>,
    arch: Arch,
}

/// A pole's sinusoid `g = scale·h` on those points or bins, with what its closed-form products need.
///
/// A prime is the derivative by `s = ln z`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sinusoid {
    z: Complex64,
    damping: f64,
    /// `z^N`.
    z_end: Complex64,
    scale: Complex64,
    /// `scale′ / scale`.
    scale_slope: Complex64,
    /// `Σh` and `Σh′` of a band, known once the wave has been correlated with anything.
    sums: [Complex64; 2],
}

impl Lorentzians {
    pub fn series(points: usize, start: f64) -> Self {
        Self {
            points,
            start,
            band: None,
            arch: Arch::new(),
        }
    }

    pub fn band(points: usize, start: f64, window: Window, pools: Vec<Window>) -> Self {
        Self {
            band: Some(Band::new(points, window, pools)),
            ..Self::series(points, start)
        }
    }

    /// The samples of a FID.
    pub fn of_sampling(sampling: Sampling) -> Self {
        Self::series(
            sampling.points(),
            sampling.dead_time_s() / sampling.dwell_s(),
        )
    }

    /// The sinusoid of a line that has amplitude one `start` dwell times before the first point.
    fn sinusoid(&self, pole: Pole, start: f64) -> Sinusoid {
        let (s, n) = (pole.exponent(), self.points as f64);
        let z_end = if pole.damping * n > 80.0 {
            Complex64::ZERO
        } else {
            (s * n).exp()
        };
        let (mut scale, mut scale_slope) = ((s * start).exp(), Complex64::from(start));
        if self.band.is_some() {
            scale *= (1.0 - z_end) / n.sqrt();
            scale_slope -= n * z_end / (1.0 - z_end);
        }
        Sinusoid {
            z: s.exp(),
            damping: pole.damping,
            z_end,
            scale,
            scale_slope,
            sums: [Complex64::ZERO; 2],
        }
    }
}

impl Basis for Lorentzians {
    type Function = Sinusoid;

    fn function(&self, pole: Pole) -> Sinusoid {
        self.sinusoid(pole, self.start)
    }

    fn background(&self, pole: Pole) -> Sinusoid {
        self.sinusoid(pole, 0.0)
    }

    fn correlate(&self, wave: &mut Sinusoid, data: &Packed) -> [Complex64; 2] {
        let [plain, slope] = match &self.band {
            None => series::correlate(self.arch, wave.z, wave.damping, data),
            Some(band) => {
                let [plain, slope, sum, sum_slope] = band.correlate(self.arch, wave.z, data);
                wave.sums = [sum, sum_slope];
                [plain, slope]
            }
        };
        [plain, slope + wave.scale_slope.conj() * plain].map(|x| x * wave.scale.conj())
    }

    fn add(&self, wave: &Sinusoid, amplitude: Complex64, data: &mut Packed) {
        let c = amplitude * wave.scale;
        match &self.band {
            None => series::add(self.arch, wave.z, wave.damping, c, data),
            Some(band) => band.add(self.arch, wave.z, c, data),
        }
    }

    /// The cost does not depend on the length.
    #[inline(always)]
    fn products(&self, first: &Sinusoid, second: &Sinusoid) -> [Complex64; 4] {
        let w = first.z.conj() * second.z;
        let [plain, right, left, both] = match &self.band {
            None => {
                let [m0, m1, m2] =
                    series::moments(w, first.z_end.conj() * second.z_end, self.points);
                [m0, m1, m1, m2]
            }
            Some(band) => band.products(w, first.sums, second.sums),
        };
        let (a, b) = (first.scale_slope.conj(), second.scale_slope);
        let right = right + b * plain;
        let scale = first.scale.conj() * second.scale;
        [plain, right, left + a * plain, both + b * left + a * right].map(|x| x * scale)
    }

    fn residual(&self, lines: &[Line], dwell_s: f64, data: &Packed) -> Packed {
        let mut residual = data.clone();
        for line in lines {
            let wave = self.function(Pole::of_line(line, dwell_s));
            self.add(&wave, -line.complex_amplitude(), &mut residual);
        }
        residual
    }

    fn moments(
        &self,
        lines: &[Line],
        dwell_s: f64,
        powers: usize,
        data: &Packed,
    ) -> (Array2<Complex64>, Vec<Complex64>) {
        assert!(powers <= 2, "Lorentzian lines have no Gaussian part");
        let size = powers * lines.len();
        let per_power = [1.0, dwell_s];
        let mut waves: Vec<_> = lines
            .iter()
            .map(|line| self.function(Pole::of_line(line, dwell_s)))
            .collect();
        let (mut gram, mut sides) = (Array2::zeros((size, size)), Vec::with_capacity(size));
        for i in 0..waves.len() {
            let correlations = self.correlate(&mut waves[i], data);
            sides.extend((0..powers).map(|p| correlations[p] * per_power[p]));
            for j in 0..=i {
                let products = self.products(&waves[i], &waves[j]);
                for (p, q) in (0..powers).flat_map(|p| (0..powers).map(move |q| (p, q))) {
                    let value = products[2 * p + q] * per_power[p] * per_power[q];
                    gram[[powers * i + p, powers * j + q]] = value;
                    gram[[powers * j + q, powers * i + p]] = value.conj();
                }
            }
        }
        (gram, sides)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The sinusoid and its derivative on the points or bins, from the definition.
    fn direct(basis: &Lorentzians, pole: Pole) -> [Vec<Complex64>; 2] {
        [0, 1].map(|power| {
            let series: Vec<Complex64> = (0..basis.points)
                .map(|n| n as f64 + basis.start)
                .map(|t| t.powi(power) * (pole.exponent() * t).exp())
                .collect();
            let Some(band) = &basis.band else {
                return series;
            };
            let transform = |u: Complex64| -> Complex64 {
                let sum: Complex64 = (0..).zip(&series).map(|(n, x)| x * u.powi(n)).sum();
                sum / (basis.points as f64).sqrt()
            };
            let turn = |k| Complex64::cis(-std::f64::consts::TAU * k as f64 / basis.points as f64);
            band.window
                .indices(basis.points)
                .map(turn)
                .map(transform)
                .collect()
        })
    }

    fn assert_close(got: Complex64, a: &[Complex64], b: &[Complex64]) {
        let want: Complex64 = a.iter().zip(b).map(|(a, b)| a.conj() * b).sum();
        let norm = |x: &[Complex64]| x.iter().map(Complex64::norm_sqr).sum::<f64>().sqrt();
        // The slowest decay here loses about four digits to the band's partial fractions.
        assert!(
            (got - want).norm() < 1e-9 * norm(a) * norm(b),
            "{got} != {want}"
        );
    }

    /// With the processor's vector instructions and without.
    fn check(basis: &Lorentzians, poles: &[Pole]) {
        for arch in [Arch::new(), Arch::Scalar] {
            check_on(
                &Lorentzians {
                    arch,
                    ..basis.clone()
                },
                poles,
            );
        }
    }

    fn check_on(basis: &Lorentzians, poles: &[Pole]) {
        let length = basis
            .band
            .as_ref()
            .map_or(basis.points, |band| band.window.count);
        let data: Packed = (0..length)
            .map(|n| Complex64::cis((n * n) as f64))
            .collect();
        for &p in poles {
            let (mut wave, [g, slope]) = (basis.function(p), direct(basis, p));
            let [gx, slope_x] = basis.correlate(&mut wave, &data);
            assert_close(gx, &g, &data.to_vec());
            assert_close(slope_x, &slope, &data.to_vec());

            let mut sum = data.clone();
            basis.add(&wave, Complex64::I, &mut sum);
            for ((got, x), g) in sum.iter().zip(data.iter()).zip(&g) {
                assert!((got - x - Complex64::I * g).norm() < 1e-10);
            }
            let energy: f64 = sum.iter().map(|x| x.norm_sqr()).sum();
            assert!((sum.energy() / energy - 1.0).abs() < 1e-12);

            for &q in poles {
                let (mut other, [h, h_slope]) = (basis.function(q), direct(basis, q));
                basis.correlate(&mut other, &data);
                let [plain, right, left, both] = basis.products(&wave, &other);
                assert_close(plain, &g, &h);
                assert_close(right, &g, &h_slope);
                assert_close(left, &slope, &h);
                assert_close(both, &slope, &h_slope);
            }
        }
    }

    fn poles(pairs: &[(f64, f64)]) -> Vec<Pole> {
        pairs
            .iter()
            .map(|&(d, omega)| Pole::new(d, omega))
            .collect()
    }

    #[test]
    fn closed_forms_match_sums_over_the_samples() {
        let pairs = [
            (0.0, 1.0),
            (1e-5, 1.0001),
            (-0.004, -2.0),
            (0.02, 3.1),
            (0.9, 0.0),
        ];
        check(&Lorentzians::series(301, 2.5), &poles(&pairs));
    }

    #[test]
    fn closed_forms_match_sums_over_a_band() {
        let pairs = [(2e-4, 0.1), (0.01, 0.11), (0.05, -0.3), (0.4, 2.0)];
        check(
            &Lorentzians::band(
                301,
                2.5,
                Window {
                    first: -20,
                    count: 53,
                },
                Vec::new(),
            ),
            &poles(&pairs),
        );
    }
}
