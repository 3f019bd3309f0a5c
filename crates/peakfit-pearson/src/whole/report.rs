//! The fit of a whole trace in the scan's units.

use dense_linalg::upper_median;

use super::descent::HEIGHT;
use super::rows::{self, Row};
use super::{Run, pieces};
use crate::prepare::Scaling;
use crate::result::{Estimate, Fit, Peak, PlainArea, Warning, bragg, scherrer_nm, share};
use crate::settings::Settings;
use crate::shape::{CENTRE, Line, Profile, Quantity, WIDTH};

/// An exponent beyond this is a Gaussian's.
const MOST_M: f64 = 1e3;

pub(super) fn assemble(run: &Run, scaling: &Scaling, settings: &Settings) -> Fit {
    let (points, signal) = (run.points, run.signal());
    let is_faithful = rows::is_faithful(run);
    let rows = run
        .clusters
        .iter()
        .flat_map(|cluster| rows::of(run, cluster, &signal, is_faithful));
    let mut peaks: Vec<Peak> = rows.map(|row| peak(run, &row, scaling, settings)).collect();
    peaks.sort_by(|a, b| a.centre.value.total_cmp(&b.centre.value));
    share(&mut peaks);
    let squares = |weight: &dyn Fn(usize) -> f64| -> f64 {
        (0..points.len())
            .map(|i| ((signal[i] - run.peaks[i]) * scaling.unit * weight(i)).powi(2))
            .sum()
    };
    let mut warnings = Vec::from_iter(peaks.is_empty().then_some(Warning::NoPeaks));
    warnings.extend(Warning::of_flags(&peaks));
    Fit {
        peaks,
        baseline: pieces::of(points, &run.ground, scaling),
        continuous_baseline: Some(run.baseline),
        shape: run.profile.shape,
        doublet: run.profile.doublet,
        spikes: Vec::new(),
        small_peaks: Vec::new(),
        rss: squares(&|_| 1.0),
        chi_square: scaling
            .weight_unit
            .map(|unit| squares(&|i| unit * points.weights[i])),
        noise_sd: scaling.unit * upper_median(points.variance.clone()).sqrt(),
        warnings,
        generations: Vec::new(),
    }
}

/// The top, the height, the width and the asymmetry of a sum of lines.
fn outline(profile: Profile, lines: &[Line]) -> [f64; 4] {
    const STEPS: i32 = 600;
    const STEPS_PER_WIDTH: f64 = 100.0;
    let (main, single) = (
        lines[0],
        Profile {
            doublet: None,
            ..profile
        },
    );
    let place = |k: i32| main.centre() + main.width() * f64::from(k) / STEPS_PER_WIDTH;
    let x: Vec<f64> = (-STEPS..=STEPS).map(place).collect();
    let y = single.sum(lines, &x);
    let top = (0..y.len())
        .max_by(|&a, &b| y[a].abs().total_cmp(&y[b].abs()))
        .unwrap_or(0);
    let is_low = |&i: &usize| y[i] / y[top] < 0.5;
    let below = x[top] - x[(0..top).rev().find(is_low).unwrap_or(0)];
    let above = x[(top..y.len()).find(is_low).unwrap_or(y.len() - 1)] - x[top];
    [
        x[top],
        y[top],
        below + above,
        (above - below) / (above + below),
    ]
}

fn peak(run: &Run, row: &Row, scaling: &Scaling, settings: &Settings) -> Peak {
    let (profile, line) = (run.profile, row.lines[0]);
    let [centre, height, width, asymmetry] = match (row.lines.len(), profile.slow_tail) {
        (1, None) => {
            let asymmetry = profile
                .shape
                .place_of(Quantity::Asymmetry)
                .map_or(0.0, |place| line.p[place]);
            [line.centre(), line.height, line.width(), asymmetry]
        }
        _ => outline(profile, &row.lines),
    };
    let estimate = |k: usize, value: f64| Estimate {
        value,
        sd: row.errors[k],
    };
    let own = |quantity| {
        profile
            .shape
            .place_of(quantity)
            .map(|place| estimate(place, line.p[place]))
    };
    let at = |x: f64| profile.origin + profile.span * x;
    let centre = estimate(CENTRE, centre).mapped(at(centre), profile.span);
    let fwhm = estimate(WIDTH, width).mapped(profile.span * width, profile.span * width);
    let wavelength = settings
        .wavelength_angstrom
        .or(profile.doublet.map(|doublet| doublet.first_angstrom));
    let d_spacing_angstrom = wavelength.and_then(|wavelength| bragg(wavelength, centre));
    let size = |wavelength: f64| {
        let size = scherrer_nm(wavelength, centre.value, fwhm.value);
        fwhm.mapped(size, size / fwhm.value)
    };
    let exponent = |tail: Estimate| match tail.value > MOST_M.recip() {
        true => tail.mapped(tail.value.recip(), tail.value.powi(-2)),
        false => Estimate {
            value: MOST_M,
            sd: None,
        },
    };
    let (unit, last) = (scaling.unit * profile.span, run.points.len() - 1);
    let [from, to] = [row.points.start, row.points.end].map(|i| at(run.points.x[i.min(last)]));
    Peak {
        name: None,
        centre,
        height: estimate(HEIGHT, height).times(scaling.unit),
        fwhm,
        m: own(Quantity::M).map(exponent),
        m_upper: own(Quantity::MUpper).map(exponent),
        asymmetry: own(Quantity::Asymmetry).map(|own| own.mapped(asymmetry, 1.0)),
        eta: own(Quantity::Eta),
        area: row.area.times(unit),
        area_share: Estimate {
            value: 0.0,
            sd: None,
        },
        plain_area: Some(PlainArea {
            from,
            to,
            area: row.plain_area * unit,
        }),
        d_spacing_angstrom,
        scherrer_size_nm: d_spacing_angstrom.and(wavelength).map(size),
        flags: row.flags.clone(),
        lines: row
            .lines
            .iter()
            .map(|line| Line {
                height: line.height / height,
                ..*line
            })
            .collect(),
        profile,
    }
}
