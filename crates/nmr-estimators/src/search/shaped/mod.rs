//! The second stage of the automatic fit, for FIDs that are not plainly Lorentzian lines in noise.
//!
//! The peaks of the first stage become Voigt lines under one shared shape (see `model::shaped`). The shape is
//! measured on the tallest of them (`shim`), lines are added, split and dropped cluster by cluster (`state`,
//! `cluster`), and the first points are settled (`first_points`). The result replaces the Lorentzian lines
//! unless those describe the data as well.
//!
//! Lines that overlap share a phase and are positive, so a peak of any shape, a powder pattern too, becomes a
//! few lines whose sum is its amount. That fails for peaks that are no spread of frequencies, as under
//! radiation damping; the misfit then sends their integrals to the plain area.
//!
//! The constants were chosen on the simulated families of `cargo xtask reproduce`, and checked on measured
//! ¹H spectra from 14 to 600 MHz.

mod cluster;
mod first_points;
mod outcome;
mod seeds;
mod shim;
mod state;

use num_complex::Complex64;

use crate::data::Signal;
use crate::data::fourier::Fourier;
use crate::error::{Error, check_cancelled};
use crate::model::pole::Term;
use crate::model::shaped::nodes::{Nodes, Rules};
use crate::model::shaped::{Shared, energy};
use crate::result::phase::Trend;
use crate::search::LITTLE_LOST;
use crate::search::section::Section;
use crate::uncertainty::gaussian::GaussianEvidence;
use crate::uncertainty::noise::is_noise;
pub(crate) use outcome::ShapedLines;
use state::{NEAR, Scope, ShapeSearch};

/// The χ² from which the lines of a clean fit, together or one of them alone, may be partly Gaussian. It only
/// decides whether this stage runs.
const SUGGESTIVE: f64 = 4.0;
/// Lines this alike may be one peak of another shape.
const ONE_PEAK: f64 = 0.1;
/// The χ² by which shaped lines must beat a clean Lorentzian fit, after a charge for each line and each further
/// parameter of about twice what it takes from noise. True Lorentzians lose in under one FID of 2000.
const MARGIN: f64 = 13.0;
const PER_LINE: f64 = 8.0;
const PER_PARAMETER: f64 = 2.0;
/// A line that is out of phase with one that it overlaps is charged as this many more. Resonances seldom are, but
/// the lines that make up a lopsided peak always.
const OUT_OF_PHASE: usize = 3;
/// Lorentzians that are not clean stay only if shaped lines leave this many times their misfit, and this
/// share of the signal's energy.
const FAR_WORSE: f64 = 4.0;
const POOR: f64 = 0.01;
/// If their amplitudes add up to this many times the largest point, they mostly cancel and none is an amount. Shaped
/// lines may then leave this share.
const INVENTED: f64 = 5.0;
const POOR_BUT_REAL: f64 = 0.25;
/// The last refinement joins groups from this likeness on, and makes this many passes over them.
const LOOSELY_COUPLED: f64 = 0.01;
const LAST_PASSES: usize = 2;

/// Whether the lines are free and leave only noise.
fn is_clean(section: &Section) -> bool {
    section.terms.iter().all(|term| !term.phase_penalty) && leaves_noise(section)
}

fn leaves_noise(section: &Section) -> bool {
    let values = 2 * section.residual.len();
    let freedom = values.saturating_sub(4 * section.terms.len()).max(1) as f64;
    is_noise(section.residual.energy(), freedom, section.noise.variance)
}

/// Whether some lines may be parts of one peak.
fn has_overlap(section: &Section) -> bool {
    let (terms, points) = (&section.terms, section.points());
    (0..terms.len()).any(|i| {
        terms[..i]
            .iter()
            .any(|other| other.pole.likeness(terms[i].pole, points) > ONE_PEAK)
    })
}

/// Whether anything suggests that the lines of `section` are not Lorentzian.
pub(crate) fn is_doubtful(fourier: &Fourier, section: &Section) -> bool {
    let terms = &section.terms;
    if terms.is_empty() {
        return section.skip > 0;
    }
    if section.skip > 0 || !is_clean(section) || has_overlap(section) {
        return true;
    }
    let (residual, start) = (section.residual_in_time(fourier), section.frame.basis.start);
    let evidence = |term: &_| {
        GaussianEvidence::of(
            term,
            start,
            &residual,
            section.noise.variance_at(term.pole.omega),
        )
    };
    let each: Vec<GaussianEvidence> = terms.iter().map(evidence).collect();
    let alone = SUGGESTIVE + 2.0 * (terms.len() as f64).ln();
    each.iter().any(|one| one.chi_squared() > alone)
        || each.into_iter().sum::<GaussianEvidence>().chi_squared() > SUGGESTIVE
}

