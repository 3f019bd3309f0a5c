//! Fitting the FIDs of one input.

use std::borrow::Cow;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use indicatif::ProgressBar;
use nmr_estimators::{Error, Fit};
use nmr_model::Fid;
use rayon::prelude::*;

use super::journal::Journal;
use super::record::FitRecord;
use super::settings::Settings;
use super::{explain, monte_carlo};
use crate::batch::{Batch, Failure};
use crate::nmr::figures;
use crate::nmr::series::{self, Layout};
use crate::output::Room;
use crate::output::text::counted;

pub struct Job<'a> {
    pub settings: &'a Settings,
    pub journal: &'a Journal,
}

impl Job<'_> {
    pub fn run(
        &self,
        path: &Path,
        room: Room,
        progress: &ProgressBar,
    ) -> Result<Batch<FitRecord>, Failure> {
        let settings = self.settings;
        let mut acquisition = settings.input.read(path)?;
        let (all, failure) = (std::mem::take(&mut acquisition.fids), |cause: String| {
            Failure::new(path, format!("{}: {cause}", path.display()))
        });
        let (count, axis) = (all.len(), all[0].axis());
        let (indices, mut fids) = self.choose(all).map_err(failure)?;
        let for_estimator = settings.for_estimator(axis);

        progress.inc_length(fids.len() as u64 - 1);
        let left = AtomicUsize::new(fids.len());
        let fit = |fid: &mut Fid| {
            if let Cow::Owned(cleaned) = settings.cleaned(fid)? {
                *fid = cleaned;
            }
            let fit = self
                .journal
                .recall("fit", fid, || nmr_estimators::fit(fid, &for_estimator))?;
            let simulate = |copies| {
                self.journal.recall("monte carlo", fid, || {
                    monte_carlo::run(fid, &fit, &for_estimator, copies)
                })
            };
            let spreads = settings.copies().map(simulate).transpose()?;
            if left.fetch_sub(1, Ordering::Relaxed) > 1 {
                progress.inc(1);
            }
            Ok((fit, spreads))
        };
        let outcomes: Vec<Result<_, Error>> =
            fids.par_iter_mut().with_max_len(1).map(fit).collect();

        let mut batch = Batch::new(Vec::new(), acquisition.sources.clone());
        let mut done = Vec::new();
        for (place, outcome) in outcomes.into_iter().enumerate() {
            match outcome {
                Ok(fit) => done.push((place, fit)),
                Err(error) => batch.failures.push(Failure::of_signal(
                    path,
                    indices[place],
                    explain(error, axis.is_some()),
                )),
            }
        }
        // A range that misses the spectrum does so in every FID of a series, and is said once.
        if done.is_empty()
            && batch
                .failures
                .windows(2)
                .all(|pair| pair[0].error == pair[1].error)
        {
            return Err(failure(batch.failures.remove(0).error));
        }
        for failure in &mut batch.failures {
            failure.error = format!(
                "{}, FID {}: {}",
                path.display(),
                failure.index.unwrap_or_default(),
                failure.error
            );
        }

        let (places, (mut fits, spreads)): (Vec<usize>, (Vec<Fit>, Vec<_>)) =
            done.into_iter().unzip();
        let mut layout = (count > 1 && !settings.sums()).then(|| Layout::of(&acquisition));
        if let Some(layout) = layout.as_mut().filter(|layout| {
            !layout.is_grid() && settings.may_share() && series::holds_still(&fits)
        }) {
            let shared = nmr_estimators::fit_shared(&fids, &fits, &for_estimator)
                .map_err(|error| failure(error.to_string()))?;
            layout.is_shared = shared.is_some();
            fits = shared.unwrap_or(fits);
        }
        let layout = layout.map(Arc::new);
        let record = |(place, fit, spreads): (usize, Fit, _)| {
            let figures = room
                .share(place, fids.len())
                .draw(|points| figures::of_fit(&fids[place], &fit, points));
            let mut record = FitRecord::new(
                path,
                &acquisition,
                indices[place],
                &fids[place],
                fit,
                &settings.integrate,
            );
            record.set_context(layout.clone(), spreads);
            record.figures = figures;
            record
        };
        batch.results = (places, fits, spreads)
            .into_par_iter()
            .with_max_len(1)
            .map(record)
            .collect();
        Ok(batch)
    }

    /// The FIDs that are to be fitted, and their places in the input.
    fn choose(&self, all: Vec<Fid>) -> Result<(Vec<usize>, Vec<Fid>), String> {
        let select = &self.settings.select;
        if let Some(beyond) = select.iter().find(|selection| selection.last >= all.len()) {
            return Err(format!(
                "--select reaches FID {}, but the input has {}, counted from 0",
                beyond.last,
                counted(all.len(), "FID")
            ));
        }
        let is_wanted = |(index, _): &(usize, Fid)| {
            select.is_empty() || select.iter().any(|selection| selection.contains(*index))
        };
        let (indices, fids): (Vec<usize>, Vec<Fid>) =
            all.into_iter().enumerate().filter(is_wanted).unzip();
        match self.settings.sums() {
            true => Ok((
                vec![indices[0]],
                vec![Fid::sum(&fids).map_err(|error| error.to_string())?],
            )),
            false => Ok((indices, fids)),
        }
    }
}
