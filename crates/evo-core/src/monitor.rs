//! Cancelling a long computation from outside, and hearing how far it has come.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// A handle that a computation polls for cancellation and reports its progress to.
///
/// Clones share the cancellation, so any thread can stop the work. The default is never cancelled and
/// has no observer. A monitor changes no result: a computation either ends as it would without one,
/// or says that it was cancelled.
///
/// ```
/// let monitor = evo_core::Monitor::default().observed(|done| println!("{:.0} %", 100.0 * done));
/// let remote = monitor.clone();
/// monitor.part(0.5, 1.0).report(0.5); // prints 75 %
/// remote.cancel();
/// assert!(monitor.is_cancelled());
/// ```
#[derive(Clone, Default)]
pub struct Monitor {
    cancelled: Arc<AtomicBool>,
    observer: Option<Arc<dyn Fn(f64) + Send + Sync>>,
}

impl Monitor {
    /// A monitor that is cancelled with this one, and reports to `observer` in place of this one's.
    ///
    /// The observer gets the share of the work that is done, from 0 to 1. It is an estimate, may come
    /// from any thread, and so may arrive out of order.
    #[must_use]
    pub fn observed(&self, observer: impl Fn(f64) + Send + Sync + 'static) -> Self {
        Self {
            observer: Some(Arc::new(observer)),
            ..self.silent()
        }
    }

    /// A monitor that is cancelled with this one, and reports to nobody.
    #[must_use]
    pub fn silent(&self) -> Self {
        Self {
            cancelled: Arc::clone(&self.cancelled),
            observer: None,
        }
    }

    /// A monitor for a stage that takes this one's work from the share `from` to the share `to`.
    #[must_use]
    pub fn part(&self, from: f64, to: f64) -> Self {
        match self.observer.clone() {
            Some(whole) => self.observed(move |done| whole(from + (to - from) * done)),
            None => self.silent(),
        }
    }

    /// Asks the computation to stop. It cannot be taken back.
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    /// Whether the computation has been asked to stop. It is cheap enough for an inner loop.
    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }

    /// Tells the observer which share of the work is done.
    pub fn report(&self, done: f64) {
        if let Some(observer) = &self.observer {
            observer(done.clamp(0.0, 1.0));
        }
    }
}

impl fmt::Debug for Monitor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Monitor")
            .field("cancelled", &self.is_cancelled())
            .finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Mutex;

    use super::*;

    #[test]
    fn parts_nest_and_share_the_cancellation() {
        let heard = Arc::new(Mutex::new(Vec::new()));
        let log = Arc::clone(&heard);
        let whole = Monitor::default().observed(move |done| log.lock().unwrap().push(done));
        let inner = whole.part(0.5, 1.0).part(0.0, 0.5);
        inner.report(0.5);
        inner.report(7.0);
        inner.silent().report(0.0);
        assert_eq!(*heard.lock().unwrap(), [0.625, 0.75]);
        assert!(!whole.is_cancelled());
        inner.silent().cancel();
        assert!(whole.is_cancelled());
    }
}
