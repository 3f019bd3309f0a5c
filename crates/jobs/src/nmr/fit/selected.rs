//! The FIDs of one input: choosing them, and making results of their fits.

use std::sync::Arc;

use nmr_estimators::{Fit, Warning, fit_monitored, fit_shared_monitored};
use nmr_model::Fid;
use rayon::prelude::*;

use super::prepare::{Provenance, prepare};
use super::{FitRecord, Fitted, Settings, View, series};
use crate::batch::Batch;
use crate::error::{Explain, Result, ensure};
use crate::nmr::signals::{ReferenceRecord, Sample};
use crate::{Checked, Context, Error, Failure, Fids, Input, Message, Place};

/// The FIDs of an input that are to be fitted.
#[derive(Clone, Debug)]
pub struct Selected {
    /// Its own list of FIDs is empty.
    pub(super) input: Fids,
    pub(super) fids: Vec<Fid>,
    provenances: Vec<Provenance>,
    is_series: bool,
    may_share: bool,
}

impl Selected {
    /// Reads `input`, takes the FIDs that the settings select, and combines them if they say so.
    pub fn new(settings: &Checked<Settings>, input: &Input) -> Result<Self> {
        let mut input = input.fids(&settings.input)?;
        input.solvent = settings.solvent.clone().or(input.solvent);
        let prepared = prepare(&mut input, settings).at(input.name.clone().display())?;
        let (provenances, fids) = prepared.into_iter().unzip();
        let is_series = input.layout.shape != [1; 6] && !settings.sums();
        Ok(Self {
            may_share: is_series && !input.layout.is_grid() && settings.may_share(),
            input,
            fids,
            provenances,
            is_series,
        })
    }

    /// Each is to be given to [`fit_fid`](super::fit_fid).
    pub fn fids(&self) -> &[Fid] {
        &self.fids
    }

    /// It goes to [`fit_fid`](super::fit_fid) with each of them.
    pub fn sample(&self) -> Sample {
        Sample {
            is_shared: self.may_share,
            ..Sample::of(&self.input)
        }
    }

    /// Whether they will be fitted again with the same peaks, if those hold still.
    pub(super) fn may_share(&self) -> bool {
        self.may_share
    }

    /// The `fit` of FID `k` with the multiplets that were left for a shared fit to find.
    fn with_multiplets(
        &self,
        k: usize,
        fit: Fit,
        settings: &Settings,
        context: &Context,
    ) -> Result<Fit> {
        let fid = &self.fids[k];
        let mut own = settings.for_estimator(fid.axis());
        own.signals = Sample::of(&self.input).search(fid);
        if own.signals == self.sample().search(fid) {
            return Ok(fit);
        }
        // Its progress is not told, since a shared fit that was refused may have told the end already.
        let again = fit_monitored(fid, &own, &context.monitor.part(1.0, 1.0));
        again
            .map_err(Error::of_fit(fid))
            .at(self.input.name.display())
    }

    /// All FIDs on the middle one of the scales that their `references` gave them, since shared peaks have one shift.
    fn on_one_scale(
        &self,
        references: &[Option<ReferenceRecord>],
    ) -> Option<(Vec<Fid>, ReferenceRecord)> {
        let moved = self.fids.iter().zip(references);
        let mut moved: Vec<_> = moved
            .filter_map(|(fid, own)| fid.axis().zip(own.as_ref()))
            .collect();
        moved.sort_by(|a, b| a.0.carrier_ppm().total_cmp(&b.0.carrier_ppm()));
        let &(axis, reference) = moved.get(moved.len() / 2)?;
        let fids = self.fids.iter().map(|fid| fid.clone().with_axis(axis));
        Some((fids.collect(), reference.clone()))
    }

