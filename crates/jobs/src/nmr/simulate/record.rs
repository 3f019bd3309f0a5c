//! The truth behind simulated FIDs.

#![allow(missing_docs, reason = "docs/command.md describes the JSON")]

use std::path::Path;

use nmr_model::{Line, LineErrors, cramer_rao};
use serde::{Deserialize, Serialize};

use super::settings::Plan;
use crate::nmr::LineRecord;
use crate::shared::counted;

/// The true lines, with their Cramér-Rao bounds as standard errors.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct Truth {
    /// `None` for the built-in example.
    pub input: Option<String>,
    /// The names of the FIDs in the output folder.
    pub files: Vec<String>,
    pub noise_sd: f64,
    pub lines: Vec<LineRecord>,
    pub warnings: Vec<String>,
}

impl Truth {
    pub(crate) fn new(input: Option<&Path>, plan: &Plan) -> Result<Self, nmr_model::Error> {
        let bounds = cramer_rao(&plan.lines, plan.sampling, plan.noise_sd)?;
        let lacks_one = |sd: &LineErrors| {
            [
                sd.amplitude,
                sd.phase_deg,
                sd.frequency_hz,
                sd.damping_per_s,
            ]
            .contains(&None)
        };
        let mut warnings = Vec::new();
        if let count @ 1.. = bounds.iter().filter(|sd| lacks_one(sd)).count() {
            let lines = counted(count, "line");
            warnings.push(format!(
                "no fit can determine {lines}, so some bounds are missing"
            ));
        }
        let line = |(&line, bounds): (&Line, LineErrors)| LineRecord::new(line, bounds, plan.axis);
        Ok(Self {
            input: input.map(|path| path.display().to_string()),
            files: Vec::new(),
            noise_sd: plan.noise_sd,
            lines: plan.lines.iter().zip(bounds).map(line).collect(),
            warnings,
        })
    }
}
