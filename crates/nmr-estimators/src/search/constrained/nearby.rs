//! A move tried on the lines that it can affect, with the others fixed.
//!
//! Most moves lead back to where they came from. A few lines show that at a fraction of the cost of all.

use nmr_model::Line;

use super::state::{Minimum, PriorSearch};
use crate::model::basis::Basis;
use crate::prior::{Layout, Link, Variable};

/// A line is affected within this many of its own and the moved line's widths. More judges a move
/// better, on more lines.
const REACH: f64 = 1.5;

impl<B: Basis> PriorSearch<'_, B> {
    /// Which lines overlap the clusters that are `moved`, before or after or on the way.
    fn affected(&self, before: &[Line], after: &[Line], moved: &[usize]) -> Vec<bool> {
        let sampling = self.model.sampling;
        let width =
            |line: &Line| line.fwhm_hz().abs() + sampling.sw_hz() / sampling.points() as f64;
        let touches = |line: &Line, k: usize| {
            let (from, to) = (before[k].frequency_hz, after[k].frequency_hz);
            let gap =
                (line.frequency_hz - line.frequency_hz.clamp(from.min(to), from.max(to))).abs();
            gap < REACH * (width(line) + width(&before[k]).max(width(&after[k])))
        };
        let is_near = |line: &Line| {
            moved
                .iter()
                .flat_map(|&c| &self.clusters[c].lines)
                .any(|&k| touches(line, k))
        };
        let mut affected: Vec<bool> = before.iter().map(is_near).collect();
        for cluster in &self.clusters {
            if cluster.lines.iter().any(|&k| affected[k]) {
                cluster.lines.iter().for_each(|&k| affected[k] = true);
            }
        }
        affected
    }

    /// The minimum below `x`, which differs from `best` in the clusters that are `moved`, unless a fit of
    /// their surroundings does not get below `limit`.
    pub fn descend_near(
        &mut self,
        best: &Minimum,
        mut x: Vec<f64>,
        moved: &[usize],
        limit: f64,
    ) -> Option<Minimum> {
        let (layout, before) = (self.model.layout, self.model.lines(&best.x));
        let affected = self.affected(&before, &self.model.lines(&x), moved);
        let side = |wanted: bool| {
            (0..before.len())
                .filter(|&k| affected[k] == wanted)
                .collect::<Vec<_>>()
        };
        let (near, far) = (side(true), side(false));
        if far.len() < near.len() {
            return self.descend(x, best.rss);
        }
        // A variable that a distant line has too, such as a common phase, stays as it is.
        let mut is_free = vec![true; x.len()];
        for v in far.iter().flat_map(|&k| layout.lines[k].variables()) {
            (is_free[v], x[v]) = (false, best.x[v]);
        }
        let free: Vec<usize> = (0..x.len()).filter(|&v| is_free[v]).collect();
        let link = |link: &Link| match link.variable.map(|v| (v, free.binary_search(&v))) {
            Some((_, Ok(place))) => Link {
                variable: Some(place),
                ..*link
            },
            Some((v, Err(_))) => Link {
                variable: None,
                factor: 1.0,
                offset: link.offset + link.factor * x[v],
            },
            None => *link,
        };
        let part = Layout {
            lines: near
                .iter()
                .map(|&k| layout.lines[k].relinked(link))
                .collect(),
            variables: free
                .iter()
                .map(|&v| Variable {
                    line: 0,
                    ..layout.variables[v]
                })
                .collect(),
            groups: Vec::new(),
            ..*layout
        };
        let fixed: Vec<Line> = far.iter().map(|&k| before[k]).collect();
        let mut search = PriorSearch::new(self.model.without(&fixed, &part), self.fourier, 0);
        let found = search
            .descend(free.iter().map(|&v| x[v]).collect(), best.rss)
            .filter(|found| found.rss < limit)?;
        free.iter()
            .zip(found.x)
            .for_each(|(&v, value)| x[v] = value);
        self.refine_trial(&x, best.rss)
    }
}
