//! Small operations on series of numbers.

/// Of pairs of a value and its weight. Zero if there are none.
pub(crate) fn weighted_median(mut pairs: Vec<(f64, f64)>) -> f64 {
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut left = 0.5 * pairs.iter().map(|pair| pair.1).sum::<f64>();
    let passes = |pair: &&(f64, f64)| {
        left -= pair.1;
        left <= 0.0
    };
    pairs.iter().find(passes).map_or(0.0, |pair| pair.0)
}

/// Pearson's correlation, or `None` if either is constant.
pub(crate) fn correlation(pairs: &[(f64, f64)]) -> Option<f64> {
    let n = pairs.len() as f64;
    let (a0, b0) = *pairs.first()?;
    let (a_mean, b_mean) = pairs.iter().fold((0.0, 0.0), |sum, (a, b)| {
        (sum.0 + (a - a0) / n, sum.1 + (b - b0) / n)
    });
    let (mut ab, mut aa, mut bb) = (0.0, 0.0, 0.0);
    for (a, b) in pairs
        .iter()
        .map(|(a, b)| (a - a0 - a_mean, b - b0 - b_mean))
    {
        (ab, aa, bb) = (ab + a * b, aa + a * a, bb + b * b);
    }
    Some(ab / aa.sqrt() / bb.sqrt())
        .filter(|r| r.is_finite())
        .map(|r| r.clamp(-1.0, 1.0))
}

/// Where the rising `wanted` fall among the rising `times`: the point before each, and how far it is
/// on the way to the next. That share is outside 0 to 1 beyond the ends.
pub(crate) fn places<'a>(
    times: &'a [f64],
    wanted: impl IntoIterator<Item = f64> + 'a,
) -> impl Iterator<Item = (usize, f64)> + 'a {
    let mut i = 0;
    wanted.into_iter().map(move |t| {
        while i + 2 < times.len() && times[i + 1] <= t {
            i += 1;
        }
        (i, (t - times[i]) / (times[i + 1] - times[i]))
    })
}

/// The value at one of [`places`], by a straight line. Beyond the ends it stays level.
pub(crate) fn between(values: &[f64], (i, share): (usize, f64)) -> f64 {
    values[i] + (values[i + 1] - values[i]) * share.clamp(0.0, 1.0)
}

/// Nearly a Gaussian of standard deviation `sd` points: three running means, each with fractional
/// ends, so that the cost does not depend on `sd`. The ends of the series are held level.
pub(crate) fn smoothed(values: &[f64], sd: f64) -> Vec<f64> {
    let variance = sd * sd / 3.0;
    let reach = (0.5 * (12.0 * variance + 1.0).sqrt() - 0.5).floor();
    let edge = (2.0 * reach + 1.0) * (reach * (reach + 1.0) - 3.0 * variance)
        / (6.0 * (variance - (reach + 1.0).powi(2)));
    let (scale, reach, n) = (
        (2.0 * (reach + edge) + 1.0).recip(),
        reach as usize,
        values.len(),
    );
    let (mut result, mut padded) = (values.to_vec(), Vec::with_capacity(n + 2 * reach + 2));
    for _ in 0..3 {
        padded.clear();
        padded.resize(reach + 1, result[0]);
        padded.extend_from_slice(&result);
        padded.resize(n + 2 * reach + 2, result[n - 1]);
        let mut sum: f64 = padded[1..2 * reach + 2].iter().sum();
        for (value, window) in result.iter_mut().zip(padded.windows(2 * reach + 3)) {
            *value = scale * (sum + edge * (window[0] + window[2 * reach + 2]));
            sum += window[2 * reach + 2] - window[1];
        }
    }
    result
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn smoothing_keeps_the_area_and_has_the_width_asked_for() {
        let impulse: Vec<f64> = (0..201).map(|i| f64::from(i == 100)).collect();
        for sd in [0.0, 0.6, 1.5, 7.3] {
            let moment = |power: i32| -> f64 {
                smoothed(&impulse, sd)
                    .iter()
                    .zip(-100..)
                    .map(|(y, i)| y * f64::from(i).powi(power))
                    .sum()
            };
            assert!(
                (moment(0) - 1.0).abs() + moment(1).abs() + (moment(2) - sd * sd).abs() < 1e-9,
                "{sd}"
            );
        }
    }
}
