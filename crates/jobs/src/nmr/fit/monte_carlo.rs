//! Errors by simulation: noisy copies of the fitted model, fitted again and matched to it.

#![allow(missing_docs, reason = "docs/command.md describes the JSON")]

use nmr_estimators::evo_core::derive_seed;
use nmr_estimators::{Fit, Settings};
use nmr_model::{Fid, simulate};
use param_sort::{Column, Estimate, Statistic};
use serde::{Deserialize, Serialize};

use super::shape::outline;
use crate::context::Order;
use crate::error::Result;
use crate::{Context, Error};

/// The spreads of the copies that have the line or peak, which are `None` with fewer than two.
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
    pub peaks: Vec<LineSpread>,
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
    let stated_s = fid.sampling().dead_time_s();
    let dead_time_s = fit.dead_time.map_or(stated_s, |fitted| fitted.time_s);
    let mut model = fit.synthesize(fid.sampling().with_dead_time(dead_time_s)?);
    // Points that were left out stay as spoilt as they were, or a copy would know more than the data do.
    model[..fit.skipped_points].copy_from_slice(&fid.samples()[..fit.skipped_points]);
    let refit = |copy: usize, context: &Context| {
        let seed = derive_seed(settings.seed, copy as u64);
        let noise = simulate(&[], fid.sampling(), fit.noise_sd, seed)?;
        let noisy = model
            .iter()
            .zip(noise.samples())
            .map(|(x, noise)| x + noise);
        let noisy = fid.with_samples(noisy.collect())?;
        nmr_estimators::fit_monitored(&noisy, settings, &context.monitor)
            .map_err(Error::of_fit(fid))
    };
    let refits = context.each(0..copies, Order::Parallel, refit)?;
    let refits: Vec<Fit> = refits.into_iter().collect::<Result<_>>()?;
    let lines = |fit: &Fit| {
        let all = fit.lines.iter();
        all.map(|l| (l.name.clone(), Estimate::new(l.line, l.errors)))
            .collect()
    };
    let peaks = |fit: &Fit| {
        let all = fit.peaks.iter();
        all.map(|p| (p.name.clone(), Estimate::new(outline(fit, p), p.errors)))
            .collect()
    };
    let sum = |value: &dyn Fn(&Fit) -> f64| SumSpread {
        amplitude_sd: Statistic::of(&refits.iter().map(value).collect::<Vec<_>>()).spread,
    };
    Ok(Spreads {
        lines: spreads(fit, &refits, lines),
        peaks: spreads(fit, &refits, peaks),
        groups: (0..fit.groups.len())
            .map(|k| sum(&|refit| refit.groups[k].amplitude))
            .collect(),
        integrals: (0..fit.integrals.len())
            .map(|k| sum(&|refit| refit.integrals[k].amplitude))
            .collect(),
    })
}

/// The spread of each of the `parts` of `fit`. They are matched by name if they have one.
fn spreads(
    fit: &Fit,
    refits: &[Fit],
    parts: impl Fn(&Fit) -> Vec<(Option<String>, Estimate)>,
) -> Vec<LineSpread> {
    let split = |fit: &Fit| -> (Vec<_>, Vec<_>) { parts(fit).into_iter().unzip() };
    let (names, own) = split(fit);
    let (other_names, others): (Vec<_>, Vec<_>) = refits.iter().map(split).unzip();
    let partners = |(theirs, estimates): (&Vec<Option<String>>, &Vec<Estimate>)| {
        if names.iter().all(Option::is_some) {
            let namesake = |name| theirs.iter().position(|other| other == name);
            names.iter().map(namesake).collect()
        } else {
            param_sort::pair(&own, estimates).unwrap_or_else(|_| vec![None; own.len()])
        }
    };
    let partners: Vec<Vec<Option<usize>>> = other_names.iter().zip(&others).map(partners).collect();
    let spread = |k: usize| {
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
    (0..own.len()).map(spread).collect()
}
