//! Fitting one FID, which any thread or machine can do on its own.

use std::hash::{DefaultHasher, Hash};

use nmr_estimators::{Fit, fit_monitored, remove_monitored};
use nmr_model::{Complex64, Fid, PpmAxis};
use serde::{Deserialize, Serialize};

use super::Settings;
use super::monte_carlo::{self, Spreads};
use crate::error::Result;
use crate::nmr::signals::{ReferenceRecord, Sample};
use crate::{Checked, Context, Error};

/// The share of a FID's progress that removing a range takes. It only steers the estimate.
const REMOVAL_SHARE: f64 = 0.2;
/// Likewise the fit that finds the reference, if another follows.
const SURVEY_SHARE: f64 = 0.5;

/// All that [`assemble`](super::assemble) needs to know of the fit of one FID. Serde loses none of it.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct Fitted {
    /// As the estimator gave it.
    pub fit: Fit,
    pub(super) spreads: Option<Spreads>,
    pub(super) reference: Option<ReferenceRecord>,
    /// That of the scale on which it was fitted, if that may not be the file's.
    carrier_ppm: Option<f64>,
    /// The samples that were fitted, if a range was removed from them.
    cleaned: Option<Vec<[f64; 2]>>,
}

impl Fitted {
    /// Makes `fid` the one that was fitted, so that its samples are held only once.
    pub(super) fn hand_back(mut self, fid: &mut Fid) -> Result<Self> {
        if let Some(samples) = self.cleaned.take() {
            let samples = samples.into_iter().map(|[re, im]| Complex64::new(re, im));
            *fid = fid.with_samples(samples.collect())?;
        }
        if let Some(fitted) = self.fit.dead_time {
            *fid = fid.clone().with_dead_time(fitted.time_s)?;
        }
        if let Some((axis, carrier_ppm)) = fid.axis().zip(self.carrier_ppm.take()) {
            *fid = fid
                .clone()
                .with_axis(PpmAxis::new(axis.mhz(), carrier_ppm)?);
        }
        Ok(self)
    }
}

/// Sets the scale of one FID of [`Selected`](super::Selected), removes ranges from it, fits it, and refits its
/// noisy copies.
pub fn fit_fid(
    settings: &Checked<Settings>,
    sample: &Sample,
    fid: &Fid,
    context: &Context,
) -> Result<Fitted> {
    context.guard(|| {
        let Some(asked) = settings.reference else {
            return fit_on_its_scale(settings, sample, fid, None, context);
        };
        let axis = fid.axis().ok_or_else(|| {
            Error::Input("{reference} needs a ppm scale; give {input.mhz}".into())
        })?;
        // The standard may lie outside the regions, or be a line that the method or the prior does not look for.
        let mut plain = nmr_estimators::Settings::default();
        let own = settings.for_estimator(Some(axis));
        (plain.line_shape, plain.skip_points) = (own.line_shape, own.skip_points);
        (plain.phase_deg, plain.seed) = (own.phase_deg, own.seed);
        let is_all = plain == own && settings.remove.is_empty();
        let share = if is_all && settings.copies().is_none() {
            1.0
        } else {
            SURVEY_SHARE
        };
        let whole = Sample {
            is_voxel: false,
            is_shared: false,
            ..sample.clone()
        };
        plain.signals = whole.search(fid);
        let survey = || {
            fit_monitored(fid, &plain, &context.monitor.part(0.0, share))
                .map_err(Error::of_fit(fid))
        };
        let survey = context.recall(
            |hasher| describe("survey", settings, sample, fid, hasher),
            survey,
        )?;

        let reference = asked.find(&whole, fid, &survey);
        let axis = reference
            .as_ref()
            .map_or(Ok(axis), |found| found.applied_to(axis))?;
        let (moved, done) = (fid.clone().with_axis(axis), is_all.then_some(survey));
        let fitted = fit_on_its_scale(settings, sample, &moved, done, &context.part(share, 1.0))?;
        Ok(Fitted {
            reference,
            carrier_ppm: Some(axis.carrier_ppm()),
            ..fitted
        })
    })
}

/// All that a `task` depends on.
fn describe(
    task: &str,
    settings: &Settings,
    sample: &Sample,
    fid: &Fid,
    hasher: &mut DefaultHasher,
) {
    let scales = format!("{:?}", (fid.sampling(), fid.axis(), sample));
    (&settings.fingerprint, task, scales).hash(hasher);
    fid.samples()
        .iter()
        .for_each(|x| [x.re.to_bits(), x.im.to_bits()].hash(hasher));
}

/// `done` is the fit, if it has been made already.
fn fit_on_its_scale(
    settings: &Settings,
    sample: &Sample,
    fid: &Fid,
    done: Option<Fit>,
    context: &Context,
) -> Result<Fitted> {
    let failed = Error::of_fit(fid);
    let bands: Vec<_> = settings
        .remove
        .iter()
        .map(|band| band.range(fid.axis()))
        .collect();
    let start = if bands.is_empty() { 0.0 } else { REMOVAL_SHARE };
    let remove = || remove_monitored(fid, &bands, None, &context.monitor.part(0.0, start));
    let removal = (!bands.is_empty())
        .then(remove)
        .transpose()
        .map_err(&failed)?;
    let fid = removal.as_ref().map_or(fid, |removal| &removal.fid);

    let own = settings.for_estimator(fid.axis());
    // The noisy copies report no signals, so only this fit looks for them.
    let mut searching = own.clone();
    searching.signals = sample.search(fid);
    let end = start + (1.0 - start) / (1 + settings.copies().unwrap_or(0)) as f64;
    let fit = || fit_monitored(fid, &searching, &context.monitor.part(start, end)).map_err(&failed);
    let fit = match done {
        Some(fit) => fit,
        None => context.recall(|hasher| describe("fit", settings, sample, fid, hasher), fit)?,
    };
    let simulate = |copies| {
        let refit = || monte_carlo::run(fid, &fit, &own, copies, &context.part(end, 1.0));
        context.recall(
            |hasher| describe("monte carlo", settings, sample, fid, hasher),
            refit,
        )
    };
    let samples = || fid.samples().iter().map(|x| [x.re, x.im]).collect();
    Ok(Fitted {
        spreads: settings.copies().map(simulate).transpose()?,
        cleaned: removal.is_some().then(samples),
        reference: None,
        carrier_ppm: None,
        fit,
    })
}
