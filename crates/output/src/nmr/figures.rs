//! FIDs and their fits as figures.

use evospec_jobs::nmr::fit::FitRecord;
use evospec_jobs::nmr::signals::Kind;
use nmr_estimators::{Fit, Peak};
use nmr_model::{Complex64, Fid, Line, PpmAxis, Spectrum, synthesize};
use report::{Figure, Role, Series};

use super::labels::{labelled, surroundings_hz};
use super::text::shows_signals;
use crate::text::counted;

/// Zero filling makes at least this many points, so that a short FID gives smooth lines.
const LEAST_POINTS: usize = 4096;
const POINTS_OF_A_LINE: usize = 121;
/// More groups than this are not named in the figure.
const MOST_NAMES: usize = 40;

/// A frequency axis, in ppm if there is such a scale.
#[derive(Clone, Copy)]
struct Scale {
    axis: Option<PpmAxis>,
    offset_hz: f64,
}

impl Scale {
    fn at(self, hz: f64) -> f64 {
        self.axis.map_or(hz, |axis| axis.ppm(hz - self.offset_hz))
    }

    fn series(self, name: &str, spectrum: &Spectrum, values: Vec<f64>) -> Series {
        Series::line(
            name,
            spectrum
                .frequency_hz
                .iter()
                .map(|&hz| self.at(hz))
                .collect::<Vec<_>>(),
            values,
        )
    }

    fn figure(self, title: &str) -> Figure {
        Figure::new(title)
            .x_label(if self.axis.is_some() {
                "chemical shift (ppm)"
            } else {
                "frequency (Hz)"
            })
            .reversed_x()
    }
}

pub fn spectrum(fid: &Fid) -> Spectrum {
    Spectrum::new(
        fid,
        (2 * fid.samples().len())
            .next_power_of_two()
            .max(LEAST_POINTS),
    )
}

fn in_time(name: &str, fid: &Fid, samples: &[Complex64]) -> Series {
    let times: Vec<f64> = (0..samples.len())
        .map(|n| fid.sampling().time_s(n))
        .collect();
    Series::line(
        name,
        times,
        samples.iter().map(|x| x.re).collect::<Vec<_>>(),
    )
}

fn time_figure() -> Figure {
    Figure::new("FID").x_label("time (s)").y_label("real part")
}

/// The magnitude spectra of named FIDs, and the FIDs themselves, in about `points` points.
pub fn of_fids(fids: &[(&str, &Fid)], points: usize) -> Vec<Figure> {
    let (scale, each) = (
        Scale {
            axis: fids[0].1.axis(),
            offset_hz: 0.0,
        },
        points / (2 * fids.len()),
    );
    let magnitude = |&(name, fid): &(&str, &Fid)| {
        let spectrum = spectrum(fid);
        scale
            .series(
                name,
                &spectrum,
                spectrum.values.iter().map(|value| value.norm()).collect(),
            )
            .thinned(each)
    };
    vec![
        scale
            .figure("Spectrum")
            .y_label("magnitude")
            .with_all(fids.iter().map(magnitude)),
        time_figure().with_all(
            fids.iter()
                .map(|(name, fid)| in_time(name, fid, fid.samples()).thinned(each)),
        ),
    ]
}

/// The zero order and the slope that make the lines upright.
fn phasing(fid: &Fid, fit: &Fit) -> (f64, f64) {
    let height = |line: &Line| line.complex_amplitude() / (line.fwhm_hz().abs() + 1.0);
    let common = || {
        (
            fit.peaks
                .iter()
                .map(|peak| height(&peak.line))
                .sum::<Complex64>()
                .arg()
                .to_degrees(),
            0.0,
        )
    };
    fit.phase.map_or_else(common, |phase| {
        (
            phase.zero_order_deg,
            phase.first_order_deg / fid.sampling().sw_hz(),
        )
    })
}

/// Draws the spectra of one fit, all on the same scale and in the same phase.
pub struct Phased<'a> {
    fid: &'a Fid,
    fit: &'a Fit,
    scale: Scale,
    phase: (f64, f64),
}

impl<'a> Phased<'a> {
    pub fn new(fid: &'a Fid, fit: &'a Fit) -> Self {
        let scale = Scale {
            axis: fid.axis(),
            offset_hz: fit.reference_offset_hz,
        };
        Self {
            fid,
            fit,
            scale,
            phase: phasing(fid, fit),
        }
    }

