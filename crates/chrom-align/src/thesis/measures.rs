//! The thesis's measures, and the result that holds them.

use serde::{Deserialize, Serialize};

use super::settings::Band;

/// What the evolutionary method chose and reached. Intensities are normalised, times in the runs' unit.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EvolutionaryFit {
    /// The intensities that were aligned.
    pub band: Band,
    /// The mean absolute difference between the runs at the sample's scans, before the warp. Lower is
    /// more similar.
    pub initial_similarity: f64,
    /// The class of that value.
    pub category: Category,
    /// The root mean square difference at the sample's scans, before the warp.
    pub initial_fitness: f64,
    /// The same after it. Zero is a perfect match.
    pub fitness: f64,
    /// The mean distance by which a scan is moved, which the thesis calls the solution alignment
    /// quality. Doing nothing scores best, so it tells how large the warp is and not how good.
    pub displacement: f64,
    /// The polynomial of the whole run, from the constant up: the base's time is `c[0] + c[1]·t + …`.
    /// At a high degree these lose digits that the warp has.
    pub coefficients: Vec<f64>,
    /// The parts of the warp in order; just one if the run was not divided.
    pub sections: Vec<Section>,
}

/// A stretch of the sample with its own polynomial. Near a neighbour, a straight bridge replaces it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Section {
    /// The time of its first scan.
    pub from: f64,
    /// The time of its last scan.
    pub to: f64,
    /// As [`EvolutionaryFit::coefficients`].
    pub coefficients: Vec<f64>,
}

/// The classes of initial similarity in the thesis's figure 21.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Category {
    /// Below 0.02.
    VerySimilar,
    /// From 0.02 to below 0.03.
    Similar,
    /// From 0.03 to below 0.1.
    LeastSimilar,
    /// From 0.1. The thesis could not align such runs.
    VeryDissimilar,
}

impl Category {
    /// The class of an initial similarity.
    pub fn of(initial_similarity: f64) -> Self {
        match initial_similarity {
            ..0.02 => Self::VerySimilar,
            ..0.03 => Self::Similar,
            ..0.1 => Self::LeastSimilar,
            _ => Self::VeryDissimilar,
        }
    }
}

pub(super) fn mean_absolute(differences: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = differences.len() as f64;
    differences.map(f64::abs).sum::<f64>() / count
}

pub(super) fn root_mean_square(differences: impl ExactSizeIterator<Item = f64>) -> f64 {
    mean_absolute(differences.map(|d| d * d)).sqrt()
}
