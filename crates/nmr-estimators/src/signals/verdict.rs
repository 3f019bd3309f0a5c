//! What the model of a region says: which multiplets hold, and which lines are an `m`.

use num_complex::Complex64;

use super::regions::{ALIKE, connected};
use super::search::{Model, Multiplet, RegionFit};
use super::{Lines, Region};
use crate::data::range::Interval;
use crate::model::shaped::pattern::{Splitting, half_span, sticks};
use crate::model::shaped::{Resonance, Shared, energy};
use crate::result::SignalFlag;

/// A pattern holds if it misses the spectrum under it by less than this share. One with fewer than two maxima for
/// each coupling can mimic much and must do better, and so must patterns that run into each other.
const HOLDS: f64 = 0.15;
const HOLDS_UNRESOLVED: f64 = 0.08;
const HOLDS_INTERLEAVED: f64 = 0.05;
/// Three or more that touch must have this many lines each on average. Singlets and doublets can describe anything.
const LINES_EACH: usize = 3;
/// A multiplet with less than this share of another's amplitude casts no doubt on that.
const SLIGHT: f64 = 0.15;
/// One with less than this share of the weakest line over it may be an effect of second order.
const DISTINCT: f64 = 0.3;
/// One that is this many times as wide as the multiplet over it is a foot of that.
const FOOT: f64 = 2.0;
/// Patterns that together are this near to their mirror image are one signal of higher order.
const SYMMETRIC: f64 = 0.2;
/// Multiplets are judged together if their outer lines come within this many of their summed half widths.
const TOUCHING: f64 = 1.5;
/// A signal covers this many half widths beyond its outer lines.
const FLANK: f64 = 3.0;
/// A singlet is broad from this full width on, if the other lines are far narrower, and in any case from the second.
const BROAD_HZ: [f64; 2] = [4.0, 12.0];

/// A signal may be baseline if it is this many times as wide as the typical line, and at least this wide.
const BASELINE_WIDTHS: f64 = 60.0;
const BASELINE_HZ: f64 = 100.0;
/// A singlet beside an `m` is a signal of its own only if it is this many times as tall.
const TOWERING: f64 = 3.0;

/// A region, as signals that share its amount.
pub(crate) struct Stretch {
    pub signals: Vec<Found>,
    /// Its free lines, the broad ones under them, and the window that holds them.
    pub lines: Vec<usize>,
    pub feet: Vec<usize>,
    pub window: Interval,
    pub model: Option<Patterns>,
}

/// Patterns that describe all of a stretch.
pub(crate) struct Patterns {
    /// Each of their lines as Voigt parts with complex amplitudes.
    pub lines: Vec<Vec<(Complex64, Resonance)>>,
    /// The share of the signal that they miss.
    pub misfit: f64,
}

pub(crate) enum Look {
    Singlet,
    Broad,
    Coupled(Vec<Splitting>),
    Unresolved,
}

/// A signal in the units of the section.
pub(crate) struct Found {
    pub look: Look,
    pub omega: f64,
    pub extent: Interval,
    pub half_width: f64,
    /// Its part of the stretch, with the phase at `omega`.
    pub amplitude: Complex64,
    /// The number of its pattern among all, if it has one.
    pub pattern: Option<usize>,
    /// The numbers of the patterns whose amplitudes it is the sum of, or none if it is that of its lines.
    pub multiplets: Vec<usize>,
    pub lines: Vec<usize>,
    pub flags: Vec<SignalFlag>,
    /// Whether it has ¹³C satellites, and the amplitude of those of other signals that lie hidden in it.
    pub has_satellites: bool,
    pub hidden: f64,
}

