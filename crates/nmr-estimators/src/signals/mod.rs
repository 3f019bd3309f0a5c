//! From the lines of the automatic fit to signals.
//!
//! The lines are gathered into `regions` that one coupling could span. In each, `proposals` looks for sets of
//! first-order patterns among the lines, and `search` fits those to the data under the shared shape and keeps the
//! simplest that the data support. The tallest patterns then measure the shape again, which they fix far better
//! than free lines do. `verdict` names the outcome, or calls it `m`, and `satellites` finds those of ¹³C.
//!
//! It breaks down under strong coupling, and where more than five multiplets run into each other. Their lines are
//! then one `m`, whose amount still holds.
//!
//! The constants were chosen on the `multiplets` experiment of `cargo xtask reproduce`, and checked on measured
//! spectra from 60 to 600 MHz.

mod proposals;
mod regions;
mod satellites;
mod search;
mod verdict;

use std::f64::consts::TAU;

use evo_core::Monitor;
use num_complex::Complex64;
use rayon::prelude::*;

use crate::data::fourier::Fourier;
use crate::model::pole::Term;
use crate::model::shaped::measure::Measurement;
use crate::model::shaped::nodes::Rules;
use crate::model::shaped::{Resonance, Shared};
use crate::search::section::Section;
use crate::uncertainty::shaped::ShapedCovariance;
use regions::Region;
pub(crate) use satellites::ABUNDANCE;
use search::{Model, RegionFit};
pub(crate) use verdict::{Found, Look, Stretch};

/// The widest coupling between protons that is common: across a double bond, or geminal beside a carbonyl.
const WIDEST_COUPLING_HZ: f64 = 18.5;
/// The most regions that measure the shape, and the most components that they add to it.
const SHAPE_REGIONS: usize = 5;
const SHAPE_ROUNDS: usize = 3;
/// A model measures the shape only if it misses the data by less than this share.
const SHOWS_SHAPE: f64 = 0.12;

/// The outcome of the automatic fit, as the search for signals needs it.
pub(crate) struct Lines<'a> {
    section: &'a Section,
    monitor: &'a Monitor,
    rules: Rules,
    /// The residual of the fitted points.
    residual: Vec<Complex64>,
    /// The shape under which the lines were fitted.
    shared: Shared,
    /// One hertz in radians per dwell time.
    hz: f64,
    /// The half width of the tall lines.
    typical_width: f64,
}

/// The signals of a section.
pub(crate) struct Signals {
    pub stretches: Vec<Stretch>,
    /// That of the multiplets which [`Found::multiplets`] numbers.
    pub covariance: Option<ShapedCovariance>,
}

impl<'a> Lines<'a> {
    /// `delay` is the first-order phase of lines that have no shape.
    pub fn new(
        fourier: &Fourier,
        section: &'a Section,
        delay: f64,
        dwell_s: f64,
        monitor: &'a Monitor,
    ) -> Self {
        let plain = || Shared {
            components: Vec::new(),
            delay,
            points: section.points(),
        };
        let terms: Vec<Term> = section
            .reported()
            .iter()
            .map(|&k| section.terms[k])
            .collect();
        Self {
            rules: Rules::default(),
            residual: section.residual_in_time(fourier),
            shared: section
                .shaped
                .as_ref()
                .map_or_else(plain, |shaped| shaped.shared.clone()),
            hz: TAU * dwell_s,
            typical_width: regions::typical_width(&terms, section.points()),
            section,
            monitor,
        }
    }

    fn omega(&self, line: usize) -> f64 {
        self.section.terms[line].pole.omega
    }

    fn width(&self, line: usize) -> f64 {
        self.section.terms[line]
            .pole
            .half_width(self.section.points())
    }

    fn height(&self, line: usize) -> f64 {
        self.section.terms[line].height(self.section.points())
    }

    fn size(&self, line: usize) -> f64 {
        self.section.terms[line].amplitude.norm()
    }

    /// The sum of some lines, without the first-order phase.
    fn sum(&self, lines: &[usize]) -> Complex64 {
        let level = |&k: &usize| {
            self.section.terms[k].amplitude * Complex64::cis(-self.shared.delay * self.omega(k))
        };
        lines.iter().map(level).sum()
    }

    /// A line as the Voigt lines that it is the sum of.
    fn parts(&self, line: usize) -> Vec<Resonance> {
        let lorentzian = || Resonance {
            amplitude: self.size(line),
            omega: self.omega(line),
            damping: self.section.terms[line].pole.damping,
            gaussian: 0.0,
            phase: self.sum(&[line]).arg(),
            group: 0,
        };
        let shaped = self.section.shaped.as_ref();
        shaped.map_or_else(|| vec![lorentzian()], |shaped| shaped.parts[line].clone())
    }

