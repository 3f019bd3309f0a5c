//! From the fits of the sections to a result in the scan's units.

use dense_linalg::upper_median;
use rayon::prelude::*;

use crate::least_squares::{Candidate, SearchSpace, SectionFit, without_neighbours};
use crate::prepare::Scaling;
use crate::result::{BaselinePiece, Estimate, Fit, Flag, Peak, Warning, bragg, scherrer_nm};
use crate::scan::Scan;
use crate::settings::Settings;
use crate::shape::Quantity::{Asymmetry, Centre, Eta, Fwhm, M, MUpper};
use crate::shape::{CENTRE, Line, WIDTH};
use crate::uncertainty::{Gradient, Uncertainty, disputed_centre};

/// A residual below this part of the range is rounding, whose drift is no reason for a warning.
const EXACT: f64 = 1e-7;
/// A peak is weak if its height is below this many standard errors.
const WEAK: f64 = 2.0;
/// An area is vague if its error is this part of it, and is traded with a neighbour's if the error of their
/// sum is below this part of its own. A lower first and a higher second flag more pairs as unresolved.
const VAGUE: f64 = 0.25;
const TRADED: f64 = 0.7;
/// Long tails are cut off at the ends of the scan if they make the area this many times that within it.
const MOSTLY_BEYOND: f64 = 2.0;

/// `variances` are of the weighted points.
pub(crate) fn assemble(
    scan: &Scan,
    scaling: &Scaling,
    whole: &SearchSpace,
    pieces: &[SectionFit],
    variances: &[f64],
    settings: &Settings,
) -> Option<Fit> {
    let section = |(piece, data)| {
        SectionErrors::new(
            scaling,
            piece,
            SectionFit::space(piece, whole, data),
            variances,
            settings,
        )
    };
    let sections: Vec<SectionErrors> = pieces
        .par_iter()
        .zip(without_neighbours(whole, pieces))
        .map(section)
        .collect::<Option<_>>()?;
    let totals: Vec<Option<f64>> = sections
        .iter()
        .map(|s| s.errors.covariance(&s.total, &s.total))
        .collect();
    let total: f64 = sections
        .iter()
        .flat_map(|s| &s.areas)
        .map(|area| area.0)
        .sum();
    let mut peaks = Vec::new();
    for (index, section) in sections.iter().enumerate() {
        // Sections are independent, so the others add only the variances of their totals.
        let others = totals
            .iter()
            .enumerate()
            .filter(|&(other, _)| other != index)
            .map(|(_, v)| *v)
            .sum();
        peaks.extend((0..section.areas.len()).map(|k| section.peak(k, total, others)));
    }
    peaks.sort_by(|a, b| a.centre.value.total_cmp(&b.centre.value));

    let mut warnings = Vec::new();
    if peaks.is_empty() && settings.peaks.is_none() {
        warnings.push(Warning::NoPeaks);
    }
    if pieces.iter().any(|piece| !piece.best.converged) {
        warnings.push(Warning::NotConverged);
    }
    let residual: Vec<f64> = sections
        .iter()
        .flat_map(|s| s.space.residual(&s.piece.best))
        .collect();
    let widening = sections
        .iter()
        .map(|s| s.errors.widening)
        .fold(1.0, f64::max);
    if widening > 1.0 && residual.iter().any(|r| r.abs() > EXACT) {
        warnings.push(Warning::ResidualNotNoise { widening });
    }
    for section in &sections {
        let centre = disputed_centre(&section.space, section.piece, section.errors.variance);
        warnings.extend(centre.map(|centre| Warning::Ambiguous {
            near: scaling.profile.origin + scaling.profile.span * centre,
        }));
    }
    warnings.extend(Warning::of_flags(&peaks));
    let weights = &whole.data.weights;
    let weighted = |unit: f64| {
        residual
            .iter()
            .zip(weights)
            .map(|(r, w)| (r * scaling.unit * w * unit).powi(2))
            .sum()
    };
    Some(Fit {
        peaks,
        baseline: sections
            .iter()
            .map(|section| section.baseline(scan.x()))
            .collect(),
        continuous_baseline: None,
        shape: scaling.profile.shape,
        doublet: scaling.profile.doublet,
        spikes: Vec::new(),
        small_peaks: Vec::new(),
        rss: residual.iter().map(|r| (r * scaling.unit).powi(2)).sum(),
        chi_square: scaling.weight_unit.map(weighted),
        noise_sd: scaling.unit
            * upper_median(
                variances
                    .iter()
                    .zip(weights)
                    .map(|(v, w)| v.sqrt() / w)
                    .collect(),
            ),
        warnings,
        generations: Vec::new(),
    })
}

