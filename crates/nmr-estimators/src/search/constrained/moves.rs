//! The global search: local fits from many places, moving whole multiplets.
//!
//! It starts from the expected positions and from random ones, moves each cluster to wherever a
//! matched filter finds a better place in its range, and redraws clusters at random. Every move ends
//! in bounded least squares.

use std::f64::consts::TAU;

use evo_core::Monitor;
use nmr_model::Line;
use num_complex::Complex64;
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::state::{Cluster, Minimum, PriorSearch};
use crate::model::basis::Basis;
use crate::prior::{Kind, Link};

/// Starts with every width, shape and position drawn at random.
const RANDOM_STARTS: usize = 4;
/// Redraws of one or two clusters, for each cluster whose range is wider than its lines.
/// More of either find the best minimum more often, at a fit for each.
const REDRAWS: usize = 6;
/// Ends relocation although clusters still move, which bounds its time.
const MAX_ROUNDS: usize = 6;
/// A trial must gain this many variances. With less, the same minimum found again would count as a move.
const LEAST_IMPROVEMENT: f64 = 0.2;
/// A cluster is tried at this many peaks of its matched filter, if they have `LEAST_PEAK` of the best gain
/// and lie `LEAST_MOVE` line widths away. Trying more escapes more false minima, at a fit for each.
const PLACES_TRIED: usize = 2;
const LEAST_PEAK: f64 = 0.25;
const LEAST_MOVE: f64 = 0.3;
/// The first fit knows no noise yet, and takes this share of the data's energy for it. A second one
/// corrects that, so it only divides the steps between them.
const FIRST_RSS_SHARE: f64 = 1e-2;
/// A cluster is redrawn if its range is this many line widths, and together with those whose ranges come as
/// close. In a narrower range least squares finds the peak unaided.
const WIDE_RANGE: f64 = 2.0;
/// The variances that the expected order of two clusters is worth. More keeps to that order against better
/// evidence.
const EXCHANGE_MARGIN: f64 = 0.5;

