//! Fits of patterns like a yarn's diffractogram: duplicate scans, and a series along a process parameter.

use anyhow::{Context, Result, ensure};
use peakfit_pearson::{Baseline, Scan, fit};
use rand::SeedableRng;
use rand_pcg::Pcg64;
use rayon::prelude::*;
use report::{Figure, Series};
use serde::Deserialize;

use super::Fitter;
use super::pattern::Pattern;
use crate::reproduce::experiment::Outcome;
use crate::reproduce::statistics::{Estimate, rms};
use crate::reproduce::table::Table;
use crate::reproduce::trials::{Trials, between};

/// The row of the local fit that starts at the truth, which no method can be expected to beat.
const REFERENCE: &str = "from the truth";
const DRAWS: usize = 10_000;

/// Random variations of one pattern.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Yarn {
    pattern: Pattern,
    /// How many of the first peaks are sharp.
    sharp: usize,
    height_factor: [f64; 2],
    centre_offset: [f64; 2],
    width_factor: [f64; 2],
    exponent_factor: [f64; 2],
    baseline_factors: [[f64; 2]; 3],
    /// A variation with another number of maxima is drawn again.
    maxima: usize,
    snr: [f64; 2],
    /// A fit reaches the optimum if its sum of squares is at most this times the reference's.
    tolerance: f64,
}

impl Yarn {
    /// A pattern, and its signal-to-noise ratio.
    fn draw(&self, rng: &mut Pcg64) -> Result<(Pattern, f64)> {
        let variation = |_| {
            let mut pattern = self.pattern.clone();
            for [height, centre, width, m] in &mut pattern.peaks {
                *height *= between(self.height_factor, rng);
                *centre += between(self.centre_offset, rng);
                *width *= between(self.width_factor, rng);
                *m *= between(self.exponent_factor, rng);
            }
            for (term, factor) in pattern.baseline.iter_mut().zip(self.baseline_factors) {
                *term *= between(factor, rng);
            }
            pattern
        };
        let pattern = ((0..DRAWS).map(variation))
            .find(|pattern| pattern.maxima() == self.maxima)
            .with_context(|| format!("no variation has {} maxima", self.maxima))?;
        Ok((pattern, between(self.snr, rng)))
    }

    /// The reference, then each method.
    fn fits(
        &self,
        methods: &[Fitter],
        truth: &Pattern,
        scan: &Scan,
        seed: u64,
    ) -> Result<Vec<Fitted>> {
        let (least, peaks) = truth.refit(scan)?;
        let fitted = |rss: f64, peaks: &[[f64; 2]]| {
            let width = |&[_, centre, width, _]: &[f64; 4]| {
                let distance = |peak: &&[f64; 2]| (peak[0] - centre).hypot(peak[1] - width);
                let nearest = peaks
                    .iter()
                    .min_by(|a, b| distance(a).total_cmp(&distance(b)));
                nearest.map_or(f64::NAN, |peak| peak[1])
            };
            Fitted {
                excess: rss / least,
                widths: truth.peaks.iter().take(self.sharp).map(width).collect(),
            }
        };
        let peaks: Vec<[f64; 2]> = peaks.iter().map(|peak| [peak[1], peak[2]]).collect();
        let mut fits = vec![fitted(least, &peaks)];
        for method in methods {
            let settings = method.settings(truth.peaks.len(), Baseline::Exponential, seed)?;
            let fit = fit(scan, &settings)?;
            let peaks = fit
                .peaks
                .iter()
                .map(|peak| [peak.centre.value, peak.fwhm.value]);
            fits.push(fitted(fit.rss, &peaks.collect::<Vec<_>>()));
        }
        Ok(fits)
    }
}

struct Fitted {
    /// The sum of squares over the reference's.
    excess: f64,
    /// For each sharp peak, the width of the fitted peak that is nearest in centre and width.
    widths: Vec<f64>,
}

