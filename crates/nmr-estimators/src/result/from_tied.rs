//! From the best point to a result: errors, groups and flags.
//!
//! The errors are Cramér-Rao bounds with the ties in force and the noise taken from the residual.
//! A variable on a bound counts as free there, which errs on the wide side.

use std::f64::consts::{LN_2, PI, TAU};

use evo_core::NormalEquations;
use ndarray::Array2;
use nmr_model::{Complex64, Fid, Line, synthesize};

use crate::Error;
use crate::data::normalised;
use crate::data::range::{Interval, Range};
use crate::methods::ga::Generation;
use crate::model::basis::Basis;
use crate::model::shaped::{Component, energy};
use crate::model::windowed::ShapeVariables;
use crate::prior::{Estimate, Kind};
use crate::result::Peak;
use crate::result::integral::{Evidence, Source, SumVariance};
use crate::result::{
    Baseline, Derived, Fit, FittedLine, Group, Integral, Phase, ShapeComponent, Warning,
};
use crate::search::constrained::{Minimum, PriorSearch};
use crate::settings::Settings;
use crate::uncertainty::noise::{Noise, is_noise};
use crate::uncertainty::tied::TiedErrors;

/// Lines are reported as absent unless they gain this many variances beyond what their variables take from
/// noise. More warns of more empty spectra, and of more weak ones.
const NOISE_GAIN: usize = 20;

/// A line on a bound of its shift still shows where its peak is, if that lies within this share of its width.
const HELD_WIDTHS: f64 = 0.05;

/// A minimum, and what it means for the values on which it was fitted.
pub(crate) struct Optimum<'a> {
    /// Its variables are those of the layout, and then those of the shape.
    pub best: &'a Minimum,
    /// The number of values less that of the variables.
    pub freedom: f64,
    /// By how much the lines lower the sum of squares.
    pub gain: f64,
    /// What misfit adds to the variance of a value, in the errors.
    pub doubt: f64,
    /// What was subtracted from the FID first.
    pub baseline: Baseline,
}

impl<'a> Optimum<'a> {
    /// Of the lines of the layout, on all points.
    pub fn plain(search: &PriorSearch<impl Basis>, best: &'a Minimum) -> Self {
        let unnamed = &search.model.lines(&best.x)[search.model.layout.named_lines()..];
        Self {
            best,
            freedom: search.freedom(),
            gain: search.model.residual_of(unnamed).energy() - best.rss,
            doubt: 0.0,
            baseline: Baseline::default(),
        }
    }

    fn variance(&self) -> f64 {
        self.best.rss / self.freedom
    }

    fn shape(&self, search: &PriorSearch<impl Basis>) -> ShapeVariables<'a> {
        ShapeVariables(&self.best.x[search.model.layout.variables.len()..])
    }

    /// What the named lines leave of the data of `search`, whose own basis knows no shape.
    fn residual(&self, search: &PriorSearch<impl Basis>) -> Vec<Complex64> {
        let (model, lines) = (&search.model, self.sources(search).concat());
        if self.shape(search).0.is_empty() {
            return model.residual_of(&lines).to_vec();
        }
        let data = model.residual_of(&[]).to_vec().into_iter();
        data.zip(synthesize(&lines, model.sampling))
            .map(|(x, line)| x - line)
            .collect()
    }

    /// Each named line as the lines that it is the sum of.
    fn sources(&self, search: &PriorSearch<impl Basis>) -> Vec<Source> {
        let lines = search.model.lines(&self.best.x).into_iter();
        lines.map(|line| self.shape(search).expand(line)).collect()
    }
}

/// The normal matrix of `model` at `x`.
pub(crate) fn information(model: &mut impl NormalEquations, x: &[f64]) -> Array2<f64> {
    let mut information = Array2::zeros((x.len(), x.len()));
    model.rss(x);
    model.linearise(x, information.view_mut(), &mut vec![0.0; x.len()]);
    information
}

/// The result for the `best` minimum of `search` itself.
pub(crate) fn fit(
    search: &mut PriorSearch<impl Basis>,
    best: &Minimum,
    fid: &Fid,
    settings: &Settings,
    generations: Vec<Generation>,
) -> Result<Fit, Error> {
    let information = information(&mut search.model, &best.x);
    let fit = report(
        search,
        Optimum::plain(search, best),
        &information,
        fid,
        settings,
    )?;
    Ok(Fit { generations, ..fit })
}