struct SectionErrors<'a> {
    scaling: &'a Scaling,
    settings: &'a Settings,
    piece: &'a SectionFit,
    space: SearchSpace<'a>,
    errors: Uncertainty,
    /// Of each line: its area, the gradient of that, and whether it is the one within the scan.
    areas: Vec<(f64, Gradient, bool)>,
    /// The gradient of the sum of the areas.
    total: Gradient,
}

impl<'a> SectionErrors<'a> {
    fn new(
        scaling: &'a Scaling,
        piece: &'a SectionFit,
        space: SearchSpace<'a>,
        variances: &[f64],
        settings: &'a Settings,
    ) -> Option<Self> {
        space.unless_cancelled()?;
        let (profile, problem) = (scaling.profile, space.problem(piece.best.clone()));
        let errors = Uncertainty::new(
            problem,
            profile.shape.parameters(),
            &variances[piece.points.clone()],
        )?;
        let area = |(k, line): (usize, &Line)| {
            let unit = Line {
                height: 1.0,
                ..*line
            };
            let in_range = profile.has_long_tails(line)
                && profile.area(&unit) > MOSTLY_BEYOND * profile.area_between(&unit, 0.0, 1.0);
            let area = |line: &Line| {
                if in_range {
                    profile.area_between(line, 0.0, 1.0)
                } else {
                    profile.area(line)
                }
            };
            (area(line), errors.gradient(k, line, area), in_range)
        };
        let areas: Vec<_> = piece.best.lines.iter().enumerate().map(area).collect();
        let total = areas.iter().fold(errors.zero(), |sum, area| sum + &area.1);
        Some(Self {
            scaling,
            settings,
            piece,
            space,
            errors,
            areas,
            total,
        })
    }

    /// `total` is the area of all sections' peaks, and `others` the variance of the other sections' part.
    fn peak(&self, k: usize, total: f64, others: Option<f64>) -> Peak {
        let (line, profile, (area, gradient, in_range)) = (
            &self.piece.best.lines[k],
            self.scaling.profile,
            &self.areas[k],
        );
        let parameters: Vec<_> = (0..profile.shape.parameters())
            .map(|j| self.errors.parameter(k, j, line.p[j]))
            .collect();
        let height = self.errors.height(k, line.height);
        let of = |quantity| profile.shape.place_of(quantity).map(|j| parameters[j]);
        let parameter = |quantity| of(quantity).map(|parameter| parameter.0);
        let exponent =
            |quantity| parameter(quantity).map(|u| u.mapped(u.value.recip(), u.value.powi(-2)));
        let centre = parameters[CENTRE]
            .0
            .mapped(profile.origin + profile.span * line.centre(), profile.span);
        let fwhm = profile.span * line.width();

        let share = if total > 0.0 { area / total } else { 0.0 };
        let own = gradient - share * &self.total;
        let variance = self
            .errors
            .covariance(&own, &own)
            .zip(others)
            .map(|(own, others)| own + share * share * others);
        let area = self.errors.estimate(*area, gradient);
        let is_at_bound = |quantity| of(quantity).is_some_and(|parameter| parameter.1);
        let applies = |flag: &Flag| match flag {
            Flag::Unresolved => self.is_unresolved(k, area),
            Flag::Undetermined => {
                area.sd.is_none()
                    || parameters
                        .iter()
                        .chain([&height])
                        .any(|(x, at_bound)| x.sd.is_none() && !at_bound)
            }
            Flag::Weak => height.0.sd.is_some_and(|sd| line.height < WEAK * sd),
            Flag::AtBound => height.1 || [Centre, Fwhm, Asymmetry].into_iter().any(is_at_bound),
            Flag::ShapeAtBound => [M, MUpper, Eta].into_iter().any(is_at_bound),
            Flag::AreaInRange => *in_range,
            Flag::Saturated | Flag::Negative | Flag::Integrated | Flag::Composite => false,
        };
        let (d_spacing_angstrom, scherrer_size_nm) = self.diffraction(k, centre).unzip();
        Peak {
            name: self
                .settings
                .model
                .as_ref()
                .map(|model| model.peaks[k].name.clone()),
            centre,
            height: height.0.times(self.scaling.unit),
            fwhm: parameters[WIDTH].0.mapped(fwhm, fwhm),
            m: exponent(M),
            m_upper: exponent(MUpper),
            asymmetry: parameter(Asymmetry),
            eta: parameter(Eta),
            area: area.times(self.scaling.unit * profile.span),
            area_share: Estimate {
                value: share,
                sd: variance
                    .filter(|_| total > 0.0)
                    .map(|v| v.max(0.0).sqrt() / total),
            },
            d_spacing_angstrom,
            scherrer_size_nm,
            flags: Flag::ALL.into_iter().filter(applies).collect(),
            plain_area: None,
            lines: vec![Line {
                height: 1.0,
                ..*line
            }],
            profile,
        }
    }

