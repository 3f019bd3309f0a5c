//! The sign of an amplitude, which a fit gives as half a turn of phase.

use nmr_model::Complex64;

/// How closely the phases must keep to one axis: the mean of `cos 2·(φ − axis)`, weighted by power.
const ON_AXIS: f64 = 0.85;

/// The amplitudes of one line through a series, with their signs, from pairs of amplitude and phase in degrees.
///
/// If the phases keep to one direction and its opposite, each amplitude is projected on that direction,
/// taken to be positive at `reference`, or else where the line is largest. Otherwise the phases mean
/// something else, and the amplitudes are returned as they are.
///
/// ```
/// let recovery = [Some((9.0, -150.0)), None, Some((2.0, 30.0)), Some((8.0, 30.0))];
/// let signed: Vec<_> = param_sort::signed(&recovery, Some(3)).iter().map(|a| a.map(f64::round)).collect();
/// assert_eq!(signed, [Some(-9.0), None, Some(2.0), Some(8.0)]);
/// ```
pub fn signed(series: &[Option<(f64, f64)>], reference: Option<usize>) -> Vec<Option<f64>> {
    let complex = |&(amplitude, phase_deg): &(f64, f64)| {
        Complex64::from_polar(amplitude, phase_deg.to_radians())
    };
    let values: Vec<Complex64> = series.iter().flatten().map(complex).collect();
    let squares: Complex64 = values.iter().map(|c| c * c).sum();
    let largest = values
        .iter()
        .copied()
        .max_by(|a, b| a.norm().total_cmp(&b.norm()));
    let positive = reference
        .and_then(|k| series.get(k)?.as_ref().map(complex))
        .or(largest)
        .unwrap_or_default();
    let axis = Complex64::cis(0.5 * squares.arg());
    let axis = axis * (positive * axis.conj()).re.signum();
    let is_inverted = values.iter().any(|c| (c * axis.conj()).re < 0.0);
    let has_axis = is_inverted
        && squares.norm() > ON_AXIS * values.iter().map(Complex64::norm_sqr).sum::<f64>();
    series
        .iter()
        .map(|entry| {
            entry.map(|entry| {
                if has_axis {
                    (complex(&entry) * axis.conj()).re
                } else {
                    entry.0
                }
            })
        })
        .collect()
}