/// The data of `search` are `fid` without the skipped points and the baseline of `optimum`.
pub(crate) fn report(
    search: &PriorSearch<impl Basis>,
    optimum: Optimum,
    information: &Array2<f64>,
    fid: &Fid,
    settings: &Settings,
) -> Result<Fit, Error> {
    let (layout, x) = (search.model.layout, &optimum.best.x[..]);
    let errors = TiedErrors::new(layout, x, information, optimum.variance() + optimum.doubt)?;
    let (lines, sources) = (search.model.lines(x), optimum.sources(search));
    let named = layout.named_lines();
    let of_line = |k: usize| {
        errors
            .fitted(k, &sources[k])
            .into_iter()
            .map(move |part| (k, part))
    };
    let mut parts: Vec<(usize, FittedLine)> = (0..named).flat_map(of_line).collect();
    parts.sort_by(|a, b| a.1.line.frequency_hz.total_cmp(&b.1.line.frequency_hz));
    let (owners, fitted): (Vec<usize>, Vec<FittedLine>) = parts.into_iter().unzip();

    let group = |(name, members): &(String, Vec<usize>)| Group {
        name: name.clone(),
        amplitude: members.iter().map(|&k| lines[k].amplitude).sum(),
        amplitude_sd: errors.of_sum(members.iter().map(|&k| (k, Kind::Amplitude, 1.0))),
    };
    let groups: Vec<Group> = layout.groups.iter().map(group).collect();
    let least_damping = 0.5 * fid.sampling().sw_hz() / fid.samples().len() as f64;
    let peak = |(group, (_, members)): (&Group, &(String, Vec<usize>))| {
        let places = (0..owners.len()).filter(|&place| members.contains(&owners[place]));
        let mut peak = Peak::of(&fitted, places.collect(), least_damping);
        (peak.line.amplitude, peak.errors.amplitude) = (group.amplitude.abs(), group.amplitude_sd);
        peak.line.phase_deg = phase_deg(&lines, members);
        Peak {
            name: Some(group.name.clone()),
            ..peak
        }
    };
    let peaks = groups.iter().zip(&layout.groups).map(peak).collect();

    let mut warnings = warnings(search, &optimum, fid);
    warnings.extend(Warning::of_flags(&fitted));
    // A line's amplitude is a variable, and its phase counts as known.
    let variance_of = |members: &[usize], weights: &[Complex64]| {
        let along = |(&k, weight): (&usize, &Complex64)| {
            let cosine = (weight.conj() * Complex64::cis(lines[k].phase_deg.to_radians())).re;
            (k, Kind::Amplitude, cosine)
        };
        errors
            .of_sum(members.iter().zip(weights).map(along))
            .map(|sd| sd * sd)
    };
    let integrals = integrals(search, fid, &sources, settings, &variance_of)?;
    warnings.extend(integrals.iter().flat_map(Integral::warnings));
    let estimate = Estimate {
        layout,
        x,
        mhz: fid.axis().map(|axis| axis.mhz()),
        error: &|terms| errors.of_sum(terms.iter().copied()),
        is_held: &|k| is_held(search, &optimum, &errors, k),
    };
    let derived = settings
        .prior
        .iter()
        .flat_map(|prior| prior.derived(&estimate));
    let derived = derived.map(|(name, value, value_sd)| Derived {
        name: name.to_owned(),
        value,
        value_sd,
    });
    let mut baseline = optimum.baseline.clone();
    baseline.lines.extend(&lines[named..]);
    Ok(Fit {
        derived: derived.collect(),
        dead_time: None,
        signals: Vec::new(),
        signal_covariances: Vec::new(),
        shape: shape(optimum.shape(search)),
        lines: fitted,
        peaks,
        groups,
        integrals,
        phase: settings.phase_deg.map(Phase::given),
        reference_offset_hz: search.model.offset_hz,
        rss: energy(&optimum.residual(search)),
        noise_sd: optimum.variance().sqrt(),
        baseline,
        skipped_points: layout.skip_points,
        generations: Vec::new(),
        warnings,
    })
}

