//! From the pieces that a method found to a result in the scan's units.

use rayon::prelude::*;

use crate::data::quantile;
use crate::frame::Frame;
use crate::piece::{Piece, without_neighbours};
use crate::profile::{ASYMMETRY, CENTRE, Line, TAIL, UPPER_TAIL, WIDTH};
use crate::result::{BaselinePiece, Estimate, Fit, Peak};
use crate::scan::Scan;
use crate::settings::Settings;
use crate::shape::Shape;
use crate::space::{Candidate, Effort, Space};
use crate::uncertainty::{Gradient, Uncertainty};
use crate::warning::{Flag, Warning};

const SCHERRER_CONSTANT: f64 = 0.9;
/// A rival within this many variances of the best sum of squares fits as well: about two standard errors.
const AS_GOOD: f64 = 4.0;

/// `variances` are of the weighted points.
pub(crate) fn fit(
    scan: &Scan,
    frame: &Frame,
    whole: &Space,
    pieces: &[Piece],
    variances: &[f64],
    settings: &Settings,
) -> Option<Fit> {
    let section = |(piece, data)| {
        Section::new(
            frame,
            piece,
            Piece::space(piece, whole, data),
            variances,
            settings,
        )
    };
    let sections: Vec<Section> = pieces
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
    // What an exact fit leaves is rounding, which drifts.
    if widening > 1.0 && residual.iter().any(|r| r.abs() > 1e-7) {
        warnings.push(Warning::ResidualNotNoise { widening });
    }
    warnings.extend(sections.iter().filter_map(Section::ambiguity));
    for flag in Flag::ALL {
        let peaks = peaks
            .iter()
            .filter(|peak| peak.flags.contains(&flag))
            .count();
        warnings.extend((peaks > 0).then_some(Warning::Flagged { flag, peaks }));
    }
    let weights = &whole.data.weights;
    let weighted = |unit: f64| {
        residual
            .iter()
            .zip(weights)
            .map(|(r, w)| (r * frame.unit * w * unit).powi(2))
            .sum()
    };
    Some(Fit {
        peaks,
        baseline: sections
            .iter()
            .map(|section| section.baseline(scan.x()))
            .collect(),
        rss: residual.iter().map(|r| (r * frame.unit).powi(2)).sum(),
        chi_square: frame.weight_unit.map(weighted),
        noise_sd: frame.unit
            * quantile(
                variances
                    .iter()
                    .zip(weights)
                    .map(|(v, w)| v.sqrt() / w)
                    .collect(),
                0.5,
            ),
        warnings,
        generations: Vec::new(),
    })
}

struct Section<'a> {
    frame: &'a Frame,
    settings: &'a Settings,
    piece: &'a Piece,
    space: Space<'a>,
    errors: Uncertainty,
    /// Of each line: its area, the gradient of that, and whether it is the one within the scan.
    areas: Vec<(f64, Gradient, bool)>,
    /// The gradient of the sum of the areas.
    total: Gradient,
}