    /// Where a frequency lies on the axis.
    pub fn x(&self, hz: f64) -> f64 {
        self.scale.at(hz)
    }

    /// The imaginary part, of which [`heights`](Self::heights) is the real one.
    pub fn dispersion(&self, spectrum: &Spectrum) -> Vec<f64> {
        spectrum.absorption(self.phase.0 + 90.0, self.phase.1)
    }

    pub fn heights(&self, spectrum: &Spectrum) -> Vec<f64> {
        spectrum.absorption(self.phase.0, self.phase.1)
    }

    pub fn spectrum(&self, samples: &[Complex64]) -> Option<Spectrum> {
        Some(spectrum(&self.fid.with_samples(samples.to_vec()).ok()?))
    }

    fn series(&self, name: &str, spectrum: &Spectrum) -> Series {
        self.scale.series(name, spectrum, self.heights(spectrum))
    }

    /// The sum of a peak's lines, in up to `points` points that lie densest at its centre.
    fn peak(&self, peak: &Peak, points: usize) -> Option<Spectrum> {
        let sampling = self.fid.sampling();
        let lines: Vec<Line> = peak
            .members
            .iter()
            .map(|&k| self.fit.lines[k].line)
            .collect();
        let whole = self.spectrum(&synthesize(&lines, sampling))?;
        let mut sparse = Spectrum::of_line(&peak.line, sampling, points);
        for (hz, value) in sparse.frequency_hz.iter_mut().zip(&mut sparse.values) {
            let place = whole.frequency_hz.partition_point(|other| other < hz);
            let place = place.min(whole.values.len() - 1);
            (*hz, *value) = (whole.frequency_hz[place], whole.values[place]);
        }
        Some(sparse)
    }

    /// What the table lists: the peaks if the fit chose shapes, or else the lines. In about `points` points.
    fn components(&self, points: usize) -> Vec<Series> {
        let (lines, peaks) = (&self.fit.lines, &self.fit.peaks);
        let each = |count: usize| (points / count.max(1)).clamp(15, POINTS_OF_A_LINE) | 1;
        let draw = |kind: &str, name: &Option<String>, line: &Line, spectrum: &Spectrum| {
            let place = || format!("{kind} at {:.4}", self.scale.at(line.frequency_hz));
            self.series(&name.clone().unwrap_or_else(place), spectrum)
                .role(Role::Component)
        };
        let is_shaped = lines
            .iter()
            .any(|l| l.name.is_none() && l.line.gaussian_fraction > 0.0);
        if is_shaped || !self.fit.shape.is_empty() {
            let peak = |peak: &Peak| {
                let spectrum = self.peak(peak, each(peaks.len()))?;
                Some(draw("peak", &peak.name, &peak.line, &spectrum))
            };
            return peaks.iter().filter_map(peak).collect();
        }
        let spectrum = |line| Spectrum::of_line(line, self.fid.sampling(), each(lines.len()));
        lines
            .iter()
            .map(|l| draw("line", &l.name, &l.line, &spectrum(&l.line)))
            .collect()
    }

    /// `figure` with the names of the groups above the data. Where they crowd, those of the larger stay.
    fn named(&self, figure: Figure, data: &Spectrum) -> Figure {
        let heights = self.heights(data);
        let mut peaks: Vec<&Peak> = self.fit.peaks.iter().collect();
        peaks.sort_by(|a, b| b.line.amplitude.total_cmp(&a.line.amplitude));
        peaks
            .into_iter()
            .fold(figure, |figure, Peak { line, name, .. }| {
                let [first, end] = [-1.0, 1.0].map(|side| {
                    let edge = line.frequency_hz + side * line.fwhm_hz().abs();
                    data.frequency_hz.partition_point(|&hz| hz < edge)
                });
                figure.mark(
                    self.scale.at(line.frequency_hz),
                    heights[first..end].iter().copied().fold(0.0, f64::max),
                    name.clone().unwrap_or_default(),
                )
            })
    }
}

