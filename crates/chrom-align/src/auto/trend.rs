//! The drift that all compounds share, as flexible as pays on compounds that the fit has not seen.

use dense_linalg::{Cholesky, upper_median};
use evo_core::Monitor;
use ndarray::{Array1, Array2};

use super::pairs::{Pair, scatter};
use super::spline::{Equations, Spline};
use crate::settings::Flexibility;

const FOLDS: usize = 8;
/// This many pairs are enough to have a scatter of their own.
const STRETCH: usize = 100;
const INTERVALS: usize = 60;
/// How many standard errors a model must gain over no warp, and over any other simpler one.
const LEAVES_NONE: f64 = 2.5;
const LEAVES_SIMPLER: f64 = 1.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Model {
    /// With this many terms.
    Polynomial(usize),
    /// Smoothed over this part of the pairs' range.
    Spline(f64),
}

const MODELS: [Model; 10] = [
    Model::Polynomial(0),
    Model::Polynomial(1),
    Model::Polynomial(2),
    Model::Polynomial(3),
    Model::Polynomial(4),
    Model::Spline(0.1),
    Model::Spline(0.05),
    Model::Spline(0.025),
    Model::Spline(0.012),
    Model::Spline(0.005),
];

impl Model {
    pub fn flexibility(self) -> Flexibility {
        match self {
            Self::Polynomial(0) => Flexibility::None,
            Self::Polynomial(1) => Flexibility::Shift,
            Self::Polynomial(terms) => Flexibility::Polynomial(terms - 1),
            Self::Spline(_) => Flexibility::Spline,
        }
    }

    fn least_clusters(self) -> usize {
        match self {
            Self::Polynomial(terms @ 0..=1) => terms,
            Self::Polynomial(terms) => 2 * terms - 1,
            Self::Spline(_) => 6,
        }
    }
}

#[derive(Clone, Debug)]
enum Form {
    /// In a variable that runs from −1 to 1.
    Polynomial(Vec<f64>),
    Spline(Spline),
}

/// The shift as a function of the sample's time.
#[derive(Clone, Debug)]
pub(super) struct Trend {
    pub model: Model,
    form: Form,
    /// The range of the pairs.
    ends: (f64, f64),
}

impl Trend {
    pub fn at(&self, time: f64) -> f64 {
        let ((first, last), span) = (self.ends, self.ends.1 - self.ends.0);
        let within = |time: f64| match &self.form {
            Form::Polynomial(terms) => terms
                .iter()
                .rev()
                .fold(0.0, |sum, c| sum * (2.0 * time - first - last) / span + c),
            Form::Spline(spline) => spline.at(time),
        };
        let end = time.clamp(first, last);
        if end == time {
            return within(time);
        }
        // Beyond the last peak a parabola goes on as it is and any other curve straight. Each
        // levels off where nothing supports it.
        let (inward, reach) = (
            1e-3 * span.copysign(end - time),
            span * if self.model == Model::Polynomial(2) {
                2.0
            } else {
                0.4
            },
        );
        let beyond = reach * ((time - end) / reach).tanh();
        match self.model {
            Model::Polynomial(3) => within(end + beyond),
            _ => within(end) + (within(end + inward) - within(end)) / inward * beyond,
        }
    }

    /// Weighted least squares, or `None` if the pairs do not determine the model.
    fn fit(model: Model, pairs: &[Pair], weights: &[f64]) -> Option<Self> {
        let (first, last) = (pairs.first()?, pairs.last()?);
        let ends = (first.time - 0.5 * first.width, last.time + 0.5 * last.width);
        let span = ends.1 - ends.0;
        let form = match model {
            Model::Polynomial(0) => Form::Polynomial(Vec::new()),
            Model::Polynomial(terms) => {
                let (mut moments, mut sides) = ([0.0; 7], Array1::zeros(terms));
                for (pair, &weight) in pairs.iter().zip(weights) {
                    let (u, mut power) = ((2.0 * pair.time - ends.0 - ends.1) / span, weight);
                    for (k, moment) in moments.iter_mut().enumerate() {
                        *moment += power;
                        sides
                            .get_mut(k)
                            .into_iter()
                            .for_each(|side: &mut f64| *side += power * pair.shift);
                        power *= u;
                    }
                }
                let gram = Array2::from_shape_fn((terms, terms), |(i, j)| moments[i + j]);
                Form::Polynomial(
                    Cholesky::new(gram.view())
                        .ok()?
                        .solve(sides.view())
                        .to_vec(),
                )
            }
            Model::Spline(reach) => {
                let mut equations = Equations::new(&Spline::new(ends, INTERVALS));
                pairs
                    .iter()
                    .zip(weights)
                    .for_each(|(pair, &weight)| equations.observe(pair.time, pair.shift, weight));
                let density = weights.iter().sum::<f64>() / span;
                equations.penalise(2, |_| density * (reach * span).powi(4));
                equations.penalise(1, |_| density * 1e-9 * span * span);
                Form::Spline(equations.solve()?)
            }
        };
        Some(Self { model, form, ends })
    }

    pub fn residuals(&self, pairs: &[Pair]) -> Vec<f64> {
        pairs
            .iter()
            .map(|pair| pair.shift - self.at(pair.time))
            .collect()
    }

