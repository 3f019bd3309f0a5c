//! The mutations, each of which changes whole peaks.

use rand::RngExt;
use rand_pcg::Pcg64;

use crate::least_squares::{Candidate, SearchSpace, StoppingRule};
use crate::prepare::running_sums;
use crate::shape::{Line, TAIL, WIDTH};

// A wider range below reaches more distant minima, and wastes more children on the way.

/// The chance that a new peak takes its width from one that is there, and the factors on that width.
const LIKE_CHANCE: f64 = 0.5;
const LIKE_WIDTHS: (f64, f64) = (0.4, 1.3);
/// Any other is narrower than the limit by this logarithm, about half, lest it stand in for the baseline.
const BELOW_WIDEST: f64 = 0.7;
/// The powers of the gain by which a new peak's place is drawn: from exploring to nearly greedy.
const GREEDS: [i32; 3] = [1, 4, 32];
/// The chance that a peak splits into two side by side, and not into a narrow one on a broad one.
const SIDE_BY_SIDE_CHANCE: f64 = 0.6;
/// For each half of a split, the ranges of its shift and of its width, in widths of the whole.
const SIDE_BY_SIDE: [[(f64, f64); 2]; 2] = [[(0.1, 0.3), (0.6, 0.9)], [(0.2, 0.7), (0.4, 1.0)]];
const NARROW_ON_BROAD: [[(f64, f64); 2]; 2] = [[(0.0, 0.15), (0.4, 0.9)], [(0.0, 0.8), (1.3, 4.0)]];
/// In choosing what to merge, how much the log ratio of two widths counts beside the distance over their sum.
const WIDTH_MISMATCH: f64 = 0.3;
/// How far a shaken peak may move, in widths, and how far the logarithm of its width.
const SHAKE_CENTRE: f64 = 0.7;
const SHAKE_WIDTH: f64 = 1.2;

pub(super) struct Mutations<'a> {
    pub space: &'a SearchSpace<'a>,
    pub rng: Pcg64,
    /// New peaks are drawn no narrower than this.
    pub narrowest: f64,
}

