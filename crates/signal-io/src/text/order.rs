//! Whether a column runs one way, as an axis does.

/// Fewer values than this can be in order, or evenly spaced, by chance.
pub(crate) const ROWS_TO_SHOW_AN_AXIS: usize = 8;
/// An axis may step back once in so many rows, where windows overlap or scans follow each other.
const ROWS_PER_TURN: usize = 20;

/// How many steps rise, and how many fall.
fn steps(values: &[f64]) -> (usize, usize) {
    let count = |step: fn(&&[f64]) -> bool| values.windows(2).filter(step).count();
    (count(|p| p[1] > p[0]), count(|p| p[1] < p[0]))
}

/// 1 if most steps rise, else −1.
pub(crate) fn direction(values: &[f64]) -> f64 {
    let (up, down) = steps(values);
    if up >= down { 1.0 } else { -1.0 }
}

/// How many steps go against the rest.
pub(crate) fn turns(values: &[f64]) -> usize {
    let (up, down) = steps(values);
    up.min(down)
}

/// Whether every step rises, or every step falls.
pub(crate) fn is_strict(values: &[f64]) -> bool {
    let (up, down) = steps(values);
    up.max(down) + 1 == values.len()
}

/// Whether the values move, and nearly always the same way.
pub(crate) fn is_axis(values: &[f64]) -> bool {
    let (up, down) = steps(values);
    up.max(down) > ROWS_PER_TURN * up.min(down)
}