    /// Whether the area is vague, and its sum with that of an overlapping peak is far less so.
    fn is_unresolved(&self, k: usize, area: Estimate) -> bool {
        let lines = &self.piece.best.lines;
        let trades = |other: usize| {
            let overlaps = (lines[k].centre() - lines[other].centre()).abs()
                < lines[k].width() + lines[other].width();
            let sum = self
                .errors
                .estimate(0.0, &(&self.areas[k].1 + &self.areas[other].1));
            overlaps
                && area
                    .sd
                    .is_none_or(|own| sum.sd.is_some_and(|sum| sum < TRADED * own))
        };
        area.value > 0.0
            && area.sd.is_none_or(|sd| sd > VAGUE * area.value)
            && (0..lines.len()).filter(|&other| other != k).any(trades)
    }

    /// The d-spacing and the Scherrer size, if there is a wavelength and the centre is an angle.
    fn diffraction(&self, k: usize, centre: Estimate) -> Option<(Estimate, Estimate)> {
        let (line, profile) = (&self.piece.best.lines[k], self.scaling.profile);
        let wavelength = self
            .settings
            .wavelength_angstrom
            .or(profile.doublet.map(|doublet| doublet.first_angstrom))?;
        let size = |line: &Line| {
            let angle = profile.origin + profile.span * line.centre();
            scherrer_nm(wavelength, angle, profile.span * line.width())
        };
        let gradient = self.errors.gradient(k, line, size);
        Some((
            bragg(wavelength, centre)?,
            self.errors.estimate(size(line), &gradient),
        ))
    }

    fn baseline(&self, x: &[f64]) -> BaselinePiece {
        let Candidate {
            lines, background, ..
        } = &self.piece.best;
        let [from, to] = [self.piece.points.start, self.piece.points.end - 1].map(|i| x[i]);
        let half = 0.5 * (to - from);
        let each = background.coefficients.iter().enumerate();
        let mut coefficients: Vec<Estimate> = each
            .map(|(k, &c)| {
                self.errors
                    .height(lines.len() + k, c)
                    .0
                    .times(self.scaling.unit)
            })
            .collect();
        let amplitude = background.log_rate.and_then(|_| coefficients.pop());
        for (power, c) in (0..).zip(&mut coefficients) {
            *c = c.mapped(
                c.value / half.powi(power) + if power == 0 { self.scaling.offset } else { 0.0 },
                half.powi(-power),
            );
        }
        let rate = |log: f64| {
            self.errors
                .parameter(lines.len(), 0, log)
                .0
                .mapped(log.exp() / half, log.exp() / half)
        };
        BaselinePiece {
            from,
            to,
            origin: from + half,
            coefficients,
            amplitude,
            rate: background.log_rate.map(rate),
        }
    }
}
