//! From the best point to a result: errors, groups and flags.
//!
//! The errors are Cramér-Rao bounds with the ties in force and the noise taken from the residual.
//! A variable on a bound counts as free there, which errs on the wide side.

use std::f64::consts::TAU;

use dense_linalg::covariance;
use evo_core::NormalEquations;
use ndarray::{Array1, Array2};
use nmr_model::{Complex64, Fid, Line, LineErrors, synthesize};

use crate::Error;
use crate::data::normalised;
use crate::data::range::{Interval, Range};
use crate::methods::ga::Generation;
use crate::model::basis::Basis;
use crate::prior::{Kind, Link};
use crate::result::Peak;
use crate::result::integral::{Evidence, Source, SumVariance};
use crate::result::{Baseline, Fit, FittedLine, Group, Integral, Phase};
use crate::result::{Flag, Warning};
use crate::search::constrained::{Minimum, PriorSearch};
use crate::settings::Settings;
use crate::uncertainty::noise::{Noise, is_noise};

/// Lines are reported as absent unless they gain this many variances beyond what their variables take from
/// noise. More warns of more empty spectra, and of more weak ones.
const NOISE_GAIN: usize = 20;

pub(crate) fn fit(
    search: &mut PriorSearch<impl Basis>,
    best: &Minimum,
    fid: &Fid,
    settings: &Settings,
    generations: Vec<Generation>,
) -> Result<Fit, Error> {
    let (layout, size) = (search.model.layout, best.x.len());
    let mut information = Array2::zeros((size, size));
    search.model.rss(&best.x);
    search
        .model
        .linearise(&best.x, information.view_mut(), &mut vec![0.0; size]);
    let unit = covariance(information.view()).map_err(|_| Error::Overflow)?;
    let variance = search.variance(best.rss);
    // Zero for a sum of fixed values.
    let sd_of = |links: &mut dyn Iterator<Item = (&Link, f64)>| {
        let mut weights = Array1::zeros(size);
        for (link, factor) in links {
            link.variable
                .into_iter()
                .for_each(|v| weights[v] += factor * link.factor);
        }
        unit.variance_of(weights.view())
            .map(|v| (v.max(0.0) * variance).sqrt())
    };
    let sd_of_sum =
        |links: &mut dyn Iterator<Item = &Link>| sd_of(&mut links.map(|link| (link, 1.0)));

    let lines = search.model.lines(&best.x);
    let fitted = |(line, own): (&Line, &crate::prior::LineLayout)| {
        let [amplitude, phase, frequency, damping, gaussian] = own
            .links
            .each_ref()
            .map(|link| sd_of_sum(&mut std::iter::once(link)));
        let mut errors = LineErrors::default();
        (errors.amplitude, errors.phase_deg, errors.frequency_hz) = (amplitude, phase, frequency);
        (errors.damping_per_s, errors.gaussian_fraction) = (damping, gaussian);
        let ([by_exponential, by_gaussian], g) = (line.fwhm_slopes(), line.gaussian_fraction);
        let slopes = [
            (Kind::Damping, by_exponential * (1.0 - g) + by_gaussian * g),
            (
                Kind::Gaussian,
                (by_gaussian - by_exponential) * line.damping_per_s,
            ),
        ];
        errors.fwhm_hz = sd_of(
            &mut slopes
                .into_iter()
                .map(|(kind, slope)| (&own.links[kind as usize], slope)),
        )
        .filter(|sd| sd.is_finite());
        let on_bound = |v: usize| {
            best.x[v] <= layout.variables[v].low || best.x[v] >= layout.variables[v].high
        };
        let flags = [
            (
                Flag::Undetermined,
                [amplitude, phase, frequency, damping, gaussian].contains(&None),
            ),
            (
                Flag::AtBound,
                own.links
                    .iter()
                    .filter_map(|link| link.variable)
                    .any(on_bound),
            ),
            (
                Flag::Weak,
                amplitude.is_some_and(|sd| line.amplitude.abs() < 2.0 * sd),
            ),
        ];
        let mut line = *line;
        line.phase_deg -= 360.0 * (line.phase_deg / 360.0).round();
        FittedLine {
            name: Some(own.name.clone()),
            line,
            errors,
            flags: flags
                .into_iter()
                .filter_map(|(flag, applies)| applies.then_some(flag))
                .collect(),
        }
    };
    let mut order: Vec<usize> = (0..lines.len()).collect();
    order.sort_by(|&a, &b| lines[a].frequency_hz.total_cmp(&lines[b].frequency_hz));
    let fitted: Vec<FittedLine> = order
        .iter()
        .map(|&k| fitted((&lines[k], &layout.lines[k])))
        .collect();

    let total = |members: &[usize]| {
        let mut links = members
            .iter()
            .map(|&k| &layout.lines[k].links[Kind::Amplitude as usize]);
        (
            members.iter().map(|&k| lines[k].amplitude).sum::<f64>(),
            sd_of_sum(&mut links),
        )
    };
    let group = |(name, members): &(String, Vec<usize>)| {
        let (amplitude, amplitude_sd) = total(members);
        Group {
            name: name.clone(),
            amplitude,
            amplitude_sd,
        }
    };

    let groups: Vec<Group> = layout.groups.iter().map(group).collect();
    let least_damping = 0.5 * fid.sampling().sw_hz() / fid.samples().len() as f64;
    let peak = |(group, (_, members)): (&Group, &(String, Vec<usize>))| {
        let places = (0..order.len()).filter(|&place| members.contains(&order[place]));
        let mut peak = Peak::of(&fitted, places.collect(), least_damping);
        (peak.line.amplitude, peak.errors.amplitude) = (group.amplitude.abs(), group.amplitude_sd);
        peak.line.phase_deg = phase_deg(&lines, members);
        Peak {
            name: Some(group.name.clone()),
            ..peak
        }
    };
    let peaks = groups.iter().zip(&layout.groups).map(peak).collect();

    let mut warnings = warnings(search, best, &lines, fid);
    warnings.extend(Warning::of_flags(&fitted));
    let phase = settings.phase_deg.map(Phase::given);
    // A line's amplitude is a variable, and its phase counts as known.
    let variance_of = |members: &[usize], weights: &[Complex64]| {
        let along = |(&k, weight): (&usize, &Complex64)| {
            let cosine = (weight.conj() * Complex64::cis(lines[k].phase_deg.to_radians())).re;
            (&layout.lines[k].links[Kind::Amplitude as usize], cosine)
        };
        sd_of(&mut members.iter().zip(weights).map(along)).map(|sd| sd * sd)
    };
    let integrals = integrals(search, fid, &lines, settings, &variance_of)?;
    warnings.extend(integrals.iter().flat_map(Integral::warnings));
    Ok(Fit {
        signals: Vec::new(),
        signal_covariances: Vec::new(),
        shape: Vec::new(),
        baseline: Baseline::default(),
        lines: fitted,
        peaks,
        groups,
        integrals,
        phase,
        reference_offset_hz: search.model.offset_hz,
        rss: best.rss,
        noise_sd: variance.sqrt(),
        skipped_points: layout.skip_points,
        generations,
        warnings,
    })
}

