//! From the sections that an estimator fitted to a result in the FID's units.

use std::f64::consts::{LN_2, PI, TAU};

use evo_core::Monitor;
use nmr_model::Fid;
use num_complex::Complex64;
use rayon::prelude::*;

use super::from_signals::Amounts;
use super::integral::{Evidence, Source};
pub(crate) use super::lines::Units;
use super::peak::{Peak, gather};
use super::phase::Trend;
use super::{
    Baseline, Fit, FittedLine, Flag, Integral, Phase, ShapeComponent, Signal, Warning, phase,
};
use crate::data::fourier::Fourier;
use crate::data::range::{Interval, Range};
use crate::methods::Notes;
use crate::model::pole::Term;
use crate::model::shaped::Component;
use crate::search::section::Section;
use crate::settings::{Settings, Signals};
use crate::signals::Lines;
use crate::uncertainty::noise::is_noise;
use crate::uncertainty::sum_variance;

/// Shaped lines are warned of if they miss the data by this share of the signal. On measured liquids
/// they miss by 0.5 to 3 %, which the errors of the integrals allow for.
const POOR_FIT: f64 = 0.05;
/// Points that were left out are warned of if a line has lost this share over them.
const EXTRAPOLATED: f64 = 0.2;

pub(crate) struct Report<'a> {
    pub fourier: &'a Fourier,
    /// As measured, with all its points.
    pub fid: &'a Fid,
    pub settings: &'a Settings,
    pub sections: &'a [Section],
    pub units: Units,
    /// For the search for signals.
    pub monitor: &'a Monitor,
}

