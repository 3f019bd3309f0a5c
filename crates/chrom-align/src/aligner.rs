//! The entry points.

use evo_core::Monitor;

use crate::Error;
use crate::auto::Reference;
use crate::result::Alignment;
use crate::run::Run;
use crate::series::correlation;
use crate::settings::{Anchor, Flexibility, Method, Settings};
use crate::table::Peak;
use crate::warp::{Preserve, Warp};

/// The part of the progress that the search reports. The rest is for measuring its result.
const SEARCH_SHARE: f64 = 0.9;

/// Finds the warp from the time of `sample` to that of `base`.
///
/// # Errors
/// If the settings are invalid, or the runs differ in their number of channels.
pub fn align(base: &Run, sample: &Run, settings: &Settings) -> Result<Alignment, Error> {
    Aligner::new(base, settings)?.align(sample, &[])
}

/// A base that has been prepared once for many samples, which may be aligned from many threads.
#[derive(Debug)]
pub struct Aligner<'a> {
    base: &'a Run,
    settings: Settings,
    reference: Reference,
}

impl<'a> Aligner<'a> {
    /// Finds the peaks of `base`.
    ///
    /// # Errors
    /// If the settings are invalid, or the base lacks their reference ion.
    pub fn new(base: &'a Run, settings: &Settings) -> Result<Self, Error> {
        if let Method::Evolutionary(method) = &settings.method {
            method.check_base(base)?;
        }
        Ok(Self {
            base,
            settings: settings.clone(),
            reference: Reference::new(base, &Monitor::default()),
        })
    }

    /// Finds the warp from the time of `sample` to the base's. It passes through all `anchors`.
    ///
    /// # Errors
    /// If the runs differ in their number of channels, the anchors are not in the same order in both, or
    /// the sample lacks the settings' reference ion.
    pub fn align(&self, sample: &Run, anchors: &[Anchor]) -> Result<Alignment, Error> {
        self.align_monitored(sample, anchors, &Monitor::default())
    }

    /// Like [`align`](Self::align), with a `monitor` that hears the progress and can cancel the work.
    ///
    /// # Errors
    /// As for [`align`](Self::align), and [`Error::Cancelled`].
    pub fn align_monitored(
        &self,
        sample: &Run,
        anchors: &[Anchor],
        monitor: &Monitor,
    ) -> Result<Alignment, Error> {
        let outcome = self.find(sample, anchors, monitor);
        // Cancelled stages end with whatever they have, which is neither a result nor a failure.
        if monitor.is_cancelled() {
            return Err(Error::Cancelled);
        }
        outcome.inspect(|_| monitor.report(1.0))
    }

    fn find(
        &self,
        sample: &Run,
        anchors: &[Anchor],
        monitor: &Monitor,
    ) -> Result<Alignment, Error> {
        let (got, wanted) = (sample.channels().len(), self.base.channels().len());
        if got != wanted {
            return Err(Error::Channels { got, wanted });
        }
        let mut anchors = anchors.to_vec();
        anchors.sort_by(|a, b| a.time.total_cmp(&b.time));
        let (times, base_times) = anchors
            .iter()
            .map(|anchor| (anchor.time, anchor.base_time))
            .unzip();
        let pins = (!anchors.is_empty())
            .then(|| Warp::new(times, base_times))
            .transpose()?;
        let (search, checks) = (monitor.part(0.0, SEARCH_SHARE), monitor.silent());
        let mut alignment = match self.settings.method {
            Method::Auto => {
                self.reference
                    .align(sample, pins.as_ref(), self.settings.flexibility, &search)
            }
            Method::Evolutionary(method) => {
                let mut alignment = method.align(self.base, sample, self.settings.seed, &search)?;
                self.reference.judge(sample, &mut alignment, &checks);
                alignment
            }
        };
        if let Some(pins) = pins {
            let moved = pin(&mut alignment, sample, &pins)?;
            self.reference
                .review(sample, &pins, moved, &mut alignment, &checks);
        }
        alignment.similarity_before = self.similarity(sample, &Warp::identity(sample));
        alignment.similarity_after = self.similarity(sample, &alignment.warp);
        Ok(alignment)
    }

    /// The alignment of the base to itself, which moves nothing.
    pub fn itself(&self) -> Alignment {
        let mut alignment = Alignment::new(Warp::identity(self.base), Flexibility::None);
        alignment.similarity_before = self.similarity(self.base, &alignment.warp);
        alignment.similarity_after = alignment.similarity_before;
        alignment
    }

    /// The peaks of each channel of `run` by rising time, with their plain areas, for a [`Table`](crate::Table).
    /// All runs are smoothed as the base is, so that their apexes compare.
    pub fn peaks(&self, run: &Run) -> Vec<Vec<Peak>> {
        self.reference.measured_peaks(run)
    }

    fn similarity(&self, sample: &Run, warp: &Warp) -> Option<f64> {
        let moved = warp.resample(sample, sample.total(), self.base, Preserve::Height);
        let pairs = moved.into_iter().zip(self.base.total().iter().copied());
        correlation(&pairs.filter(|pair| !pair.0.is_nan()).collect::<Vec<_>>())
    }
}

/// Bends the warp through `pins`, by a correction that is straight between them. Returns the most that it moves.
fn pin(alignment: &mut Alignment, sample: &Run, pins: &Warp) -> Result<f64, Error> {
    let found = &alignment.warp;
    let correction = Warp::new(
        pins.time().iter().map(|&t| found.apply(t)).collect(),
        pins.aligned_time().to_vec(),
    )?;
    if correction.largest_shift() > 0.0 {
        let mut times = [found.time(), pins.time()].concat();
        times.sort_by(f64::total_cmp);
        times.dedup();
        alignment.warp = Warp::through(
            &times,
            |t| correction.apply(found.apply(t)),
            1e-9 * sample.step(),
        );
        let own = if pins.time().len() == 1 {
            Flexibility::Shift
        } else {
            Flexibility::Spline
        };
        alignment.flexibility = alignment.flexibility.max(own);
    }
    Ok(correction.largest_shift())
}
