//! One set of peaks for all FIDs of a series.
//!
//! The series' first principal component has the lines that the FIDs share, at a far better ratio of
//! signal to noise. Its automatic fit gives each peak a shape, as a few lines tied together. Each FID then
//! has only an amplitude and a phase for each peak, and a shift and a broadening where the series shows
//! that they change. Weak peaks are thus measured in every FID, and strong ones more precisely.

use std::f64::consts::PI;
use std::sync::atomic::{AtomicUsize, Ordering};

use dense_linalg::Cholesky;
use evo_core::Monitor;
use ndarray::{Array1, Array2};
use nmr_model::{Fid, Line};
use num_complex::Complex64;
use rayon::prelude::*;

use super::constrained::{LEAST_RIDGE, PriorSearch};
use crate::data::fourier::Fourier;
use crate::error::{Error, check_cancelled, monitored};
use crate::model::tied::TiedModel;
use crate::prior::{Kind, Layout, LineLayout, Link, Variable};
use crate::result::Flag;
use crate::result::Peak;
use crate::result::from_tied;
use crate::result::{Fit, Phase};
use crate::settings::Settings;

/// Beyond this many lines, a FID would take longer than its own automatic fit by far.
const MOST_LINES: usize = 400;
/// A peak may shift or broaden in a FID in which its amplitude is this many times its error.
const CLEAR: f64 = 8.0;
/// The shared peaks may leave this part of a FID's signal that its own fit explains.
const TOLERATED: f64 = 0.01;
/// The variances by which a FID's own fit may be better for each of its lines, and in all, just by fitting
/// noise. More keeps the shared integrals more often, also where they fit slightly worse.
const NOISE_PER_LINE: usize = 8;
const NOISE_ALLOWANCE: usize = 30;
/// More come closer to the principal component, which need only hold the series' lines.
const POWER_STEPS: usize = 12;
/// A peak of one FID joins the shared ones if its amplitude is this many errors, and no shared line is
/// near; a broad one reaches at most `NEAR_WIDTHS` of the peak's widths. Lower values add more peaks that
/// cancel in the series, and more false or double ones.
const OWN_PEAK: f64 = 6.0;
const NEAR_WIDTHS: f64 = 5.0;
/// A shift or a width varies if its χ² is this many standard deviations high. Fewer follow smaller changes,
/// and cost the amplitudes precision.
const CHANGE_SDS: f64 = 4.0;
/// A peak may narrow until a line grows at the rate of this many bins of width, and broaden by this many of
/// its widths. Wider bounds follow larger changes, and let a peak take a neighbour's signal.
const MOST_GROWTH_BINS: f64 = 0.3;
const MOST_BROADENING: f64 = 3.0;
/// A FID takes a few steps to learn its noise, and then more until one gains less than `PRECISION`
/// variances. More effort changes the amplitudes by a part of their errors, for every FID.
const ROUGH_STEPS: usize = 3;
const STEPS: usize = 60;
const PRECISION: f64 = 0.1;
/// The progress that is reported once the principal component is fitted. It is rough.
const REFERENCE_PROGRESS: f64 = 0.2;

/// A peak's lines, with amplitudes that add up to one.
struct Shape {
    lines: Vec<Line>,
    /// Their mean.
    whole: Line,
    /// Whether it may shift, and broaden.
    is_free: [bool; 2],
}

impl Shape {
    fn new(fit: &Fit, peak: &Peak) -> Self {
        let part = |&k: &usize| {
            let mut line = fit.lines[k].line;
            (line.amplitude, line.phase_deg) = (
                line.amplitude / peak.line.amplitude,
                line.phase_deg - peak.line.phase_deg,
            );
            line
        };
        Self {
            lines: peak.members.iter().map(part).collect(),
            whole: peak.line,
            // A line of the baseline that could broaden would chase the first points with any amplitude.
            is_free: [!peak
                .members
                .iter()
                .all(|&k| fit.lines[k].flags.contains(&Flag::Broad)); 2],
        }
    }
}

