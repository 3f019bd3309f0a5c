//! The decompositions that a stretch of a scan may have, and the way down from any of them.

use evo_core::{Bound, LevenbergMarquardt, Monitor};

use crate::least_squares::{Background, ParameterMap, Problem};
use crate::prepare::Data;
use crate::shape::{Line, Profile};

/// Peaks on a baseline.
#[derive(Clone, Debug)]
pub(crate) struct Candidate {
    pub lines: Vec<Line>,
    pub background: Background,
    /// Weighted; infinite until it has been fitted.
    pub rss: f64,
    pub converged: bool,
}

impl Candidate {
    pub fn new(lines: Vec<Line>, background: Background) -> Self {
        Self {
            lines,
            background,
            rss: f64::INFINITY,
            converged: false,
        }
    }
}

/// How far least squares goes.
#[derive(Clone, Copy)]
pub(crate) struct StoppingRule {
    pub iterations: usize,
    /// It stops when a step gains less than this part of the sum of squares.
    pub gain: f64,
}

impl StoppingRule {
    /// Heights and coefficients only.
    pub const LINEAR: Self = Self {
        iterations: 0,
        gain: 0.0,
    };
    pub const FULL: Self = Self {
        iterations: 1000,
        gain: 1e-11,
    };
}

#[derive(Clone)]
pub(crate) struct SearchSpace<'a> {
    pub data: Data,
    pub profile: Profile,
    /// Of each parameter of a free line.
    pub limits: [Bound; 5],
    /// The ties and bounds of named peaks, which replace `limits`.
    pub named: Option<&'a ParameterMap>,
    /// Once it is cancelled, no descent succeeds.
    pub monitor: Monitor,
}

impl<'a> SearchSpace<'a> {
    /// Centres within the data, and widths from one step to its whole range. The rest are the limits of the shape.
    pub fn new(data: Data, profile: Profile, [a, b, c]: [Bound; 3]) -> Self {
        let (first, last) = data.ends();
        let widths = Bound::new(data.step().ln(), (last - first).ln());
        let limits = [Bound::new(first, last), widths, a, b, c];
        Self {
            data,
            profile,
            limits,
            named: None,
            monitor: Monitor::default(),
        }
    }

    /// The same limits on other data.
    pub fn on(&self, data: Data) -> Self {
        Self {
            data,
            monitor: self.monitor.clone(),
            ..*self
        }
    }

    /// The same for a part of the data, with the centres and widths that suit it.
    pub fn within(&self, data: Data) -> Self {
        let [_, _, of_shape @ ..] = self.limits;
        Self {
            named: self.named,
            monitor: self.monitor.clone(),
            ..Self::new(data, self.profile, of_shape)
        }
    }

    pub fn problem(&self, candidate: Candidate) -> Problem<'_> {
        let limits = &self.limits[..self.profile.shape.parameters()];
        let map = self
            .named
            .cloned()
            .unwrap_or_else(|| ParameterMap::free(candidate.lines.len(), limits));
        Problem::new(
            &self.data,
            self.profile,
            map,
            candidate.lines,
            candidate.background,
            &self.monitor,
        )
    }

    pub fn unless_cancelled(&self) -> Option<()> {
        (!self.monitor.is_cancelled()).then_some(())
    }

    /// The nearest minimum below `start`, whose heights and coefficients do not matter.
    pub fn descend(&self, start: Candidate, stop: StoppingRule) -> Option<Candidate> {
        self.unless_cancelled()?;
        let mut problem = self.problem(start);
        let mut solver = LevenbergMarquardt::default();
        (solver.max_iterations, solver.relative_rss_tolerance) = (stop.iterations, stop.gain);
        let (start, bounds) = (problem.unknowns(), problem.map.nonlinear.clone());
        let found = solver.minimise_normal(&mut problem, &start, &bounds).ok()?;
        self.unless_cancelled()?;
        Some(Candidate {
            lines: problem.lines,
            background: problem.background,
            rss: found.rss,
            converged: found.stop != evo_core::Stop::IterationLimit,
        })
    }

    /// The data less `candidate`, not weighted.
    pub fn residual(&self, candidate: &Candidate) -> Vec<f64> {
        let peaks = self.profile.sum(&candidate.lines, &self.data.x);
        let points = self.data.x.iter().zip(&self.data.y).zip(peaks);
        points
            .map(|((&x, y), peaks)| y - peaks - candidate.background.at(x))
            .collect()
    }
}
