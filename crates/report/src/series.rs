//! One curve or set of points.

/// What a series stands for, which settles how it is drawn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// One of several alike, each in its own colour.
    #[default]
    Plain,
    /// What was measured, or what the others are compared with.
    Data,
    /// What was fitted.
    Model,
    /// A part of the model. All of them share one entry of the legend.
    Component,
    /// What lies under the components.
    Baseline,
    /// The data less the model, in a panel of its own.
    Residual,
    /// What was measured, but left out of the fit.
    LeftOut,
}

/// Points in order of rising x. A y that is not finite leaves a gap.
#[derive(Clone, Debug, PartialEq)]
pub struct Series {
    pub(crate) name: String,
    pub(crate) x: Vec<f64>,
    pub(crate) y: Vec<f64>,
    /// Empty, or one for each point.
    pub(crate) errors: Vec<f64>,
    pub(crate) has_line: bool,
    pub(crate) has_points: bool,
    pub(crate) role: Role,
}

impl Series {
    /// A line through the points, which may come in any order. Those without a finite x are left out.
    pub fn line(name: impl Into<String>, x: impl Into<Vec<f64>>, y: impl Into<Vec<f64>>) -> Self {
        let (x, y) = (x.into(), y.into());
        let order = order(&x[..x.len().min(y.len())]);
        Self {
            name: name.into(),
            x: pick(&x, &order),
            y: pick(&y, &order),
            errors: Vec::new(),
            has_line: true,
            has_points: false,
            role: Role::Plain,
        }
    }

    /// The points alone.
    pub fn points(name: impl Into<String>, x: impl Into<Vec<f64>>, y: impl Into<Vec<f64>>) -> Self {
        Self {
            has_line: false,
            has_points: true,
            ..Self::line(name, x, y)
        }
    }

    /// Joined points with error bars, each as x, y and the error of y.
    pub fn estimates(name: impl Into<String>, points: &[(f64, f64, Option<f64>)]) -> Self {
        let column =
            |of: fn(&(f64, f64, Option<f64>)) -> f64| points.iter().map(of).collect::<Vec<f64>>();
        let x = column(|point| point.0);
        let errors = pick(&column(|point| point.2.unwrap_or(f64::NAN)), &order(&x));
        Self {
            errors,
            has_points: true,
            ..Self::line(name, x, column(|point| point.1))
        }
    }

    /// The same series in another role.
    #[must_use]
    pub fn role(self, role: Role) -> Self {
        Self { role, ..self }
    }

    /// The same values under another name, with each x moved by `map`.
    #[must_use]
    pub fn moved(&self, name: impl Into<String>, map: impl Fn(f64) -> f64) -> Self {
        let x: Vec<f64> = self.x.iter().map(|&x| map(x)).collect();
        let order = order(&x);
        Self {
            name: name.into(),
            x: pick(&x, &order),
            ..self.only(&order)
        }
    }

    /// About `most` of its points: the lowest and the highest of each stretch, so that no peak is lost.
    #[must_use]
    pub fn thinned(self, most: usize) -> Self {
        self.thinned_around(most, &[])
    }

    /// Like [`thinned`](Self::thinned), but up to three quarters of the points go to these ranges of x,
    /// which lose none if that is enough.
    #[must_use]
    pub fn thinned_around(self, most: usize, ranges: &[(f64, f64)]) -> Self {
        if self.x.len() <= most.max(4) {
            return self;
        }
        let is_inside = |&i: &usize| {
            ranges
                .iter()
                .any(|&(from, to)| (from..=to).contains(&self.x[i]))
        };
        let (inside, outside): (Vec<usize>, Vec<usize>) = (0..self.x.len()).partition(is_inside);
        let share = inside.len().min(most - most / 4);
        let mut kept = [
            self.extremes(&inside, share),
            self.extremes(&outside, most - share),
            vec![0, self.x.len() - 1],
        ]
        .concat();
        kept.sort_unstable();
        kept.dedup();
        self.only(&kept)
    }

    /// About `most` of `places`: the lowest and the highest of each stretch.
    fn extremes(&self, places: &[usize], most: usize) -> Vec<usize> {
        if places.len() <= most.max(4) {
            return places.to_vec();
        }
        let both = |stretch: &[usize]| {
            let finite = || stretch.iter().copied().filter(|&i| self.y[i].is_finite());
            let by_height = |a: &usize, b: &usize| self.y[*a].total_cmp(&self.y[*b]);
            [finite().min_by(by_height), finite().max_by(by_height)]
                .map(|i| i.unwrap_or(stretch[0]))
        };
        places
            .chunks(places.len().div_ceil(most.max(4) / 2))
            .flat_map(both)
            .collect()
    }

    /// The points from `from` to `to`, and the next one on each side.
    pub(crate) fn between(&self, (from, to): (f64, f64)) -> Self {
        let first = self.x.partition_point(|&x| x < from).saturating_sub(1);
        let end = (self.x.partition_point(|&x| x <= to) + 1).min(self.x.len());
        self.only(&(first..end).collect::<Vec<_>>())
    }

    fn only(&self, places: &[usize]) -> Self {
        Self {
            name: self.name.clone(),
            x: pick(&self.x, places),
            y: pick(&self.y, places),
            errors: if self.errors.is_empty() {
                Vec::new()
            } else {
                pick(&self.errors, places)
            },
            ..*self
        }
    }
}

fn order(x: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..x.len()).filter(|&i| x[i].is_finite()).collect();
    order.sort_by(|&a, &b| x[a].total_cmp(&x[b]));
    order
}

fn pick(values: &[f64], places: &[usize]) -> Vec<f64> {
    places.iter().map(|&i| values[i]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_keeps_every_spike_and_both_ends() {
        let x: Vec<f64> = (0..100_000).map(f64::from).collect();
        let mut y = vec![0.0; x.len()];
        (y[12_345], y[70_001]) = (7.0, -3.0);
        let thin = Series::line("", x, y).thinned(200);
        assert!(thin.x.len() <= 202 && thin.x.is_sorted());
        for point in [
            (0.0, 0.0),
            (12_345.0, 7.0),
            (70_001.0, -3.0),
            (99_999.0, 0.0),
        ] {
            assert!(thin.x.iter().zip(&thin.y).any(|(&x, &y)| (x, y) == point));
        }
    }

    #[test]
    fn a_range_of_interest_keeps_all_its_points() {
        let x: Vec<f64> = (0..100_000).map(f64::from).collect();
        let thin = Series::line("", x.clone(), x).thinned_around(200, &[(500.0, 599.0)]);
        assert!(thin.x.len() <= 202 && thin.x.is_sorted());
        assert!((500..600).all(|x| thin.x.contains(&f64::from(x))));
    }

    #[test]
    fn errors_stay_with_their_points_when_these_are_sorted() {
        let series = Series::estimates(
            "",
            &[
                (2.0, 20.0, Some(0.2)),
                (f64::NAN, 0.0, None),
                (1.0, 10.0, Some(0.1)),
            ],
        );
        assert_eq!(
            [series.x, series.y, series.errors],
            [[1.0, 2.0], [10.0, 20.0], [0.1, 0.2]]
        );
    }
}
