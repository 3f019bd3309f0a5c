//! Estimates from trials, their sampling errors, and whether two differ by more than those.

use std::f64::consts::FRAC_PI_2;
use std::fmt;

/// How often a confidence limit may miss the truth, on each side. A run makes a few hundred
/// comparisons, most of them far from their limit, so about one seed in a hundred fails at the worst.
const RISK: f64 = 1e-4;

#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub value: f64,
    /// The standard error.
    pub error: f64,
    pub trials: usize,
    law: Law,
}

/// Where the confidence limits come from.
#[derive(Clone, Copy, Debug)]
enum Law {
    Exact,
    Student,
    /// The value is the successes in `per` trials.
    Binomial {
        per: f64,
    },
    /// The order statistics that enclose a median.
    Ranks {
        low: f64,
        high: f64,
    },
}

pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = (values.into_iter()).fold((0.0, 0.0), |(s, n), x| (s + x, n + 1.0));
    sum / count
}

pub fn rms(values: impl IntoIterator<Item = f64>) -> f64 {
    mean(values.into_iter().map(|x| x * x)).sqrt()
}

impl Estimate {
    pub fn exact(value: f64) -> Self {
        Self {
            value,
            error: 0.0,
            trials: 0,
            law: Law::Exact,
        }
    }

    pub fn mean(values: impl IntoIterator<Item = f64>) -> Self {
        let values: Vec<f64> = values.into_iter().collect();
        let value = mean(values.iter().copied());
        Self {
            value,
            error: rms(values.iter().map(|x| x - value)) / (values.len() as f64 - 1.0).sqrt(),
            trials: values.len(),
            law: Law::Student,
        }
    }

    /// For values with a long tail.
    pub fn median(values: impl IntoIterator<Item = f64>) -> Self {
        let mut sorted: Vec<f64> = values.into_iter().collect();
        sorted.sort_by(f64::total_cmp);
        let n = sorted.len();
        let at = |rank: usize| sorted.get(rank).copied().unwrap_or(f64::NAN);
        let outside = (0..n).take_while(|&k| at_most(k, n, 0.5) <= RISK).count();
        let (low, high) = match outside {
            0 => (f64::NEG_INFINITY, f64::INFINITY),
            _ => (at(outside - 1), at(n - outside)),
        };
        // The number of values under the true median has the standard deviation √n / 2.
        let one_sd = (0.5 * (n as f64 - 1.0 - (n as f64).sqrt())).round() as usize;
        let last = n.saturating_sub(1);
        Self {
            value: at(last / 2).midpoint(at(n / 2)),
            error: 0.5 * (at(last - one_sd) - at(one_sd)),
            trials: n,
            law: Law::Ranks { low, high },
        }
    }

    /// The successes in every `per` trials.
    pub fn rate(outcomes: impl IntoIterator<Item = bool>, per: f64) -> Self {
        let (hits, trials) =
            (outcomes.into_iter()).fold((0, 0), |(hits, n), hit| (hits + usize::from(hit), n + 1));
        let share = hits as f64 / trials as f64;
        Self {
            value: per * share,
            error: per * (share * (1.0 - share) / trials as f64).sqrt(),
            trials,
            law: Law::Binomial { per },
        }
    }

    pub fn percent(outcomes: impl IntoIterator<Item = bool>) -> Self {
        Self::rate(outcomes, 100.0)
    }

    /// For a rate, the number of trials that it is given for.
    pub fn rate_per(self) -> Option<f64> {
        match self.law {
            Law::Binomial { per } => Some(per),
            _ => None,
        }
    }

    /// The same quantity as someone else found it in `trials` trials that scatter as these do.
    pub fn repeated(self, value: f64, trials: usize) -> Self {
        let error = self.error * (self.trials as f64 / trials as f64).sqrt();
        match self.law {
            Law::Exact => Self::exact(value),
            Law::Binomial { per } => {
                let hits = (value / per * trials as f64).round() as usize;
                Self::rate((0..trials).map(|trial| trial < hits), per)
            }
            Law::Student | Law::Ranks { .. } => Self {
                value,
                error,
                law: Law::Student,
                // The scatter is still known from these trials.
                trials: self.trials,
            },
        }
    }

    /// How far the truth may lie below and above the value: by Clopper and Pearson for a rate.
    pub fn margins(self) -> (f64, f64) {
        match self.law {
            Law::Exact => (0.0, 0.0),
            Law::Student => {
                let margin = student(self.trials as f64 - 1.0) * self.error;
                (margin, margin)
            }
            Law::Binomial { per } => {
                let (n, share) = (self.trials, self.value / per);
                let hits = (share * n as f64).round() as usize;
                let (low, high) = (1.0 - highest_share(n - hits, n), highest_share(hits, n));
                (per * (share - low), per * (high - share))
            }
            Law::Ranks { low, high } => (self.value - low, high - self.value),
        }
    }

