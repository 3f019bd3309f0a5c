//! The signs of the amounts in a series. A fit gives a negative amount as half a turn of phase.
//!
//! Phases also differ for other reasons: another receiver phase, another pulse, noise. So amounts take a sign only if
//! one experiment inverts them, which shows in all signals of a FID keeping to their own direction or its opposite.

use nmr_model::Complex64;

/// An amount is clear of the noise beyond this many errors.
const CLEAR: f64 = 5.0;
/// The least mean of `cos 2·(φ − direction)`, weighted by power, in the most inverted FID. It allows 16°.
const ON_AXIS: f64 = 0.85;
/// Where the file does not say what was varied, the most inverted FID must have this part of the strongest one's
/// power. A far weaker one belongs to another kind of excitation.
const LEAST_POWER: f64 = 0.01;
/// There, too, an inverted signal must fall to this part of its size on the way. A jump is the receiver's phase.
const PASSES_THROUGH: f64 = 0.5;

/// An amplitude, its phase in degrees, and its error.
pub(super) type Amount = (f64, f64, Option<f64>);
/// One signal through the series, in the FIDs that have it.
pub(super) type Course = Vec<Option<Amount>>;

fn is_clear(&(amplitude, _, sd): &Amount) -> bool {
    sd.is_none_or(|sd| amplitude.abs() > CLEAR * sd)
}

/// The amplitudes of each of the `courses` with their signs, if the experiment inverts any. They are positive at the
/// longest of the `delays`, or else in the strongest FID. `is_varied` tells that the file names what it varies.
pub(super) fn signed(
    courses: &[Course],
    delays: Option<&[f64]>,
    is_varied: bool,
) -> Option<Vec<Vec<Option<f64>>>> {
    let rows = courses.first()?.len();
    let clear = |course: &Course, row: usize| course[row].filter(is_clear);
    let power = |row: usize| -> f64 {
        let amounts = courses.iter().filter_map(|course| clear(course, row));
        amounts.map(|amount| amount.0.powi(2)).sum()
    };
    let strongest = largest(rows, power)?;
    let reference = delays.map_or(Some(strongest), |delays| largest(rows, |row| delays[row]))?;
    let with_signs = |course: &Course| {
        let pairs: Vec<_> = course
            .iter()
            .map(|own| own.map(|own| (own.0, own.1)))
            .collect();
        param_sort::signed(&pairs, clear(course, reference).map(|_| reference))
    };
    let mut signed: Vec<Vec<Option<f64>>> = courses.iter().map(with_signs).collect();
    // A signal that the reference does not show points the way of those that it does.
    let (anchored, loose): (Vec<usize>, Vec<usize>) =
        (0..courses.len()).partition(|&c| clear(&courses[c], reference).is_some());
    let total = |row: usize| anchored.iter().filter_map(|&c| signed[c][row]).sum();
    let totals: Vec<f64> = (0..rows).map(total).collect();
    for c in loose {
        let product = |row: usize| Some(clear(&courses[c], row).and(signed[c][row])? * totals[row]);
        if (0..rows).filter_map(product).sum::<f64>() < 0.0 {
            signed[c].iter_mut().flatten().for_each(|x| *x = -*x);
        }
    }

    let inverted = |c: usize, row: usize| {
        let amount = clear(&courses[c], row).and(signed[c][row]);
        amount.unwrap_or(0.0).min(0.0).powi(2)
    };
    let inverted_power = |row: usize| (0..courses.len()).map(|c| inverted(c, row)).sum();
    let row = largest(rows, inverted_power).filter(|&row| inverted_power(row) > 0.0)?;
    // Squaring an amount doubles its phase, and so makes opposite directions one.
    let square = |own: Amount| Complex64::from_polar(own.0, own.1.to_radians()).powi(2);
    let along = |course: &Course| {
        let direction: Complex64 = course.iter().flatten().copied().map(square).sum();
        Some((square(clear(course, row)?) * Complex64::cis(-direction.arg())).re)
    };
    let is_on_axis = courses.iter().filter_map(along).sum::<f64>() > ON_AXIS * power(row);
    let main = &signed[largest(courses.len(), |c| inverted(c, row))?];
    let sizes = || main.iter().map(|amount| amount.unwrap_or(0.0).abs());
    let is_gradual =
        sizes().fold(f64::MAX, f64::min) < PASSES_THROUGH * sizes().fold(0.0, f64::max);
    let is_one_experiment =
        is_varied || (is_gradual && power(row) > LEAST_POWER * power(strongest));
    (is_on_axis && is_one_experiment).then_some(signed)
}

fn largest(count: usize, size: impl Fn(usize) -> f64) -> Option<usize> {
    (0..count).max_by(|&a, &b| size(a).total_cmp(&size(b)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_signal_that_the_longest_delay_lacks_is_inverted_with_the_others() {
        let amount = |x: f64| Some((x.abs(), if x < 0.0 { 210.0 } else { 30.0 }, Some(0.1)));
        let whole = [-9.0, -4.0, 5.0, 10.0].map(amount).to_vec();
        let early = vec![amount(-3.0), amount(-1.0), None, None];
        let most = vec![amount(-3.0), amount(-1.0), amount(2.0), None];
        let all = signed(&[whole, early, most], Some(&[0.1, 0.5, 2.0, 9.0]), true).unwrap();
        let rounded = Vec::from_iter(all.iter().flatten().flatten().map(|x| x.round()));
        assert_eq!(
            rounded,
            [-9.0, -4.0, 5.0, 10.0, -3.0, -1.0, -3.0, -1.0, 2.0]
        );
    }
}