fn rows(methods: &[Fitter]) -> impl Iterator<Item = (usize, &str)> {
    let names = methods.iter().map(|method| method.name.as_str());
    [REFERENCE].into_iter().chain(names).enumerate()
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Duplicates {
    yarn: Yarn,
    /// Duplicates agree if no sharp peak's two widths differ by more than this factor.
    agreement: f64,
    methods: Vec<Fitter>,
}

pub fn duplicates(matrix: &Duplicates, trials: Trials) -> Result<Outcome> {
    let yarn = &matrix.yarn;
    let pairs = trials.run(|seed| {
        let mut rng = Pcg64::seed_from_u64(seed);
        let (truth, snr) = yarn.draw(&mut rng)?;
        let mut fits = || yarn.fits(&matrix.methods, &truth, &truth.scan(snr, &mut rng)?, seed);
        Ok([fits()?, fits()?])
    })?;
    let mut table = Table::new("two scans of each pattern");
    for (k, name) in rows(&matrix.methods) {
        let pairs = || pairs.iter().map(|[a, b]| (&a[k], &b[k]));
        let worse = || pairs().map(|(a, b)| a.excess.max(b.excess));
        let agrees = |(a, b): (&Fitted, &Fitted)| {
            (a.widths.iter().zip(&b.widths)).all(|(a, b)| (a / b).max(b / a) <= matrix.agreement)
        };
        table.push(
            name,
            "widths agree, %",
            Estimate::percent(pairs().map(agrees)),
        );
        if name != REFERENCE {
            let optimal = worse().map(|excess| excess <= yarn.tolerance);
            table.push(name, "both at the optimum, %", Estimate::percent(optimal));
            table.push(
                name,
                "worse residual over the optimum's",
                Estimate::median(worse()),
            );
        }
    }
    Ok(vec![table].into())
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Levels {
    yarn: Yarn,
    /// The sharp peak whose width changes, counted from one.
    peak: usize,
    /// Its width at each level of the process parameter.
    widths: Vec<f64>,
    methods: Vec<Fitter>,
}

pub fn series(matrix: &Levels, trials: Trials) -> Result<Outcome> {
    let yarn = &matrix.yarn;
    let sharp = yarn.sharp.min(yarn.pattern.peaks.len());
    ensure!(
        (1..=sharp).contains(&matrix.peak),
        "`peak` is not a sharp peak"
    );
    let peak = matrix.peak - 1;
    let all: Vec<Vec<Vec<Fitted>>> = trials.run(|seed| {
        let (pattern, snr) = yarn.draw(&mut Pcg64::seed_from_u64(seed))?;
        let at_level = |(level, &width): (usize, &f64)| {
            let (mut truth, seed) = (pattern.clone(), evo_core::derive_seed(seed, level as u64));
            truth.peaks[peak][2] = width;
            let scan = truth.scan(snr, &mut Pcg64::seed_from_u64(seed))?;
            yarn.fits(&matrix.methods, &truth, &scan, seed)
        };
        matrix.widths.par_iter().enumerate().map(at_level).collect()
    })?;

    let levels: Vec<f64> = (1..=matrix.widths.len())
        .map(|level| level as f64)
        .collect();
    let mut figure = Figure::new(format!(
        "The width of peak {} in the first series",
        matrix.peak
    ))
    .x_label("level of the process parameter")
    .y_label("full width at half height, °")
    .with(Series::line("truth", levels.clone(), matrix.widths.clone()));
    let mut table = Table::new("along a series");
    for (k, name) in rows(&matrix.methods) {
        let widths = |series: &Vec<Vec<Fitted>>| -> Vec<f64> {
            series.iter().map(|fits| fits[k].widths[peak]).collect()
        };
        let scatter = |series: &Vec<Vec<Fitted>>| {
            rms(widths(series)
                .iter()
                .zip(&matrix.widths)
                .map(|(got, want)| got - want))
        };
        table.push(
            name,
            "RMS error of the width, °",
            Estimate::mean(all.iter().map(scatter)),
        );
        if name != REFERENCE {
            let optimal = all
                .iter()
                .flatten()
                .map(|fits| fits[k].excess <= yarn.tolerance);
            table.push(name, "scans at the optimum, %", Estimate::percent(optimal));
            figure = figure.with(Series::points(name, levels.clone(), widths(&all[0])));
        }
    }
    Ok(Outcome {
        tables: vec![table],
        figures: vec![("widths".into(), figure)],
    })
}
