//! The signals of a section in the FID's units, with amounts that are checked against the data.
//!
//! The signals of a stretch share its amount in proportion to their amplitudes. That amount is the integral of the
//! stretch, with its patterns in place of the free lines. Its feet count only by their area in its window: the free
//! lines give some signals a foot and others none, which would spoil their ratios.

use std::f64::consts::{PI, TAU};

use nmr_model::synthesize;
use num_complex::Complex64;
use rayon::prelude::*;

use super::integral::{Evidence, Source};
use super::lines::Units;
use super::{Coupling, Integral, IntegralFlag, IntegralMethod, Pattern, Signal, SignalFlag};
use crate::data::fourier::Fourier;
use crate::data::range::Range;
use crate::model::shaped::Resonance;
use crate::model::shaped::pattern::Splitting;
use crate::search::section::Section;
use crate::signals::{ABUNDANCE, Found, Look, Signals, Stretch};
use crate::uncertainty::shaped::ShapedCovariance;
use crate::uncertainty::sum_variance;

/// The doubt about a signal's part of a stretch, where only free lines divide it.
const DIVISION_DOUBT: f64 = 0.03;
/// Patterns that miss the data by some share leave this part of that share as doubt about their tails.
const MISFIT_DOUBT: f64 = 0.2;
/// No amount of a pattern is surer than this: the abundance of ¹³C varies, and so do the far feet of the shape.
const LEAST_DOUBT: f64 = 0.0007;
/// The flags of an integral are passed on if its error is more than this share.
const DOUBTFUL: f64 = 0.02;
/// The doubt about a satellite that is hidden in another signal.
const HIDDEN_DOUBT: f64 = 0.5;
/// A stretch with less than this share of the largest amplitude is not worth the time of an integral.
const SLIGHT: f64 = 0.002;
/// Covariances are found among this many of the largest signals, and kept from this correlation on.
const CORRELATED_SIGNALS: usize = 48;
const LEAST_CORRELATION: f64 = 0.01;

/// Where the amount of a stretch comes from.
enum Total {
    /// It is the sum of its patterns, which leave only noise.
    Patterns,
    /// It has a variance of its own.
    Measured(Option<f64>),
}

/// The amount of a signal, and the errors that it depends on.
struct Amount<'a> {
    found: &'a Found,
    value: f64,
    /// The place of its stretch, and its share of that.
    stretch: usize,
    share: f64,
    /// The variance of the stretch's amount, beyond that of the patterns.
    total_variance: Option<f64>,
    /// The factor of each pattern's amplitude in it.
    patterns: Vec<(usize, f64)>,
    /// The standard error that it has from each signal of the stretch that is a sum of free lines.
    divisions: Vec<f64>,
    flags: Vec<SignalFlag>,
}

type Integrator<'a> = &'a dyn Fn(&Evidence) -> Integral;

pub(super) struct Amounts<'a> {
    pub section: &'a Section,
    pub units: Units,
    pub fourier: &'a Fourier,
    /// Calls a function with the evidence of the section.
    pub with_evidence: &'a (dyn Fn(Integrator) -> Integral + Sync),
    /// The phase that the user gave at a frequency, if any, in the section's units.
    pub direction: &'a (dyn Fn(f64) -> Option<Complex64> + Sync),
}

