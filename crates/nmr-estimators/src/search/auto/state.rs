//! The state of an automatic fit, and the order of its stages.

use std::f64::consts::TAU;
use std::sync::OnceLock;

use evo_core::Monitor;
use num_complex::Complex64;

use super::local_fit::{COARSE, Criteria, FINE, FULL_STEPS, LocalFit};
use crate::data::fourier::Fourier;
use crate::error::{Error, check_cancelled};
use crate::model::lanes::Packed;
use crate::model::lorentzian::{Bins, Lorentzians, Window};
use crate::model::pole::{Pole, Term};
use crate::model::varpro::{Frame, Limits};
use crate::uncertainty::noise::Noise;

/// Ends the passes although the estimate of the noise still falls, which bounds their time.
const MAX_PASSES: usize = 4;
/// The progress that is reported after the first search, and after the last. They are rough.
const SKETCHED: f64 = 0.3;
const COMPLETED: f64 = 0.8;
/// Of [`significance`]. Higher values give fewer false lines, and lose weak ones.
const SIGNIFICANCE_SLOPE: f64 = 2.06;
const SIGNIFICANCE_OFFSET: f64 = 12.4;
/// A line may lose this many decay times before the first fitted point, and have this damping per dwell
/// time. More admits broader lines, whose amplitudes rest on ever fewer points.
const MOST_DEAD_DECAYS: f64 = 3.0;
const MOST_DAMPING: f64 = 0.7;
/// The narrowest filter of a scan loses this many decay times in the FID. A narrower one would see about
/// the same, for one more transform.
const LEAST_SCANNED_DECAYS: f64 = 0.7;
/// The background of a region has a pole at each of these shares of its width beyond either end, damped by
/// `BACKGROUND_DAMPING` of that distance. Nearer poles follow steeper tails, and take more from the lines
/// inside.
const BACKGROUND_DISTANCES: [f64; 4] = [0.01, 0.04, 0.15, 0.6];
const BACKGROUND_DAMPING: f64 = 0.2;
/// The closed forms of a band need a line to lose 2 % within the FID.
const LEAST_BAND_DECAYS: f64 = 0.02;
/// A band is at least this many half widths of its lines wide. With fewer it takes on broader lines, of
/// which it sees less.
pub(super) const BAND_WIDTHS: f64 = 12.0;
/// In a search for broad lines, those down to this share of the narrowest sought may move, as far as
/// `LEAST_DAMPING` of it, and the FID is cut off after `LIVE_DECAYS` decay times of that. Lower shares
/// leave the lines more freedom, and keep more points.
const MOVABLE_DAMPING: f64 = 0.5;
const LEAST_DAMPING: f64 = 0.4;
const LIVE_DECAYS: f64 = 12.0;
/// The first search lowers its floor by this factor in each sweep. A smaller one keeps the order of height
/// better, in more sweeps.
const FLOOR_RATIO: f64 = 30.0;
/// It stops at this many variances, or this share of the signal's energy. Weaker lines are left until the
/// noise has been measured on the residual.
const LOWEST_FLOOR_VARIANCES: f64 = 300.0;
const LOWEST_FLOOR_SHARE: f64 = 1e-6;
/// The passes end when one leaves this share of the noise variance. Nearer to one, a further pass finds the
/// few lines that the lower noise uncovers.
const NOISE_SETTLED: f64 = 0.7;
/// The steps that narrow and broad lines take together, before each pass and after the last. Each costs all
/// the lines times all the points.
const JOINT_STEPS: usize = 4;
const LAST_JOINT_STEPS: usize = 6;
/// Lines with this share of the misfit's energy take part. Smaller ones would be bent to make up for it.
const JOINT_ENERGY: f64 = 0.1;
/// Freeing all lines of a long FID is not tried if more are suspect than one in this many, and
/// `SPARE_SUSPECTS`. Trying more often costs time, and frees a few more fits.
const LINES_PER_HOPELESS: usize = 10;
const SPARE_SUSPECTS: usize = 2;