impl Report<'_> {
    pub fn into_fit(self, windows: &[Interval], notes: Notes) -> Fit {
        let Notes {
            mut warnings,
            generations,
        } = notes;
        let (size, first) = (self.units.amplitude.norm(), &self.sections[0]);
        let sources: Vec<Vec<Source>> = self
            .sections
            .iter()
            .map(|section| self.units.sources(section))
            .collect();
        let (mut lines, mut peaks) = (Vec::new(), Vec::new());
        let each = self.sections.iter().zip(&sources);
        let lines_of: Vec<_> = each
            .map(|(section, sources)| self.add_lines(section, sources, &mut lines, &mut peaks))
            .collect();
        self.warn(&lines, &mut warnings);

        let phase = self
            .settings
            .phase_deg
            .map(Phase::given)
            .or_else(|| self.phase());
        let integral = |(&window, &range): (&Interval, &Range)| {
            let holds =
                |section: &Section| section.intervals.iter().any(|region| region.covers(window));
            let place = self.sections.iter().position(holds).unwrap_or_default();
            let integral = |evidence: &Evidence| evidence.integral(range, window);
            self.with_evidence(&self.sections[place], &sources[place], phase, integral)
        };
        let integrals: Vec<Integral> = windows
            .par_iter()
            .zip(&self.settings.integrals)
            .map(integral)
            .collect();
        warnings.extend(integrals.iter().flat_map(Integral::warnings));

        let (mut signals, mut signal_covariances) = (Vec::new(), Vec::new());
        for ((section, sources), lines_of) in self.sections.iter().zip(&sources).zip(&lines_of) {
            let ((own, covariances), before) = (
                self.signals(section, sources, lines_of, phase),
                signals.len(),
            );
            signal_covariances.extend(
                covariances
                    .into_iter()
                    .map(|(a, b, value)| (before + a, before + b, value)),
            );
            signals.extend(own);
        }

        let rss: f64 = self
            .sections
            .iter()
            .map(|section| section.misfit_of_intervals().0)
            .sum();
        let offset = first.offset * self.units.amplitude;
        let baseline = (0..first.terms.len()).filter(|&k| first.is_baseline(k));
        Fit {
            derived: Vec::new(),
            dead_time: None,
            shape: self.shape(),
            baseline: Baseline {
                offset: [offset.re, offset.im],
                lines: baseline.flat_map(|k| sources[0][k].clone()).collect(),
            },
            rss: rss * size * size,
            noise_sd: size * first.noise.variance.sqrt(),
            skipped_points: self.fid.samples().len() - first.points(),
            groups: Vec::new(),
            signals,
            signal_covariances,
            reference_offset_hz: 0.0,
            integrals,
            phase,
            lines,
            peaks,
            generations,
            warnings,
        }
    }

    fn phase(&self) -> Option<Phase> {
        let first = &self.sections[0];
        let all: Vec<Term> = self
            .sections
            .iter()
            .flat_map(|section| section.terms.clone())
            .collect();
        phase::trend(&all, first.points(), first.noise.variance).map(|trend| Phase {
            zero_order_deg: (Complex64::cis(trend.zero_order) * self.units.amplitude)
                .arg()
                .to_degrees(),
            zero_order_deg_sd: trend.zero_order_sd.to_degrees(),
            first_order_deg: 360.0 * trend.delay,
            first_order_deg_sd: trend.delay_sd.map(|sd| 360.0 * sd),
        })
    }

    fn shape(&self) -> Vec<ShapeComponent> {
        let in_hz = |part: Component| ShapeComponent {
            weight: part.weight,
            offset_hz: part.offset / TAU / self.units.dwell_s,
            fwhm_hz: 2.0 * (LN_2 * part.gaussian).sqrt() / PI / self.units.dwell_s,
        };
        let shared = self.sections[0].shaped.iter().map(|shaped| &shaped.shared);
        shared
            .filter(|shared| !shared.components.is_empty())
            .flat_map(|shared| shared.parts().map(in_hz))
            .collect()
    }

    /// The signals of `section` and their covariances, if they are wanted.
    fn signals(
        &self,
        section: &Section,
        sources: &[Source],
        lines_of: &[Vec<usize>],
        phase: Option<Phase>,
    ) -> (Vec<Signal>, Vec<(usize, usize, f64)>) {
        let delay = phase.map_or(0.0, |phase| phase.first_order_deg / 360.0);
        let lines = || {
            Lines::new(
                self.fourier,
                section,
                delay,
                self.units.dwell_s,
                self.monitor,
            )
        };
        let found = match self.settings.wanted_signals() {
            Signals::None => return Default::default(),
            Signals::Peaks => lines().peaks(),
            Signals::Multiplets => lines().multiplets(),
        };
        let with_evidence = |integral: &dyn Fn(&Evidence) -> Integral| {
            self.with_evidence(section, sources, phase, integral)
        };
        let given = self
            .settings
            .phase_deg
            .map(|phase| Trend::given(phase, self.units.amplitude));
        let direction =
            |omega: f64| given.map(|trend| Complex64::cis(trend.zero_order + trend.delay * omega));
        let amounts = Amounts {
            section,
            units: self.units,
            fourier: self.fourier,
            with_evidence: &with_evidence,
            direction: &direction,
        };
        amounts.signals(&found, lines_of)
    }

    fn with_evidence(
        &self,
        section: &Section,
        sources: &[Source],
        phase: Option<Phase>,
        integral: impl Fn(&Evidence) -> Integral,
    ) -> Integral {
        let unit = self.units.amplitude;
        let scaled = |values: &[Complex64]| values.iter().map(|x| x * unit).collect::<Vec<_>>();
        let variance = |members: &[usize], weights: &[Complex64]| {
            let turned: Vec<Complex64> =
                weights.iter().map(|weight| weight * unit.conj()).collect();
            sum_variance(section, members, &turned)
        };
        let evidence = Evidence {
            fid: self.fid,
            offset: section.offset * unit,
            sources,
            residual: &scaled(&section.residual_in_time(self.fourier)),
            misfit: &scaled(&section.misfit),
            phase,
            is_phase_given: self.settings.phase_deg.is_some(),
            is_shape_assumed: section.shaped.is_none(),
            noise: &|omega| section.noise.variance_at(omega) * unit.norm_sqr(),
            variance: &variance,
        };
        integral(&evidence)
    }

    /// Appends the lines of `section` in order of frequency, and its peaks. Gives the places of each term's lines.
    fn add_lines(
        &self,
        section: &Section,
        sources: &[Source],
        lines: &mut Vec<FittedLine>,
        peaks: &mut Vec<Peak>,
    ) -> Vec<Vec<usize>> {
        let places = section.reported();
        let terms: Vec<Term> = places.iter().map(|&k| section.terms[k]).collect();
        let fitted = self.units.fitted(section, sources, &places);
        let is_doubtful = |k: usize| {
            section.shaped.is_some()
                || terms[k].phase_penalty
                || fitted[k][0].flags.contains(&Flag::Unresolved)
        };
        let gathered = gather(&terms, section.points(), is_doubtful);

        let mut owned: Vec<(usize, FittedLine)> = fitted
            .into_iter()
            .enumerate()
            .flat_map(|(k, parts)| parts.into_iter().map(move |part| (k, part)))
            .collect();
        owned.sort_by(|a, b| a.1.line.frequency_hz.total_cmp(&b.1.line.frequency_hz));
        let mut lines_of = vec![Vec::new(); section.terms.len()];
        for (owner, line) in owned {
            lines_of[places[owner]].push(lines.len());
            lines.push(line);
        }

        let least_damping = 0.5 / (section.points() as f64 * self.units.dwell_s);
        let peak = |members: Vec<usize>| {
            let mut own: Vec<usize> = members
                .iter()
                .flat_map(|&k| lines_of[places[k]].clone())
                .collect();
            own.sort_unstable();
            let mut peak = Peak::of(lines, own, least_damping);
            if peak.members.len() > 1 {
                let along = Complex64::cis(
                    members
                        .iter()
                        .map(|&k| terms[k].amplitude)
                        .sum::<Complex64>()
                        .arg(),
                );
                let own: Vec<usize> = members.iter().map(|&k| places[k]).collect();
                let variance = sum_variance(section, &own, &vec![along; own.len()]);
                peak.errors.amplitude = variance.map(|v| self.units.amplitude.norm() * v.sqrt());
            }
            peak
        };
        peaks.par_extend(gathered.into_par_iter().map(peak));
        lines_of
    }

    fn warn(&self, lines: &[FittedLine], warnings: &mut Vec<Warning>) {
        let first = &self.sections[0];
        let regions: usize = self
            .sections
            .iter()
            .map(|section| section.intervals.len())
            .sum();
        match self.settings.lines.map(|each| each * regions) {
            Some(wanted) if wanted != lines.len() => warnings.push(Warning::LineCount {
                wanted,
                found: lines.len(),
            }),
            None if lines.is_empty() => warnings.push(Warning::NoLines),
            _ => {}
        }
        if self.sections.iter().any(|section| !section.converged) {
            warnings.push(Warning::NotConverged);
        }
        let reported = |section: &Section| -> Vec<Term> {
            section
                .reported()
                .iter()
                .map(|&k| section.terms[k])
                .collect()
        };
        if first.lost_share() > EXTRAPOLATED {
            warnings.push(Warning::SkippedPoints { points: first.skip });
        }
        let excess = self.sections.iter().filter_map(|section| {
            let ((rss, freedom), variance) =
                (section.misfit_of_intervals(), section.noise.variance);
            let energy =
                |term: &Term| term.amplitude.norm_sqr() * term.pole.energy(section.points());
            let signal: f64 = reported(section).iter().map(energy).sum();
            let is_minor =
                section.shaped.is_some() && rss - freedom * variance < POOR_FIT.powi(2) * signal;
            (!is_noise(rss, freedom, variance) && !is_minor)
                .then(|| (rss / freedom / variance).sqrt())
        });
        if let Some(ratio) = excess.reduce(f64::max) {
            warnings.push(Warning::ResidualNotNoise { ratio });
        }
        if self
            .sections
            .iter()
            .flat_map(reported)
            .any(|term| term.phase_penalty)
        {
            warnings.push(Warning::NotLorentzian);
        }
        // Shaped lines are parts of peaks, and nearly every measured FID has a weak or a broad one.
        if first.shaped.is_none() {
            warnings.extend(Warning::of_flags(lines));
        }
    }
}
