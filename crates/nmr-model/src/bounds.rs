//! Cramér-Rao bounds: the least standard errors that an unbiased estimator can have.
//!
//! For white Gaussian noise of `σ` per channel the covariance is at least `σ²·(Re JᴴJ)⁻¹`, where `J`
//! holds the derivatives of the samples by every line's amplitude, phase, frequency and damping.
//! Gaussian fractions are taken as known. The cost is `points·lines²`. The bound is reached only
//! when the lines stand well above the noise.

use std::f64::consts::TAU;

use dense_linalg::{adjoint_matmul, covariance};
use ndarray::Array2;
use num_complex::Complex64;

use crate::error::{Error, non_negative};
use crate::fid::Sampling;
use crate::line::Line;

/// The standard errors of a [`Line`]. One is `None` where the data cannot determine the parameter.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct LineErrors {
    /// Of [`Line::amplitude`].
    pub amplitude: Option<f64>,
    /// Of [`Line::phase_deg`].
    pub phase_deg: Option<f64>,
    /// Of [`Line::frequency_hz`].
    pub frequency_hz: Option<f64>,
    /// Of [`Line::damping_per_s`].
    pub damping_per_s: Option<f64>,
    /// Of [`Line::gaussian_fraction`]: zero where it is taken as known.
    pub gaussian_fraction: Option<f64>,
    /// Of [`Line::fwhm_hz`].
    pub fwhm_hz: Option<f64>,
}

/// The Jacobian is built this many points at a time, so that memory does not grow with the FID.
const BLOCK_POINTS: usize = 512;

/// The Cramér-Rao bound of each line, when all are estimated together.
///
/// ```
/// use nmr_model::{Line, Sampling, cramer_rao};
///
/// let line = Line::new(40.0, 0.0, 100.0, 20.0);
/// let bounds = cramer_rao(&[line], Sampling::new(1024, 1e-3)?, 4.0)?;
/// // For a line that dies within the FID this is σ·√(1 − exp(−4·damping·dwell)).
/// assert!((bounds[0].amplitude.unwrap() - 1.109).abs() < 0.001);
/// # Ok::<(), nmr_model::Error>(())
/// ```
///
/// # Errors
/// If `noise_sd` is negative, or the lines' signal is not finite.
pub fn cramer_rao(
    lines: &[Line],
    sampling: Sampling,
    noise_sd: f64,
) -> Result<Vec<LineErrors>, Error> {
    non_negative("the noise level", noise_sd)?;
    if lines.is_empty() {
        return Ok(Vec::new());
    }
    let mut information = Array2::zeros((4 * lines.len(), 4 * lines.len()));
    for first in (0..sampling.points()).step_by(BLOCK_POINTS) {
        let points = BLOCK_POINTS.min(sampling.points() - first);
        let block = Sampling::new(points, sampling.dwell_s())?;
        let jacobian = jacobian(lines, block.with_dead_time(sampling.time_s(first))?);
        information += &adjoint_matmul(jacobian.view(), jacobian.view());
    }
    let inverse = covariance(information.view()).map_err(|_| Error::Overflow)?;
    let sd =
        |i: usize| (!inverse.undetermined[i]).then(|| noise_sd * inverse.matrix[[i, i]].sqrt());
    let errors = |k: usize| LineErrors {
        amplitude: sd(4 * k),
        phase_deg: sd(4 * k + 1).map(f64::to_degrees),
        frequency_hz: sd(4 * k + 2),
        damping_per_s: sd(4 * k + 3),
        gaussian_fraction: Some(0.0),
        fwhm_hz: sd(4 * k + 3)
            .map(|sd| {
                let ([a, b], g) = (lines[k].fwhm_slopes(), lines[k].gaussian_fraction);
                sd * (a * (1.0 - g) + b * g)
            })
            .filter(|sd| sd.is_finite()),
    };
    Ok((0..lines.len()).map(errors).collect())
}

/// Two rows a point, and four columns a line.
fn jacobian(lines: &[Line], sampling: Sampling) -> Array2<f64> {
    let mut jacobian = Array2::zeros((2 * sampling.points(), 4 * lines.len()));
    for (k, line) in lines.iter().enumerate() {
        let unit = Line {
            amplitude: 1.0,
            ..*line
        };
        let g = line.gaussian_fraction;
        for (n, shape) in crate::synthesize(&[unit], sampling).into_iter().enumerate() {
            let (t, value) = (sampling.time_s(n), line.amplitude * shape);
            let turned = Complex64::I * value;
            let slopes = [
                shape,
                turned,
                TAU * t * turned,
                -(1.0 - g + g * t) * t * value,
            ];
            for (j, slope) in slopes.into_iter().enumerate() {
                jacobian[[2 * n, 4 * k + j]] = slope.re;
                jacobian[[2 * n + 1, 4 * k + j]] = slope.im;
            }
        }
    }
    jacobian
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::synthesize;

    #[test]
    fn the_jacobian_matches_finite_differences() {
        let sampling = Sampling::new(50, 2e-3)
            .unwrap()
            .with_dead_time(1e-3)
            .unwrap();
        let line = Line::new(3.0, 40.0, 55.0, 12.0).with_gaussian_fraction(0.3);
        let analytic = jacobian(&[line], sampling);
        let nudges: [fn(&mut Line, f64); 4] = [
            |l, h| l.amplitude += h,
            |l, h| l.phase_deg += h.to_degrees(),
            |l, h| l.frequency_hz += h,
            |l, h| l.damping_per_s += h,
        ];
        for (j, nudge) in nudges.into_iter().enumerate() {
            let [up, down] = [1e-5, -1e-5].map(|h| {
                let mut moved = line;
                nudge(&mut moved, h);
                synthesize(&[moved], sampling)
            });
            for n in 0..50 {
                let got = Complex64::new(analytic[[2 * n, j]], analytic[[2 * n + 1, j]]);
                // Rounding in a central difference is about 1e-14 / 1e-5.
                assert!(((up[n] - down[n]) / 2e-5 - got).norm() < 1e-7);
            }
        }
    }

    #[test]
    fn an_undamped_line_has_the_textbook_frequency_bound() {
        let (n, sd, amplitude) = (1300.0_f64, 0.5, 2.0);
        let line = Line::new(amplitude, 10.0, 0.1, 0.0);
        let bounds = cramer_rao(&[line], Sampling::new(1300, 1.0).unwrap(), sd).unwrap();
        let want = sd / amplitude * (12.0 / (n * (n * n - 1.0))).sqrt() / TAU;
        assert!((bounds[0].frequency_hz.unwrap() / want - 1.0).abs() < 1e-8);
    }

    #[test]
    fn coinciding_lines_have_no_bound_and_spoil_no_other() {
        let twin = Line::new(1.0, 0.0, 100.0, 10.0);
        let lines = [twin, twin, Line::new(1.0, 0.0, -200.0, 10.0)];
        let bounds = cramer_rao(&lines, Sampling::new(256, 1e-3).unwrap(), 0.1).unwrap();
        assert_eq!(bounds[0].amplitude, None);
        assert!(bounds[2].amplitude.is_some());
    }
}