    /// The energy of some lines, in variances of the noise.
    fn strength(&self, lines: &[usize]) -> f64 {
        let of = |&k: &usize| {
            0.5 * self.size(k) * self.height(k) / self.section.noise.variance_at(self.omega(k))
        };
        lines.iter().map(of).sum()
    }

    /// Each peak as a signal.
    pub fn peaks(&self) -> Signals {
        let regions = self.regions_of_peaks();
        let stretches = regions.iter().map(|region| self.unfitted(region, &regions));
        Signals {
            stretches: stretches.collect(),
            covariance: None,
        }
    }

    /// The shape as the patterns of the tallest regions show it.
    fn measured_shape(&self, regions: &[&Region], all: &[Region]) -> Shared {
        if self.section.shaped.is_none() {
            return self.shared.clone();
        }
        let mut tallest = regions.to_vec();
        tallest.retain(|region| region.width < regions::ALIKE * self.typical_width);
        tallest.sort_by(|a, b| b.height.total_cmp(&a.height));
        tallest.truncate(SHAPE_REGIONS);
        let mut fits = self.fits(&tallest, all, &self.shared);
        fits.retain(|(fit, model)| fit.missed_share(model) < SHOWS_SHAPE);
        let mut measurement = Measurement {
            blocks: fits
                .iter()
                .map(|(fit, model)| fit.weighted_block(model))
                .collect(),
            shared: self.shared.clone(),
            width: fits
                .iter()
                .map(|(fit, _)| fit.region.width)
                .fold(f64::INFINITY, f64::min),
            fastest: search::FASTEST,
            monitor: self.monitor,
        };
        for _ in 0..SHAPE_ROUNDS {
            if fits.is_empty() || !measurement.improve(true) {
                break;
            }
        }
        measurement.shared
    }

    /// The best model of each of `regions` that may hold a pattern.
    fn fits<'b>(
        &'b self,
        regions: &[&'b Region],
        all: &'b [Region],
        shared: &'b Shared,
    ) -> Vec<(RegionFit<'b>, Model)> {
        let best = |region: &&'b Region| {
            let fit = RegionFit::new(self, region, all, shared)?;
            fit.best().map(|model| (fit, model))
        };
        regions.par_iter().filter_map(best).collect()
    }

    /// The multiplets of a ¹H spectrum.
    pub fn multiplets(&self) -> Signals {
        let regions = self.regions_of_multiplets();
        let (weak, mut kept): (Vec<&Region>, Vec<&Region>) = regions
            .iter()
            .partition(|region| self.may_be_satellite(region, &regions));
        let shared = self.measured_shape(&kept, &regions);
        let mut fits = self.fits(&kept, &regions, &shared);
        let satellites = self.satellites(&weak, &self.stretches(&kept, &fits, &regions), &regions);
        let others: Vec<&Region> = weak
            .into_iter()
            .filter(|region| !satellites.holds(region))
            .collect();
        fits.extend(self.fits(&others, &regions, &shared));
        kept.extend(others);

        let mut stretches = self.stretches(&kept, &fits, &regions);
        self.credit(&satellites, &mut stretches);
        let mut count = 0;
        let numbers = fits.iter().map(|(_, model)| {
            count += model.multiplets.len();
            (count - model.multiplets.len()..count).collect()
        });
        let blocks = fits.iter().map(|(fit, model)| fit.block_for_errors(model));
        Signals {
            covariance: Some(ShapedCovariance::new(
                blocks.collect(),
                numbers.collect(),
                &shared,
            )),
            stretches,
        }
    }

    /// One for each of `regions`. Their multiplets are numbered in the order of `fits`, which is theirs too.
    fn stretches(
        &self,
        regions: &[&Region],
        fits: &[(RegionFit, Model)],
        all: &[Region],
    ) -> Vec<Stretch> {
        let stretch = |&region: &&Region| match fits
            .iter()
            .position(|(fit, _)| std::ptr::eq(fit.region, region))
        {
            Some(place) => {
                let first = fits[..place]
                    .iter()
                    .map(|(_, model)| model.multiplets.len())
                    .sum();
                fits[place].0.verdict(&fits[place].1, first)
            }
            None => self.unfitted(region, all),
        };
        regions.par_iter().map(stretch).collect()
    }
}
