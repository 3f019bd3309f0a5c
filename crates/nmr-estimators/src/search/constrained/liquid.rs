//! Named multiplets in the spectrum of a liquid, where the field shapes the lines and most signals have no name.
//!
//! If the named lines leave more than noise, the automatic fit describes the whole FID. Its peaks away from the
//! named ones are subtracted, its spoilt first points are left out, and the search is repeated on what remains.
//! Then the named lines are fitted under a shared shape, in windows around them.
//!
//! A signal without a name that lies within a named multiplet is not subtracted, since it could as well be a part
//! of that multiplet. It shows as misfit.
//!
//! The constants were chosen on the simulated spectra of `cargo xtask reproduce multiplets`.

use std::f64::consts::PI;

use nmr_model::{Complex64, Fid, Line, synthesize};

use super::shape::ShapeFit;
use super::state::{Minimum, PriorSearch};
use crate::error::check_cancelled;
use crate::model::basis::Basis;
use crate::model::tied::{TiedModel, enveloped_basis};
use crate::model::windowed::WindowedModel;
use crate::prior::{Kind, Layout};
use crate::result::from_tied::{self, Optimum};
use crate::result::{Baseline, Fit};
use crate::settings::LineShape;
use crate::{Error, Method, Settings};

/// Multiplets whose lines are narrower than this are those of a liquid. In tissue they are wider, and there the
/// lines of the prior knowledge are the whole model, as they are in AMARES.
const LIQUID_WIDTH_HZ: f64 = 4.0;
/// Their lines must hold this many variances each. A multiplet that finds no signal narrows onto a peak of the noise.
const LEAST_ENERGY: f64 = 10.0;
/// A peak within this many line widths of a named multiplet may be its foot, and is not subtracted.
const FOOT_WIDTHS: f64 = 3.0;
/// A window reaches this many line widths beyond the outer lines. More pins the baseline down, and asks it to be
/// straight for longer.
const WINDOW_WIDTHS: f64 = 12.0;
/// The shape is fitted on this many decay times of the narrowest line, after which there is only noise.
const DECAY_TIMES: f64 = 10.0;
/// Misfit is alike under all lines, so it does not average out as noise does. In the errors it counts as noise in
/// this many values, if it exceeds `CHANCE` standard deviations of a sum of squares of noise.
const MISFIT_VALUES: f64 = 10.0;
const CHANCE: f64 = 2.0;

/// Where a named line or multiplet lies.
struct Stretch {
    ends_hz: [f64; 2],
    width_hz: f64,
    /// The mean amplitude of its lines, if it is a multiplet.
    multiplet_amplitude: Option<f64>,
}

impl Stretch {
    fn widened(&self, widths: f64) -> [f64; 2] {
        let margin = widths * self.width_hz;
        [self.ends_hz[0] - margin, self.ends_hz[1] + margin]
    }
}

impl<B: Basis> PriorSearch<'_, B> {
    /// Where each entry of the prior knowledge lies at `x`, or where it may lie if it `is_searched`.
    fn stretches(&self, x: &[f64], offset_hz: f64, is_searched: bool) -> Vec<Stretch> {
        let (layout, sampling) = (self.model.layout, self.model.sampling);
        let range = |v: usize| {
            let cluster = self.clusters.iter().find(|cluster| cluster.variable == v);
            let variable = &layout.variables[v];
            cluster.map_or((variable.low, variable.high), |cluster| cluster.range)
        };
        let entries = layout.lines.chunk_by(|a, b| a.entry == b.entry);
        let stretches = entries.map(|lines| {
            let mut ends_hz = [f64::INFINITY, f64::NEG_INFINITY];
            for line in lines {
                let [mut low, mut high] = [line.value(Kind::Frequency, x) + offset_hz; 2];
                for (v, slope) in line.slopes(Kind::Frequency, x).filter(|_| is_searched) {
                    let [a, b] = <[f64; 2]>::from(range(v)).map(|end| slope * (end - x[v]));
                    (low, high) = (low + a.min(b), high + a.max(b));
                }
                ends_hz = [ends_hz[0].min(low), ends_hz[1].max(high)];
            }
            let least_hz = sampling.sw_hz() / sampling.points() as f64;
            Stretch {
                ends_hz,
                width_hz: (lines[0].value(Kind::Damping, x) / PI).hypot(least_hz),
                multiplet_amplitude: (lines.len() > 1).then(|| {
                    lines
                        .iter()
                        .map(|line| line.value(Kind::Amplitude, x).abs())
                        .sum::<f64>()
                        / lines.len() as f64
                }),
            }
        });
        stretches.collect()
    }
}

