//! The columns of a series: sets of lines whose ratios are the same in every FID.

use std::f64::consts::{PI, TAU};

use nmr_model::Line;
use num_complex::Complex64;

use super::problem::Solution;
use super::signal::{Look, holding, is_hump};
use crate::result::{Fit, Flag, Peak};

/// A peak of one FID joins the shared ones if its amplitude is this many errors, and no shared line is
/// near; a broad one reaches at most `NEAR_WIDTHS` of the peak's widths. Lower values add more peaks that
/// cancel in the series, and more false or double ones.
const OWN_PEAK: f64 = 6.0;
const NEAR_WIDTHS: f64 = 5.0;
/// A shift, a width or a ratio varies if its χ² is this many standard deviations high. Fewer follow smaller
/// changes, and cost the amplitudes precision.
const CHANGE_SDS: f64 = 4.0;
/// A column may be part of another's shape if it has less than this share of that one's amplitude, and lies
/// within `FLANK_WIDTHS` of their widths. More hides larger neighbours that merely keep in step.
const MINOR: f64 = 0.2;
const FLANK_WIDTHS: f64 = 1.5;
/// A column that is this many times as wide as another is baseline to that one: it neither trades with it
/// nor has it as a part of its shape.
pub(super) const OTHER_SCALE: f64 = 8.0;
/// A variance that is measured on a few FIDs is taken this many times, since it may be that much too low.
const SCATTER_MARGIN: f64 = 2.0;

/// Lines with fixed ratios.
#[derive(Clone)]
pub(super) struct Column {
    /// Their complex amplitudes add up to one, except in the background.
    pub lines: Vec<Line>,
    /// Their centre and width, as a Lorentzian line.
    pub whole: Line,
    /// Its complex amplitude in the reference, which is zero if it cancels there.
    pub weight: Complex64,
    /// Whether it may shift, and broaden.
    pub is_free: [bool; 2],
    /// How far the outer peaks of a multiplet lie from its centre. The width of `whole` is that of one of them.
    pub half_span_hz: f64,
    /// The place of the reference's signal that it is, or is a part of.
    pub signal: Option<usize>,
    pub look: Look,
}

/// The sets of lines of `fit` that each become a column.
fn sets(fit: &Fit) -> impl Iterator<Item = &Peak> {
    fit.peaks.iter().filter(|peak| peak.line.amplitude > 0.0)
}

/// The peaks of the `reference`, cut where their lines are of different signals, each with its signal.
fn parts(reference: &Fit, bin_hz: f64) -> Vec<(Peak, Option<usize>)> {
    let mut parts = Vec::new();
    for set in sets(reference) {
        let signal = |line: &usize| holding(reference, *line);
        let mut members = set.members.clone();
        members.sort_by_key(signal);
        for own in members.chunk_by(|a, b| signal(a) == signal(b)) {
            let peak = match own.len() == members.len() {
                true => set.clone(),
                false => Peak::of(&reference.lines, own.to_vec(), PI * bin_hz),
            };
            parts.extend((peak.line.amplitude > 0.0).then(|| (peak, signal(&own[0]))));
        }
    }
    parts
}

/// `line` times `factor`.
pub(super) fn scaled(mut line: Line, factor: Complex64) -> Line {
    let amplitude = line.complex_amplitude() * factor;
    (line.amplitude, line.phase_deg) = (amplitude.norm(), amplitude.arg().to_degrees());
    line
}

impl Column {
    fn new(fit: &Fit, set: &Peak) -> Self {
        let members = || set.members.iter().map(|&k| &fit.lines[k]);
        let column = Self {
            lines: members().map(|fitted| fitted.line).collect(),
            whole: set.line,
            weight: set.line.complex_amplitude(),
            // A line of the baseline that could broaden would chase the first points with any amplitude.
            is_free: [!members().all(|fitted| fitted.flags.contains(&Flag::Broad)); 2],
            half_span_hz: 0.0,
            signal: None,
            look: Look::of_line(set.line),
        };
        column.normalised()
    }

    fn fixed(lines: Vec<Line>) -> Self {
        Self {
            whole: lines[0],
            weight: Complex64::ZERO,
            is_free: [false; 2],
            half_span_hz: 0.0,
            signal: None,
            look: Look::of_line(lines[0]),
            lines,
        }
    }

    /// As a part of the background, which neither shifts nor broadens.
    pub fn held(mut self) -> Self {
        self.is_free = [false; 2];
        self
    }