impl<B: Basis> PriorSearch<'_, B> {
    /// Draws the position, widths, shapes and couplings of cluster `c`.
    fn redraw(&mut self, c: usize, x: &mut [f64]) {
        let Cluster {
            variable,
            range,
            lines,
        } = &self.clusters[c];
        x[*variable] = range.0 + (range.1 - range.0) * self.rng.random::<f64>();
        let layout = self.model.layout;
        for v in lines.iter().flat_map(|&k| layout.lines[k].variables()) {
            let (variable, draw) = (&layout.variables[v], self.rng.random::<f64>());
            match variable.kind {
                Kind::Damping => {
                    let (low, high) = self.damping_range(variable);
                    x[v] = low * (high / low).powf(draw);
                }
                Kind::Gaussian => x[v] = draw.clamp(variable.low, variable.high),
                Kind::Coupling => x[v] = variable.low + draw * (variable.high - variable.low),
                _ => {}
            }
        }
    }

    /// Replaces `best` by the minimum below `x` if that is lower by more than the fits' precision.
    /// The two differ in the clusters that are `moved`.
    fn try_start(&mut self, best: &mut Minimum, x: Vec<f64>, moved: &[usize]) -> bool {
        let limit = best.rss - LEAST_IMPROVEMENT * self.variance(best.rss);
        let better = self
            .descend_near(best, x, moved, limit)
            .filter(|trial| trial.rss < limit);
        better.map(|trial| *best = trial).is_some()
    }

    /// The gain that these `lines` of one cluster, shaped as in `x`, would bring to `series`, as a function of its
    /// variable, and the step on which that is sampled.
    pub fn matched_filter(
        &self,
        lines: &[usize],
        x: &[f64],
        series: &[Complex64],
    ) -> (impl Fn(f64) -> f64 + use<B>, f64) {
        let sampling = self.model.sampling;
        let members = lines.iter().map(|&k| &self.model.layout.lines[k]);
        let lead = self.model.line(&self.model.layout.lines[lines[0]], x);
        let envelope = Line::new(1.0, 0.0, 0.0, lead.damping_per_s)
            .with_gaussian_fraction(lead.gaussian_fraction);
        let envelope = nmr_model::synthesize(&[envelope], sampling);
        let mut filtered: Vec<Complex64> = series
            .iter()
            .zip(&envelope)
            .map(|(x, e)| x * e.re)
            .collect();
        let size = (2 * filtered.len()).next_power_of_two();
        filtered.resize(size, Complex64::ZERO);
        let spectrum = self.fourier.forward(filtered);

        let pattern: Vec<(f64, f64, Complex64)> = members
            .map(|line| {
                let [amplitude, phase, frequency] = [Kind::Amplitude, Kind::Phase, Kind::Frequency]
                    .map(|kind| &line.links[kind as usize]);
                let share = if amplitude.variable.is_some() {
                    amplitude.factor
                } else {
                    1.0
                };
                let split_hz: f64 = line
                    .splittings
                    .iter()
                    .map(|each| each.shift_hz.value(x))
                    .sum();
                (
                    frequency.factor,
                    frequency.offset + split_hz + self.model.offset_hz,
                    Complex64::from_polar(share, phase.offset.to_radians()),
                )
            })
            .collect();
        let energy = envelope.iter().map(Complex64::norm_sqr).sum::<f64>()
            * pattern.iter().map(|p| p.2.norm_sqr()).sum::<f64>();
        let step_hz = sampling.sw_hz() / size as f64;
        let gain = move |value: f64| {
            let each = pattern.iter().map(|&(factor, offset, share)| {
                let hz = factor * value + offset;
                let bin = ((hz / step_hz).round() as i64).rem_euclid(size as i64) as usize;
                share.conj() * spectrum[bin] * Complex64::cis(-TAU * hz * sampling.dead_time_s())
            });
            each.sum::<Complex64>().norm_sqr() * size as f64 / energy
        };
        (gain, step_hz)
    }

    /// The width at half height of the lines of cluster `c`, as the spectrum shows it.
    fn width_hz(&self, c: usize, x: &[f64]) -> f64 {
        let line = self
            .model
            .line(&self.model.layout.lines[self.clusters[c].lines[0]], x);
        let sampling = self.model.sampling;
        line.fwhm_hz() + sampling.sw_hz() / sampling.points() as f64
    }

    /// How far its shift and its couplings can move the first line of cluster `c`.
    fn play_hz(&self, c: usize) -> f64 {
        let (layout, cluster) = (self.model.layout, &self.clusters[c]);
        let play = |link: Link| {
            let variable = &layout.variables[link.variable?];
            Some(link.factor.abs() * (variable.high - variable.low))
        };
        let splittings = layout.lines[cluster.lines[0]].splittings.iter();
        let coupled: f64 = splittings.filter_map(|each| play(each.shift_hz)).sum();
        cluster.range.1 - cluster.range.0 + coupled
    }

    /// Tries cluster `c` at the best places in its range, in what the other lines leave.
    fn relocate(&mut self, c: usize, best: &mut Minimum) -> bool {
        let Cluster {
            variable,
            range,
            ref lines,
        } = self.clusters[c];
        let all = self.model.lines(&best.x).into_iter().enumerate();
        let others: Vec<Line> = all
            .filter(|(k, _)| !lines.contains(k))
            .map(|(_, line)| line)
            .collect();
        // A cluster that has gone astray may have any width, so it is sought with the expected one.
        let mut shaped = best.x.clone();
        let expected = self.expected();
        for link in lines
            .iter()
            .map(|&k| &self.model.layout.lines[k].links[Kind::Damping as usize])
        {
            link.variable
                .into_iter()
                .for_each(|v| shaped[v] = expected[v]);
        }
        let (gain, step) =
            self.matched_filter(lines, &shaped, &self.model.residual_of(&others).to_vec());
        let places = (0..=((range.1 - range.0) / step) as usize).map(|i| range.0 + i as f64 * step);
        let mut peaks: Vec<(f64, f64)> = places
            .map(|at| (gain(at), at))
            .filter(|&(top, at)| {
                (at == range.0 || top >= gain(at - step))
                    && (at + step > range.1 || top > gain(at + step))
            })
            .collect();
        peaks.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (here, width) = (best.x[variable], self.width_hz(c, &shaped));
        let floor = LEAST_PEAK * peaks.first().map_or(0.0, |peak| peak.0);
        let elsewhere = peaks
            .into_iter()
            .take(PLACES_TRIED)
            .filter(|&(gain, at)| gain >= floor && (at - here).abs() > LEAST_MOVE * width);
        let mut moved = false;
        for (_, at) in elsewhere {
            shaped[variable] = at;
            moved |= self.try_start(best, shaped.clone(), &[c]);
        }
        moved
    }

    /// Relocates every cluster until none moves.
    pub fn settle(&mut self, best: &mut Minimum) {
        for _ in 0..MAX_ROUNDS {
            if (0..self.clusters.len())
                .filter(|&c| !self.is_cancelled() && self.relocate(c, best))
                .count()
                == 0
            {
                break;
            }
        }
    }

    /// The settled minimum below the expected positions.
    pub fn first(&mut self) -> Option<Minimum> {
        let mut best = self.descend(
            self.expected(),
            FIRST_RSS_SHARE * self.model.residual_of(&[]).energy(),
        )?;
        best = self.refine_trial(&best.x, best.rss)?;
        self.settle(&mut best);
        Some(best)
    }

    /// Challenges `best` from random places, and tells `progress` how far it is.
    pub fn explore(&mut self, best: &mut Minimum, progress: &Monitor) {
        let all: Vec<usize> = (0..self.clusters.len()).collect();
        for start in (0..RANDOM_STARTS).take_while(|_| !progress.is_cancelled()) {
            progress.report(0.5 * start as f64 / RANDOM_STARTS as f64);
            let mut x = best.x.clone();
            all.iter().for_each(|&c| self.redraw(c, &mut x));
            if self.try_start(best, x, &all) {
                self.settle(best);
            }
        }
        let expected = self.expected();
        let wide = |&c: &usize| self.play_hz(c) > WIDE_RANGE * self.width_hz(c, &expected);
        let wide: Vec<usize> = (0..self.clusters.len()).filter(wide).collect();
        for turn in (0..REDRAWS * wide.len()).take_while(|_| !progress.is_cancelled()) {
            progress.report(0.5 + 0.5 * turn as f64 / (REDRAWS * wide.len()) as f64);
            let mut x = best.x.clone();
            let mut moved = vec![wide[turn % wide.len()]];
            if turn / wide.len() % 2 == 1 {
                // Only clusters that can meet have to move together.
                let (low, high) = self.clusters[moved[0]].range;
                let reach = WIDE_RANGE * self.width_hz(moved[0], &expected);
                let meets = |c: &&usize| {
                    **c != moved[0]
                        && self.clusters[**c].range.0 < high + reach
                        && self.clusters[**c].range.1 > low - reach
                };
                let others: Vec<usize> = wide.iter().filter(meets).copied().collect();
                let Some(&other) = others.choose(&mut self.rng) else {
                    continue;
                };
                moved.push(other);
            }
            moved.iter().for_each(|&c| self.redraw(c, &mut x));
            if self.try_start(best, x, &moved) {
                self.settle(best);
            }
        }
    }

    /// Exchanges clusters whose ranges overlap: for a better fit, or for an equal one in which they
    /// keep their expected order, since the data cannot say which name goes with which peak.
    pub fn exchange(&mut self, best: &mut Minimum) {
        let (expected, layout) = (self.expected(), self.model.layout);
        let pairs = (0..self.clusters.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
        for (a, b) in pairs.collect::<Vec<_>>() {
            let [v, w] = [a, b].map(|c| self.clusters[c].variable);
            let fits = |v: usize, value: f64| {
                (layout.variables[v].low..=layout.variables[v].high).contains(&value)
            };
            let near = |c: usize, value: f64| {
                (self.clusters[c].range.0..=self.clusters[c].range.1).contains(&value)
            };
            let (at_v, at_w) = (best.x[v], best.x[w]);
            let disordered = (at_v - at_w) * (expected[v] - expected[w]) < 0.0;
            if !(fits(v, at_w) && fits(w, at_v) && (disordered || near(a, at_w) && near(b, at_v))) {
                continue;
            }
            let mut x = best.x.clone();
            x.swap(v, w);
            let widths = [a, b].map(|c| {
                layout.lines[self.clusters[c].lines[0]].links[Kind::Damping as usize].variable
            });
            if let [Some(v), Some(w)] = widths {
                x.swap(v, w);
                [v, w].into_iter().for_each(|v| {
                    x[v] = x[v].clamp(layout.variables[v].low, layout.variables[v].high)
                });
            }
            let allowance = if disordered {
                EXCHANGE_MARGIN
            } else {
                -EXCHANGE_MARGIN
            } * self.variance(best.rss);
            if let Some(trial) = self
                .descend(x, best.rss)
                .filter(|trial| trial.rss < best.rss + allowance)
            {
                *best = trial;
            }
        }
    }
}
