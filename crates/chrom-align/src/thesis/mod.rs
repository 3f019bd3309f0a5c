//! The method of Schwartz (2007): polynomial warps, found by evolutionary programming.
//!
//! `traces` sums and normalises the runs in the band that is chosen. One `polynomial` is evolved for
//! the whole run, to the lowest `cost`. Each of the `sections` then evolves its own around that one,
//! since alone it could not tell a large drift from a wrong peak, and they are joined.

mod cost;
mod measures;
mod polynomial;
mod sections;
mod settings;
mod traces;

use std::ops::{ControlFlow, Range};

use evo_core::{Bound, Monitor, Progress, derive_seed};

pub use self::cost::warp_kernel;
use self::cost::{Cost, Table};
use self::measures::mean_absolute;
pub use self::measures::{Category, EvolutionaryFit, Section};
use self::polynomial::Basis;
pub use self::settings::{Band, Evolutionary, Normalisation};
use self::traces::{Trace, Traces};
use crate::Error;
use crate::result::{Alignment, Warning};
use crate::run::Run;
use crate::settings::Flexibility;
use crate::warp::Warp;

/// A warp is stored to this part of a scan.
const PRECISION: f64 = 0.005;

/// A polynomial on some of the sample's scans.
#[derive(Clone)]
struct Piece {
    scans: Range<usize>,
    basis: Basis,
    genes: Vec<f64>,
}

impl Piece {
    fn new(times: &[f64], scans: Range<usize>, degree: usize, shift: impl Fn(f64) -> f64) -> Self {
        let basis = Basis::new(&times[scans.clone()], degree);
        let genes = basis.genes_of(shift);
        Self {
            scans,
            basis,
            genes,
        }
    }

    fn shift(&self, time: f64) -> f64 {
        self.basis.shift(&self.genes, time)
    }

    fn aligned<'a>(&'a self, times: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
        times[self.scans.clone()].iter().map(|&t| t + self.shift(t))
    }

    fn section(&self, times: &[f64]) -> Section {
        Section {
            from: times[self.scans.start],
            to: times[self.scans.end - 1],
            coefficients: self.basis.powers(&self.genes),
        }
    }
}

/// The sections of a warp, and the base's time for each scan once they are joined.
struct Joined {
    pieces: Vec<Piece>,
    aligned: Vec<f64>,
}

struct Problem<'a> {
    settings: &'a Evolutionary,
    base: Table,
    sample: &'a Trace<'a>,
    seed: u64,
    /// The whole run has the first half of the progress, and its sections the second.
    monitor: &'a Monitor,
}

impl Problem<'_> {
    /// The polynomial of the whole run. A quadratic comes first, since with more genes than that no
    /// member of a random population is near the answer.
    fn whole(&self) -> Result<Piece, Error> {
        let (times, degree) = (self.sample.times, self.settings.degree);
        let unmoved = Piece::new(times, 0..times.len(), degree.min(2), |_| 0.0);
        let share = if degree <= 2 { 0.5 } else { 0.25 };
        let first = self.evolve(
            &unmoved,
            self.settings.initial_sd,
            0,
            &self.monitor.part(0.0, share),
        )?;
        if degree <= 2 {
            return Ok(first);
        }
        self.evolve(
            &Piece::new(times, 0..times.len(), degree, |t| first.shift(t)),
            0.0,
            1,
            &self.monitor.part(share, 0.5),
        )
    }

    /// The best polynomial that a search around `start` finds, or `start` if none is better.
    fn evolve(
        &self,
        start: &Piece,
        initial_sd: f64,
        task: usize,
        monitor: &Monitor,
    ) -> Result<Piece, Error> {
        let times = &self.sample.times[start.scans.clone()];
        let [from, to] = [times[0], times[times.len() - 1]].map(|t| t + start.shift(t));
        let values = &self.sample.values[start.scans.clone()];
        let mut cost = Cost::new(&self.base, times, values, (from, to));
        let rows = start.basis.rows(times);
        let mut fitness = |genes: &[f64]| match monitor.is_cancelled() {
            true => 0.0,
            false => -cost.of_polynomial(&rows, genes),
        };
        let mut search = self.settings.search();
        search.initial_sd = initial_sd;
        let mut done = 0.0;
        let observer = |_: Progress| {
            monitor.report(done / (search.generations as f64 + 1.0));
            done += 1.0;
            match monitor.is_cancelled() {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            }
        };
        let found = search.maximise_observed(
            &mut fitness,
            &start.genes,
            &vec![Bound::FREE; start.genes.len()],
            derive_seed(self.seed, task as u64),
            observer,
        );
        if monitor.is_cancelled() {
            return Err(Error::Cancelled);
        }
        let (found, mut best) = (found?, start.clone());
        if found.fitness > fitness(&start.genes) {
            best.genes = found.parameters;
        }
        Ok(best)
    }

    /// A polynomial for each of `parts`. `None` if they cannot be joined.
    fn in_sections(&self, whole: &Piece, parts: &[Range<usize>]) -> Result<Option<Joined>, Error> {
        let times = self.sample.times;
        let start = |k: usize| {
            Piece::new(times, parts[k].clone(), self.settings.degree, |t| {
                whole.shift(t)
            })
        };
        let share = |k: usize| 0.5 + 0.5 * k as f64 / parts.len() as f64;
        let mut pieces: Vec<Piece> = (0..parts.len())
            .map(|k| {
                self.evolve(
                    &start(k),
                    0.0,
                    k + 2,
                    &self.monitor.part(share(k), share(k + 1)),
                )
            })
            .collect::<Result<_, _>>()?;
        for _ in (0..=parts.len()).take_while(|_| !self.monitor.is_cancelled()) {
            let mut aligned: Vec<f64> = pieces.iter().flat_map(|p| p.aligned(times)).collect();
            let Err(next) = sections::join(&self.base, self.sample, parts, &mut aligned) else {
                return Ok(Some(Joined { pieces, aligned }));
            };
            // Of two sections that contradict each other, the one that strayed further gives way.
            let strayed = |k: usize| {
                let own = times[parts[k].clone()].iter();
                mean_absolute(own.map(|&t| pieces[k].shift(t) - whole.shift(t)))
            };
            let k = next - usize::from(strayed(next - 1) > strayed(next));
            pieces[k] = start(k);
        }
        Ok(None)
    }

    /// Replaces the single polynomial of `best` by sections, if they are asked for or fit better.
    fn divide(&self, best: &mut Joined, category: Category) -> Result<(), Error> {
        let (times, asked) = (self.sample.times, self.settings.sections);
        let parts = sections::divide(times.len(), asked.unwrap_or(sections::count_for(category)));
        if parts.len() > 1
            && let Some(joined) = self.in_sections(&best.pieces[0], &parts)?
        {
            let due = (times[0], times[times.len() - 1]);
            let mut cost = Cost::new(&self.base, times, &self.sample.values, due);
            if asked.is_some() || cost.of_times(&joined.aligned) < cost.of_times(&best.aligned) {
                *best = joined;
            }
        }
        Ok(())
    }
}