impl Mutations<'_> {
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.rng.random::<f64>()
    }

    pub fn index(&mut self, count: usize) -> usize {
        self.rng.random_range(0..count)
    }

    /// Most are between Lorentzian and Gaussian.
    fn tail(&mut self) -> f64 {
        let limits = self.space.limits[TAIL];
        limits.lo() + (limits.hi() - limits.lo()) * self.rng.random::<f64>().powi(2)
    }

    /// Like that of a peak that is there, or any.
    fn width(&mut self, lines: &[Line]) -> f64 {
        if !lines.is_empty() && self.rng.random_bool(LIKE_CHANCE) {
            return lines[self.index(lines.len())].width()
                * self.between(LIKE_WIDTHS.0, LIKE_WIDTHS.1);
        }
        let widest = self.space.limits[WIDTH].hi() - BELOW_WIDEST;
        self.between(self.narrowest.ln().min(widest), widest).exp()
    }

    /// Adds a peak of a random width, most likely where the data lie furthest above the model.
    pub fn add(&mut self, candidate: &mut Candidate) {
        let (data, width) = (&self.space.data, self.width(&candidate.lines));
        let fitted = self.space.descend(candidate.clone(), StoppingRule::LINEAR);
        let residual = self.space.residual(fitted.as_ref().unwrap_or(candidate));
        let sums = running_sums(residual.iter().zip(&data.weights).map(|(r, w)| r * w * w));
        let energies = running_sums(data.weights.iter().map(|w| w * w));
        let (mut first, mut end) = (0, 0);
        let gain = |&x: &f64| {
            first += data.x[first..]
                .iter()
                .take_while(|&&other| other < x - 0.5 * width)
                .count();
            end += data.x[end..]
                .iter()
                .take_while(|&&other| other <= x + 0.5 * width)
                .count();
            (sums[end] - sums[first]).max(0.0).powi(2)
                / (energies[end] - energies[first]).max(1e-300)
        };
        let gains: Vec<f64> = data.x.iter().map(gain).collect();
        let (top, sharpness) = (
            gains.iter().copied().fold(1e-300, f64::max),
            GREEDS[self.index(GREEDS.len())],
        );
        let chances = running_sums(
            gains
                .iter()
                .map(|gain| (gain / top).powi(sharpness) + 1e-12),
        );
        let drawn = self.between(0.0, chances[data.len()]);
        let at = chances
            .partition_point(|&sum| sum <= drawn)
            .clamp(1, data.len())
            - 1;
        candidate
            .lines
            .push(Line::new(data.x[at], width, self.tail()));
    }

    /// Adds a peak anywhere.
    pub fn scatter(&mut self, candidate: &mut Candidate) {
        let (first, last) = self.space.data.ends();
        let line = Line::new(
            self.between(first, last),
            self.width(&candidate.lines),
            self.tail(),
        );
        candidate.lines.push(line);
    }

    /// Makes two peaks of one: side by side, or a narrow one on a broad one.
    pub fn split(&mut self, candidate: &mut Candidate) {
        if candidate.lines.is_empty() {
            return self.add(candidate);
        }
        let line = candidate
            .lines
            .swap_remove(self.index(candidate.lines.len()));
        let (centre, width) = (line.centre(), line.width());
        let side = if self.rng.random() { width } else { -width };
        let halves = match self.rng.random_bool(SIDE_BY_SIDE_CHANCE) {
            true => SIDE_BY_SIDE,
            false => NARROW_ON_BROAD,
        };
        let halves = halves.map(|half| half.map(|(low, high)| self.between(low, high)));
        for ([shift, factor], side) in halves.into_iter().zip([side, -side]) {
            candidate.lines.push(Line::new(
                centre + side * shift,
                width * factor,
                self.tail(),
            ));
        }
    }

    /// Drops a peak: the smaller of two drawn at random.
    pub fn drop(&mut self, candidate: &mut Candidate) {
        let lines = &mut candidate.lines;
        if !lines.is_empty() {
            let [a, b] = [(); 2].map(|()| self.index(lines.len()));
            let size = |k: usize| lines[k].height * lines[k].width().sqrt();
            lines.swap_remove(if size(a) < size(b) { a } else { b });
        }
    }

    /// Makes one peak of a peak and the one that is most like it.
    pub fn merge(&mut self, candidate: &mut Candidate) {
        let lines = &mut candidate.lines;
        if lines.len() < 2 {
            return lines.clear();
        }
        let a = lines.swap_remove(self.index(lines.len()));
        let distance = |b: &Line| {
            (a.centre() - b.centre()).abs() / (a.width() + b.width())
                + WIDTH_MISMATCH * (a.p[WIDTH] - b.p[WIDTH]).abs()
        };
        if let Some(b) = lines
            .iter_mut()
            .min_by(|b, c| distance(b).total_cmp(&distance(c)))
        {
            let areas = [a, *b].map(|line| line.height * line.width() + 1e-300);
            let (share, gap) = (areas[0] / (areas[0] + areas[1]), a.centre() - b.centre());
            let width = share * a.width()
                + (1.0 - share) * b.width()
                + 2.0 * share * (1.0 - share) * gap.abs();
            *b = Line::new(
                b.centre() + share * gap,
                width,
                share * a.p[TAIL] + (1.0 - share) * b.p[TAIL],
            );
        }
    }

    /// Moves a peak by about its width, and changes its width and shape.
    pub fn shake(&mut self, candidate: &mut Candidate) {
        if !candidate.lines.is_empty() {
            let k = self.index(candidate.lines.len());
            let (centre, width) = (candidate.lines[k].centre(), candidate.lines[k].width());
            candidate.lines[k] = Line::new(
                centre + width * self.between(-SHAKE_CENTRE, SHAKE_CENTRE),
                width * self.between(-SHAKE_WIDTH, SHAKE_WIDTH).exp(),
                self.tail(),
            );
        }
    }

    /// Takes the peaks of `other` on one side of a random place.
    pub fn cross(&mut self, candidate: &mut Candidate, other: &Candidate) {
        let (first, last) = self.space.data.ends();
        let (cut, below) = (self.between(first, last), self.rng.random::<bool>());
        candidate
            .lines
            .retain(|line| (line.centre() < cut) == below);
        candidate.lines.extend(
            other
                .lines
                .iter()
                .filter(|line| (line.centre() < cut) != below),
        );
    }

    /// Draws one of the named peaks anew, within its own bounds.
    pub fn redraw(&mut self, candidate: &mut Candidate, k: usize) {
        let Some(map) = self.space.named else {
            return;
        };
        let (each, (first, last)) = (
            self.space.profile.shape.parameters(),
            self.space.data.ends(),
        );
        let mut fresh = Line::new(
            self.between(first, last),
            self.width(&candidate.lines),
            self.tail(),
        );
        for (p, &(v, offset)) in fresh.p.iter_mut().zip(&map.links[k * each..][..each]) {
            let bound = map.nonlinear[v];
            if !(bound.lo()..=bound.hi()).contains(&(*p - offset)) {
                *p = self.between(bound.lo(), bound.hi()) + offset;
            }
            // Whatever is tied to it follows.
            for (j, link) in map.links.iter().enumerate().filter(|(_, link)| link.0 == v) {
                candidate.lines[j / each].p[j % each] = *p - offset + link.1;
            }
        }
    }
}