    /// A fit that a few wrong pairs do not pull, and its weights. `floor` is the least scatter.
    pub fn robust(model: Model, pairs: &[Pair], floor: f64) -> Option<(Self, Vec<f64>)> {
        let typical = upper_median(pairs.iter().map(|pair| pair.sd).collect());
        let mut weights: Vec<f64> = pairs
            .iter()
            .map(|pair| pair.sd.hypot(2.0 * typical).powi(-2))
            .collect();
        for _ in 0..5 {
            let residuals = Self::fit(model, pairs, &weights)?.residuals(pairs);
            // Compounds stray more in some parts of a run, mostly the late ones.
            let stretch = pairs.len().div_ceil((pairs.len() / STRETCH).max(1));
            let stretches = pairs.chunks(stretch).zip(residuals.chunks(stretch));
            weights = stretches
                .flat_map(|(pairs, own)| {
                    student_weights(pairs, own, scatter(pairs, own).max(floor))
                })
                .collect();
        }
        Some((Self::fit(model, pairs, &weights)?, weights))
    }
}

/// The weights under which least squares maximises Student's likelihood with four degrees of freedom.
fn student_weights(pairs: &[Pair], residuals: &[f64], scatter: f64) -> Vec<f64> {
    pairs
        .iter()
        .zip(residuals)
        .map(|(pair, r)| 5.0 / (4.0 * pair.sd.hypot(scatter).powi(2) + r * r))
        .collect()
}

/// What each pair leaves under a fit without its cluster.
fn held_out(model: Model, pairs: &[Pair], weights: &[f64]) -> Option<Vec<f64>> {
    let mut residuals = vec![0.0; pairs.len()];
    for fold in 0..FOLDS.min(pairs.last()?.cluster + 1) {
        let is_held = |pair: &Pair| pair.cluster % FOLDS == fold;
        let kept: Vec<f64> = pairs
            .iter()
            .zip(weights)
            .map(|(pair, &weight)| if is_held(pair) { 0.0 } else { weight })
            .collect();
        let trend = Trend::fit(model, pairs, &kept)?;
        for (residual, pair) in residuals
            .iter_mut()
            .zip(pairs)
            .filter(|(_, pair)| is_held(pair))
        {
            *residual = pair.shift - trend.at(pair.time);
        }
    }
    Some(residuals)
}

/// The chosen trend, and what each pair leaves when it is held out, if there are pairs to spare.
pub(super) fn choose(
    pairs: &[Pair],
    most: Flexibility,
    step: f64,
    monitor: &Monitor,
) -> Option<(Trend, Option<Vec<f64>>)> {
    let (clusters, floor) = (pairs.last()?.cluster + 1, 0.05 * step);
    let mut tried = Vec::new();
    for model in MODELS
        .into_iter()
        .filter(|model| model.flexibility() <= most && model.least_clusters() <= clusters)
    {
        if monitor.is_cancelled() {
            return None;
        }
        if let Some((trend, weights)) = Trend::robust(model, pairs, floor) {
            tried.push((held_out(model, pairs, &weights), trend));
        }
    }
    let spread = tried
        .iter()
        .filter_map(|(held, _)| Some(scatter(pairs, held.as_ref()?)))
        .fold(f64::INFINITY, f64::min)
        .max(2.0 * floor);
    let mut sizes = vec![0.0; clusters];
    pairs.iter().for_each(|pair| sizes[pair.cluster] += 1.0);
    let losses = |held: &Vec<f64>| {
        let mut sums = vec![0.0; clusters];
        // The channels of one compound tell less than as many compounds would.
        pairs.iter().zip(held).for_each(|(pair, r)| {
            sums[pair.cluster] += (0.25 * (r / pair.sd.hypot(spread)).powi(2)).ln_1p()
                / f64::sqrt(sizes[pair.cluster])
        });
        sums
    };
    let losses: Vec<Option<Vec<f64>>> = tried
        .iter()
        .map(|(held, _)| held.as_ref().map(losses))
        .collect();
    let total = |k: &usize| {
        losses[*k]
            .as_ref()
            .map_or(f64::INFINITY, |sums| sums.iter().sum())
    };
    let best = (0..tried.len()).min_by(|a, b| total(a).total_cmp(&total(b)))?;
    let is_as_good = |&k: &usize| {
        let Some((own, least)) = losses[k].as_ref().zip(losses[best].as_ref()) else {
            return false;
        };
        let gaps: Vec<f64> = own
            .iter()
            .zip(least)
            .map(|(own, least)| own - least)
            .collect();
        let mean = gaps.iter().sum::<f64>() / clusters as f64;
        let variance = gaps.iter().map(|gap| (gap - mean).powi(2)).sum::<f64>()
            / (clusters * (clusters - 1).max(1)) as f64;
        mean <= variance.sqrt() * if k == 0 { LEAVES_NONE } else { LEAVES_SIMPLER }
    };
    // Too few peaks to hold any out can still have plainly moved.
    let has_moved = upper_median(
        pairs
            .iter()
            .map(|pair| pair.shift.abs() / (4.0 * pair.sd).max(0.5 * step))
            .collect(),
    ) > 1.0;
    let first = usize::from(has_moved && clusters < FOLDS && tried.len() > 1);
    let (held, trend) =
        tried.swap_remove((first..best).find(is_as_good).unwrap_or(best.max(first)));
    Some((trend, held))
}
