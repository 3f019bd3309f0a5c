//! Unitary Fourier transforms that share their plans.

use std::sync::{Mutex, PoisonError};

use nmr_model::fft::{Plan, Planner};
use num_complex::Complex64;

pub(crate) struct Fourier(Mutex<Planner>);

impl Fourier {
    pub fn new() -> Self {
        Self(Mutex::default())
    }

    pub fn forward(&self, values: Vec<Complex64>) -> Vec<Complex64> {
        self.transform(values, Planner::forward)
    }

    pub fn inverse(&self, values: Vec<Complex64>) -> Vec<Complex64> {
        self.transform(values, Planner::inverse)
    }

    fn transform(
        &self,
        mut values: Vec<Complex64>,
        direction: fn(&mut Planner, usize) -> Plan,
    ) -> Vec<Complex64> {
        let plan = {
            let mut planner = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            direction(&mut planner, values.len())
        };
        plan.apply(&mut values, &mut Vec::new());
        let scale = (values.len() as f64).sqrt().recip();
        values.iter_mut().for_each(|x| *x *= scale);
        values
    }
}
