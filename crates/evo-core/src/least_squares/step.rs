//! One damped step that stays within the bounds.
//!
//! A parameter that sits on a bound and is pushed outward is held there. If the step of the others
//! leaves the box, some are pinned to the bound that they meet and the rest are solved for again.
//! Merely clipping would spoil the step wherever parameters are correlated. Every round lowers the
//! damped model and pins at least one parameter.

use ndarray::Array1;

use super::model::{Model, Quadratic, Subproblem};
use crate::bound::Bound;

/// The surroundings of the current point.
pub(super) struct Neighbourhood<'a, M> {
    pub model: &'a M,
    pub quadratic: &'a Quadratic,
    pub x: &'a [f64],
    pub bounds: &'a [Bound],
    pub scale: &'a [f64],
}

/// A point to try, and the fall in the sum of squares that the undamped model expects there.
pub(super) struct Trial {
    pub x: Vec<f64>,
    pub predicted_gain: f64,
}

/// The parameters that have an effect and room to move downhill.
pub(super) fn free_parameters(quadratic: &Quadratic, x: &[f64], bounds: &[Bound]) -> Vec<usize> {
    let is_free = |&i: &usize| {
        let slope = quadratic.gradient[i];
        let blocked =
            (x[i] <= bounds[i].lo() && slope >= 0.0) || (x[i] >= bounds[i].hi() && slope <= 0.0);
        quadratic.gram[(i, i)] >= f64::MIN_POSITIVE && !blocked
    };
    (0..x.len()).filter(is_free).collect()
}

impl<M: Model> Neighbourhood<'_, M> {
    /// The step at this damping, or `None` if the damping is too small to give one.
    pub fn trial(&self, free: &[usize], damping: f64) -> Option<Trial> {
        let mut free = free.to_vec();
        let mut reached = self.x.to_vec();
        while !free.is_empty() {
            let target = self.target(&reached, &free, damping)?;
            let clipped = self.clipped(target.iter().copied());
            if clipped == target {
                reached = target;
                break;
            }
            let (first, on_the_way) = self.first_contact(&reached, &target, &clipped)?;
            if self.damped_gain(&clipped, damping) >= self.damped_gain(&on_the_way, damping) {
                free.retain(|&i| clipped[i] == target[i]);
                reached = clipped;
            } else {
                free.retain(|&i| i != first);
                reached = on_the_way;
            }
        }
        Some(Trial {
            predicted_gain: self.damped_gain(&reached, 0.0),
            x: reached,
        })
    }

    /// The damped model's minimum over `free`, with the other parameters as in `reached`.
    fn target(&self, reached: &[f64], free: &[usize], damping: f64) -> Option<Vec<f64>> {
        let mut held = self.step_to(reached);
        free.iter().for_each(|&i| held[i] = 0.0);
        let sub = Subproblem {
            free,
            held: held.view(),
            scale: self.scale,
            damping,
        };
        let mut target = reached.to_vec();
        for (&i, scaled) in free.iter().zip(self.model.solve(self.quadratic, &sub)?) {
            target[i] = self.x[i] + scaled / self.scale[i];
        }
        target.iter().all(|x| x.is_finite()).then_some(target)
    }

    /// The parameter that first meets its bound on the way from `from` to `to`, and the point there.
    fn first_contact(
        &self,
        from: &[f64],
        to: &[f64],
        clipped: &[f64],
    ) -> Option<(usize, Vec<f64>)> {
        let (first, fraction) = (0..from.len())
            .filter(|&i| clipped[i] != to[i])
            .map(|i| (i, (clipped[i] - from[i]) / (to[i] - from[i])))
            .min_by(|a, b| a.1.total_cmp(&b.1))?;
        let mut point = self.clipped(from.iter().zip(to).map(|(a, b)| a + fraction * (b - a)));
        // Exactly on the bound, so that the next iteration recognises it.
        point[first] = clipped[first];
        Some((first, point))
    }

    fn clipped(&self, point: impl Iterator<Item = f64>) -> Vec<f64> {
        point.zip(self.bounds).map(|(x, b)| b.clamp(x)).collect()
    }

    fn step_to(&self, point: &[f64]) -> Array1<f64> {
        point.iter().zip(self.x).map(|(to, x)| to - x).collect()
    }

    fn damped_gain(&self, point: &[f64], damping: f64) -> f64 {
        let step = self.step_to(point);
        let length: f64 = (step.iter().zip(self.scale).map(|(d, s)| (d * s).powi(2))).sum();
        -2.0 * self.quadratic.gradient.dot(&step)
            - self.model.curvature(self.quadratic, &step)
            - damping * length
    }
}
