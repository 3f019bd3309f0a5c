//! FIDs and their fits as figures.

use nmr_estimators::Fit;
use nmr_model::{Complex64, Fid, Line, PpmAxis, Spectrum, synthesize};
use report::{Figure, Role, Series};

/// Zero filling makes at least this many points, so that a short FID gives smooth lines.
const LEAST_POINTS: usize = 4096;
const POINTS_OF_A_LINE: usize = 121;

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

fn spectrum(fid: &Fid) -> Spectrum {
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
    let height = |line: &Line| line.complex_amplitude() / (line.linewidth_hz().abs() + 1.0);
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

/// The phased spectrum with the model, its lines and the residual, and the same in time.
pub fn of_fit(fid: &Fid, fit: &Fit, points: usize) -> Vec<Figure> {
    let (sampling, (zero, slope)) = (fid.sampling(), phasing(fid, fit));
    let scale = Scale {
        axis: fid.axis(),
        offset_hz: fit.reference_offset_hz,
    };
    let model = synthesize(&fit.model(), sampling);
    // The first points that the fit left out would bend the baseline, so the spectrum takes the model's.
    let mended = [
        &model[..fit.skipped_points],
        &fid.samples()[fit.skipped_points..],
    ]
    .concat();
    let residual: Vec<Complex64> = mended.iter().zip(&model).map(|(x, m)| x - m).collect();
    let phased = |name: &str, spectrum: &Spectrum| {
        scale.series(name, spectrum, spectrum.absorption(zero, slope))
    };
    let whole = |name: &str, samples: &[Complex64], role| {
        let fid = fid.with_samples(samples.to_vec()).ok()?;
        Some(phased(name, &spectrum(&fid)).role(role).thinned(points / 5))
    };

    let each = (points / 5 / fit.lines.len().max(1)).clamp(15, POINTS_OF_A_LINE) | 1;
    let lines = fit.lines.iter().map(|fitted| {
        let name = fitted
            .name
            .clone()
            .unwrap_or_else(|| format!("line at {:.4}", scale.at(fitted.line.frequency_hz)));
        phased(&name, &Spectrum::of_line(&fitted.line, sampling, each)).role(Role::Component)
    });
    let mut figure = (scale.figure("Spectrum").y_label("absorption"))
        .with_all(whole("data", &mended, Role::Data))
        .with_all(lines)
        .with_all(whole("model", &model, Role::Model))
        .with_all(whole("residual", &residual, Role::Residual));
    if let Some((low, high)) = extent_hz(fid, fit) {
        figure = figure.view(scale.at(low), scale.at(high));
    }
    if let Some(data) = fid
        .with_samples(mended)
        .ok()
        .filter(|_| (1..=40).contains(&fit.groups.len()))
    {
        let spectrum = spectrum(&data);
        let heights = spectrum.absorption(zero, slope);
        // Where names crowd, those of the larger groups stay.
        let mut peaks: Vec<_> = fit
            .peaks
            .iter()
            .map(|peak| (peak.line, peak.name.clone().unwrap_or_default()))
            .collect();
        peaks.sort_by(|a, b| b.0.amplitude.total_cmp(&a.0.amplitude));
        for (line, name) in peaks {
            let [first, end] = [-1.0, 1.0].map(|side| {
                spectrum.frequency_hz.partition_point(|&hz| {
                    hz < line.frequency_hz + side * line.linewidth_hz().abs()
                })
            });
            figure = figure.mark(
                scale.at(line.frequency_hz),
                heights[first..end].iter().copied().fold(0.0, f64::max),
                name,
            );
        }
    }
    let in_time = [
        ("data", fid.samples(), Role::Data),
        ("model", &model, Role::Model),
        ("residual", &residual, Role::Residual),
    ]
    .map(|(name, samples, role)| in_time(name, fid, samples).role(role).thinned(points / 15));
    vec![figure, time_figure().with_all(in_time)]
}

/// Where the lines are, with a margin. Those under a five-hundredth of the tallest do not count.
fn extent_hz(fid: &Fid, fit: &Fit) -> Option<(f64, f64)> {
    let (lines, edge) = (fit.model(), 0.5 * fid.sampling().sw_hz());
    let width = |line: &Line| line.linewidth_hz().abs() + 2.0 * edge / fid.samples().len() as f64;
    let height = |line: &Line| line.amplitude.abs() / width(line);
    let tallest = lines.iter().map(height).fold(0.0, f64::max);
    let seen = lines.iter().filter(|line| height(line) >= 0.002 * tallest);
    let ends = seen.map(|line| {
        (
            line.frequency_hz - 4.0 * width(line),
            line.frequency_hz + 4.0 * width(line),
        )
    });
    let (low, high) = ends.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))?;
    Some((
        (low - 0.05 * (high - low)).max(-edge),
        (high + 0.05 * (high - low)).min(edge),
    ))
}
