//! The formats of clinical scanners and of the programs that fit their spectra.

mod fields;
pub(crate) mod jmrui;
pub(crate) mod lcmodel;
pub(crate) mod mrui;
pub(crate) mod philips;
pub(crate) mod rda;
mod rows;

/// The shift of water in the body, on which a scanner centres a proton spectrum.
const WATER_PPM: f64 = 4.65;
/// The same for deuterium, as the nifti-mrs package has it.
const HEAVY_WATER_PPM: f64 = 4.8;

/// The carrier that in vivo files imply by not stating one. Only hydrogen has such a convention.
pub(crate) fn usual_carrier_ppm(nucleus: Option<&str>) -> Option<f64> {
    match nucleus? {
        "1H" => Some(WATER_PPM),
        "2H" => Some(HEAVY_WATER_PPM),
        _ => None,
    }
}

/// The affine whose first three columns are the steps along x, y and z, and whose last is `origin`.
pub(crate) fn affine(steps: [[f64; 3]; 3], origin: [f64; 3]) -> [[f64; 4]; 4] {
    let row = |i: usize| [steps[0][i], steps[1][i], steps[2][i], origin[i]];
    [row(0), row(1), row(2), [0.0, 0.0, 0.0, 1.0]]
}

pub(crate) fn cross(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    [(1, 2), (2, 0), (0, 1)].map(|(j, k)| a[j] * b[k] - a[k] * b[j])
}
