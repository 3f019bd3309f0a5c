//! Running a job on every input, so that one bad input does not stop the others.

use std::path::{Path, PathBuf};

use crate::context::Order;
use crate::error::Result;
use crate::{Checked, Context, Failure, Job, Outcome};

/// Where in a batch a result is, so that a hook can share a budget among them all.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Place {
    /// The number of its input, from 0, and how many there are.
    pub input: (usize, usize),
    /// The same for its FID or trace in that input.
    pub signal: (usize, usize),
}

impl Place {
    pub(crate) fn of_signal(self, index: usize, count: usize) -> Self {
        let signal = (index, count);
        Self { signal, ..self }
    }
}

/// What some inputs gave, in their order. Each result comes with what the hook made of it.
pub(crate) struct Batch<R, T> {
    pub results: Vec<(R, T)>,
    pub failures: Vec<Failure>,
    pub sources: Vec<PathBuf>,
}

impl<R: Send, T: Send> Batch<R, T> {
    pub fn new(results: Vec<(R, T)>, sources: Vec<PathBuf>) -> Self {
        Self {
            results,
            failures: Vec::new(),
            sources,
        }
    }

    /// Runs `job` on the inputs, each of which comes with its name.
    pub fn run<'a, I: Send>(
        inputs: impl Iterator<Item = (&'a Path, I)>,
        order: Order,
        context: &Context,
        job: impl Fn(Place, I, &Context) -> Result<Self> + Sync,
    ) -> Result<Self> {
        let (names, inputs): (Vec<&Path>, Vec<I>) = inputs.unzip();
        let parts = context.each((0..).zip(inputs), order, |(k, input), context| {
            let (own, signal) = ((k, names.len()), (0, 1));
            job(Place { input: own, signal }, input, context)
        })?;
        let mut all = Self::new(Vec::new(), Vec::new());
        for (part, name) in parts.into_iter().zip(names) {
            match part {
                Ok(part) => {
                    all.results.extend(part.results);
                    all.failures.extend(part.failures);
                    all.sources.extend(part.sources);
                }
                Err(error) => all.failures.push(Failure::new(name, None, error, context)),
            }
        }
        Ok(all)
    }

    pub fn finish<J: Job<Record = R>>(self, settings: &Checked<J>) -> (Outcome<J>, Vec<T>) {
        let (results, made) = self.results.into_iter().unzip();
        let mut outcome = Outcome::new(settings, results, self.failures);
        outcome.sources = self.sources;
        (outcome, made)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_job_that_panics_fails_alone() {
        let inputs = ["a", "b", "c"].map(|name| (Path::new(name), name));
        let context = Context::new(2).unwrap();
        let batch = Batch::run(
            inputs.into_iter(),
            Order::Parallel,
            &context,
            |_, input, _| {
                assert_ne!(input, "b");
                Ok(Batch::new(vec![(input, ())], Vec::new()))
            },
        )
        .unwrap();
        assert_eq!(batch.results, [("a", ()), ("c", ())]);
        assert_eq!(batch.failures.len(), 1);
        assert_eq!(
            batch.failures[0].error,
            "b: an internal error, which is a bug"
        );
    }
}