    /// `outcomes` has an entry for each of the FIDs.
    pub(super) fn results<T: Send>(
        mut self,
        outcomes: Vec<Result<Fitted>>,
        settings: &Settings,
        place: Place,
        context: &Context,
        hook: impl Fn(&mut FitRecord, View<'_>) -> Result<T> + Sync,
    ) -> Result<Batch<FitRecord, T>> {
        let (name, count, given) = (self.input.name.display(), self.fids.len(), outcomes.len());
        ensure!(given == count, "{name}: {given} fits for {count} FIDs");
        let (mut done, mut errors) = (Vec::new(), Vec::new());
        let mut references = vec![None; count];
        for (k, outcome) in outcomes.into_iter().enumerate() {
            match outcome.and_then(|fitted| fitted.hand_back(&mut self.fids[k])) {
                Ok(fitted) => {
                    references[k] = fitted.reference;
                    done.push((k, (fitted.fit, fitted.spreads)));
                }
                Err(error) => errors.push((self.provenances[k].index, error)),
            }
        }
        // A range that misses the spectrum does so in every FID of a series, and is said once.
        let are_alike = |pair: &[(usize, Error)]| pair[0].1.to_string() == pair[1].1.to_string();
        if done.is_empty() && errors.windows(2).all(are_alike) {
            return Err(errors.remove(0).1.at(name));
        }

        let (places, (mut fits, spreads)): (Vec<usize>, (Vec<Fit>, Vec<_>)) =
            done.into_iter().unzip();
        let mut layout = self.input.layout.clone();
        let sample = Sample::of(&self.input);
        if self.may_share && series::holds_still(&fits) {
            let common = self.on_one_scale(&references);
            let fids = common.as_ref().map_or(&self.fids, |common| &common.0);
            let mut own = settings.for_estimator(fids[0].axis());
            own.signals = sample.search(&fids[0]);
            let shared = fit_shared_monitored(fids, &fits, &own, &context.monitor);
            let shared = shared.map_err(Error::of_fit(&self.fids[0])).at(&name)?;
            layout.is_shared = shared.is_some();
            fits = shared.unwrap_or(fits);
            if let Some((fids, reference)) = common.filter(|_| layout.is_shared) {
                self.fids = fids;
                references.fill(Some(reference));
            }
        }
        let is_shared = layout.is_shared;
        let layout = self.is_series.then(|| Arc::new(layout));
        let record = |(k, fit, spreads): (usize, Fit, _)| {
            context.check()?;
            let fit = match is_shared {
                true => fit,
                false => self.with_multiplets(k, fit, settings, context)?,
            };
            let (fid, fit, place) = (&self.fids[k], &fit, place.of_signal(k, count));
            let own = &self.provenances[k];
            let mut record = FitRecord::new(&self.input, own.index, fid, fit, &settings.integrate);
            (record.recording, record.place) = (own.recording.clone(), place.input.0);
            record.snr = own.snr;
            advise_on_mirroring(&mut record.warnings, settings, context);
            let warnings = own.warnings.iter().map(|own| own.worded(context.wording));
            record.warnings.splice(..0, warnings);
            record.set_context(layout.clone(), spreads);
            record.reference.clone_from(&references[k]);
            record.add_chemistry(&sample, fid, fit, settings, context);
            hook(&mut record, View { place, fid, fit }).map(|made| (record, made))
        };
        let failure = |(index, error): (usize, Error)| {
            let error = error.at(format!("{name}, FID {index}"));
            Failure::new(&self.input.name, Some(index), error, context)
        };
        let results = (places, fits, spreads).into_par_iter().with_max_len(1);
        Ok(Batch {
            results: results.map(record).collect::<Result<_>>()?,
            failures: errors.into_iter().map(failure).collect(),
            sources: self.input.sources(),
        })
    }
}

/// The estimator knows nothing of the setting that mirrors a spectrum.
fn advise_on_mirroring(warnings: &mut [String], settings: &Settings, context: &Context) {
    let advice = Message::from(match settings.input.conjugate {
        Some(true) => "; leave out {input.conjugate}",
        _ => "; give {input.conjugate}",
    });
    let mirrored = Warning::Mirrored.to_string();
    for warning in warnings.iter_mut().filter(|own| **own == mirrored) {
        *warning += &advice.worded(context.wording);
    }
}
