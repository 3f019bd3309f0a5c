//! From the values of the columns in one FID to its result.

use nmr_model::{Fid, Line, LineErrors, synthesize};
use num_complex::Complex64;

use super::check::{Amount, MISSHAPEN, Window};
use super::column::Column;
use super::problem::Solution;
use crate::data::fourier::Fourier;
use crate::data::normalised;
use crate::data::range::Range;
use crate::error::Error;
use crate::model::shaped::energy;
use crate::result::integral::{Evidence, PlainArea, Source};
use crate::result::{
    Baseline, Fit, FittedLine, Flag, Group, Integral, IntegralMethod, Peak, Phase, Signal, Warning,
};
use crate::settings::{Settings, Signals};
use crate::uncertainty::noise::{Noise, is_noise};

/// A misfit is warned of if it is this share of the signal. The errors allow for a smaller one.
const POOR_FIT: f64 = 0.05;

/// What the FIDs of a series have in common.
pub(super) struct Report<'a> {
    pub fourier: &'a Fourier,
    pub settings: &'a Settings,
    pub reference: &'a Fit,
    pub columns: &'a [Column],
    pub background: &'a [Column],
}

/// A line of a column or of the background, in one FID.
#[derive(Clone, Copy)]
struct Member {
    column: usize,
    /// Its complex amplitude over the column's.
    share: Complex64,
    line: Line,
}

/// What the model leaves of one FID.
struct Residual<'a> {
    solution: &'a Solution,
    spectrum: Vec<Complex64>,
    noise: Noise,
    /// The variance that `noise` counts in.
    unit: f64,
}

impl<'a> Residual<'a> {
    fn new(fourier: &Fourier, solution: &'a Solution) -> Self {
        let (scaled, unit) = normalised(&solution.residual);
        Self {
            solution,
            spectrum: fourier.forward(solution.residual.clone()),
            noise: Noise::of_residual(fourier, &scaled, solution.size),
            unit: unit.norm_sqr(),
        }
    }

    /// Calls `measure` with the evidence about `fid`, which is this residual, the `offset` and the `members`.
    fn with_evidence<T>(
        &self,
        (fid, offset): (&Fid, Complex64),
        members: &[Member],
        (phase, is_phase_given): (Option<Phase>, bool),
        measure: impl FnOnce(&Evidence) -> T,
    ) -> T {
        let sources: Vec<Source> = members.iter().map(|member| vec![member.line]).collect();
        let variance = |places: &[usize], weights: &[Complex64]| {
            let term = |(&k, weight): (&usize, &Complex64)| {
                (members[k].column, weight * members[k].share.conj())
            };
            self.solution.variance(places.iter().zip(weights).map(term))
        };
        measure(&Evidence {
            fid,
            offset,
            sources: &sources,
            residual: &self.solution.residual,
            misfit: &self.spectrum,
            phase,
            is_phase_given,
            is_shape_assumed: false,
            noise: &|omega| self.noise.variance_at(omega) * self.unit,
            variance: &variance,
        })
    }

    /// The amount of column `k`, whose lines are among `members`.
    fn amount(
        &self,
        fid: &Fid,
        members: &[Member],
        k: usize,
        window: &Window,
    ) -> Result<Amount, Error> {
        let own: Vec<Member> = members.iter().copied().filter(|m| m.column == k).collect();
        let lines: Vec<Line> = own.iter().map(|member| member.line).collect();
        let mut alone = synthesize(&lines, fid.sampling());
        let noise = self.noise.variance * self.unit;
        let misfit = window.misfit(&self.spectrum, noise, energy(&alone));
        let fitted = alone
            .iter_mut()
            .rev()
            .zip(self.solution.residual.iter().rev());
        fitted.for_each(|(x, left)| *x += left);
        let amplitude = self.solution.values[k].amplitude;
        // Lines of the wrong shape have the wrong phase too, and the area then takes its own.
        let phase =
            (misfit <= MISSHAPEN).then(|| Phase::given([amplitude.arg().to_degrees(), 0.0]));
        let measure = |evidence: &Evidence| {
            let widest = evidence.integral(window.range, window.interval);
            let is_area = |integral: &Integral| integral.method == IntegralMethod::Area;
            let narrower = window.narrower().take_while(|_| is_area(&widest));
            let error = |integral: &Integral| integral.amplitude_sd.unwrap_or(f64::INFINITY);
            let areas = narrower
                .map(|interval| evidence.integral(window.range, interval))
                .filter(is_area);
            areas.fold(widest, |best, next| {
                if error(&next) < error(&best) {
                    next
                } else {
                    best
                }
            })
        };
        let data = (&fid.with_samples(alone)?, Complex64::ZERO);
        let integral = self.with_evidence(data, &own, (phase, phase.is_some()), measure);
        let area_noise = (self.noise.variance_at(window.interval.centre())
            * self.unit
            * PlainArea::new(window.interval, fid.sampling(), 0.0).variance())
        .sqrt();
        let variance = self
            .solution
            .variance([(k, Complex64::cis(amplitude.arg()))]);
        Ok(window.judge(
            (amplitude, variance.map(f64::sqrt)),
            (&integral, area_noise),
            misfit,
        ))
    }