    /// Whether chance can explain that it lies as far under `other` as it does. The margins add in
    /// quadrature, which is cautious for trials that share their noise. NaN is explained by nothing.
    pub fn may_reach(self, other: Self) -> bool {
        other.value - self.value <= self.margins().1.hypot(other.margins().0)
    }

    pub fn agrees_with(self, other: Self) -> bool {
        self.may_reach(other) && other.may_reach(self)
    }
}

/// The chance of at most `hits` successes in `n` trials.
fn at_most(hits: usize, n: usize, p: f64) -> f64 {
    let mut log_term = n as f64 * (-p).ln_1p();
    let mut sum = log_term.exp();
    for k in 1..=hits {
        log_term += ((n + 1 - k) as f64 / k as f64 * p / (1.0 - p)).ln();
        sum += log_term.exp();
    }
    sum
}

/// The greatest chance of success under which so few `hits` are not too unlikely.
fn highest_share(hits: usize, n: usize) -> f64 {
    let (mut low, mut high) = (0.0, 1.0f64);
    for _ in 0..40 {
        let middle = high.midpoint(low);
        match at_most(hits, n, middle) > RISK {
            true => low = middle,
            false => high = middle,
        }
    }
    high
}

/// Student's quantile of `RISK`. With `t = √ν·tan θ`, the density of `θ` is that of `cos θ` to the
/// power `ν − 1`, which is summed from the tail inwards.
fn student(freedom: f64) -> f64 {
    const STEPS: usize = 20_000;
    let angle = |step: usize| FRAC_PI_2 * (1.0 - (step as f64 + 0.5) / STEPS as f64);
    let add = |sum: &mut f64, step: usize| {
        *sum += angle(step).cos().powf(freedom - 1.0);
        Some(*sum)
    };
    let tails: Vec<f64> = (0..STEPS).scan(0.0, add).collect();
    let step = tails.partition_point(|&tail| tail < 2.0 * RISK * tails[STEPS - 1]);
    freedom.sqrt() * angle(step).tan()
}

/// The value and its error, to the first digit of the error, or to two if that is a one.
impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.error >= 5e-5 {
            let decimals = (0.3 - self.error.log10()).ceil().clamp(0.0, 4.0) as usize;
            write!(f, "{:.decimals$}±{:.decimals$}", self.value, self.error)
        } else {
            // Adding zero takes the sign off a value that rounds to it.
            write!(f, "{}", (self.value * 1e4).round() / 1e4 + 0.0)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn percent(hits: usize, n: usize) -> Estimate {
        Estimate::percent((0..n).map(|k| k < hits))
    }

    #[test]
    fn binomial_limits_have_their_closed_form_at_the_ends() {
        let reach = 100.0 * (1.0 - RISK.powf(1.0 / 50.0));
        let (none, all) = (percent(0, 50).margins(), percent(50, 50).margins());
        assert!(none.0 == 0.0 && (none.1 - reach).abs() < 1e-8);
        assert!(all.1 == 0.0 && (all.0 - reach).abs() < 1e-8);
    }

    #[test]
    fn binomial_limits_become_normal_ones() {
        let (below, above) = percent(5000, 10_000).margins();
        // 3.719 is the normal quantile of the risk. The two differ by about half a trial.
        assert!((below - 0.5 * 3.719).abs() < 0.01 && (above - below).abs() < 1e-6);
    }

    #[test]
    fn student_quantiles_match_the_tables() {
        for (freedom, quantile) in [(5.0, 9.678), (10.0, 5.694), (30.0, 4.234)] {
            assert!((student(freedom) / quantile - 1.0).abs() < 0.001);
        }
    }

    #[test]
    fn a_median_needs_fourteen_values_for_its_limits() {
        let of = |n: u32| Estimate::median((0..n).map(f64::from));
        // 2⁻¹³ is above the risk, and 2⁻¹⁴ below it.
        assert_eq!((of(13).value, of(13).margins().0), (6.0, f64::INFINITY));
        assert_eq!((of(14).value, of(14).margins()), (6.5, (6.5, 6.5)));
    }

    #[test]
    fn a_shortfall_counts_only_beyond_both_errors() {
        let ours = percent(60, 100);
        assert!(!ours.may_reach(Estimate::exact(80.0)));
        assert!(ours.may_reach(ours.repeated(80.0, 50)));
        assert!(!ours.may_reach(ours.repeated(100.0, 50)));
        assert!(!Estimate::exact(f64::NAN).may_reach(Estimate::exact(0.0)));
    }

    #[test]
    fn digits_follow_the_error() {
        assert_eq!(Estimate::mean([1.0, 1.6]).to_string(), "1.3±0.3");
        assert_eq!(Estimate::mean([1.0, 1.24]).to_string(), "1.12±0.12");
        assert_eq!(percent(50, 50).to_string(), "100");
    }
}