/// The phased spectrum as measured, with the model, its parts and the residual, and the same in time.
///
/// The data are the sum of the model, the residual, and what the model misses of the points left out.
pub fn of_fit(fid: &Fid, fit: &Fit, record: &FitRecord, points: usize) -> Vec<Figure> {
    let (sampling, skipped) = (fid.sampling(), fit.skipped_points);
    let phased = Phased::new(fid, fit);
    let scale = phased.scale;
    let signals = if shows_signals(record) {
        &record.signals[..]
    } else {
        &[]
    };
    let own = signals.iter().filter(|signal| signal.kind == Kind::Sample);
    let own_hz: Vec<(f64, f64)> = own.map(surroundings_hz).collect();
    let detailed: Vec<(f64, f64)> = own_hz
        .iter()
        .map(|&(low, high)| (scale.at(low), scale.at(high)))
        .collect();
    let model = fit.synthesize(sampling);
    let mut left_out: Vec<Complex64> = fid
        .samples()
        .iter()
        .zip(&model)
        .map(|(x, m)| x - m)
        .collect();
    let mut residual = left_out.clone();
    residual[..skipped].fill(Complex64::ZERO);
    left_out[skipped..].fill(Complex64::ZERO);
    let left_out_name = format!("{} left out", counted(skipped, "first point"));

    let whole = |name: &str, samples: &[Complex64], role, points: usize| {
        let series = phased.series(name, &phased.spectrum(samples)?);
        Some(series.role(role).thinned_around(points, &detailed))
    };
    let baseline = (fit.baseline != Default::default()).then(|| {
        let [re, im] = fit.baseline.offset;
        let broad = synthesize(&fit.baseline.lines, sampling);
        let samples: Vec<_> = broad.iter().map(|x| x + Complex64::new(re, im)).collect();
        whole("baseline", &samples, Role::Baseline, points / 30)
    });
    let roll = (skipped > 0).then(|| whole(&left_out_name, &left_out, Role::LeftOut, points / 30));
    let data = spectrum(fid);
    let mut figure = (scale.figure("Spectrum").y_label("absorption"))
        .with(
            phased
                .series("data", &data)
                .role(Role::Data)
                .thinned_around(points / 5, &detailed),
        )
        .with_all(phased.components(points / 5))
        .with_all([baseline, roll].into_iter().flatten().flatten())
        .with_all(whole("model", &model, Role::Model, points / 5))
        .with_all(whole("residual", &residual, Role::Residual, points / 5));
    if let Some((low, high)) = extent_hz(fid, fit, &own_hz) {
        figure = figure.view(scale.at(low), scale.at(high));
    }
    figure = labelled(figure, signals, &phased, &data);
    if (1..=MOST_NAMES).contains(&fit.groups.len()) {
        figure = phased.named(figure, &data);
    }

    let marked = (skipped > 0).then(|| {
        let times: Vec<f64> = (0..skipped).map(|n| sampling.time_s(n)).collect();
        let values: Vec<f64> = fid.samples()[..skipped].iter().map(|x| x.re).collect();
        let series = Series::points(&left_out_name, times, values);
        series.role(Role::LeftOut).thinned(points / 30)
    });
    let in_time = [
        ("data", fid.samples(), Role::Data),
        ("model", &model, Role::Model),
        ("residual", &residual, Role::Residual),
    ]
    .map(|(name, samples, role)| in_time(name, fid, samples).role(role).thinned(points / 15));
    vec![figure, time_figure().with_all(in_time).with_all(marked)]
}

/// Where the lines and the ranges `also` are, with a margin. Lines under a five-hundredth of the tallest do not count.
fn extent_hz(fid: &Fid, fit: &Fit, also: &[(f64, f64)]) -> Option<(f64, f64)> {
    let (lines, edge) = (fit.model(), 0.5 * fid.sampling().sw_hz());
    let width = |line: &Line| line.fwhm_hz().abs() + 2.0 * edge / fid.samples().len() as f64;
    let height = |line: &Line| line.amplitude.abs() / width(line);
    let tallest = lines.iter().map(height).fold(0.0, f64::max);
    let seen = lines.iter().filter(|line| height(line) >= 0.002 * tallest);
    let ends = seen.map(|line| {
        (
            line.frequency_hz - 4.0 * width(line),
            line.frequency_hz + 4.0 * width(line),
        )
    });
    let (low, high) = ends
        .chain(also.iter().copied())
        .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))?;
    Some((
        (low - 0.05 * (high - low)).max(-edge),
        (high + 0.05 * (high - low)).min(edge),
    ))
}