    pub fn normalised(mut self) -> Self {
        let sum: Complex64 = self.lines.iter().map(Line::complex_amplitude).sum();
        for line in &mut self.lines {
            *line = scaled(*line, sum.finv());
        }
        self
    }

    /// Takes in the lines of `other`, at `ratio` times its own amplitude.
    fn absorb(&mut self, other: &Self, ratio: Complex64) {
        let parts = other.lines.iter().map(|&line| scaled(line, ratio));
        self.lines.extend(parts.filter(|line| line.amplitude > 0.0));
        *self = self.clone().normalised();
        // The centre and the width go by height, so that a broad foot changes them little.
        let (own, added) = (self.whole, other.whole);
        let heights = [added.damping_per_s, ratio.norm() * own.damping_per_s];
        let share = heights[1] / (heights[0] + heights[1]).max(f64::MIN_POSITIVE);
        let apart_hz = added.frequency_hz - own.frequency_hz;
        if ratio.norm() > MINOR && apart_hz.abs() > own.linewidth_hz().max(added.linewidth_hz()) {
            self.look.mix(&other.look);
        }
        self.whole.frequency_hz += share * apart_hz;
        self.whole.damping_per_s += share * (added.damping_per_s - own.damping_per_s)
            + TAU * share * (1.0 - share) * apart_hz.abs();
        self.whole.amplitude *= (1.0 + ratio).norm();
        self.weight *= 1.0 + ratio;
    }

    /// Whether it is the receiver's offset, which neither turns nor decays.
    pub fn is_offset(&self) -> bool {
        self.whole.damping_per_s == 0.0 && self.whole.frequency_hz == 0.0
    }

    pub fn is_on_flank_of(&self, host: &Self) -> bool {
        let (own, half_span_hz, host) = (self.whole, host.half_span_hz, host.whole);
        // A pattern is a signal in its own right.
        self.look.pattern.couplings().is_empty()
            && own.amplitude < MINOR * host.amplitude
            && host.linewidth_hz() < OTHER_SCALE * own.linewidth_hz()
            && (own.frequency_hz - host.frequency_hz).abs() - half_span_hz
                < FLANK_WIDTHS * (host.linewidth_hz() + own.linewidth_hz().min(host.linewidth_hz()))
    }
}

/// The reference's sets, and those that are clear in some FID but cancel in it. By falling frequency.
/// The humps of the baseline come apart from them.
pub(super) fn of_series(
    reference: &Fit,
    separate: &[Fit],
    bin_hz: f64,
) -> (Vec<Column>, Vec<Column>) {
    let column = |(set, signal): (Peak, _)| Column {
        signal,
        ..Column::new(reference, &set)
    };
    let mut columns: Vec<Column> = parts(reference, bin_hz).into_iter().map(column).collect();
    let clarity = |set: &Peak| {
        set.errors
            .amplitude
            .map_or(0.0, |sd| set.line.amplitude / sd)
    };
    let mut others: Vec<(&Fit, &Peak)> = separate
        .iter()
        .flat_map(|fit| sets(fit).map(move |set| (fit, set)))
        .filter(|(_, set)| clarity(set) > OWN_PEAK)
        .filter(|(fit, set)| !set.members.iter().all(|&k| is_hump(fit, holding(fit, k))))
        .collect();
    others.sort_by(|a, b| clarity(b.1).total_cmp(&clarity(a.1)));
    for (fit, set) in others {
        let width_hz = set.line.linewidth_hz();
        let is_near = |line: &Line| {
            (line.frequency_hz - set.line.frequency_hz).abs()
                < line.fwhm_hz().min(NEAR_WIDTHS * width_hz) + width_hz + bin_hz
        };
        if !columns.iter().flat_map(|column| &column.lines).any(is_near) {
            columns.push(Column {
                weight: Complex64::ZERO,
                ..Column::new(fit, set)
            });
        }
    }
    columns.sort_by(|a, b| b.whole.frequency_hz.total_cmp(&a.whole.frequency_hz));
    let humps = columns.extract_if(.., |column| is_hump(reference, column.signal));
    let humps = humps.map(Column::held).collect();
    (columns, humps)
}

