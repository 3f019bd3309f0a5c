//! What the model of a region says: which multiplets hold, and which lines are an `m`.

use num_complex::Complex64;

use super::regions::{ALIKE, connected};
use super::search::{Model, Multiplet, RegionFit};
use super::{Lines, Region};
use crate::data::range::Interval;
use crate::model::shaped::pattern::{Splitting, half_span, sticks};
use crate::model::shaped::{Resonance, Shared, energy};

/// A pattern holds if it misses the spectrum under it by less than this share. Two or more patterns that
/// interleave can mimic much, and must do better.
const HOLDS: f64 = 0.12;
const HOLDS_INTERLEAVED: f64 = 0.06;
/// Patterns that together are this near to their mirror image are one signal of higher order.
const SYMMETRIC: f64 = 0.2;
/// A signal covers this many half widths beyond its outer lines.
const FLANK: f64 = 3.0;
/// A singlet is broad from this full width on, if the other lines are far narrower, and in any case from the second.
const BROAD_HZ: [f64; 2] = [4.0, 12.0];

/// A region, as signals that share its amount.
pub(crate) struct Stretch {
    pub signals: Vec<Found>,
    /// All of its lines, and the window that holds them.
    pub lines: Vec<usize>,
    pub window: Interval,
    /// Whether its patterns leave only noise, so that their amplitudes are the amounts.
    pub is_exact: bool,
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
    pub is_interleaved: bool,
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
            is_interleaved: false,
            has_satellites: false,
            hidden: 0.0,
            omega,
            half_width,
            lines,
        }
    }

    fn stretch(
        &self,
        region: &Region,
        all: &[Region],
        mut signals: Vec<Found>,
        is_exact: bool,
    ) -> Stretch {
        for &foot in &region.feet {
            let distance = |signal: &Found| (signal.omega - self.omega(foot)).abs();
            if let Some(nearest) = signals
                .iter_mut()
                .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            {
                nearest.lines.push(foot);
            }
        }
        Stretch {
            lines: [region.lines(), region.feet.clone()].concat(),
            window: self.window(region, all),
            is_exact: is_exact && region.feet.is_empty(),
            signals,
        }
    }

    /// A region in which no pattern was looked for.
    pub(super) fn unfitted(&self, region: &Region, all: &[Region]) -> Stretch {
        self.stretch(
            region,
            all,
            vec![self.plain(&region.peaks.iter().collect::<Vec<_>>())],
            false,
        )
    }
}

impl RegionFit<'_> {
    fn extent(&self, multiplet: &Multiplet) -> Interval {
        Interval::around([multiplet.line.omega])
            .widened(half_span(&multiplet.splittings) + self.half_width(multiplet))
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

    /// The share by which `model` misses the spectrum in `interval`, beyond the noise.
    fn misfit(&self, model: &Model, interval: Interval) -> f64 {
        let (nodes, width) = (&self.nodes, self.region.width);
        let steps = (interval.width() / width).ceil() as usize;
        let (mut left, mut signal) = (0.0, f64::MIN_POSITIVE);
        for omega in (0..=steps).map(|k| interval.low + k as f64 * width) {
            // A decaying probe, so that the noise after the lines have died does not count.
            let mut probe = vec![Complex64::ZERO; nodes.len()];
            nodes.add(
                Complex64::ONE,
                Complex64::new(-0.5 * width, nodes.centre - omega),
                0.0,
                &mut probe,
            );
            probe
                .iter_mut()
                .zip(&nodes.roots)
                .for_each(|(x, root)| *x *= root);
            let power = |values: &[Complex64]| {
                probe
                    .iter()
                    .zip(values)
                    .map(|(p, x)| p * x)
                    .sum::<Complex64>()
                    .norm_sqr()
            };
            left += power(&model.residual)
                - power(&self.free_residual).min(4.0 * self.noise * energy(&probe));
            signal += power(&self.target);
        }
        (left.max(0.0) / signal).sqrt()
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
            is_interleaved: false,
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
        // A multiplet that makes no maximum of its own only mends the shape of another.
        let (real, shoulders): (Vec<usize>, Vec<usize>) =
            every.iter().partition(|k| owners.contains(k));
        let host = |k: usize| {
            let own = &multiplets[k];
            let shared = |j: usize| {
                sticks(&own.splittings)
                    .iter()
                    .map(|(offset, share)| {
                        share * self.level(&multiplets[j], own.line.omega + offset)
                    })
                    .sum::<f64>()
            };
            real.iter()
                .copied()
                .max_by(|&a, &b| shared(a).total_cmp(&shared(b)))
        };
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
        let is_one = real.len() > 2 && is_symmetric(self.region.extent());

        let (mut signals, mut is_all_fitted) = (Vec::new(), true);
        for set in connected(real.len(), |i, j| {
            is_one || bodies[i].distance(bodies[j]) == 0.0
        }) {
            let members: Vec<usize> = set.iter().map(|&i| real[i]).collect();
            let within =
                Interval::around(set.iter().flat_map(|&i| [bodies[i].low, bodies[i].high]));
            let misfit = self.misfit(model, within.widened(self.region.width));
            let holds = match members.len() {
                1 => misfit < HOLDS,
                count => {
                    !is_one
                        && misfit < HOLDS_INTERLEAVED
                        && !(count > 2 && is_symmetric(within.widened(self.region.width)))
                }
            };
            if std::env::var("DBG").is_ok() {
                eprintln!(
                    "R {:.1}..{:.1} peaks {} K {} misfit {misfit:.3} asym {:.2} exact {} {}",
                    within.low / lines.hz,
                    within.high / lines.hz,
                    peaks.len(),
                    multiplets.len(),
                    self.profile.asymmetry(
                        within.low - self.region.width,
                        within.high + self.region.width
                    ),
                    self.is_exact(model),
                    every
                        .iter()
                        .filter(|k| members.contains(k) || shoulders.contains(k))
                        .map(|&k| {
                            let m = &multiplets[k];
                            format!(
                                "[{:.1} a{:.1e} w{:.2} {}]",
                                m.line.omega / lines.hz,
                                m.line.amplitude,
                                2.0 * self.half_width(m) / lines.hz,
                                m.splittings
                                    .iter()
                                    .map(|s| format!(
                                        "{:.2}x{}r{:.2} ",
                                        s.coupling / lines.hz,
                                        s.nuclei,
                                        s.roof
                                    ))
                                    .collect::<String>()
                            )
                        })
                        .collect::<String>()
                );
            } // DBG
            is_all_fitted &= holds;
            if !holds {
                signals.push(lines.plain(&peaks_of(&members)));
                continue;
            }
            for &place in &members {
                let own: Vec<usize> = shoulders
                    .iter()
                    .copied()
                    .filter(|&k| host(k) == Some(place))
                    .collect();
                let held = peaks_of(&[place]).into_iter().flatten().copied().collect();
                signals.push(Found {
                    is_interleaved: members.len() > 1,
                    ..self.found(model, place, &own, first, held)
                });
            }
        }
        // Patterns beside an `m` have taken some of its tails, so the free lines divide the amount better.
        for signal in signals
            .iter_mut()
            .filter(|signal| !is_all_fitted && !signal.is_interleaved)
        {
            signal.amplitude =
                Complex64::from_polar(lines.sum(&signal.lines).norm(), signal.amplitude.arg());
            signal.multiplets.clear();
        }
        lines.stretch(
            self.region,
            self.all,
            signals,
            is_all_fitted && self.is_exact(model),
        )
    }
}