impl Amounts<'_> {
    /// The integral of a stretch whose own lines or patterns have a sum of this `variance`.
    fn integral(&self, evidence: &Evidence, stretch: &Stretch, variance: Option<f64>) -> Integral {
        let lines_of = |terms: &[usize]| {
            terms
                .iter()
                .map(|&k| evidence.sources[k].clone())
                .collect::<Vec<Source>>()
        };
        let of_pattern = |parts: &Vec<(Complex64, Resonance)>| {
            let line = |(amplitude, part): &(Complex64, Resonance)| {
                self.units
                    .line(*amplitude, part.omega, [part.damping, part.gaussian])
            };
            parts.iter().map(line).collect()
        };
        let all = [&stretch.lines[..], &stretch.feet].concat();
        let (mut sources, old, new) = match &stretch.model {
            Some(model) => {
                let patterns: Vec<Source> = model.lines.iter().map(of_pattern).collect();
                (patterns.clone(), lines_of(&all), patterns)
            }
            None => (
                lines_of(&stretch.lines),
                lines_of(&stretch.feet),
                Vec::new(),
            ),
        };
        let own = (0..sources.len()).collect();
        sources.extend(lines_of(
            &(0..evidence.sources.len())
                .filter(|k| !all.contains(k))
                .collect::<Vec<_>>(),
        ));

        let mut residual = evidence.residual.to_vec();
        for (lines, sign) in [(old, 1.0), (new, -1.0)] {
            let change = synthesize(&lines.concat(), evidence.fid.sampling());
            residual
                .iter_mut()
                .rev()
                .zip(change.iter().rev())
                .for_each(|(r, x)| *r += sign * x);
        }
        let evidence = Evidence {
            sources: &sources,
            misfit: &self.fourier.forward(residual.clone()),
            residual: &residual,
            is_shape_assumed: evidence.is_shape_assumed && stretch.model.is_none(),
            variance: &|_, _| Some(variance? * self.units.amplitude.norm_sqr()),
            ..*evidence
        };
        let [low, high] =
            [stretch.window.low, stretch.window.high].map(|omega| omega / TAU / self.units.dwell_s);
        evidence.amount(own, Range::Hz(low, high), stretch.window)
    }

    /// The amount of a stretch, its variance and its flags.
    fn total(
        &self,
        stretch: &Stretch,
        patterns: Option<&ShapedCovariance>,
        largest: f64,
    ) -> (f64, Total, Vec<SignalFlag>) {
        let size: f64 = stretch
            .signals
            .iter()
            .map(|found| found.amplitude.norm())
            .sum();
        let variance = match stretch.model.as_ref().and(patterns) {
            Some(patterns) => patterns.of_sum(
                stretch
                    .signals
                    .iter()
                    .flat_map(|found| &found.multiplets)
                    .map(|&number| (number, 1.0)),
            ),
            None => self.variance_of(&stretch.lines),
        };
        let of_model = if stretch.model.is_some() {
            Total::Patterns
        } else {
            Total::Measured(variance)
        };
        if size < SLIGHT * largest {
            return (size, of_model, Vec::new());
        }
        let integral = (self.with_evidence)(&|evidence| self.integral(evidence, stretch, variance));
        let unit = self.units.amplitude.norm();
        let flags = [
            (IntegralFlag::Misfit, SignalFlag::Misfit),
            (IntegralFlag::Crowded, SignalFlag::Crowded),
        ];
        let amount = integral.amplitude.abs() / unit;
        let stated = integral.amplitude_sd.map(|sd| (sd / unit).powi(2));
        let of_area = match (&stretch.model, variance) {
            (Some(model), Some(variance)) => {
                let own = variance
                    + 2.0 * (amount - size).powi(2)
                    + (MISFIT_DOUBT * model.misfit * size).powi(2);
                stated.map(|stated| stated.min(own))
            }
            _ => stated,
        };
        let is_exact = stretch.model.is_some() && integral.method == IntegralMethod::Lines;
        let is_doubtful = of_area.is_none_or(|variance| variance > (DOUBTFUL * amount).powi(2));
        let raised = flags
            .iter()
            .filter(|flag| is_doubtful && integral.flags.contains(flag.0));
        (
            amount,
            if is_exact {
                of_model
            } else {
                Total::Measured(of_area)
            },
            raised.map(|flag| flag.1).collect(),
        )
    }

    /// That of the sum of some free lines.
    fn variance_of(&self, lines: &[usize]) -> Option<f64> {
        let along: Vec<Complex64> = lines
            .iter()
            .map(|&k| Complex64::cis(self.section.terms[k].amplitude.arg()))
            .collect();
        sum_variance(self.section, lines, &along)
    }

    fn amounts<'b>(
        &self,
        place: usize,
        stretch: &'b Stretch,
        patterns: Option<&ShapedCovariance>,
        largest: f64,
    ) -> Vec<Amount<'b>> {
        let (total, source, flags) = self.total(stretch, patterns, largest);
        let (is_exact, total_variance) = match source {
            Total::Patterns => (true, Some(0.0)),
            Total::Measured(variance) => (false, variance),
        };
        let size: f64 = stretch
            .signals
            .iter()
            .map(|found| found.amplitude.norm())
            .sum();
        let amount = |(own, found): (usize, &'b Found)| {
            let share = found.amplitude.norm() / size.max(f64::MIN_POSITIVE);
            let factor =
                |other: usize| f64::from(other == own) - if is_exact { 0.0 } else { share };
            let all = || stretch.signals.iter().enumerate();
            let patterns = all()
                .flat_map(|(k, other)| other.multiplets.iter().map(move |&number| (number, k)));
            let free = all().filter(|(_, other)| other.multiplets.is_empty());
            Amount {
                value: share * total,
                stretch: place,
                patterns: patterns
                    .map(|(number, k)| (number, factor(k)))
                    .filter(|entry| entry.1 != 0.0)
                    .collect(),
                divisions: free
                    .map(|(k, other)| factor(k) * DIVISION_DOUBT * other.amplitude.norm())
                    .collect(),
                flags: flags
                    .iter()
                    .copied()
                    .chain(found.flags.iter().copied())
                    .collect(),
                found,
                share,
                total_variance,
            }
        };
        stretch.signals.iter().enumerate().map(amount).collect()
    }

    /// What the amount of a signal is multiplied by: for the unit, the satellites and a phase that was given.
    fn scale(&self, found: &Found) -> f64 {
        let sign = (self.direction)(found.omega)
            .map_or(1.0, |along| (found.amplitude * along.conj()).re.signum());
        sign * self.units.amplitude.norm()
            / if found.has_satellites {
                1.0 - ABUNDANCE
            } else {
                1.0
            }
    }

    /// Of two amounts, in the section's units.
    fn covariance(
        &self,
        patterns: Option<&ShapedCovariance>,
        a: &Amount,
        b: &Amount,
    ) -> Option<f64> {
        let mut covariance = 0.0;
        if !a.patterns.is_empty() && !b.patterns.is_empty() {
            let with = |sign: f64| {
                let other = b
                    .patterns
                    .iter()
                    .map(|&(number, factor)| (number, sign * factor));
                patterns?.of_sum(a.patterns.iter().copied().chain(other))
            };
            covariance += 0.25 * (with(1.0)? - with(-1.0)?);
        }
        if a.stretch == b.stretch {
            covariance += a.share * b.share * a.total_variance?;
            covariance += a
                .divisions
                .iter()
                .zip(&b.divisions)
                .map(|(x, y)| x * y)
                .sum::<f64>();
        }
        Some(covariance)
    }

    /// That of two peaks whose tails overlap, from the correlation of their lines.
    fn overlap(&self, a: &Amount, b: &Amount) -> Option<f64> {
        let terms = &self.section.terms;
        let (first, second) = (
            terms[*a.found.lines.first()?].pole,
            terms[*b.found.lines.first()?].pole,
        );
        if a.stretch == b.stretch
            || first.likeness(second, self.section.points()) < LEAST_CORRELATION
        {
            return None;
        }
        let variance = |lines: &[usize]| self.variance_of(lines);
        let (own, other) = (variance(&a.found.lines)?, variance(&b.found.lines)?);
        let both = variance(&[&a.found.lines[..], &b.found.lines].concat())?;
        let correlation = (0.5 * (both - own - other) / (own * other).sqrt()).clamp(-1.0, 1.0);
        Some(correlation * a.share * b.share * (a.total_variance? * b.total_variance?).sqrt())
            .filter(|x| x.is_finite())
    }

    fn signal(
        &self,
        patterns: Option<&ShapedCovariance>,
        amount: &Amount,
        lines_of: &[Vec<usize>],
    ) -> Signal {
        let (found, hz) = (amount.found, |omega: f64| omega / TAU / self.units.dwell_s);
        let pattern = found.pattern.zip(patterns);
        let coupling = |(place, splitting): (usize, &Splitting)| Coupling {
            j_hz: hz(splitting.coupling),
            j_hz_sd: pattern
                .and_then(|(number, all)| all.of_coupling(number, place))
                .map(hz),
            nuclei: splitting.nuclei,
            roof: splitting.roof,
        };
        let amplitude = self.scale(found) * (amount.value - found.hidden).max(0.0);
        let variance = self.covariance(patterns, amount, amount).map(|own| {
            own + (HIDDEN_DOUBT * found.hidden).powi(2)
                + f64::from(found.pattern.is_some()) * (LEAST_DOUBT * amount.value).powi(2)
        });
        let mut members: Vec<usize> = found
            .lines
            .iter()
            .flat_map(|&k| lines_of[k].clone())
            .collect();
        members.sort_unstable();
        Signal {
            frequency_hz: hz(found.omega),
            frequency_hz_sd: pattern
                .and_then(|(number, all)| all.of_line(number).omega)
                .map(hz),
            extent_hz: [found.extent.low, found.extent.high].map(hz),
            amplitude_sd: variance
                .map(|variance| self.scale(found).abs() * variance.max(0.0).sqrt()),
            satellites: if found.has_satellites {
                ABUNDANCE * amplitude
            } else {
                0.0
            },
            phase_deg: (found.amplitude * self.units.amplitude * amplitude.signum())
                .arg()
                .to_degrees(),
            fwhm_hz: found.half_width / PI / self.units.dwell_s,
            pattern: match &found.look {
                Look::Singlet => Pattern::Singlet,
                Look::Broad => Pattern::Broad,
                Look::Coupled(splittings) => {
                    Pattern::Coupled(splittings.iter().enumerate().map(coupling).collect())
                }
                Look::Unresolved => Pattern::Unresolved,
            },
            flags: amount.flags.clone(),
            amplitude,
            members,
        }
    }

    /// The signals by rising frequency, and their covariances. `lines_of` has the places of each term's lines.
    pub fn signals(
        &self,
        found: &Signals,
        lines_of: &[Vec<usize>],
    ) -> (Vec<Signal>, Vec<(usize, usize, f64)>) {
        let sizes = found
            .stretches
            .iter()
            .flat_map(|stretch| &stretch.signals)
            .map(|each| each.amplitude.norm());
        let (largest, patterns) = (sizes.fold(0.0, f64::max), found.covariance.as_ref());
        let each = found.stretches.par_iter().enumerate();
        let mut amounts: Vec<Amount> = each
            .flat_map_iter(|(place, stretch)| self.amounts(place, stretch, patterns, largest))
            .collect();
        amounts.sort_by(|a, b| a.found.omega.total_cmp(&b.found.omega));
        let signals: Vec<Signal> = amounts
            .iter()
            .map(|amount| self.signal(patterns, amount, lines_of))
            .collect();

        let mut large: Vec<usize> = (0..amounts.len()).collect();
        large.sort_by(|&a, &b| amounts[b].value.total_cmp(&amounts[a].value));
        large.truncate(CORRELATED_SIGNALS);
        let pairs = (0..amounts.len()).flat_map(|j| (0..j).map(move |i| (i, j)));
        let pairs = pairs.filter(|&(i, j)| {
            amounts[i].stretch == amounts[j].stretch || large.contains(&i) && large.contains(&j)
        });
        let covariance = |(i, j): (usize, usize)| {
            let (a, b) = (&amounts[i], &amounts[j]);
            let own = self.covariance(patterns, a, b)? + self.overlap(a, b).unwrap_or_default();
            let value = own * self.scale(a.found) * self.scale(b.found);
            (value.abs() > LEAST_CORRELATION * signals[i].amplitude_sd? * signals[j].amplitude_sd?)
                .then_some((i, j, value))
        };
        let covariances = pairs.filter_map(covariance).collect();
        (signals, covariances)
    }
}
