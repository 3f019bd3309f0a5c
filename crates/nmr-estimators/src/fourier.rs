//! Unitary Fourier transforms that share their plans.

use std::sync::{Mutex, PoisonError};

use num_complex::Complex64;
use rustfft::{FftDirection, FftPlanner};

pub(crate) struct Fourier(Mutex<FftPlanner<f64>>);

impl Fourier {
    pub fn new() -> Self {
        Self(Mutex::new(FftPlanner::new()))
    }

    pub fn forward(&self, values: Vec<Complex64>) -> Vec<Complex64> {
        self.transform(values, FftDirection::Forward)
    }

    pub fn inverse(&self, values: Vec<Complex64>) -> Vec<Complex64> {
        self.transform(values, FftDirection::Inverse)
    }

    fn transform(&self, mut values: Vec<Complex64>, direction: FftDirection) -> Vec<Complex64> {
        let plan = {
            let mut planner = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            planner.plan_fft(values.len(), direction)
        };
        plan.process(&mut values);
        let scale = (values.len() as f64).sqrt().recip();
        values.iter_mut().for_each(|x| *x *= scale);
        values
    }
}
