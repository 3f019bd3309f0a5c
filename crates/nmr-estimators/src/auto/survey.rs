//! The state of an automatic fit, and the order of its stages.

use std::f64::consts::TAU;
use std::sync::OnceLock;

use evo_core::Monitor;
use num_complex::Complex64;

use super::patch::{Patch, Rules};
use crate::error::{Error, check_cancelled};
use crate::fourier::Fourier;
use crate::noise::Noise;
use crate::pole::{Pole, Term};
use crate::varpro::{Bins, Domain, Frame, Limits, Packed, Window};

const MAX_PASSES: usize = 4;
/// The progress that is reported after the first search, and after the last. They are rough.
const SKETCHED: f64 = 0.3;
const COMPLETED: f64 = 0.8;

/// The fall in the sum of squares, over the variance, that makes a line in a FID of `points` points.
///
/// The gain of the best line in pure noise has a tail of about `points·exp(−gain / 2)`. The constant
/// puts a false line in one FID in a hundred.
pub(super) fn significance(points: usize) -> f64 {
    2.06 * (points as f64).ln() + 12.4
}

#[derive(Clone)]
pub(super) struct Survey<'a> {
    pub fourier: &'a Fourier,
    pub monitor: &'a Monitor,
    /// What is fitted: at first the samples on a coarse grid, and at last the `exact` ones.
    pub samples: &'a [Complex64],
    pub exact: (&'a [Complex64], &'a OnceLock<Bins>),
    /// The time of `samples[0]` from the pulse, in dwell times.
    pub dead_time: f64,
    /// How many first points are left out.
    pub skip: usize,
    /// The only bins that are fitted, if not all.
    pub region: Option<Window>,
    /// The spectrum of `samples`, which all regions share. A fit in a region leaves out no points.
    pub spectrum: &'a OnceLock<Bins>,
    pub noise: Noise,
    /// With frequencies in `[−π, π]`.
    pub terms: Vec<Term>,
}

impl<'a> Survey<'a> {
    pub fn points(&self) -> usize {
        self.samples.len() - self.skip
    }

    /// The time of the first fitted point, in dwell times.
    pub fn start(&self) -> f64 {
        self.dead_time + self.skip as f64
    }

    /// The greatest damping of a line. One that has all but died by the first fitted point would
    /// have to be extrapolated to an amplitude that the data say nothing about.
    pub fn broadest(&self) -> f64 {
        (3.0 / self.start().abs()).min(0.7)
    }

    pub fn rules(&self, variance: f64, narrowest: f64) -> Rules {
        let points = self.points() as f64;
        Rules {
            variance,
            significance: significance(self.points()),
            held: true,
            distant: 0.0,
            narrowest: narrowest.max(0.7 / points),
        }
    }

    pub fn series_frame(&self) -> Frame {
        Frame {
            domain: Domain::series(self.points(), self.start()),
            background: Vec::new(),
            limits: Limits {
                damping: (0.0, self.broadest()),
                omega: (f64::NEG_INFINITY, f64::INFINITY),
            },
            monitor: self.monitor.silent(),
        }
    }

    /// The fitted points less all lines.
    pub fn residual(&self) -> Packed {
        let mut residual: Packed = self.samples[self.skip..].iter().copied().collect();
        self.series_frame().add(&self.terms, -1.0, &mut residual);
        residual
    }

    /// The frame that spans the survey, and the residual in it.
    pub fn everything(&self) -> (Frame, Packed) {
        let Some(window) = self.region else {
            return (self.series_frame(), self.residual());
        };
        let mut frame = self.band_frame(window, Vec::new());
        let (low, high) = frame.limits.omega;
        // The tails of lines outside are steepest at the window's ends, so its poles crowd there.
        let beyond = |share: f64| {
            let distance = share * (high - low);
            [low - distance, high + distance].map(|omega| Pole::new(0.2 * distance, omega))
        };
        frame.background = [0.01, 0.04, 0.15, 0.6]
            .into_iter()
            .flat_map(beyond)
            .collect();
        let mut residual = frame.gather(
            self.spectrum
                .get_or_init(|| Bins::new(self.fourier.forward(self.samples.to_vec()))),
        );
        frame.add(&self.terms, -1.0, &mut residual);
        (frame, residual)
    }

    pub fn band_frame(&self, window: Window, pools: Vec<Window>) -> Frame {
        let bin = TAU / self.points() as f64;
        let (low, width) = ((window.first as f64 - 0.5) * bin, window.count as f64 * bin);
        // The band's closed forms need a line to lose 2 % within the FID.
        let least = 0.02 / self.points() as f64;
        Frame {
            domain: Domain::band(self.points(), self.start(), window, pools),
            background: Vec::new(),
            limits: Limits {
                damping: (least, (width / 12.0).min(self.broadest()).max(least)),
                omega: (low, low + width),
            },
            monitor: self.monitor.silent(),
        }
    }

    /// Runs `work` on everything at once, for the lines of at least half `narrowest` damping.
    pub fn whole<T>(
        &mut self,
        narrowest: f64,
        work: impl FnOnce(&mut Patch) -> T,
    ) -> Result<T, Error> {
        self.whole_of(narrowest, |term| term.pole.damping >= 0.5 * narrowest, work)
    }

