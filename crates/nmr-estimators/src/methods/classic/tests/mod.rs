//! The estimators on simulated signals.

mod recovery;
mod statistics;

use std::f64::consts::TAU;

use evo_core::Monitor;
use nmr_model::{Line, Sampling, noise_sd_for_snr, simulate};
use num_complex::Complex64;

use super::{Direction, Hsvd, Iqml, Prediction, hsvd, iqml, lp, mlp, tls};
use crate::error::Error;

const DWELL_S: f64 = 1e-3;

/// Table 1 of Zhu, Choy and Sanctuary. Their results fit its frequencies as rad/s, sampled every 1 ms.
fn six_lines() -> [Line; 6] {
    [
        (40.0, 70.0, 3100.0, 18.0),
        (18.0, 80.0, 2400.0, 7.0),
        (30.0, 30.0, 1900.0, 9.0),
        (24.0, 150.0, 1400.0, 15.0),
        (20.0, 90.0, 1200.0, 13.0),
        (15.0, 180.0, -140.0, 12.0),
    ]
    .map(|(amplitude, phase, omega, damping)| Line::new(amplitude, phase, omega / TAU, damping))
}

fn pole(line: &Line) -> Complex64 {
    (Complex64::new(-line.damping_per_s, TAU * line.frequency_hz) * DWELL_S).exp()
}

fn signal(lines: &[Line], points: usize, snr_db: f64, seed: u64) -> Vec<Complex64> {
    let sampling = Sampling::new(points, DWELL_S).unwrap();
    let fid = simulate(lines, sampling, noise_sd_for_snr(lines, snr_db), seed).unwrap();
    fid.samples().to_vec()
}

#[derive(Clone, Copy, Debug)]
enum Method {
    Lp(Direction),
    Mlp(Direction),
    Tls(Direction),
    Iqml(Iqml),
    Hsvd,
}

impl Method {
    fn poles(
        self,
        samples: &[Complex64],
        lines: usize,
        order: Option<usize>,
    ) -> Result<Vec<Complex64>, Error> {
        let monitor = &Monitor::default();
        match self {
            Self::Lp(direction) => lp(samples, lines, &Prediction { order, direction }, monitor),
            Self::Mlp(direction) => mlp(samples, lines, &Prediction { order, direction }, monitor),
            Self::Tls(direction) => tls(samples, lines, &Prediction { order, direction }, monitor),
            Self::Iqml(settings) => {
                Ok(iqml(samples, lines, &Iqml { order, ..settings }, monitor)?.poles)
            }
            Self::Hsvd => hsvd(samples, lines, &Hsvd { order }, monitor),
        }
    }
}