impl<'a> Section<'a> {
    fn new(
        frame: &'a Frame,
        piece: &'a Piece,
        space: Space<'a>,
        variances: &[f64],
        settings: &'a Settings,
    ) -> Option<Self> {
        space.unless_cancelled()?;
        let (profile, problem) = (frame.profile, space.problem(piece.best.clone()));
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
            let has_long_tails = profile.shape.is_pearson()
                && (line.p[TAIL] > 1.0
                    || profile.shape == Shape::SplitPearson && line.p[UPPER_TAIL] > 1.0);
            let in_range =
                has_long_tails && profile.area(&unit) > 2.0 * profile.area_between(&unit, 0.0, 1.0);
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
            frame,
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
            self.frame.profile,
            &self.areas[k],
        );
        let parameters: Vec<_> = (0..profile.shape.parameters())
            .map(|j| self.errors.parameter(k, j, line.p[j]))
            .collect();
        let height = self.errors.height(k, line.height);
        let parameter = |j: usize| parameters.get(j).map(|parameter| parameter.0);
        let exponent = |j: usize| {
            parameter(j)
                .filter(|_| profile.shape.is_pearson())
                .map(|u| u.mapped(u.value.recip(), u.value.powi(-2)))
        };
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
        let is_held = |j: &usize| parameters.get(*j).is_some_and(|parameter| parameter.1);
        let applies = |flag: &Flag| match flag {
            Flag::Unresolved => self.is_unresolved(k, area),
            Flag::Undetermined => {
                area.sd.is_none()
                    || parameters
                        .iter()
                        .chain([&height])
                        .any(|(x, held)| x.sd.is_none() && !held)
            }
            Flag::Weak => height.0.sd.is_some_and(|sd| line.height < 2.0 * sd),
            Flag::AtBound => height.1 || [CENTRE, WIDTH, ASYMMETRY].iter().any(is_held),
            Flag::ShapeAtBound => [TAIL, UPPER_TAIL].iter().any(is_held),
            Flag::AreaInRange => *in_range,
        };
        let (d_spacing_angstrom, scherrer_size_nm) = self.diffraction(k, centre).unzip();
        Peak {
            name: self
                .settings
                .model
                .as_ref()
                .map(|model| model.peaks[k].name.clone()),
            centre,
            height: height.0.times(self.frame.unit),
            fwhm: parameters[WIDTH].0.mapped(fwhm, fwhm),
            m: exponent(TAIL),
            m_upper: exponent(UPPER_TAIL),
            asymmetry: parameter(ASYMMETRY),
            eta: parameter(TAIL).filter(|_| profile.shape == Shape::PseudoVoigt),
            area: area.times(self.frame.unit * profile.span),
            area_share: Estimate {
                value: share,
                sd: variance
                    .filter(|_| total > 0.0)
                    .map(|v| v.max(0.0).sqrt() / total),
            },
            d_spacing_angstrom,
            scherrer_size_nm,
            flags: Flag::ALL.into_iter().filter(applies).collect(),
            line: *line,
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
                    .is_none_or(|own| sum.sd.is_some_and(|sum| sum < 0.7 * own))
        };
        area.value > 0.0
            && area.sd.is_none_or(|sd| sd > 0.25 * area.value)
            && (0..lines.len()).filter(|&other| other != k).any(trades)
    }

    /// The d-spacing and the Scherrer size, if there is a wavelength and the centre is an angle.
    fn diffraction(&self, k: usize, centre: Estimate) -> Option<(Estimate, Estimate)> {
        let (line, profile) = (&self.piece.best.lines[k], self.frame.profile);
        let wavelength = self
            .settings
            .wavelength_angstrom
            .or(profile.doublet.map(|doublet| doublet.first_angstrom))?;
        let theta =
            |line: &Line| (0.5 * (profile.origin + profile.span * line.centre())).to_radians();
        let size = |line: &Line| {
            0.1 * SCHERRER_CONSTANT * wavelength
                / ((profile.span * line.width()).to_radians() * theta(line).cos())
        };
        let d = 0.5 * wavelength / theta(line).sin();
        let d = centre.mapped(d, d / theta(line).tan() * 0.5f64.to_radians());
        (centre.value > 0.0 && centre.value < 180.0).then(|| {
            (
                d,
                self.errors
                    .estimate(size(line), &self.errors.gradient(k, line, size)),
            )
        })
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
                    .times(self.frame.unit)
            })
            .collect();
        let amplitude = background.log_rate.and_then(|_| coefficients.pop());
        for (power, c) in (0..).zip(&mut coefficients) {
            *c = c.mapped(
                c.value / half.powi(power) + if power == 0 { self.frame.offset } else { 0.0 },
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

    /// A warning if a rival with no more peaks fits as well, and tells another story of one of them.
    fn ambiguity(&self) -> Option<Warning> {
        let (best, profile) = (&self.piece.best, self.frame.profile);
        let size = |line: &Line| line.height * line.width();
        let is_alike = |a: &Line, b: &Line| {
            (a.centre() - b.centre()).abs() < 0.3 * a.width().min(b.width())
                && (size(a) / size(b)).ln().abs() < 0.7
        };
        let orphan = |rival: &Candidate| {
            best.lines
                .iter()
                .find(|a| a.height > 0.0 && !rival.lines.iter().any(|b| is_alike(a, b)))
        };
        let mut rivals: Vec<&Candidate> = self
            .piece
            .rivals
            .iter()
            .filter(|rival| rival.lines.len() <= best.lines.len() && orphan(rival).is_some())
            .collect();
        rivals.sort_by(|a, b| a.rss.total_cmp(&b.rss));
        let refitted = rivals.into_iter().take(3).filter_map(|rival| {
            self.space.descend(
                rival.clone(),
                Effort {
                    iterations: 30,
                    gain: 1e-5,
                },
            )
        });
        let line = refitted
            .filter(|rival| rival.rss < best.rss + AS_GOOD * self.errors.variance)
            .find_map(|rival| orphan(&rival))?;
        Some(Warning::Ambiguous {
            near: profile.origin + profile.span * line.centre(),
        })
    }
}
