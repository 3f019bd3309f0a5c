//! Experiments 2 to 4: pairs of different runs, by the thesis's classes of initial similarity.

use std::f64::consts::{PI, TAU};

use anyhow::{Result, bail};
use chrom_align::{Category, Evolutionary, EvolutionaryFit, Run, Warp};
use rand::SeedableRng;
use rand_pcg::Pcg64;
use rayon::prelude::*;
use report::{Figure, Series};
use serde::Deserialize;

use super::Aligner;
use super::runs::{Compound, Instrument, log_between, normal};
use crate::reproduce::experiment::Outcome;
use crate::reproduce::statistics::Estimate;
use crate::reproduce::table::Table;
use crate::reproduce::trials::{Trials, between};

const CATEGORIES: [(Category, &str); 4] = [
    (Category::VerySimilar, "very similar"),
    (Category::Similar, "similar"),
    (Category::LeastSimilar, "least similar"),
    (Category::VeryDissimilar, "very dissimilar"),
];
const DRAWS: usize = 1000;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Matrix {
    instrument: Instrument,
    /// The range of the standard deviation of the logarithm of a height, from base to sample.
    variation: [f64; 2],
    /// For a variation of one, the standard deviations in minutes of a shift, a stretch, a bend and
    /// one wave along the run.
    drift: [f64; 4],
    /// A pair with a smaller apex error, in scans, is aligned.
    tolerance: f64,
    methods: Vec<Aligner>,
}

struct Pair {
    base: Run,
    sample: Run,
    /// Each compound's time in the sample and in the base.
    apexes: Vec<(f64, f64)>,
    seed: u64,
}

impl Matrix {
    /// Draws pairs until one is of the category.
    fn pair(&self, category: Category, seed: u64) -> Result<Pair> {
        let (instrument, rng) = (&self.instrument, &mut Pcg64::seed_from_u64(seed));
        for _ in 0..DRAWS {
            let (mixture, variation) = (instrument.mixture(rng), log_between(self.variation, rng));
            let [shift, stretch, bend, wave] = self.drift.map(|sd| variation * sd * normal(rng));
            let phase = between([-PI, PI], rng);
            let changed = |&Compound { time, height }: &Compound| {
                let u = time / instrument.minutes;
                Compound {
                    time: time + shift + (stretch + bend * u) * u + wave * (TAU * u + phase).sin(),
                    height: height * (variation * normal(rng)).exp(),
                }
            };
            let other: Vec<Compound> = mixture.iter().map(changed).collect();
            let (base, sample) = (instrument.run(&mixture, rng)?, instrument.run(&other, rng)?);
            if Category::of(Evolutionary::default().initial_similarity(&base, &sample)?) == category
            {
                let apexes = other.iter().zip(&mixture).map(|(a, b)| (a.time, b.time));
                return Ok(Pair {
                    base,
                    sample,
                    apexes: apexes.collect(),
                    seed,
                });
            }
        }
        bail!("this range of variation gives no pair that is {category:?}")
    }

    fn error(&self, pair: &Pair, warp: &Warp) -> f64 {
        (self.instrument).apex_error(warp, pair.apexes.iter().copied())
    }
}

type Measure = fn(&EvolutionaryFit) -> f64;

pub fn run(matrix: &Matrix, trials: Trials) -> Result<Outcome> {
    let [mut errors, mut aligned] = ["apex error, scans", "aligned, %"].map(Table::new);
    let mut measures: [(Table, Measure); 3] = [
        (Table::new("initial similarity"), |fit| {
            fit.initial_similarity
        }),
        (Table::new("fitness"), |fit| fit.fitness),
        (Table::new("solution alignment quality"), |fit| {
            fit.displacement
        }),
    ];
    let mut figures = Vec::new();
    for (place, (category, column)) in CATEGORIES.into_iter().enumerate() {
        let trials = trials.branch(place);
        let unmoved = trials.run(|seed| {
            let pair = matrix.pair(category, seed)?;
            Ok((matrix.error(&pair, &Warp::identity(&pair.sample)), pair))
        })?;
        errors.push(
            "before",
            column,
            Estimate::median(unmoved.iter().map(|u| u.0)),
        );
        let pairs: Vec<Pair> = unmoved.into_iter().map(|u| u.1).collect();
        let (times, shifts): (Vec<f64>, Vec<f64>) = (pairs[0]
            .apexes
            .iter()
            .map(|(time, base_time)| (time, base_time - time)))
        .unzip();
        let mut figure = Figure::new(format!("The warps of the first {column} pair"))
            .x_label("time in the sample, min")
            .y_label("shift, min")
            .with(Series::points("compounds", times.clone(), shifts));

        for method in &matrix.methods {
            let align = |pair: &Pair| method.align(&pair.base, &pair.sample, pair.seed);
            let results: Vec<_> = pairs.par_iter().map(align).collect::<Result<_>>()?;
            let error = || {
                pairs
                    .iter()
                    .zip(&results)
                    .map(|(p, r)| matrix.error(p, &r.warp))
            };
            errors.push(&method.name, column, Estimate::median(error()));
            let is_near = error().map(|error| error < matrix.tolerance);
            aligned.push(&method.name, column, Estimate::percent(is_near));
            for (table, measure) in measures.iter_mut().filter(|_| method.ep.is_some()) {
                let values = results
                    .iter()
                    .filter_map(|r| r.evolutionary.as_ref())
                    .map(*measure);
                table.push(&method.name, column, Estimate::mean(values));
            }
            let shifts: Vec<f64> = times
                .iter()
                .map(|&t| results[0].warp.apply(t) - t)
                .collect();
            figure = figure.with(Series::line(&method.name, times.clone(), shifts));
        }
        figures.push((column.into(), figure));
    }
    let mut tables = vec![errors, aligned];
    tables.extend(measures.map(|measure| measure.0));
    Ok(Outcome { tables, figures })
}