/// The top of some Voigt `parts`, near `omega`, and their half width at half height, near `guess`.
fn outline(shared: &Shared, parts: &[Resonance], omega: f64, guess: f64) -> (f64, f64) {
    const TIMES: usize = 128;
    const STEPS: i32 = 60;
    /// The scan reaches this many guessed half widths, and the FID is followed for this many of their inverses.
    const REACH: f64 = 5.0;
    const DURATION: f64 = 12.0;
    let (dt, step) = (
        (DURATION / guess).min(shared.points as f64) / TIMES as f64,
        REACH * guess / f64::from(STEPS),
    );
    let at = |n: usize| {
        let t = (n as f64 + 0.5) * dt;
        let of = |part: &Resonance| {
            part.amplitude
                * (Complex64::new(-part.damping - part.gaussian * t, part.omega - omega) * t).exp()
        };
        parts.iter().map(of).sum()
    };
    let decay: Vec<Complex64> = (0..TIMES).map(at).collect();
    let level = |k: i32| {
        let turn = Complex64::cis(-f64::from(k) * step * dt);
        (decay.iter().rfold(Complex64::ZERO, |sum, x| sum * turn + x) * turn.sqrt()).re
    };
    let levels: Vec<f64> = (-STEPS..=STEPS).map(level).collect();
    let top = (1..levels.len() - 1)
        .max_by(|&a, &b| levels[a].total_cmp(&levels[b]))
        .unwrap_or(1);
    let above = |pair: &[f64]| {
        let [low, high] = [pair[0].min(pair[1]), pair[0].max(pair[1])];
        ((high - 0.5 * levels[top]) / (high - low).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0)
    };
    let [before, after] = [top - 1, top + 1].map(|k| levels[top] - levels[k]);
    let vertex =
        (0.5 * (before - after) / (before + after).max(f64::MIN_POSITIVE)).clamp(-1.0, 1.0);
    (
        omega + step * (top as f64 + vertex - f64::from(STEPS)),
        0.5 * step * levels.windows(2).map(above).sum::<f64>(),
    )
}

impl Lines<'_> {
    fn singlet(&self, half_width: f64) -> Look {
        let [least, sure] = BROAD_HZ.map(|hz| 0.5 * hz * self.hz);
        match half_width > (ALIKE * self.typical_width).clamp(least, sure) {
            true => Look::Broad,
            false => Look::Singlet,
        }
    }

    /// Some peaks as one signal without a pattern.
    fn plain(&self, peaks: &[&Vec<usize>]) -> Found {
        let lines: Vec<usize> = peaks.iter().flat_map(|peak| peak.iter().copied()).collect();
        let mean = |weight: &dyn Fn(usize) -> f64, value: &dyn Fn(usize) -> f64| {
            let total: f64 = lines.iter().map(|&k| weight(k)).sum();
            lines.iter().map(|&k| weight(k) * value(k)).sum::<f64>() / total.max(f64::MIN_POSITIVE)
        };
        let mut omega = mean(&|k| self.size(k), &|k| self.omega(k));
        let mut half_width = mean(&|k| self.height(k), &|k| self.width(k));
        let mut body = Interval::around(peaks.iter().map(|peak| self.omega(peak[0])));
        if let [peak] = peaks {
            let middle = mean(&|k| self.height(k), &|k| self.omega(k));
            let spread = mean(&|k| self.height(k), &|k| (self.omega(k) - middle).abs());
            let parts: Vec<Resonance> = peak.iter().flat_map(|&k| self.parts(k)).collect();
            (omega, half_width) = match parts.len() {
                1 => (middle, half_width),
                _ => outline(&self.shared, &parts, middle, half_width + spread),
            };
            body = Interval::around([omega]);
        }
        Found {
            look: if peaks.len() == 1 {
                self.singlet(half_width)
            } else {
                Look::Unresolved
            },
            extent: body.widened(FLANK * half_width),
            amplitude: self.sum(&lines) * Complex64::cis(self.shared.delay * omega),
            pattern: None,
            multiplets: Vec::new(),
            flags: Vec::new(),
            has_satellites: false,
            hidden: 0.0,
            omega,
            half_width,
            lines,
        }
    }

    fn stretch(&self, region: &Region, all: &[Region], mut signals: Vec<Found>) -> Stretch {
        for &foot in &region.feet {
            let distance = |signal: &Found| (signal.omega - self.omega(foot)).abs();
            if let Some(nearest) = signals
                .iter_mut()
                .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            {
                nearest.lines.push(foot);
            }
        }
        for signal in &mut signals {
            let is_baseline = signal.half_width
                > (BASELINE_WIDTHS * self.typical_width).max(0.5 * BASELINE_HZ * self.hz);
            signal
                .flags
                .extend(is_baseline.then_some(SignalFlag::Baseline));
        }
        Stretch {
            lines: region.lines(),
            feet: region.feet.clone(),
            window: self.window(region, all),
            model: None,
            signals,
        }
    }

    /// A region in which no pattern was looked for.
    pub(super) fn unfitted(&self, region: &Region, all: &[Region]) -> Stretch {
        self.stretch(
            region,
            all,
            vec![self.plain(&region.peaks.iter().collect::<Vec<_>>())],
        )
    }
}