/// The better of `lorentzian`, which spans the whole spectrum of `signal`, and a fit with shaped lines.
pub(crate) fn improve(
    fourier: &Fourier,
    signal: Signal,
    lorentzian: Section,
    given: Option<Trend>,
) -> Result<Section, Error> {
    let (points, monitor) = (signal.samples.len(), signal.monitor);
    let samples: Vec<Complex64> = signal
        .on_grid()
        .iter()
        .map(|x| x - lorentzian.offset)
        .collect();
    let (rules, noise) = (Rules::default(), lorentzian.noise.clone());
    let trend = given.or_else(|| seeds::trend(&lorentzian.terms, points, noise.variance));
    let mut search = ShapeSearch {
        fourier,
        monitor,
        rules: &rules,
        everywhere: &Nodes::all(&rules, signal.dead_time, points),
        signal: Signal {
            samples: &samples,
            ..signal
        },
        noise: &noise,
        skip: 0,
        shared: Shared {
            components: Vec::new(),
            delay: trend.map_or(0.0, |trend| trend.delay),
            points,
        },
        envelope: Vec::new(),
        lines: Vec::new(),
        pinned: Vec::new(),
        residual: Vec::new(),
    };
    let first_points = search.seed(&lorentzian, given);
    let signals = Scope {
        has_baseline: false,
        ..Scope::ALL
    };
    let stages: [&dyn Fn(&mut ShapeSearch); 6] = [
        &|search| (0..2).for_each(|_| search.grow(signals, 0)),
        &|search| search.measure_shape(2),
        &|search| search.grow(signals, 2),
        &|search| search.choose_first_point(first_points),
        &|search| {
            search.grow(signals, 1);
            search.measure_shape(3)
        },
        &|search| search.grow(Scope::ALL, 8),
    ];
    for (done, stage) in stages.iter().enumerate() {
        stage(&mut search);
        if given.is_none() {
            search.update_delay();
        }
        check_cancelled(monitor)?;
        monitor.report((done + 1) as f64 / (stages.len() + 1) as f64);
    }
    search.measure_shape(0);
    for _ in 0..LAST_PASSES {
        search.sweep(LOOSELY_COUPLED, 0.0, |cluster| {
            cluster.relax(30, 0.05);
            cluster.prune(Scope::ALL);
        });
    }
    check_cancelled(monitor)?;
    Ok(match search.beats(&lorentzian) {
        true => search.into_section(lorentzian, LOOSELY_COUPLED),
        false => lorentzian,
    })
}

/// How many of `terms` overlap a taller one and are out of phase with it.
fn out_of_phase(terms: &[Term], points: usize) -> usize {
    let is_against = |term: &Term, other: &Term| {
        other.height(points) > term.height(points)
            && other.pole.likeness(term.pole, points) > ONE_PEAK
            && (term.amplitude / other.amplitude).arg().cos() < ShapeSearch::IN_PHASE
    };
    terms
        .iter()
        .filter(|term| terms.iter().any(|other| is_against(term, other)))
        .count()
}

impl ShapeSearch<'_> {
    /// Whether most of the signals that the first stage found are gone. That happens beside a suppressed solvent,
    /// whose peak no positive lines describe, and the sum of squares is too much the solvent's to show it.
    fn has_lost_signals(&self, lorentzian: &Section) -> bool {
        /// A line is a signal if it has this many times the energy that noise can give one.
        const SURE: f64 = 3.0;
        let (own, points) = (self.terms(), self.shared.points);
        let is_lost = |term: &&Term| {
            let energy = term.amplitude.norm_sqr() * term.pole.energy(points);
            energy > SURE * self.noise_threshold(term.pole.omega, Scope::ALL)
                && own
                    .iter()
                    .all(|other| other.pole.overlap(term.pole, points) < NEAR)
        };
        lorentzian.terms.iter().filter(is_lost).count() > own.len()
    }

    fn beats(&self, lorentzian: &Section) -> bool {
        if self.has_lost_signals(lorentzian) {
            return false;
        }
        let (variance, points) = (self.noise.variance, self.shared.points);
        let (own, other) = (self.rss(), lorentzian.residual.energy());
        let excess =
            |rss: f64, skip: usize| (rss - 2.0 * (points - skip) as f64 * variance).max(0.0);

        let is_extrapolated = lorentzian.lost_share() > LITTLE_LOST;
        // As many shaped lines are no simpler a description, so they must earn their place.
        let is_as_simple = leaves_noise(lorentzian) && lorentzian.terms.len() <= self.lines.len();
        if has_overlap(lorentzian) && (is_extrapolated || !(is_clean(lorentzian) || is_as_simple)) {
            let signal = energy(&self.signal.samples[self.skip..]);
            let total: f64 = lorentzian
                .terms
                .iter()
                .map(|term| term.amplitude.norm())
                .sum();
            // The samples are scaled to one.
            let poor = if total > INVENTED {
                POOR_BUT_REAL
            } else {
                POOR
            };
            return excess(own, self.skip)
                <= (FAR_WORSE * excess(other, lorentzian.skip)).max(poor * signal)
                    + self.significance() * variance;
        }
        let variance = variance.max(own.min(other) / (2 * points) as f64);
        // Without a lopsided shape to explain it, such a phase is the noise of a pair that is barely resolved.
        let charge = OUT_OF_PHASE * usize::from(!self.shared.components.is_empty());
        let cost = |rss: f64, terms: &[Term], skip: usize| {
            let lines = terms.len() + out_of_phase(terms, points) * charge;
            rss / variance + PER_LINE * lines as f64 + first_points::POINT_COST * skip as f64
        };
        let gaussians = self.lines.iter().filter(|line| line.gaussian > 0.0).count();
        let further = (gaussians + 3 * self.shared.components.len()) as f64;
        cost(own, &self.terms(), self.skip) + PER_PARAMETER * further + MARGIN
            < cost(other, &lorentzian.terms, lorentzian.skip)
    }
}
