#![doc = include_str!("../README.md")]

mod axis;
mod bounds;
mod error;
#[doc(hidden)]
pub mod fft;
mod fid;
mod line;
mod noise;
mod spectrum;

pub use axis::PpmAxis;
pub use bounds::{LineErrors, cramer_rao};
pub use error::Error;
pub use fid::{Fid, Sampling};
pub use line::{Line, synthesize, voigt_half_width};
pub use noise::{noise_sd_for_snr, simulate};
pub use num_complex::Complex64;
pub use spectrum::Spectrum;