/// Fits all `fids` with the same peaks, named `1`, `2`, … by falling frequency. `separate` holds their
/// own automatic fits, by the same `settings`.
///
/// The result is `None` if that does not suit them: if they differ in their sampling, the settings have
/// regions or prior knowledge, or the shared peaks describe them much worse than their own do. Peaks that
/// drift by more than their width should be matched instead. The integrals are those of the shared peaks if
/// these describe every FID as well as its own lines do, and otherwise those of `separate`.
///
/// # Errors
/// As for [`fit`](crate::fit()).
pub fn fit_shared(
    fids: &[Fid],
    separate: &[Fit],
    settings: &Settings,
) -> Result<Option<Vec<Fit>>, Error> {
    fit_shared_monitored(fids, separate, settings, &Monitor::default())
}

/// As [`fit_shared`], with a `monitor` that can cancel it and hears its progress.
///
/// # Errors
/// As for [`fit_shared`], and [`Error::Cancelled`].
pub fn fit_shared_monitored(
    fids: &[Fid],
    separate: &[Fit],
    settings: &Settings,
    monitor: &Monitor,
) -> Result<Option<Vec<Fit>>, Error> {
    monitored(monitor, || fit_series(fids, separate, settings, monitor))
}

fn fit_series(
    fids: &[Fid],
    separate: &[Fit],
    settings: &Settings,
    monitor: &Monitor,
) -> Result<Option<Vec<Fit>>, Error> {
    let is_alike = fids.len() == separate.len()
        && fids
            .windows(2)
            .all(|pair| pair[0].sampling() == pair[1].sampling());
    if fids.len() < 2 || !is_alike || settings.prior.is_some() || !settings.regions.is_empty() {
        return Ok(None);
    }
    let reference = crate::fit_monitored(
        &principal(fids, monitor)?,
        settings,
        &monitor.part(0.0, REFERENCE_PROGRESS),
    )?;
    let bin_hz = fids[0].sampling().sw_hz() / fids[0].samples().len() as f64;
    let mut shapes = shapes(&reference, separate, bin_hz);
    if !(1..=MOST_LINES).contains(&shapes.iter().map(|shape| shape.lines.len()).sum()) {
        return Ok(None);
    }
    let skip = separate
        .iter()
        .map(|fit| fit.skipped_points)
        .fold(reference.skipped_points, usize::max);
    // Each FID is fitted twice.
    let (fitted, fitting) = (AtomicUsize::new(0), monitor.part(REFERENCE_PROGRESS, 1.0));
    let fit_all = |shapes: &[Shape]| -> Option<Vec<Fit>> {
        fids.par_iter()
            .zip(separate)
            .map(|(fid, own)| {
                let fit = fit_one(fid, shapes, skip, own.noise_sd, settings, monitor)?;
                let done = fitted.fetch_add(1, Ordering::Relaxed) + 1;
                fitting.report(done as f64 / (2 * fids.len()) as f64);
                Some(fit)
            })
            .collect()
    };
    let Some(trial) = fit_all(&shapes) else {
        return Ok(None);
    };
    shapes.iter_mut().enumerate().for_each(|(k, shape)| {
        shape.is_free = changes(shape, trial.iter().map(|fit| &fit.peaks[k]))
    });
    let Some(mut fits) = fit_all(&shapes) else {
        return Ok(None);
    };

    let signal = |(fid, own): (&Fid, &Fit)| {
        fid.samples()[skip..]
            .iter()
            .map(Complex64::norm_sqr)
            .sum::<f64>()
            - own.rss
    };
    let mean_signal = fids.iter().zip(separate).map(signal).sum::<f64>() / fids.len() as f64;
    // What the shared peaks leave beyond a FID's own lines, and beyond the noise that those have fitted.
    let loss = |(shared, own): (&Fit, &Fit)| {
        shared.rss
            - own.rss
            - (NOISE_PER_LINE * own.lines.len() + NOISE_ALLOWANCE) as f64 * own.noise_sd.powi(2)
    };
    let worst = fits
        .iter()
        .zip(separate)
        .map(loss)
        .fold(f64::NEG_INFINITY, f64::max);
    if worst > TOLERATED * mean_signal {
        return Ok(None);
    }
    for (fit, own) in fits.iter_mut().zip(separate) {
        (fit.noise_sd, fit.phase) = (own.noise_sd, own.phase);
        match worst > 0.0 {
            true => fit.integrals.clone_from(&own.integrals),
            false => add_in_phase(fit, &fids[0], reference.phase)?,
        }
    }
    Ok(Some(fits))
}

