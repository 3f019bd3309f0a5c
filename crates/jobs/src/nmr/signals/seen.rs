//! A signal as the eye judges it: where it is, how large, and of what look.

use nmr_estimators::{Fit, Pattern, Signal, SignalFlag};
use nmr_model::PpmAxis;

/// Deuterium splits a proton by less than this.
const FINE_HZ: f64 = 2.7;
/// A solvent's signal is no wider than this: the inner lines of a quintet are 3 to 5 Hz apart, the outer ones up to 10.
const NARROW_HZ: f64 = 8.0;
/// The share of a signal at either end that does not count towards its width.
const WING: f64 = 0.15;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Look {
    Singlet,
    /// One peak that is wider than the others.
    Broad,
    /// Five lines as close as deuterium puts them.
    Quintet,
    /// Another pattern with only such small couplings.
    Fine,
    /// No pattern, in as little room as a solvent takes.
    Narrow,
    /// A first-order multiplet.
    Multiplet,
    /// No pattern, and perhaps several signals.
    Unresolved,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Seen {
    pub ppm: f64,
    pub amplitude: f64,
    /// Its error, as a share of it.
    pub doubt: f64,
    pub fwhm_hz: f64,
    pub look: Look,
    /// How many nuclei split it.
    pub partners: usize,
    /// Whether its division from its neighbours is beyond doubt.
    pub is_apart: bool,
    /// Whether it is far wider than the other signals.
    pub may_be_baseline: bool,
}

impl Seen {
    /// The signals of `fit`, in its order. Without an axis they have no shift.
    pub fn all(fit: &Fit, axis: Option<PpmAxis>) -> Vec<Self> {
        let seen = |signal: &Signal| Self {
            ppm: axis.map_or(f64::NAN, |axis| axis.ppm(signal.frequency_hz)),
            amplitude: signal.amplitude,
            doubt: signal
                .amplitude_sd
                .map_or(0.0, |sd| sd / signal.amplitude.abs()),
            fwhm_hz: signal.fwhm_hz,
            look: look(signal, fit),
            is_apart: signal.flags.iter().all(|&flag| flag == SignalFlag::Misfit),
            may_be_baseline: signal.flags.contains(&SignalFlag::Baseline),
            partners: signal.pattern.couplings().iter().map(|c| c.nuclei).sum(),
        };
        fit.signals.iter().map(seen).collect()
    }

    /// Whether it is narrow enough to be a solvent's.
    pub fn is_narrow(&self) -> bool {
        match self.look {
            Look::Multiplet | Look::Unresolved => false,
            Look::Broad => self.fwhm_hz <= NARROW_HZ,
            _ => true,
        }
    }
}

fn look(signal: &Signal, fit: &Fit) -> Look {
    match &signal.pattern {
        Pattern::Singlet => Look::Singlet,
        Pattern::Broad => Look::Broad,
        Pattern::Coupled(all) if all.iter().any(|c| c.j_hz > FINE_HZ) => Look::Multiplet,
        Pattern::Coupled(all) if all.iter().map(|c| c.nuclei).sum::<usize>() >= 4 => Look::Quintet,
        Pattern::Coupled(_) => Look::Fine,
        _ if spread_hz(signal, fit) <= NARROW_HZ.max(signal.fwhm_hz) => Look::Narrow,
        _ => Look::Unresolved,
    }
}

/// The stretch over which the bulk of its lines are centred.
fn spread_hz(signal: &Signal, fit: &Fit) -> f64 {
    let mut lines: Vec<_> = signal.members.iter().map(|&k| fit.lines[k].line).collect();
    lines.sort_by(|a, b| a.frequency_hz.total_cmp(&b.frequency_hz));
    let total: f64 = lines.iter().map(|line| line.amplitude).sum();
    let quantile = |share: f64| {
        let mut below = 0.0;
        let line = lines.iter().find(|line| {
            below += line.amplitude;
            below >= share * total
        });
        line.map_or(0.0, |line| line.frequency_hz)
    };
    quantile(1.0 - WING) - quantile(WING)
}

#[cfg(test)]
impl Seen {
    /// Exactly known, and one hertz wide.
    pub fn sharp(&(ppm, amplitude, look): &(f64, f64, Look)) -> Self {
        Self {
            ppm,
            amplitude,
            doubt: 0.0,
            fwhm_hz: 1.0,
            look,
            partners: 0,
            is_apart: true,
            may_be_baseline: false,
        }
    }
}