    fn warnings(&self, fid: &Fid) -> Vec<Warning> {
        let (residual, variance) = (&self.solution.residual, self.noise.variance * self.unit);
        let freedom = (2 * residual.len())
            .saturating_sub(self.solution.size)
            .max(1) as f64;
        let rss = energy(residual);
        let is_poor = !is_noise(rss, freedom, variance)
            && rss - freedom * variance > POOR_FIT.powi(2) * (energy(fid.samples()) - rss);
        let ratio = (rss / freedom / variance).sqrt();
        let misfit = is_poor.then_some(Warning::ResidualNotNoise { ratio });
        let unfinished = (!self.solution.converged).then_some(Warning::NotConverged);
        unfinished.into_iter().chain(misfit).collect()
    }
}

impl Report<'_> {
    /// `own` is the FID's separate fit.
    pub fn fit(&self, fid: &Fid, own: &Fit, solution: &Solution) -> Result<Fit, Error> {
        let (members, offset) = self.members(solution);
        let residual = Residual::new(self.fourier, solution);
        let (reported, baseline): (Vec<Member>, Vec<Member>) = members
            .iter()
            .partition(|member| member.column < self.columns.len());
        let lines: Vec<FittedLine> = reported
            .iter()
            .map(|member| fitted(member, solution))
            .collect();

        let mut warnings = residual.warnings(fid);
        let (sampling, mut peaks, mut signals) = (fid.sampling(), Vec::new(), Vec::new());
        let least_damping = 0.5 * sampling.sw_hz() / sampling.points() as f64;
        for (k, value) in solution.values[..self.columns.len()].iter().enumerate() {
            let window = Window::new(self.columns, k, value.change[0], own.noise_sd, sampling);
            let amount = residual.amount(fid, &members, k, &window)?;
            let range = window.range;
            warnings.extend(amount.is_area.then_some(Warning::MisfitIntegral { range }));
            let places = (0..lines.len()).filter(|&i| reported[i].column == k);
            let mut peak = Peak::of(&lines, places.collect(), least_damping);
            let (size, angle) = amount.amplitude.to_polar();
            (peak.line.amplitude, peak.line.phase_deg) = (size, angle.to_degrees());
            (peak.name, peak.errors.amplitude) = (Some((k + 1).to_string()), amount.sd);
            let (column, shift_hz) = (&self.columns[k], value.change[0]);
            if column.half_span_hz > 0.0 {
                peak.line.frequency_hz = column.whole.frequency_hz + shift_hz;
            }
            if self.settings.wanted_signals() != Signals::None {
                signals.push((k, column.look.signal(&peak, shift_hz, amount.is_area)));
            }
            peaks.push(peak);
        }
        signals.sort_by(|a, b| a.1.frequency_hz.total_cmp(&b.1.frequency_hz));
        let group = |peak: &Peak| Group {
            name: peak.name.clone().unwrap_or_default(),
            amplitude: peak.line.amplitude,
            amplitude_sd: peak.errors.amplitude,
        };

        let phase = (self.phase(solution), self.settings.phase_deg.is_some());
        let integrals: Vec<Integral> =
            residual.with_evidence((fid, offset), &members, phase, |evidence| {
                let integral = |&range: &Range| Ok(evidence.integral(range, range.interval(fid)?));
                self.settings
                    .integrals
                    .iter()
                    .map(integral)
                    .collect::<Result<_, Error>>()
            })?;
        warnings.extend(integrals.iter().flat_map(Integral::warnings));
        Ok(Fit {
            signal_covariances: covariances(&signals, solution),
            signals: signals.into_iter().map(|(_, signal)| signal).collect(),
            derived: Vec::new(),
            dead_time: None,
            groups: peaks.iter().map(group).collect(),
            shape: self.reference.shape.clone(),
            baseline: Baseline {
                offset: [offset.re, offset.im],
                lines: baseline.iter().map(|member| member.line).collect(),
            },
            phase: own.phase,
            reference_offset_hz: 0.0,
            rss: energy(&solution.residual),
            noise_sd: own.noise_sd,
            skipped_points: sampling.points() - solution.residual.len(),
            generations: Vec::new(),
            lines,
            peaks,
            integrals,
            warnings,
        })
    }

    /// The user's phase, or the reference's turned to this FID's, up to a sign.
    fn phase(&self, solution: &Solution) -> Option<Phase> {
        let mut phase = self.reference.phase?;
        if self.settings.phase_deg.is_none() {
            // One peak shows no trend: a slope across it is its shape.
            if self.columns.len() == 1 {
                return None;
            }
            let pairs = self.columns.iter().zip(&solution.values);
            let turns = pairs
                .filter(|(column, _)| column.weight != Complex64::ZERO)
                .map(|(column, value)| {
                    (value.amplitude * Complex64::cis(-column.weight.arg())).powi(2)
                });
            phase.zero_order_deg += 0.5 * turns.sum::<Complex64>().arg().to_degrees();
        }
        Some(phase)
    }

    /// Every line of the model by rising frequency, and the receiver's offset.
    fn members(&self, solution: &Solution) -> (Vec<Member>, Complex64) {
        let (mut members, mut offset) = (Vec::new(), Complex64::ZERO);
        let all = self.columns.iter().chain(self.background);
        for (k, (column, value)) in all.zip(&solution.values).enumerate() {
            if k >= self.columns.len() && column.is_offset() {
                offset = value.amplitude;
                continue;
            }
            members.extend(column.lines.iter().map(|&line| Member {
                column: k,
                share: line.complex_amplitude(),
                line: value.apply(line),
            }));
        }
        members.sort_by(|a, b| a.line.frequency_hz.total_cmp(&b.line.frequency_hz));
        (members, offset)
    }
}