/// Turns the integrals of a shared fit, which add the sizes of lines, into sums of their complex amplitudes.
fn add_in_phase(fit: &mut Fit, fid: &Fid, trend: Option<Phase>) -> Result<(), Error> {
    let (lines, sampling) = (fit.model(), fid.sampling());
    let slope = trend.map_or(0.0, |trend| {
        trend.first_order_deg.to_radians() / sampling.sw_hz()
    });
    for integral in fit
        .integrals
        .iter_mut()
        .filter(|integral| integral.amplitude > 0.0)
    {
        let window = integral.range.interval(fid)?;
        let inside = lines
            .iter()
            .filter(|line| window.contains(2.0 * PI * line.frequency_hz * sampling.dwell_s()));
        let sum: Complex64 = inside
            .map(|line| line.complex_amplitude() * Complex64::cis(-slope * line.frequency_hz))
            .sum();
        integral.amplitude_sd = integral
            .amplitude_sd
            .map(|sd| sd * sum.norm() / integral.amplitude);
        (integral.amplitude, integral.phase_deg) = (sum.norm(), sum.arg().to_degrees());
    }
    Ok(())
}

/// The combination of the FIDs that has the most energy, by power iteration.
fn principal(fids: &[Fid], monitor: &Monitor) -> Result<Fid, Error> {
    let energy = |samples: &[Complex64]| samples.iter().map(Complex64::norm_sqr).sum::<f64>();
    let largest = fids
        .iter()
        .max_by(|a, b| energy(a.samples()).total_cmp(&energy(b.samples())));
    let mut sum = largest.unwrap_or(&fids[0]).samples().to_vec();
    for _ in 0..POWER_STEPS {
        check_cancelled(monitor)?;
        let weights: Vec<Complex64> = fids
            .iter()
            .map(|fid| {
                fid.samples()
                    .iter()
                    .zip(&sum)
                    .map(|(x, s)| x.conj() * s)
                    .sum()
            })
            .collect();
        let total = weights
            .iter()
            .map(|w| w.norm())
            .sum::<f64>()
            .max(f64::MIN_POSITIVE);
        sum.fill(Complex64::ZERO);
        for (fid, weight) in fids.iter().zip(weights) {
            sum.iter_mut()
                .zip(fid.samples())
                .for_each(|(sum, x)| *sum += weight / total * x);
        }
    }
    Ok(fids[0].with_samples(sum)?)
}

/// The reference's peaks, and those that are clear in some FID but cancel in it. By falling frequency.
fn shapes(reference: &Fit, separate: &[Fit], bin_hz: f64) -> Vec<Shape> {
    let is_whole = |peak: &&Peak| peak.line.amplitude > 0.0;
    let mut shapes: Vec<Shape> = reference
        .peaks
        .iter()
        .filter(is_whole)
        .map(|peak| Shape::new(reference, peak))
        .collect();
    let clarity = |peak: &Peak| {
        peak.errors
            .amplitude
            .map_or(0.0, |sd| peak.line.amplitude / sd)
    };
    let mut others: Vec<(&Fit, &Peak)> = separate
        .iter()
        .flat_map(|fit| fit.peaks.iter().map(move |peak| (fit, peak)))
        .collect();
    others.sort_by(|a, b| clarity(b.1).total_cmp(&clarity(a.1)));
    for (fit, peak) in others
        .into_iter()
        .take_while(|(_, peak)| clarity(peak) > OWN_PEAK)
    {
        let is_near = |line: &Line| {
            (line.frequency_hz - peak.line.frequency_hz).abs()
                < line
                    .linewidth_hz()
                    .min(NEAR_WIDTHS * peak.line.linewidth_hz())
                    + peak.line.linewidth_hz()
                    + bin_hz
        };
        if !shapes.iter().flat_map(|shape| &shape.lines).any(is_near) {
            shapes.push(Shape::new(fit, peak));
        }
    }
    shapes.sort_by(|a, b| b.whole.frequency_hz.total_cmp(&a.whole.frequency_hz));
    shapes
}