impl RegionFit<'_> {
    fn extent(&self, multiplet: &Multiplet) -> Interval {
        Interval::around([multiplet.line.omega])
            .widened(half_span(&multiplet.splittings) + TOUCHING * self.half_width(multiplet))
    }

    /// The height of a multiplet at `omega`, with its lines taken as Lorentzian.
    fn level(&self, multiplet: &Multiplet, omega: f64) -> f64 {
        let width = self.half_width(multiplet);
        let of = |(offset, share): (f64, f64)| {
            share * width / (width * width + (omega - multiplet.line.omega - offset).powi(2))
        };
        multiplet.line.amplitude
            * sticks(&multiplet.splittings)
                .into_iter()
                .map(of)
                .sum::<f64>()
    }

    /// The share of the spectrum in `interval` that a `residual` is, beyond the noise. It is that of the spectrum's
    /// slope, which shows a wrong pattern more than the feet and the tails do.
    fn misfit(&self, residual: &[Complex64], interval: Interval) -> f64 {
        /// The noise may be this many times its expected power.
        const NOISY: f64 = 2.0;
        let (nodes, width) = (
            &self.nodes,
            self.region.width.min(2.0 * self.lines.typical_width),
        );
        let steps = (interval.width() / width).ceil() as usize;
        let (mut left, mut signal) = (0.0, f64::MIN_POSITIVE);
        for omega in (0..=steps).map(|k| interval.low + k as f64 * width) {
            // A decaying probe, so that the noise after the lines have died does not count.
            let mut probe = vec![Complex64::ZERO; nodes.len()];
            nodes.add(
                Complex64::ONE,
                Complex64::new(-width, nodes.centre - omega),
                0.0,
                &mut probe,
            );
            probe
                .iter_mut()
                .zip(&nodes.roots)
                .zip(&nodes.times)
                .for_each(|((x, root), t)| *x *= root * t);
            let power = |values: &[Complex64]| {
                probe
                    .iter()
                    .zip(values)
                    .map(|(p, x)| p * x)
                    .sum::<Complex64>()
                    .norm_sqr()
            };
            left += power(residual) - NOISY * 2.0 * self.noise * energy(&probe);
            signal += power(&self.target);
        }
        (left.max(0.0) / signal).sqrt()
    }

    /// Each line of the multiplets as its Voigt parts.
    fn expanded(&self, multiplets: &[Multiplet]) -> Vec<Vec<(Complex64, Resonance)>> {
        let lines = multiplets.iter().flat_map(|own| {
            let line = |(offset, share): (f64, f64)| Resonance {
                amplitude: share * own.line.amplitude,
                omega: own.line.omega + offset,
                ..own.line
            };
            sticks(&own.splittings).into_iter().map(line)
        });
        let parts = |line| {
            self.shared
                .expand(line)
                .into_iter()
                .map(|part| (self.shared.amplitude(&part), part))
                .collect()
        };
        lines.map(parts).collect()
    }

    /// The multiplet `place` of `model` as a signal, with the amplitudes of its `shoulders`.
    fn found(
        &self,
        model: &Model,
        place: usize,
        shoulders: &[usize],
        first: usize,
        lines: Vec<usize>,
    ) -> Found {
        let own = &model.multiplets[place];
        let (omega, half_width) = outline(
            self.shared,
            &self.shared.expand(own.line),
            own.line.omega,
            self.half_width(own),
        );
        let members = [&[place], shoulders].concat();
        let amplitude = members
            .iter()
            .map(|&k| model.multiplets[k].line.amplitude)
            .sum();
        Found {
            look: match own.splittings.is_empty() {
                true => self.lines.singlet(half_width),
                false => Look::Coupled(own.splittings.clone()),
            },
            extent: Interval::around([omega])
                .widened(half_span(&own.splittings) + FLANK * half_width),
            amplitude: self.shared.amplitude(&Resonance {
                amplitude,
                omega,
                ..own.line
            }),
            pattern: Some(first + place),
            multiplets: members.iter().map(|k| first + k).collect(),
            flags: Vec::new(),
            has_satellites: false,
            hidden: 0.0,
            omega,
            half_width,
            lines,
        }
    }

    /// The signals of `model`, whose multiplets have the numbers from `first` on.
    pub fn verdict(&self, model: &Model, first: usize) -> Stretch {
        let (lines, multiplets, peaks) = (self.lines, &model.multiplets, &self.region.peaks);
        let tallest_at = |omega: f64, among: &[usize]| {
            let level = |k: usize| self.level(&multiplets[k], omega);
            among
                .iter()
                .copied()
                .max_by(|&a, &b| level(a).total_cmp(&level(b)))
                .unwrap_or_default()
        };
        let every: Vec<usize> = (0..multiplets.len()).collect();
        let owners: Vec<usize> = peaks
            .iter()
            .map(|peak| tallest_at(lines.omega(peak[0]), &every))
            .collect();
        let mut real: Vec<usize> = every
            .iter()
            .copied()
            .filter(|k| owners.contains(k))
            .collect();
        let hosts: Vec<usize> = multiplets
            .iter()
            .map(|own| {
                let lines = sticks(&own.splittings);
                let over = |j: usize| {
                    lines
                        .iter()
                        .map(|(offset, share)| {
                            share * self.level(&multiplets[j], own.line.omega + offset)
                        })
                        .sum::<f64>()
                };
                real.iter()
                    .copied()
                    .max_by(|&a, &b| over(a).total_cmp(&over(b)))
                    .unwrap_or_default()
            })
            .collect();
        // A multiplet that makes no maximum of its own only mends the shape of its host, unless it lies under
        // some lines of that and not under others.
        let least_share = |own: &Multiplet| {
            sticks(&own.splittings)
                .iter()
                .fold(1.0, |least: f64, stick| least.min(stick.1))
        };
        let is_shoulder = |&k: &usize| {
            let (own, host) = (&multiplets[k], &multiplets[hosts[k]]);
            !owners.contains(&k)
                && (half_span(&host.splittings)
                    < FLANK * self.half_width(host) + half_span(&own.splittings)
                    || self.half_width(own) > FOOT * self.half_width(host)
                    || own.line.amplitude < DISTINCT * host.line.amplitude * least_share(host))
        };
        let shoulders: Vec<usize>;
        (shoulders, real) = every.iter().copied().partition(is_shoulder);
        let is_slight = |k: usize, beside: usize| {
            multiplets[k].line.amplitude < SLIGHT * multiplets[beside].line.amplitude
        };
        let are_rivals =
            |k: usize, members: &[usize]| members.iter().any(|&j| j != k && !is_slight(j, k));
        let peaks_of = |members: &[usize]| -> Vec<&Vec<usize>> {
            peaks
                .iter()
                .zip(&owners)
                .filter(|(_, owner)| members.contains(owner))
                .map(|(peak, _)| peak)
                .collect()
        };
        let body = |k: usize| {
            let tops = peaks_of(&[k]).into_iter().map(|peak| lines.omega(peak[0]));
            Interval::around(tops.chain([
                self.extent(&multiplets[k]).low,
                self.extent(&multiplets[k]).high,
            ]))
        };
        let bodies: Vec<Interval> = real.iter().map(|&k| body(k)).collect();
        let is_symmetric =
            |within: Interval| self.profile.asymmetry(within.low, within.high) < SYMMETRIC;
        let is_one = real
            .iter()
            .filter(|&&k| real.iter().all(|&j| !is_slight(k, j)))
            .count()
            > 2
            && is_symmetric(self.region.extent());

        let holds = |members: &[usize], within: Interval| {
            let mut residual = model.residual.clone();
            for &k in shoulders
                .iter()
                .filter(|&&k| members.contains(&hosts[k]) && !is_slight(k, hosts[k]))
            {
                residual
                    .iter_mut()
                    .zip(self.wave(&multiplets[k]))
                    .for_each(|(r, x)| *r += x);
            }
            let misfit = self.misfit(&residual, within);
            let is_resolved = |&k: &usize| {
                !are_rivals(k, members)
                    && peaks_of(&[k]).len() >= 2 * multiplets[k].splittings.len()
            };
            let major: Vec<usize> = members
                .iter()
                .copied()
                .filter(|&k| members.iter().all(|&j| !is_slight(k, j)))
                .collect();
            let limit = match major.len() {
                ..=1 if members.iter().any(is_resolved) => HOLDS,
                ..=1 => HOLDS_UNRESOLVED,
                _ => HOLDS_INTERLEAVED,
            };
            let count: usize = major
                .iter()
                .map(|&k| sticks(&multiplets[k].splittings).len())
                .sum();
            misfit < limit
                && !is_one
                && (major.len() <= 2 || count >= LINES_EACH * major.len() && !is_symmetric(within))
        };
        let judged = |set: Vec<usize>| {
            let members: Vec<usize> = set.iter().map(|&i| real[i]).collect();
            let within =
                Interval::around(set.iter().flat_map(|&i| [bodies[i].low, bodies[i].high]));
            (within, holds(&members, within), members)
        };
        let touch = |i: usize, j: usize| is_one || bodies[i].distance(bodies[j]) == 0.0;
        let mut sets: Vec<_> = connected(real.len(), touch)
            .into_iter()
            .map(judged)
            .collect();
        sets.sort_by(|a, b| a.0.low.total_cmp(&b.0.low));
        let height = |members: &[usize]| {
            peaks_of(members)
                .iter()
                .map(|peak| lines.height(peak[0]))
                .fold(0.0, f64::max)
        };
        let failing = sets
            .iter()
            .filter(|set| !set.1)
            .map(|set| height(&set.2))
            .fold(0.0, f64::max);
        for (_, holds, members) in &mut sets {
            *holds &= height(members) > TOWERING * failing
                || members
                    .iter()
                    .any(|&k| !multiplets[k].splittings.is_empty());
        }

        let mut signals = Vec::new();
        for run in sets.chunk_by(|a, b| !a.1 && !b.1) {
            let members: Vec<usize> = run.iter().flat_map(|set| set.2.clone()).collect();
            if !run[0].1 {
                let plain = lines.plain(&peaks_of(&members));
                let look = if matches!(plain.look, Look::Broad) {
                    Look::Broad
                } else {
                    Look::Unresolved
                };
                signals.push(Found { look, ..plain });
                continue;
            }
            for &place in &members {
                let own: Vec<usize> = shoulders
                    .iter()
                    .copied()
                    .filter(|&k| hosts[k] == place)
                    .collect();
                let held = peaks_of(&[place]).into_iter().flatten().copied().collect();
                let flags = are_rivals(place, &members)
                    .then_some(SignalFlag::Interleaved)
                    .into_iter()
                    .collect();
                signals.push(Found {
                    flags,
                    ..self.found(model, place, &own, first, held)
                });
            }
        }
        // Patterns beside an `m` have taken some of its tails, so the free lines divide the amount better.
        let is_all_fitted = sets.iter().all(|set| set.1);
        for signal in signals
            .iter_mut()
            .filter(|signal| !is_all_fitted && signal.flags.is_empty() && !signal.lines.is_empty())
        {
            signal.amplitude =
                Complex64::from_polar(lines.sum(&signal.lines).norm(), signal.amplitude.arg());
            signal.multiplets.clear();
        }
        Stretch {
            model: is_all_fitted.then(|| Patterns {
                lines: self.expanded(multiplets),
                misfit: self.missed_share(model),
            }),
            ..lines.stretch(self.region, self.all, signals)
        }
    }
}
