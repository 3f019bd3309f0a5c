//! Fitting one FID, which any thread or machine can do on its own.

use std::hash::{DefaultHasher, Hash};

use nmr_estimators::{Fit, fit_monitored, remove_monitored};
use nmr_model::{Complex64, Fid};
use serde::{Deserialize, Serialize};

use super::Settings;
use super::monte_carlo::{self, Spreads};
use crate::error::Result;
use crate::nmr::signals::Sample;
use crate::{Checked, Context, Error};

/// The share of a FID's progress that removing a range takes. It only steers the estimate.
const REMOVAL_SHARE: f64 = 0.2;

/// All that [`assemble`](super::assemble) needs to know of the fit of one FID. Serde loses none of it.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct Fitted {
    /// As the estimator gave it.
    pub fit: Fit,
    pub(super) spreads: Option<Spreads>,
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
        Ok(self)
    }
}

/// Removes ranges from one FID of [`Selected`](super::Selected), fits it, and refits its noisy copies.
pub fn fit_fid(
    settings: &Checked<Settings>,
    sample: &Sample,
    fid: &Fid,
    context: &Context,
) -> Result<Fitted> {
    context.guard(|| {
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

        let describe = |task: &str, hasher: &mut DefaultHasher| {
            let scales = format!("{:?}", (fid.sampling(), fid.axis(), sample));
            (&settings.fingerprint, task, scales).hash(hasher);
            fid.samples()
                .iter()
                .for_each(|x| [x.re.to_bits(), x.im.to_bits()].hash(hasher));
        };
        let own = settings.for_estimator(fid.axis());
        let mut searching = own.clone();
        searching.signals = sample.search(fid);
        let end = start + (1.0 - start) / (1 + settings.copies().unwrap_or(0)) as f64;
        let fit =
            || fit_monitored(fid, &searching, &context.monitor.part(start, end)).map_err(&failed);
        let fit = context.recall(|hasher| describe("fit", hasher), fit)?;
        let simulate = |copies| {
            let refit = || monte_carlo::run(fid, &fit, &own, copies, &context.part(end, 1.0));
            context.recall(|hasher| describe("monte carlo", hasher), refit)
        };
        let samples = || fid.samples().iter().map(|x| [x.re, x.im]).collect();
        Ok(Fitted {
            spreads: settings.copies().map(simulate).transpose()?,
            cleaned: removal.is_some().then(samples),
            fit,
        })
    })
}