/// Whether a peak's frequency, and its damping, differ from its shape's by more than their errors.
fn changes<'a>(shape: &Shape, peaks: impl Iterator<Item = &'a Peak> + Clone) -> [bool; 2] {
    let differs = |off: &dyn Fn(&Peak) -> Option<(f64, f64)>| {
        let squares: Vec<f64> = peaks
            .clone()
            .filter_map(off)
            .filter(|off| off.1 > 0.0)
            .map(|(off, sd)| (off / sd).powi(2))
            .collect();
        let n = squares.len() as f64;
        squares.iter().sum::<f64>() > n + CHANGE_SDS * (2.0 * n).sqrt()
    };
    [
        differs(&|peak| {
            Some((
                peak.line.frequency_hz - shape.whole.frequency_hz,
                peak.errors.frequency_hz?,
            ))
        }),
        differs(&|peak| {
            Some((
                peak.line.damping_per_s - shape.whole.damping_per_s,
                peak.errors.damping_per_s?,
            ))
        }),
    ]
}

/// `is_clear` says which peaks this FID shows well enough to move them.
fn layout(
    shapes: &[Shape],
    skip_points: usize,
    bin_hz: f64,
    is_clear: impl Fn(usize) -> bool,
) -> Layout {
    let mut layout = Layout {
        lines: Vec::new(),
        variables: Vec::new(),
        groups: Vec::new(),
        skip_points,
        fade_points: 0,
    };
    for (k, shape) in shapes.iter().enumerate() {
        let (line, name) = (layout.lines.len(), (k + 1).to_string());
        let mut variable = |kind, low, high| {
            layout.variables.push(Variable {
                kind,
                low,
                high,
                start: Some(0.0),
                line,
            });
            layout.variables.len() - 1
        };
        let [amplitude, phase] = [Kind::Amplitude, Kind::Phase]
            .map(|kind| Some(variable(kind, f64::NEG_INFINITY, f64::INFINITY)));
        let width_hz = shape.whole.linewidth_hz() + bin_hz;
        let slowest = shape
            .lines
            .iter()
            .map(|line| line.damping_per_s)
            .fold(f64::INFINITY, f64::min);
        let [shift, broadening] = shape.is_free.map(|is_free| is_free && is_clear(k));
        let shift = shift.then(|| variable(Kind::Frequency, -width_hz, width_hz));
        let broadening = broadening.then(|| {
            variable(
                Kind::Damping,
                -slowest.max(0.0) - MOST_GROWTH_BINS * PI * bin_hz,
                MOST_BROADENING * PI * width_hz,
            )
        });
        for (j, own) in shape.lines.iter().enumerate() {
            let link = |variable, factor, offset| Link {
                variable,
                factor,
                offset,
            };
            layout.lines.push(LineLayout {
                name: if shape.lines.len() == 1 {
                    name.clone()
                } else {
                    format!("{name}.{}", j + 1)
                },
                links: [
                    link(amplitude, own.amplitude, 0.0),
                    link(phase, 1.0, own.phase_deg),
                    link(shift, 1.0, own.frequency_hz),
                    link(broadening, 1.0, own.damping_per_s),
                    link(None, 1.0, 0.0),
                ],
            });
        }
        layout
            .groups
            .push((name, (line..layout.lines.len()).collect()));
    }
    layout
}

