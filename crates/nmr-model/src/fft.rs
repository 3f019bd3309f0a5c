//! Plain discrete Fourier transforms, for this workspace's crates and outside the promised interface.
//!
//! The generic planner takes half a minute to compile in each crate that calls it, so only this one does.

use std::sync::Arc;

use num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

/// Makes plans, and remembers them.
pub struct Planner(FftPlanner<f64>);

/// A transform of one length and direction, without scaling.
pub struct Plan(Arc<dyn Fft<f64>>);

impl Default for Planner {
    #[inline(never)]
    fn default() -> Self {
        Self(FftPlanner::new())
    }
}

impl Planner {
    /// The transform with the kernel `exp(−2πi·k·n / points)`.
    #[inline(never)]
    pub fn forward(&mut self, points: usize) -> Plan {
        Plan(self.0.plan_fft_forward(points))
    }

    /// The transform with the kernel `exp(2πi·k·n / points)`.
    #[inline(never)]
    pub fn inverse(&mut self, points: usize) -> Plan {
        Plan(self.0.plan_fft_inverse(points))
    }
}

impl Plan {
    /// Transforms `values` in place. `scratch` grows to what that needs.
    pub fn apply(&self, values: &mut [Complex64], scratch: &mut Vec<Complex64>) {
        scratch.resize(self.0.get_inplace_scratch_len(), Complex64::ZERO);
        self.0.process_with_scratch(values, scratch);
    }
}