/// The fall in the sum of squares, over the variance, that makes a line in a FID of `points` points.
///
/// The gain of the best line in pure noise has a tail of about `points·exp(−gain / 2)`. The constant
/// puts a false line in one FID in a hundred.
pub(crate) fn significance(points: usize) -> f64 {
    SIGNIFICANCE_SLOPE * (points as f64).ln() + SIGNIFICANCE_OFFSET
}

#[derive(Clone)]
pub(super) struct SearchState<'a> {
    pub fourier: &'a Fourier,
    pub monitor: &'a Monitor,
    /// What is fitted: at first the samples on a coarse grid, and at last the `exact` ones.
    pub samples: &'a [Complex64],
    pub exact: (&'a [Complex64], &'a OnceLock<Bins>),
    /// The time of `samples[0]` from the pulse, in dwell times.
    pub dead_time: f64,
    /// How many first points are left out.
    pub skip: usize,
    pub may_skip: usize,
    /// The only bins that are fitted, if not all.
    pub region: Option<Window>,
    /// The spectrum of `samples`, which all regions share. A fit in a region leaves out no points.
    pub spectrum: &'a OnceLock<Bins>,
    pub noise: Noise,
    /// With frequencies in `[−π, π]`.
    pub terms: Vec<Term>,
}

impl<'a> SearchState<'a> {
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
        (MOST_DEAD_DECAYS / self.start().abs()).min(MOST_DAMPING)
    }

    pub fn criteria(&self, variance: f64, narrowest: f64) -> Criteria {
        let points = self.points() as f64;
        Criteria {
            variance,
            significance: significance(self.points()),
            phase_penalty: true,
            distant: 0.0,
            narrowest: narrowest.max(LEAST_SCANNED_DECAYS / points),
        }
    }

    pub fn series_frame(&self) -> Frame {
        Frame {
            basis: Lorentzians::series(self.points(), self.start()),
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

    /// The frame that spans the search, and the residual in it.
    pub fn whole_frame(&self) -> (Frame, Packed) {
        let Some(window) = self.region else {
            return (self.series_frame(), self.residual());
        };
        let mut frame = self.band_frame(window, Vec::new());
        let (low, high) = frame.limits.omega;
        // The tails of lines outside are steepest at the window's ends, so its poles crowd there.
        let beyond = |share: f64| {
            let distance = share * (high - low);
            [low - distance, high + distance]
                .map(|omega| Pole::new(BACKGROUND_DAMPING * distance, omega))
        };
        frame.background = BACKGROUND_DISTANCES.into_iter().flat_map(beyond).collect();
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
        let least = LEAST_BAND_DECAYS / self.points() as f64;
        Frame {
            basis: Lorentzians::band(self.points(), self.start(), window, pools),
            background: Vec::new(),
            limits: Limits {
                damping: (least, (width / BAND_WIDTHS).min(self.broadest()).max(least)),
                omega: (low, low + width),
            },
            monitor: self.monitor.silent(),
        }
    }

    /// Runs `work` on everything at once, for the lines of at least half `narrowest` damping.
    pub fn fit_whole<T>(
        &mut self,
        narrowest: f64,
        work: impl FnOnce(&mut LocalFit) -> T,
    ) -> Result<T, Error> {
        self.fit_whole_of(
            narrowest,
            |term| term.pole.damping >= MOVABLE_DAMPING * narrowest,
            work,
        )
    }

    fn fit_whole_of<T>(
        &mut self,
        narrowest: f64,
        movable: impl Fn(&Term) -> bool,
        work: impl FnOnce(&mut LocalFit) -> T,
    ) -> Result<T, Error> {
        check_cancelled(self.monitor)?;
        let (mut frame, mut residual) = self.whole_frame();
        if narrowest > 0.0 {
            // Broad lines have died long before the FID ends, and the rest need not be looked at.
            frame.limits.damping.0 = (LEAST_DAMPING * narrowest).min(frame.limits.damping.1);
            residual = residual
                .iter()
                .take((LIVE_DECAYS / frame.limits.damping.0) as usize)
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
        let mut local = LocalFit {
            fourier: self.fourier,
            noise: &self.noise,
            criteria: self.criteria(variance, narrowest),
            zone: frame.limits.omega,
            frame,
            terms,
            frozen: &frozen,
            residual,
        };
        let outcome = work(&mut local);
        check_cancelled(self.monitor)?;
        let all = local.terms.iter().chain(&frozen);
        self.terms = all
            .map(|&term| term.moved_near(0.0, self.dead_time))
            .collect();
        Ok(outcome)
    }

    /// Finds the lines, and says whether the last refinement converged.
    pub fn run(&mut self) -> Result<bool, Error> {
        self.skip = self.guard();
        self.coarse_search()?;
        self.monitor.report(SKETCHED);
        if self.region.is_none() {
            if self.skip_gross_points() {
                self.coarse_search()?;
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
            return Ok(self.is_banded()
                || self.fit_whole(0.0, |local| local.refine_all(FULL_STEPS, FINE))?);
        }
        self.take_back_points()?;
        (self.samples, self.spectrum) = self.exact;
        self.fit_whole(0.0, |local| local.polish())
    }

    /// The first search. In a long FID it takes the tall, narrow lines, tallest first everywhere:
    /// a band would answer a neighbour's tail with lines of its own, and a broad line would settle
    /// as the envelope of a multiplet.
    fn coarse_search(&mut self) -> Result<(), Error> {
        if !self.is_banded() {
            return self.fit_whole(0.0, |local| local.search());
        }
        let energy = self.residual().energy();
        let floors = std::iter::successors(Some(energy / FLOOR_RATIO), |floor| {
            Some(floor / FLOOR_RATIO)
        });
        let lowest =
            (LOWEST_FLOOR_VARIANCES * self.noise.variance).max(LOWEST_FLOOR_SHARE * energy);
        for (pass, floor) in floors.take_while(|&floor| floor > lowest).enumerate() {
            self.sweep(pass, |local| local.fill(floor))?;
            // Each floor lets in more lines than the one before.
            self.monitor.report(SKETCHED * (lowest / floor).sqrt());
        }
        Ok(())
    }

    /// Searches at every width until the estimate of the noise stops falling.
    fn complete(&mut self) -> Result<(), Error> {
        self.measure_noise();
        for pass in 0..MAX_PASSES {
            self.join(JOINT_STEPS)?;
            self.sweep(pass, |local| local.search())?;
            self.fit_whole(self.broad_damping(), |local| local.search())?;
            self.monitor
                .report(COMPLETED - (COMPLETED - SKETCHED) / (pass + 2) as f64);
            let before = self.noise.variance;
            self.measure_noise();
            if self.noise.variance > NOISE_SETTLED * before {
                break;
            }
        }
        self.join(LAST_JOINT_STEPS)
    }

    /// Refines narrow and broad lines together, which no band does.
    fn join(&mut self, iterations: usize) -> Result<(), Error> {
        if self.is_banded() {
            let points = self.points();
            let misfit = self.residual().energy() - 2.0 * points as f64 * self.noise.variance;
            let is_large = |term: &Term| {
                term.amplitude.norm_sqr() * term.pole.energy(points) > JOINT_ENERGY * misfit
            };
            self.fit_whole_of(0.0, is_large, |local| local.refine_all(iterations, COARSE))?;
        }
        Ok(())
    }

    /// Frees the lines wherever they are Lorentzian, and says whether that leaves only noise.
    fn release(&mut self) -> Result<bool, Error> {
        self.sweep(0, |local| {
            local.release();
        })?;
        if !self.is_banded() {
            return self.fit_whole(0.0, |local| local.release());
        }
        self.fit_whole(0.0, |local| {
            // The attempt is dear, and fails on a FID whose penalised lines already show imperfect shapes.
            let hopeful = local.fits_to_noise()
                || local.suspect_lines() <= local.terms.len() / LINES_PER_HOPELESS + SPARE_SUSPECTS;
            hopeful && local.release() || local.fits_to_noise()
        })
    }

    pub fn measure_noise(&mut self) {
        let residual = self.residual().to_vec();
        self.noise = Noise::of_residual(self.fourier, &residual, 4 * self.terms.len())
            .with_interference_of(&self.noise);
    }
}