/// Whether a bound keeps line `k` from its peak, as far as one Gauss-Newton step of its frequency can tell.
fn is_held(
    search: &PriorSearch<impl Basis>,
    optimum: &Optimum,
    errors: &TiedErrors,
    k: usize,
) -> bool {
    let (model, x) = (&search.model, &optimum.best.x);
    let variable = model.layout.lines[k].links[Kind::Frequency as usize].variable;
    let Some(v) = variable.filter(|&v| model.layout.variables[v].is_on_bound(x[v])) else {
        return false;
    };
    let (lines, residual) = (
        model.lines(x),
        optimum.residual(search).into_iter().collect(),
    );
    let (_, sides) = model.products(&lines, 2, &residual);
    let own = model
        .entries(x, &lines, 2)
        .into_iter()
        .filter(|entry| entry.0 == v);
    let pull: f64 = own
        .map(|(_, column, slope)| (slope.conj() * sides[column]).re)
        .sum();
    errors.of_sum([(k, Kind::Frequency, 1.0)]).is_none_or(|sd| {
        let step_hz = pull * sd * sd / (optimum.variance() + optimum.doubt);
        step_hz.abs() > HELD_WIDTHS * lines[k].fwhm_hz()
    })
}

fn shape(variables: ShapeVariables) -> Vec<ShapeComponent> {
    let in_hz = |part: Component| ShapeComponent {
        weight: part.weight,
        offset_hz: part.offset / TAU,
        fwhm_hz: 2.0 * (LN_2 * part.gaussian).sqrt() / PI,
    };
    let shared = variables.shared();
    let parts = shared.parts().filter(|_| !shared.components.is_empty());
    parts.map(in_hz).collect()
}

/// The windows of `settings`, on the scale of the prior knowledge.
fn integrals(
    search: &PriorSearch<impl Basis>,
    fid: &Fid,
    sources: &[Source],
    settings: &Settings,
    variance: &SumVariance,
) -> Result<Vec<Integral>, Error> {
    if settings.integrals.is_empty() {
        return Ok(Vec::new());
    }
    let model = synthesize(&sources.concat(), fid.sampling());
    let residual = fid.samples().iter().zip(model).map(|(x, model)| x - model);
    let residual: Vec<Complex64> = residual.skip(search.model.layout.skip_points).collect();
    let (scaled, unit) = normalised(&residual);
    let noise = Noise::of_residual(search.fourier, &scaled, search.model.layout.variables.len());
    let evidence = Evidence {
        fid,
        offset: Complex64::ZERO,
        sources: &sources[..search.model.layout.named_lines()],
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

fn warnings(search: &PriorSearch<impl Basis>, optimum: &Optimum, fid: &Fid) -> Vec<Warning> {
    let (best, mut warnings) = (optimum.best, Vec::new());
    let offset_hz = search.model.offset_hz;
    if offset_hz != 0.0 {
        let offset_ppm = fid.axis().map(|axis| offset_hz / axis.mhz());
        warnings.push(Warning::Rereferenced {
            offset_hz,
            offset_ppm,
        });
    }
    // Lines that are searched for in noise take about two variances from it for each variable.
    if optimum.gain <= (2 * best.x.len() + NOISE_GAIN) as f64 * optimum.variance() {
        warnings.push(Warning::NoLines);
    }
    if !best.converged {
        warnings.push(Warning::NotConverged);
    }
    warnings.extend(misfit(search, optimum).map(|ratio| Warning::ResidualNotNoise { ratio }));
    warnings
}

/// The variance of the noise beneath the residual.
pub(crate) fn noise(search: &PriorSearch<impl Basis>, optimum: &Optimum) -> f64 {
    let (residual, unit) = normalised(&optimum.residual(search));
    Noise::of_residual(search.fourier, &residual, optimum.best.x.len()).variance * unit.norm_sqr()
}

/// The residual over the noise, if it is more than noise.
pub(crate) fn misfit(search: &PriorSearch<impl Basis>, optimum: &Optimum) -> Option<f64> {
    let (best, noise) = (optimum.best, noise(search, optimum));
    (best.rss > 0.0 && !is_noise(best.rss, optimum.freedom, noise))
        .then(|| (optimum.variance() / noise).sqrt())
}