/// The line width of the tallest multiplet. That of a weak one may be anything.
fn typical_width_hz(stretches: &[Stretch]) -> f64 {
    let height = |each: &Stretch| Some((each.multiplet_amplitude? / each.width_hz, each.width_hz));
    let tallest = stretches
        .iter()
        .filter_map(height)
        .max_by(|a, b| a.0.total_cmp(&b.0));
    tallest.map_or(f64::INFINITY, |(_, width_hz)| width_hz)
}

/// What the `automatic` fit has away from the `named` stretches.
fn background(automatic: Option<&Fit>, named: &[Stretch]) -> Baseline {
    let Some(automatic) = automatic else {
        return Baseline::default();
    };
    let is_named = |line: &Line| {
        let mut feet = named.iter().map(|stretch| stretch.widened(FOOT_WIDTHS));
        feet.any(|[low, high]| (low..=high).contains(&line.frequency_hz))
    };
    let others = automatic.peaks.iter().filter(|peak| !is_named(&peak.line));
    let members = others.flat_map(|peak| &peak.members);
    let mut baseline = automatic.baseline.clone();
    baseline
        .lines
        .extend(members.map(|&k| automatic.lines[k].line));
    baseline
}

/// `fid` less `baseline`.
fn cleared(fid: &Fid, baseline: &Baseline) -> Result<Fid, Error> {
    let offset = Complex64::new(baseline.offset[0], baseline.offset[1]);
    let each = fid
        .samples()
        .iter()
        .zip(synthesize(&baseline.lines, fid.sampling()));
    Ok(fid.with_samples(each.map(|(x, other)| x - other - offset).collect())?)
}

/// The part of `fid` in which lines of `width_hz` are alive, cut to a length that is quick to transform.
fn alive(fid: &Fid, width_hz: f64) -> Result<Fid, Error> {
    /// The length keeps this many leading binary digits, and so loses an eighth at most.
    const DIGITS: u32 = 4;
    let life = DECAY_TIMES * fid.sampling().sw_hz() / (PI * width_hz);
    let points = fid.samples().len().min(life.ceil() as usize).max(1);
    let dropped = (points.ilog2() + 1).saturating_sub(DIGITS);
    Ok(fid.with_samples(fid.samples()[..points >> dropped << dropped].to_vec())?)
}

/// The result that replaces the `plain` optimum of `search`, if the prior knowledge names multiplets of a liquid
/// and the data show other signals or a shape.
pub(super) fn fit(
    search: &PriorSearch<impl Basis>,
    plain: &Minimum,
    fid: &Fid,
    settings: &Settings,
) -> Result<Option<Fit>, Error> {
    let (offset_hz, monitor) = (search.model.offset_hz, &search.model.monitor.part(1.0, 1.0));
    let mut layout: Layout = search.model.layout.clone();
    let mut stretches = search.stretches(&plain.x, offset_hz, false);
    if typical_width_hz(&stretches) < LIQUID_WIDTH_HZ {
        let noise = from_tied::noise(search, &Optimum::plain(search, plain));
        let points = |own: &Stretch| fid.sampling().sw_hz() / (2.0 * PI * own.width_hz);
        stretches.retain(|own| {
            (own.multiplet_amplitude).is_some_and(|a| a * a * points(own) > LEAST_ENERGY * noise)
        });
    }
    let width_hz = typical_width_hz(&stretches);
    let is_liquid = settings.line_shape == LineShape::Auto
        && matches!(settings.method, Method::Auto)
        && width_hz < LIQUID_WIDTH_HZ
        && enveloped_basis(&layout, fid.sampling()).is_none();
    if !is_liquid {
        return Ok(None);
    }
    let mut automatic = None;
    if from_tied::misfit(search, &Optimum::plain(search, plain)).is_some() {
        let unaided = Settings {
            skip_points: (settings.skip_points)
                .or(Some(layout.skip_points).filter(|&points| points > 0)),
            ..Settings::default()
        };
        let whole = crate::fit::estimate(fid, &unaided, monitor)?;
        layout.skip_points = layout.skip_points.max(whole.skipped_points);
        automatic = Some(whole);
    }
    let automatic = automatic.as_ref();
    let at = |offset_hz| at_offset(search, plain, &layout, automatic, offset_hz, fid, settings);
    let mut fits = vec![at(offset_hz)?];
    // Any tall signal without a name can draw the pattern out of its bounds, but only the right one matches it.
    if offset_hz != 0.0 && automatic.is_some() {
        fits.insert(0, at(0.0)?);
    }
    let best = fits
        .into_iter()
        .flatten()
        .min_by(|a, b| a.0.total_cmp(&b.0));
    Ok(best.map(|(_, fit)| fit))
}

