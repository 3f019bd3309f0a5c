//! The signals of a section in the FID's units, with amounts that are checked against the data.
//!
//! The signals of a stretch share its amount in proportion to their amplitudes. That amount is the sum of the
//! patterns if they leave only noise, and otherwise the integral of the stretch.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;
use rayon::prelude::*;

use super::lines::Units;
use super::{Coupling, Integral, IntegralFlag, Pattern, Signal, SignalFlag};
use crate::model::shaped::pattern::Splitting;
use crate::search::section::Section;
use crate::signals::{ABUNDANCE, Found, Look, Signals, Stretch};
use crate::uncertainty::shaped::ShapedCovariance;
use crate::uncertainty::sum_variance;

/// The doubt about a signal's part of a stretch, where only free lines divide it.
const DIVISION_DOUBT: f64 = 0.03;
/// The doubt about a satellite that is hidden in another signal.
const HIDDEN_DOUBT: f64 = 0.5;
/// A stretch with less than this share of the largest amplitude is not worth the time of an integral.
const SLIGHT: f64 = 0.002;
/// Covariances are found among this many of the largest signals, and kept from this correlation on.
const CORRELATED_SIGNALS: usize = 48;
const LEAST_CORRELATION: f64 = 0.01;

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

pub(super) struct Amounts<'a> {
    pub section: &'a Section,
    pub units: Units,
    /// The integral of a stretch, in the FID's units.
    pub integral: &'a (dyn Fn(&Stretch) -> Integral + Sync),
    /// The phase that the user gave at a frequency, if any, in the section's units.
    pub direction: &'a (dyn Fn(f64) -> Option<Complex64> + Sync),
}

impl Amounts<'_> {
    /// The amount of a stretch, its variance and its flags.
    fn total(&self, stretch: &Stretch, largest: f64) -> (f64, Option<f64>, Vec<SignalFlag>) {
        let size: f64 = stretch
            .signals
            .iter()
            .map(|found| found.amplitude.norm())
            .sum();
        if stretch.is_exact {
            return (size, Some(0.0), Vec::new());
        }
        let terms = || {
            stretch
                .lines
                .iter()
                .map(|&k| self.section.terms[k].amplitude)
        };
        if size < SLIGHT * largest {
            let along = Complex64::cis(terms().sum::<Complex64>().arg());
            let variance = sum_variance(
                self.section,
                &stretch.lines,
                &vec![along; stretch.lines.len()],
            );
            return (terms().sum::<Complex64>().norm(), variance, Vec::new());
        }
        let (integral, unit) = ((self.integral)(stretch), self.units.amplitude.norm());
        let flags = [
            (IntegralFlag::Misfit, SignalFlag::Misfit),
            (IntegralFlag::Crowded, SignalFlag::Crowded),
        ];
        if std::env::var("DBG").is_ok() {
            eprintln!(
                "T {:.1} size {:.4e} lines {:.4e} integral {:.4e} area {:.4e} {}",
                stretch.window.centre() / TAU / self.units.dwell_s,
                size * unit,
                terms().sum::<Complex64>().norm() * unit,
                integral.amplitude,
                integral.area,
                integral.method
            );
        } // DBG
        (
            integral.amplitude.abs() / unit,
            integral.amplitude_sd.map(|sd| (sd / unit).powi(2)),
            flags
                .iter()
                .filter(|flag| integral.flags.contains(flag.0))
                .map(|flag| flag.1)
                .collect(),
        )
    }

    fn amounts<'b>(&self, place: usize, stretch: &'b Stretch, largest: f64) -> Vec<Amount<'b>> {
        let (total, total_variance, flags) = self.total(stretch, largest);
        let size: f64 = stretch
            .signals
            .iter()
            .map(|found| found.amplitude.norm())
            .sum();
        let amount = |(own, found): (usize, &'b Found)| {
            let share = found.amplitude.norm() / size.max(f64::MIN_POSITIVE);
            let factor =
                |other: usize| f64::from(other == own) - if stretch.is_exact { 0.0 } else { share };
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
                    .chain(found.is_interleaved.then_some(SignalFlag::Interleaved))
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
        let [first, second] = [a, b].map(|amount| terms[amount.found.lines[0]].pole);
        if a.stretch == b.stretch
            || first.likeness(second, self.section.points()) < LEAST_CORRELATION
        {
            return None;
        }
        let variance = |lines: &[usize]| {
            let along: Vec<Complex64> = lines
                .iter()
                .map(|&k| Complex64::cis(terms[k].amplitude.arg()))
                .collect();
            sum_variance(self.section, lines, &along)
        };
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
        let variance = self
            .covariance(patterns, amount, amount)
            .map(|own| own + (HIDDEN_DOUBT * found.hidden).powi(2));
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
            .flat_map_iter(|(place, stretch)| self.amounts(place, stretch, largest))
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