/// What is fitted beside the columns: the receiver's offset if any fit has one, as a line that neither turns
/// nor decays, and then the reference's baseline.
pub(super) fn background(reference: &Fit, separate: &[Fit]) -> Vec<Column> {
    let mut fits = separate.iter().chain([reference]);
    let has_offset = fits.any(|fit| fit.baseline.offset != [0.0; 2]);
    let offset = Vec::from_iter(has_offset.then(|| Line::new(1.0, 0.0, 0.0, 0.0)));
    let largest = reference.baseline.lines.iter().map(|line| line.amplitude);
    let unit = Complex64::from(largest.fold(f64::MIN_POSITIVE, f64::max).recip());
    let baseline = reference
        .baseline
        .lines
        .iter()
        .map(|&line| scaled(line, unit));
    [offset, baseline.collect()]
        .into_iter()
        .filter(|lines| !lines.is_empty())
        .map(Column::fixed)
        .collect()
}

/// Whether the `squares` of some deviations over their errors are more than noise.
fn is_change(squares: impl Iterator<Item = f64>) -> bool {
    let (sum, count) = squares.fold((0.0, 0.0_f64), |(sum, count), x| (sum + x, count + 1.0));
    sum > count + CHANGE_SDS * (2.0 * count).sqrt()
}

/// The ratio of column `k` to `host`, if it is the same in every FID. An amount that changes keeps its phase,
/// so the scatter across that phase shows how much a changing shape of the host adds to the noise.
fn steady_ratio(trial: &[Solution], k: usize, host: usize) -> Option<Complex64> {
    let pairs = || {
        trial
            .iter()
            .map(|fid| [k, host].map(|k| fid.values[k].amplitude))
    };
    let ratio = pairs()
        .map(|[own, host]| own * host.conj())
        .sum::<Complex64>()
        / pairs().map(|[_, host]| host.norm_sqr()).sum::<f64>();
    let (mut along, mut across) = (Vec::new(), 0.0);
    for (fid, [own, other]) in trial.iter().zip(pairs()) {
        let expected = ratio * other;
        let square = |axis: Complex64| {
            let variance = fid.variance([(k, axis), (host, -axis * ratio.conj())])?;
            Some(((own - expected) * axis.conj()).re.powi(2) / variance)
        };
        let larger = if own.norm() > expected.norm() {
            own
        } else {
            expected
        };
        let axis = Complex64::cis(larger.arg());
        along.push(square(axis)?);
        across += square(Complex64::I * axis)? / trial.len() as f64;
    }
    let scatter = (SCATTER_MARGIN * across).max(1.0);
    let is_steady = !is_change(along.into_iter().map(|square| square / scatter));
    (ratio.is_finite() && is_steady).then_some(ratio)
}

/// The columns after a `trial` in which all were free. They shift and broaden only if it shows that they do,
/// and a minor one that keeps in step with a peak on whose flank it lies becomes part of that peak's shape.
pub(super) fn settled(mut columns: Vec<Column>, trial: &[Solution]) -> Vec<Column> {
    for (k, column) in columns.iter_mut().enumerate() {
        column.is_free = [0, 1].map(|i| {
            is_change(trial.iter().filter_map(|fid| {
                let sd = fid.change_sd(k, i).filter(|&sd| sd > 0.0)?;
                let common = [fid.drift_hz, 0.0][i];
                Some(((fid.values[k].change[i] - common) / sd).powi(2))
            }))
        });
    }
    joined(&columns, |k, host| {
        let is_near = columns[k].is_on_flank_of(&columns[host]);
        is_near.then(|| steady_ratio(trial, k, host))?
    })
}

/// The `columns` after each has joined the largest of the larger ones for which `ratio(k, host)` is some.
pub(super) fn joined(
    columns: &[Column],
    ratio: impl Fn(usize, usize) -> Option<Complex64>,
) -> Vec<Column> {
    let size = |k: usize| columns[k].whole.amplitude;
    let mut falling: Vec<usize> = (0..columns.len()).collect();
    falling.sort_by(|&a, &b| size(b).total_cmp(&size(a)));
    let mut kept = columns.to_vec();
    // A column's lines count as often as it has grown by those that it took in.
    let growth = |kept: &[Column], k: usize| {
        Some(kept[k].weight / columns[k].weight)
            .filter(|growth| growth.is_finite())
            .unwrap_or(Complex64::ONE)
    };
    for (rank, &k) in falling.iter().enumerate().rev() {
        let mut hosts = falling[..rank].iter();
        if let Some((host, ratio)) = hosts.find_map(|&host| Some((host, ratio(k, host)?))) {
            let (part, ratio) = (
                kept[k].clone(),
                ratio * growth(&kept, k) / growth(&kept, host),
            );
            kept[host].absorb(&part, ratio);
            kept[k].lines.clear();
        }
    }
    kept.retain(|column| !column.lines.is_empty());
    kept
}