    fn whole_of<T>(
        &mut self,
        narrowest: f64,
        movable: impl Fn(&Term) -> bool,
        work: impl FnOnce(&mut Patch) -> T,
    ) -> Result<T, Error> {
        check_cancelled(self.monitor)?;
        let (mut frame, mut residual) = self.everything();
        if narrowest > 0.0 {
            // Broad lines have died long before the FID ends, and the rest need not be looked at.
            frame.limits.damping.0 = (0.4 * narrowest).min(frame.limits.damping.1);
            residual = residual
                .iter()
                .take((12.0 / frame.limits.damping.0) as usize)
                .collect();
        }
        let (mut centre, mut variance) = (0.0, self.noise.variance);
        if self.region.is_some() {
            centre = 0.5 * (frame.limits.omega.0 + frame.limits.omega.1);
            variance = self.noise.variance_at(centre);
        }
        let (terms, frozen): (Vec<Term>, Vec<Term>) = self
            .terms
            .iter()
            .map(|&term| term.moved_near(centre, self.dead_time))
            .partition(movable);
        let mut patch = Patch {
            fourier: self.fourier,
            rules: self.rules(variance, narrowest),
            zone: frame.limits.omega,
            frame,
            terms,
            frozen: &frozen,
            residual,
        };
        let outcome = work(&mut patch);
        check_cancelled(self.monitor)?;
        let all = patch.terms.iter().chain(&frozen);
        self.terms = all
            .map(|&term| term.moved_near(0.0, self.dead_time))
            .collect();
        Ok(outcome)
    }

    /// Finds the lines, and says whether the last refinement converged.
    pub fn run(&mut self) -> Result<bool, Error> {
        self.skip = self.guard();
        self.sketch()?;
        self.monitor.report(SKETCHED);
        if self.region.is_none() {
            if self.skip_gross_points() {
                self.sketch()?;
            }
            self.choose_start()?;
            self.complete()?;
        }
        self.monitor.report(COMPLETED);
        let released = self.release()?;
        let variance = self.noise.variance;
        let mut is_free = released;
        if let Some(mut cleaner) = self.without_faint_outliers()?
            && cleaner.release()?
            && (!released || cleaner.cost(variance) < self.cost(variance))
        {
            (*self, is_free) = (cleaner, true);
        }
        if !is_free {
            // With imperfect shapes the optimum is flat, and its last digits are not worth finding.
            return Ok(self.is_banded() || self.whole(0.0, |patch| patch.relax(100, 0.1))?);
        }
        self.take_back_points()?;
        (self.samples, self.spectrum) = self.exact;
        self.whole(0.0, |patch| patch.polish())
    }

    /// The first search. In a long FID it takes the tall, narrow lines, tallest first everywhere:
    /// a band would answer a neighbour's tail with lines of its own, and a broad line would settle
    /// as the envelope of a multiplet.
    fn sketch(&mut self) -> Result<(), Error> {
        if !self.is_banded() {
            return self.whole(0.0, |patch| patch.search());
        }
        let energy = self.residual().energy();
        let floors = std::iter::successors(Some(energy / 30.0), |floor| Some(floor / 30.0));
        let lowest = (300.0 * self.noise.variance).max(1e-6 * energy);
        for (pass, floor) in floors.take_while(|&floor| floor > lowest).enumerate() {
            self.sweep(pass, |patch| patch.fill(floor))?;
            // Each floor lets in more lines than the one before.
            self.monitor.report(SKETCHED * (lowest / floor).sqrt());
        }
        Ok(())
    }

    /// Searches at every width until the estimate of the noise stops falling.
    fn complete(&mut self) -> Result<(), Error> {
        self.measure_noise();
        for pass in 0..MAX_PASSES {
            self.join(4)?;
            self.sweep(pass, |patch| patch.search())?;
            self.whole(self.broad_damping(), |patch| patch.search())?;
            self.monitor
                .report(COMPLETED - (COMPLETED - SKETCHED) / (pass + 2) as f64);
            let before = self.noise.variance;
            self.measure_noise();
            if self.noise.variance > 0.7 * before {
                break;
            }
        }
        self.join(6)
    }

    /// Refines narrow and broad lines together, which no band does.
    fn join(&mut self, iterations: usize) -> Result<(), Error> {
        if self.is_banded() {
            // Lines that are small beside the misfit would only be bent to make up for it.
            let points = self.points();
            let misfit = self.residual().energy() - 2.0 * points as f64 * self.noise.variance;
            let is_large =
                |term: &Term| term.amplitude.norm_sqr() * term.pole.energy(points) > 0.1 * misfit;
            self.whole_of(0.0, is_large, |patch| patch.relax(iterations, 1.0))?;
        }
        Ok(())
    }

    /// Frees the lines wherever they are Lorentzian, and says whether that leaves only noise.
    fn release(&mut self) -> Result<bool, Error> {
        self.sweep(0, |patch| {
            patch.release();
        })?;
        if !self.is_banded() {
            return self.whole(0.0, |patch| patch.release());
        }
        self.whole(0.0, |patch| {
            // The attempt is dear, and fails on a FID whose held lines already show imperfect shapes.
            let hopeful = patch.fits_to_noise() || 10 * patch.disguises() <= patch.terms.len() + 20;
            hopeful && patch.release() || patch.fits_to_noise()
        })
    }

    pub fn measure_noise(&mut self) {
        let residual = self.residual().to_vec();
        self.noise = Noise::of_residual(self.fourier, &residual, 4 * self.terms.len());
    }
}
