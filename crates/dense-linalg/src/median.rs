//! The middle of a list of numbers, in linear time and in the order of [`f64::total_cmp`].

/// The middle value, or the mean of the two middle ones. Zero if there are none.
///
/// ```
/// use dense_linalg::{median, upper_median};
///
/// assert_eq!(median(vec![9.0, 1.0, 2.0]), 2.0);
/// assert_eq!(median(vec![9.0, 1.0, 4.0, 2.0]), 3.0);
/// assert_eq!(upper_median(vec![9.0, 1.0, 4.0, 2.0]), 4.0);
/// assert_eq!(median(Vec::new()), 0.0);
/// ```
pub fn median(mut values: Vec<f64>) -> f64 {
    let upper = select_middle(&mut values);
    let below = values[..values.len() / 2].iter().copied();
    match below.max_by(f64::total_cmp) {
        Some(lower) if values.len().is_multiple_of(2) => 0.5 * (lower + upper),
        _ => upper,
    }
}

/// As [`median`], but of two middle values the greater, so that it is one of the values.
pub fn upper_median(mut values: Vec<f64>) -> f64 {
    select_middle(&mut values)
}

/// Leaves the smaller half of the values before the one that it returns.
fn select_middle(values: &mut [f64]) -> f64 {
    match values.len() {
        0 => 0.0,
        n => *values.select_nth_unstable_by(n / 2, f64::total_cmp).1,
    }
}
