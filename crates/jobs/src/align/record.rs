//! The result of aligning one run.

#![allow(missing_docs, reason = "docs/command.md describes the JSON")]

use chrom_align::{Alignment, EvolutionaryFit, Warning, Warp};
use serde::{Deserialize, Serialize};

use super::load::Loaded;
use super::source::Source;

/// The alignment of one run.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct AlignRecord {
    pub input: String,
    /// Its input, and in a table its column.
    #[serde(skip)]
    pub label: String,
    pub name: String,
    pub base: String,
    pub format: String,
    pub x_unit: Option<String>,
    pub flexibility: String,
    pub largest_shift: f64,
    pub least_slope: f64,
    pub greatest_slope: f64,
    pub similarity_before: Option<f64>,
    pub similarity_after: Option<f64>,
    pub matched_peaks: usize,
    pub apex_error_before: Option<f64>,
    pub apex_error_after: Option<f64>,
    pub apex_error_held_out: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ep: Option<EvolutionaryFit>,
    pub flags: Vec<String>,
    pub warp: Warp,
    pub files: Vec<String>,
    pub warnings: Vec<String>,
}

impl AlignRecord {
    pub(crate) fn new(
        source: &Source,
        base: &Source,
        loaded: &Loaded,
        alignment: Alignment,
        mut warnings: Vec<String>,
    ) -> Self {
        let consequence = match alignment.warp.largest_shift() > 0.0 {
            true => "only its anchors moved it",
            false => "it was left as it is",
        };
        warnings.extend(alignment.warnings.iter().map(|warning| match warning {
            Warning::Blank | Warning::BlankBase | Warning::Unrelated => {
                format!("{warning}; {consequence}")
            }
            _ => warning.to_string(),
        }));
        let (least_slope, greatest_slope) = alignment.warp.slopes();
        Self {
            input: source.input.name().display().to_string(),
            label: source.label(),
            name: source.name.clone(),
            base: base.name.clone(),
            format: loaded.format.clone(),
            x_unit: loaded.x_unit.clone(),
            flexibility: alignment.flexibility.to_string(),
            largest_shift: alignment.warp.largest_shift(),
            least_slope,
            greatest_slope,
            similarity_before: alignment.similarity_before,
            similarity_after: alignment.similarity_after,
            matched_peaks: alignment.matched_peaks,
            apex_error_before: alignment.apex_error_before,
            apex_error_after: alignment.apex_error_after,
            apex_error_held_out: alignment.apex_error_held_out,
            ep: alignment.evolutionary,
            flags: alignment
                .warnings
                .iter()
                .map(|warning| warning.flag().to_owned())
                .collect(),
            warp: alignment.warp,
            files: Vec::new(),
            warnings,
        }
    }
}