/// The windows of `settings`, on the scale of the prior knowledge.
fn integrals(
    search: &PriorSearch<impl Basis>,
    fid: &Fid,
    lines: &[Line],
    settings: &Settings,
    variance: &SumVariance,
) -> Result<Vec<Integral>, Error> {
    if settings.integrals.is_empty() {
        return Ok(Vec::new());
    }
    let model = synthesize(lines, fid.sampling());
    let residual = fid.samples().iter().zip(model).map(|(x, model)| x - model);
    let residual: Vec<Complex64> = residual.skip(search.model.layout.skip_points).collect();
    let (scaled, unit) = normalised(&residual);
    let noise = Noise::of_residual(search.fourier, &scaled, search.model.layout.variables.len());
    let sources: Vec<Source> = lines.iter().map(|&line| vec![line]).collect();
    let evidence = Evidence {
        fid,
        offset: Complex64::ZERO,
        sources: &sources,
        misfit: &search.fourier.forward(residual.clone()),
        residual: &residual,
        phase: settings.phase_deg.map(Phase::given),
        is_phase_given: settings.phase_deg.is_some(),
        is_shape_assumed: false,
        noise: &|omega| noise.variance_at(omega) * unit.norm_sqr(),
        variance,
    };
    let shift = TAU * fid.sampling().dwell_s() * search.model.offset_hz;
    let integral = |&range: &Range| {
        let Interval { low, high } = range.interval(fid)?;
        Ok(evidence.integral(
            range,
            Interval {
                low: low + shift,
                high: high + shift,
            },
        ))
    };
    settings.integrals.iter().map(integral).collect()
}

fn phase_deg(lines: &[Line], members: &[usize]) -> f64 {
    members
        .iter()
        .map(|&k| lines[k].complex_amplitude())
        .sum::<Complex64>()
        .arg()
        .to_degrees()
}

fn warnings(
    search: &PriorSearch<impl Basis>,
    best: &Minimum,
    lines: &[Line],
    fid: &Fid,
) -> Vec<Warning> {
    let mut warnings = Vec::new();
    let offset_hz = search.model.offset_hz;
    if offset_hz != 0.0 {
        let offset_ppm = fid.axis().map(|axis| offset_hz / axis.mhz());
        warnings.push(Warning::Rereferenced {
            offset_hz,
            offset_ppm,
        });
    }
    // Lines that are searched for in noise take about two variances from it for each variable.
    let gain = search.model.residual_of(&[]).energy() - best.rss;
    if gain <= (2 * best.x.len() + NOISE_GAIN) as f64 * search.variance(best.rss) {
        warnings.push(Warning::NoLines);
    }
    if !best.converged {
        warnings.push(Warning::NotConverged);
    }
    let (residual, unit) = normalised(&search.model.residual_of(lines).to_vec());
    let noise =
        Noise::of_residual(search.fourier, &residual, best.x.len()).variance * unit.norm_sqr();
    let freedom = best.rss / search.variance(best.rss);
    if best.rss > 0.0 && !is_noise(best.rss, freedom, noise) {
        let ratio = (best.rss / freedom / noise).sqrt();
        warnings.push(Warning::ResidualNotNoise { ratio });
    }
    warnings
}
