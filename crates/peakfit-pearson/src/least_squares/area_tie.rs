//! A line whose area is a multiple of another's. Its height then depends on the widths and shapes of both.

use crate::shape::{Line, Profile, WIDTH};

/// The step of a central difference.
const STEP: f64 = 1e-6;

#[derive(Clone, Copy, Debug)]
pub(crate) struct AreaTie {
    pub line: usize,
    pub leader: usize,
    pub factor: f64,
}

fn unit_area(profile: Profile, p: [f64; 5]) -> f64 {
    profile.area(&Line { height: 1.0, p })
}

impl AreaTie {
    /// The line's height over its leader's.
    pub fn ratio(&self, profile: Profile, lines: &[Line]) -> f64 {
        self.factor * unit_area(profile, lines[self.leader].p)
            / unit_area(profile, lines[self.line].p)
    }

    /// The slopes of the logarithm of that ratio, each with the line and the parameter that it is by.
    pub fn slopes(&self, profile: Profile, lines: &[Line]) -> Vec<(usize, usize, f64)> {
        let slope = |k: usize, j: usize| {
            let [less, more] = [-STEP, STEP].map(|step| {
                let mut p = lines[k].p;
                p[j] += step;
                unit_area(profile, p).ln()
            });
            (more - less) / (2.0 * STEP)
        };
        let both = |j| {
            [
                (self.leader, j, slope(self.leader, j)),
                (self.line, j, -slope(self.line, j)),
            ]
        };
        (WIDTH..profile.shape.parameters()).flat_map(both).collect()
    }
}