/// The complex amplitude of each shape, and its variance for noise of one.
fn project(fid: &Fid, shapes: &[Shape], monitor: &Monitor) -> Option<Vec<(Complex64, f64)>> {
    let layout = layout(shapes, 0, 0.0, |_| false);
    let (model, lines) = (
        TiedModel::lorentzian(&layout, fid, monitor),
        shapes
            .iter()
            .flat_map(|shape| shape.lines.clone())
            .collect::<Vec<_>>(),
    );
    let (products, correlations) = model.products(&lines, 1, &model.residual_of(&[]));
    let owners: Vec<(usize, Complex64)> = shapes
        .iter()
        .enumerate()
        .flat_map(|(k, shape)| {
            shape
                .lines
                .iter()
                .map(move |line| (k, line.complex_amplitude()))
        })
        .collect();
    let (mut gram, mut sides) = (
        Array2::<Complex64>::zeros((shapes.len(), shapes.len())),
        Array1::zeros(shapes.len()),
    );
    for (i, &(k, a)) in owners.iter().enumerate() {
        sides[k] += a.conj() * correlations[i];
        owners
            .iter()
            .enumerate()
            .for_each(|(j, &(l, b))| gram[[k, l]] += a.conj() * products[[i, j]] * b);
    }
    let factor = Cholesky::with_ridge(gram.view_mut(), &[LEAST_RIDGE]).ok()?;
    Some(
        factor
            .solve(sides.view())
            .into_iter()
            .zip(factor.inverse().diag().iter().map(|v| v.re))
            .collect(),
    )
}

fn fit_one(
    fid: &Fid,
    shapes: &[Shape],
    skip: usize,
    noise_sd: f64,
    settings: &Settings,
    monitor: &Monitor,
) -> Option<Fit> {
    check_cancelled(monitor).ok()?;
    let (kept, fourier) = (fid.skip(skip).ok()?, Fourier::new());
    let amplitudes = project(&kept, shapes, monitor)?;
    let bin_hz = kept.sampling().sw_hz() / kept.samples().len() as f64;
    let layout = layout(shapes, skip, bin_hz, |k| {
        amplitudes[k].0.norm() > CLEAR * noise_sd * amplitudes[k].1.sqrt()
    });
    let variable =
        |k: usize| layout.lines[layout.groups[k].1[0]].links[Kind::Amplitude as usize].variable;
    let mut start = vec![0.0; layout.variables.len()];
    for (k, (amplitude, _)) in amplitudes.iter().enumerate() {
        start[variable(k)?..][..2]
            .copy_from_slice(&[amplitude.norm(), amplitude.arg().to_degrees()]);
    }
    let mut search = PriorSearch::new(TiedModel::lorentzian(&layout, &kept, monitor), &fourier, 0);
    let rough = search.refine(&start, ROUGH_STEPS, 0.0)?;
    let mut best = search.refine(&rough.x, STEPS, PRECISION * search.variance(rough.rss))?;
    for v in (0..shapes.len()).filter_map(variable) {
        if best.x[v] < 0.0 {
            (best.x[v], best.x[v + 1]) = (-best.x[v], best.x[v + 1] + 180.0);
        }
    }
    let mut fit = from_tied::fit(&mut search, &best, fid, settings, Vec::new()).ok()?;
    // A shape's lines add as complex numbers, not by size.
    for (k, (group, peak)) in fit.groups.iter_mut().zip(&mut fit.peaks).enumerate() {
        let sizes: f64 = shapes[k].lines.iter().map(|line| line.amplitude).sum();
        (group.amplitude, group.amplitude_sd) = (
            group.amplitude / sizes,
            group.amplitude_sd.map(|sd| sd / sizes),
        );
        (peak.line.amplitude, peak.errors.amplitude) = (group.amplitude, group.amplitude_sd);
    }
    Some(fit)
}
