//! One FID from many: the coils of an array, and the transients of a drifting field.
//!
//! Both keep the scale of a plain sum whose terms are in phase, so four equal coils or transients give four times
//! the amplitude of one.
//!
//! ```
//! use evospec_jobs::nmr::combine::{CoilWeights, align};
//! use nmr_model::{Line, Sampling, simulate};
//!
//! let sampling = Sampling::new(512, 1e-3)?;
//! let fid = |phase, hz, seed| simulate(&[Line::new(10.0, phase, hz, 20.0)], sampling, 0.1, seed);
//! let coils = vec![fid(0.0, 50.0, 1)?, fid(170.0, 50.0, 2)?];
//! let combined = CoilWeights::new(std::slice::from_ref(&coils))?.apply(&coils)?;
//! assert!((combined.samples()[0].norm() - 20.0).abs() < 1.0);
//!
//! let transients = [fid(0.0, 50.0, 3)?, fid(120.0, 58.0, 4)?];
//! let sum = align(&transients)?.sum(&transients)?;
//! assert!((sum.samples()[0].norm() - 20.0).abs() < 1.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod coils;
mod transients;

use nmr_model::Fid;

pub use self::coils::CoilWeights;
pub use self::transients::{Alignment, align};
use crate::error::{Result, ensure};

/// The number of points that all `fids` have.
fn common_points<'a>(mut fids: impl Iterator<Item = &'a Fid>) -> Result<usize> {
    let points = fids.next().ok_or(nmr_model::Error::Empty)?.samples().len();
    ensure!(
        fids.all(|fid| fid.samples().len() == points),
        "FIDs of different lengths cannot be combined"
    );
    Ok(points)
}
