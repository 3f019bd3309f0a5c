//! Errors by simulation: noisy copies of the fitted model, fitted again and matched to it.

#![allow(missing_docs, reason = "docs/command.md describes the JSON")]

use nmr_estimators::evo_core::derive_seed;
use nmr_estimators::{Fit, FittedLine, Settings};
use nmr_model::{Fid, simulate};
use param_sort::{Column, Estimate, Statistic};
use serde::{Deserialize, Serialize};

use crate::context::Order;
use crate::error::Result;
use crate::{Context, Error};

/// The spreads of the copies that have the line, which are `None` with fewer than two.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct LineSpread {
    pub found: usize,
    pub amplitude_sd: Option<f64>,
    pub phase_deg_sd: Option<f64>,
    pub frequency_hz_sd: Option<f64>,
    pub linewidth_hz_sd: Option<f64>,
    pub damping_per_s_sd: Option<f64>,
}

/// The spread of a group or an integral over the copies.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct SumSpread {
    pub amplitude_sd: Option<f64>,
}

/// In the order of the fit's own lists.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
pub struct Spreads {
    pub lines: Vec<LineSpread>,
    pub groups: Vec<SumSpread>,
    pub integrals: Vec<SumSpread>,
}

/// `fit` is of `fid`, by `settings`.
pub fn run(
    fid: &Fid,
    fit: &Fit,
    settings: &Settings,
    copies: usize,
    context: &Context,
) -> Result<Spreads> {
    let model = fit.model();
    let refit = |copy: usize, context: &Context| {
        let seed = derive_seed(settings.seed, copy as u64);
        let noisy = simulate(&model, fid.sampling(), fit.noise_sd, seed)?;
        let noisy = fid.with_samples(noisy.samples().to_vec())?;
        nmr_estimators::fit_monitored(&noisy, settings, &context.monitor)
            .map_err(Error::of_fit(fid))
    };
    let refits = context.each(0..copies, Order::Parallel, refit)?;
    let refits: Vec<Fit> = refits.into_iter().collect::<Result<_>>()?;
    let estimates = |fit: &Fit| -> Vec<Estimate> {
        fit.lines
            .iter()
            .map(|l| Estimate::new(l.line, l.errors))
            .collect()
    };
    let (own, others): (_, Vec<_>) = (estimates(fit), refits.iter().map(estimates).collect());
    let partners = |(refit, lines): (&Fit, &Vec<Estimate>)| match settings.prior {
        Some(_) => {
            let namesake =
                |line: &FittedLine| refit.lines.iter().position(|other| other.name == line.name);
            fit.lines.iter().map(namesake).collect()
        }
        None => param_sort::pair(&own, lines).unwrap_or_else(|_| vec![None; own.len()]),
    };
    let partners: Vec<Vec<Option<usize>>> = refits.iter().zip(&others).map(partners).collect();
    let line = |k: usize| {
        let summary =
            Column::new(partners.iter().map(|places| places[k]).collect()).summary(&others);
        LineSpread {
            found: summary.found,
            amplitude_sd: summary.amplitude.spread,
            phase_deg_sd: summary.phase_deg.spread,
            frequency_hz_sd: summary.frequency_hz.spread,
            linewidth_hz_sd: summary
                .damping_per_s
                .spread
                .map(|sd| sd / std::f64::consts::PI),
            damping_per_s_sd: summary.damping_per_s.spread,
        }
    };
    let sum = |value: &dyn Fn(&Fit) -> f64| SumSpread {
        amplitude_sd: Statistic::of(&refits.iter().map(value).collect::<Vec<_>>()).spread,
    };
    Ok(Spreads {
        lines: (0..own.len()).map(line).collect(),
        groups: (0..fit.groups.len())
            .map(|k| sum(&|refit| refit.groups[k].amplitude))
            .collect(),
        integrals: (0..fit.integrals.len())
            .map(|k| sum(&|refit| refit.integrals[k].amplitude))
            .collect(),
    })
}