/// Those of neighbours among the `signals`, each of which comes with the place of its column.
fn covariances(signals: &[(usize, Signal)], solution: &Solution) -> Vec<(usize, usize, f64)> {
    let along = |k: usize| Complex64::cis(solution.values[k].amplitude.arg());
    let covariance = |place: usize| {
        let [a, b] = [signals[place - 1].0, signals[place].0];
        let variance = |sign: f64| solution.variance([(a, along(a)), (b, sign * along(b))]);
        Some((place - 1, place, 0.25 * (variance(1.0)? - variance(-1.0)?)))
    };
    (1..signals.len()).filter_map(covariance).collect()
}

/// A line with its column's errors, and its share of that of the amplitude.
fn fitted(member: &Member, solution: &Solution) -> FittedLine {
    let (k, line) = (member.column, member.line);
    let (size, angle) = solution.values[k].amplitude.to_polar();
    let [along, across] = [Complex64::ONE, Complex64::I].map(|turn| {
        solution
            .variance([(k, turn * Complex64::cis(angle))])
            .map(f64::sqrt)
    });
    let broadening = solution.change_sd(k, 1);
    let by_broadening = |slope: f64| {
        broadening
            .map(|sd| sd * slope.abs())
            .filter(|sd| sd.is_finite())
    };
    let mut errors = LineErrors::default();
    errors.amplitude = along.map(|sd| sd * member.share.norm());
    errors.phase_deg = across
        .map(|sd| (sd / size).to_degrees())
        .filter(|sd| sd.is_finite());
    errors.frequency_hz = solution.change_sd(k, 0);
    errors.damping_per_s = broadening;
    errors.gaussian_fraction = by_broadening(line.gaussian_fraction / line.damping_per_s);
    errors.fwhm_hz = by_broadening(line.fwhm_slopes()[0]);
    let flags = match along {
        None => vec![Flag::Undetermined],
        Some(sd) if size < 2.0 * sd => vec![Flag::Weak],
        Some(_) => Vec::new(),
    };
    FittedLine {
        name: Some((k + 1).to_string()),
        line,
        errors,
        flags,
    }
}