/// The share of the signal in the windows that the named lines leave, and their fit, with the whole pattern moved
/// by `offset_hz`. `None` if that adds nothing to the `plain` optimum.
fn at_offset(
    search: &PriorSearch<impl Basis>,
    plain: &Minimum,
    layout: &Layout,
    automatic: Option<&Fit>,
    offset_hz: f64,
    fid: &Fid,
    settings: &Settings,
) -> Result<Option<(f64, Fit)>, Error> {
    let (fourier, monitor) = (search.fourier, &search.model.monitor.part(1.0, 1.0));
    let kept = &fid.skip(layout.skip_points)?;
    let model_of = |fid: &Fid| {
        let mut model = TiedModel::lorentzian(layout, fid, monitor);
        model.offset_hz = offset_hz;
        model
    };

    let mut best = plain.clone();
    if automatic.is_some() {
        let mut ranges = search.stretches(&plain.x, offset_hz, true);
        // A line may have widened to cover a signal that has no name, and must not claim that one as its foot.
        let width_hz = typical_width_hz(&ranges);
        for range in &mut ranges {
            range.width_hz = width_hz;
        }
        let remainder = cleared(kept, &background(automatic, &ranges))?;
        let mut again = PriorSearch::new(model_of(&remainder), fourier, settings.seed);
        best = again.first().ok_or(Error::Overflow)?;
        let earlier = again.descend(plain.x.clone(), best.rss);
        best = earlier.filter(|other| other.rss < best.rss).unwrap_or(best);
        again.explore(&mut best, monitor);
        again.exchange(&mut best);
    }
    let found = search.stretches(&best.x, offset_hz, false);
    let baseline = background(automatic, &found);
    let remainder = cleared(kept, &baseline)?;
    let least_hz = found
        .iter()
        .map(|stretch| stretch.width_hz)
        .fold(f64::INFINITY, f64::min);
    let windows: Vec<[f64; 2]> = found
        .iter()
        .map(|stretch| stretch.widened(WINDOW_WIDTHS))
        .collect();
    let mut shape = ShapeFit {
        model: WindowedModel::new(model_of(&alive(&remainder, least_hz)?), fourier, &windows),
        layout,
        width: PI * typical_width_hz(&found),
    };
    let shaped = shape.best(&best.x);
    check_cancelled(monitor)?;
    let Some(best) = shaped.filter(|shaped| automatic.is_some() || shaped.x.len() > plain.x.len())
    else {
        return Ok(None);
    };
    let information = from_tied::information(&mut shape.model, &best.x);
    let mut optimum = Optimum {
        doubt: 0.0,
        freedom: shape.freedom(&best),
        gain: shape.model.energy() - best.rss,
        baseline,
        best: &best,
    };
    let search = PriorSearch::new(model_of(&remainder), fourier, settings.seed);
    let as_noise = optimum.freedom + CHANCE * (2.0 * optimum.freedom).sqrt();
    let excess = best.rss - as_noise * from_tied::noise(&search, &optimum);
    optimum.doubt = excess.max(0.0) / MISFIT_VALUES;
    let fit = from_tied::report(&search, optimum, &information, fid, settings)?;
    Ok(Some((best.rss / shape.model.energy(), fit)))
}
