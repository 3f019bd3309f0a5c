//! Where a job runs: its threads, its cancellation and progress, and its cache of finished work.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::{BY_KEY, Result};
use crate::{Error, Monitor, Wording};

/// A thread that waits for a band of one FID may start another FID on the same stack.
const STACK_BYTES: usize = 16 << 20;
/// The progress of a task is counted in this many steps, so that threads can add it up exactly.
const STEPS: f64 = 1024.0;

/// Keeps the fits of FIDs as JSON, each under a hash of everything that it depends on.
pub trait Cache: Send + Sync {
    /// What was put under `key`, if it is still there.
    fn get(&self, key: u64) -> Option<String>;
    /// Keeps one line of JSON, if it can.
    fn put(&self, key: u64, json: &str);
}

/// What a job runs with. None of it changes a number. Clones share the threads.
#[derive(Clone)]
#[non_exhaustive]
pub struct Context {
    pool: Arc<ThreadPool>,
    /// Cancels the job, which then gives [`Error::Cancelled`], and hears its progress.
    pub monitor: Monitor,
    /// Spares the job the work that it has done before.
    pub cache: Option<Arc<dyn Cache>>,
    /// How failures and warnings name a setting. By default they give its key.
    pub wording: Wording,
}

/// Whether tasks may run side by side.
#[derive(Clone, Copy)]
pub(crate) enum Order {
    Parallel,
    Serial,
}

impl Context {
    /// Starts that many threads, or with 0 one for each core.
    pub fn new(threads: usize) -> Result<Self> {
        let builder = ThreadPoolBuilder::new().num_threads(threads);
        let pool = builder.stack_size(STACK_BYTES).build();
        Ok(Self {
            pool: Arc::new(pool.map_err(|error| Error::Threads(error.to_string()))?),
            monitor: Monitor::default(),
            cache: None,
            wording: BY_KEY,
        })
    }

    /// Runs `work` on these threads, with whatever it hands to rayon.
    pub fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.pool.install(work)
    }

    /// The context of a stage that takes the work from the share `from` to the share `to`.
    pub(crate) fn part(&self, from: f64, to: f64) -> Self {
        let monitor = self.monitor.part(from, to);
        Self {
            monitor,
            ..self.clone()
        }
    }

    pub(crate) fn check(&self) -> Result<()> {
        match self.monitor.is_cancelled() {
            true => Err(Error::Cancelled),
            false => Ok(()),
        }
    }

    /// Runs a task to its end. A panic becomes an error, and cancellation outranks any other.
    pub(crate) fn guard<T: Send>(&self, task: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        self.check()?;
        // Tasks share nothing but their progress, so a bug that one meets leaves the others sound.
        let result = self.install(|| catch_unwind(AssertUnwindSafe(task)));
        self.check()?;
        self.monitor.report(1.0);
        result.unwrap_or(Err(Error::Panic))
    }

    /// Guards a task for each item, with an equal share of the progress. Only cancellation fails them all.
    pub(crate) fn each<I: Send, T: Send>(
        &self,
        items: impl IntoIterator<Item = I>,
        order: Order,
        task: impl Fn(I, &Self) -> Result<T> + Sync,
    ) -> Result<Vec<Result<T>>> {
        let items: Vec<I> = items.into_iter().collect();
        let (all, total) = (STEPS * items.len() as f64, Arc::new(AtomicU64::new(0)));
        let run = |item: I| {
            let (whole, total, own) = (self.monitor.clone(), total.clone(), AtomicU64::new(0));
            let monitor = self.monitor.observed(move |done| {
                let steps = (done * STEPS) as u64;
                if let new @ 1.. = steps.saturating_sub(own.fetch_max(steps, Relaxed)) {
                    whole.report((total.fetch_add(new, Relaxed) + new) as f64 / all);
                }
            });
            let context = Self {
                monitor,
                ..self.clone()
            };
            context.guard(|| task(item, &context))
        };
        let results = self.install(|| match order {
            Order::Parallel => items.into_par_iter().with_max_len(1).map(run).collect(),
            Order::Serial => items.into_iter().map(run).collect(),
        });
        self.check().map(|()| results)
    }

    /// What `work` gives, from the cache if it is there. `describe` hashes all that it depends on.
    pub(crate) fn recall<T: Serialize + DeserializeOwned>(
        &self,
        describe: impl FnOnce(&mut DefaultHasher),
        work: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        let Some(cache) = &self.cache else {
            return work();
        };
        let mut hasher = DefaultHasher::new();
        env!("CARGO_PKG_VERSION").hash(&mut hasher);
        describe(&mut hasher);
        let key = hasher.finish();
        if let Some(Ok(known)) = cache.get(key).map(|json| serde_json::from_str(&json)) {
            return Ok(known);
        }
        let result = work()?;
        if let Ok(json) = serde_json::to_string(&result) {
            cache.put(key, &json);
        }
        Ok(result)
    }
}
