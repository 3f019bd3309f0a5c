//! What keeps a job's results from their destination.

use std::io;
use std::path::PathBuf;

use evospec_jobs::{Context, Wording};

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a job gave nothing, or a file was not written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The job itself failed, or was cancelled.
    #[error(transparent)]
    Job(#[from] evospec_jobs::Error),
    /// An output would replace this input.
    #[error("{} is an input and would be overwritten", .0.display())]
    Overwrite(PathBuf),
    /// The system refused.
    #[error("cannot {action} {}: {cause}", path.display())]
    #[non_exhaustive]
    Io {
        /// What was tried.
        action: &'static str,
        /// The file or the folder.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
}

impl Error {
    /// Whether the fault lies in the request, as opposed to an input or the system.
    pub fn is_in_request(&self) -> bool {
        matches!(
            self,
            Self::Overwrite(_) | Self::Job(evospec_jobs::Error::Settings(_))
        )
    }

    /// What it says, with the setting that settles it named by `wording`.
    pub fn worded(&self, wording: Wording) -> String {
        match self {
            Self::Job(error) => error.message().worded(wording),
            Self::Overwrite(_) => format!("{self}; give {} another folder", wording("out")),
            Self::Io { .. } => self.to_string(),
        }
    }

    pub(crate) fn io(
        action: &'static str,
        path: impl Into<PathBuf>,
    ) -> impl FnOnce(io::Error) -> Self {
        let path = path.into();
        move |cause| Self::Io {
            action,
            path,
            cause,
        }
    }

    /// As the failure of the input whose hook met it.
    pub(crate) fn in_hook(self, context: &Context) -> evospec_jobs::Error {
        match self {
            Self::Job(error) => error,
            _ => evospec_jobs::Error::Hook(self.worded(context.wording)),
        }
    }
}