impl Evolutionary {
    /// The [initial similarity](EvolutionaryFit::initial_similarity) of two runs, with no search.
    ///
    /// # Errors
    /// If the settings are invalid, or a run lacks their reference ion.
    pub fn initial_similarity(&self, base: &Run, sample: &Run) -> Result<f64, Error> {
        self.check()?;
        Ok(Traces::new(base, sample, self)?.similarity(sample.times()))
    }

    pub(crate) fn check_base(&self, base: &Run) -> Result<(), Error> {
        self.check()?;
        traces::reference(base, self.normalisation).map(drop)
    }

    pub(crate) fn align(
        &self,
        base: &Run,
        sample: &Run,
        seed: u64,
        monitor: &Monitor,
    ) -> Result<Alignment, Error> {
        let (traces, times) = (Traces::new(base, sample, self)?, sample.times());
        let initial_similarity = traces.similarity(times);
        let category = Category::of(initial_similarity);
        let problem = Problem {
            settings: self,
            base: Table::of(&traces.base),
            sample: &traces.sample,
            seed,
            monitor,
        };
        let blank = (traces.base.is_flat().then_some(Warning::BlankBase))
            .or(traces.sample.is_flat().then_some(Warning::Blank));
        let whole = match blank {
            Some(_) => Piece::new(times, 0..times.len(), self.degree, |_| 0.0),
            None => problem.whole()?,
        };
        let mut best = Joined {
            aligned: whole.aligned(times).collect(),
            pieces: vec![whole.clone()],
        };
        if blank.is_none() {
            problem.divide(&mut best, category)?;
        }
        let Joined { pieces, aligned } = best;
        let fit = EvolutionaryFit {
            band: traces.band,
            initial_similarity,
            category,
            initial_fitness: traces.fitness(times),
            fitness: traces.fitness(&aligned),
            displacement: mean_absolute(aligned.iter().zip(times).map(|(a, t)| a - t)),
            coefficients: whole.basis.powers(&whole.genes),
            sections: pieces.iter().map(|piece| piece.section(times)).collect(),
        };
        let is_dissimilar = Category::of(traces.similarity(&aligned)) == Category::VeryDissimilar;
        let flexibility = match (pieces.len(), self.degree) {
            _ if aligned == times => Flexibility::None,
            (1, 0) => Flexibility::Shift,
            (1, degree) => Flexibility::Polynomial(degree),
            _ => Flexibility::Spline,
        };
        let dense = Warp::new(times.to_vec(), aligned)?;
        let warp = Warp::through(times, |t| dense.apply(t), PRECISION * sample.step());
        let mut alignment = Alignment::new(warp, flexibility);
        alignment.evolutionary = Some(fit);
        alignment
            .warnings
            .extend(blank.or(is_dissimilar.then_some(Warning::Dissimilar)));
        Ok(alignment)
    }
}
