//! The truth behind simulated FIDs. Its standard errors are the Cramér-Rao bounds.

use std::path::Path;

use nmr_model::{Line, LineErrors, cramer_rao};
use report::Figure;
use serde::Serialize;

use super::settings::Plan;
use crate::nmr::lines::{self, LineRecord};
use crate::output::number::{Scale, significant};
use crate::output::text::Text;
use crate::output::text::{counted, facts, first_to_last, table};
use crate::output::{CsvTable, Record};

#[derive(Serialize)]
pub struct Truth {
    /// `None` for the built-in example.
    input: Option<String>,
    /// The names of the FIDs in the output folder.
    pub files: Vec<String>,
    noise_sd: f64,
    lines: Vec<LineRecord>,
    pub warnings: Vec<String>,
    #[serde(skip)]
    pub figures: Vec<Figure>,
}

impl Truth {
    pub fn new(input: Option<&Path>, plan: &Plan) -> Result<Self, nmr_model::Error> {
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
            files: match plan.realizations {
                // Under this name the folder itself opens as an input.
                1 => vec!["fid.txt".to_owned()],
                many => (0..many).map(|n| format!("fid-{n:05}.txt")).collect(),
            },
            noise_sd: plan.noise_sd,
            lines: plan.lines.iter().zip(bounds).map(line).collect(),
            warnings,
            figures: Vec::new(),
        })
    }
}

impl Record for Truth {
    const COMMAND: &'static str = "nmr simulate";
    const TABLES: &'static [CsvTable] = &[CsvTable {
        file: "truth.csv",
        rows: Some("lines"),
        columns: "name amplitude amplitude_sd phase_deg phase_deg_sd \
                  frequency_hz frequency_hz_sd shift_ppm shift_ppm_sd \
                  linewidth_hz linewidth_hz_sd damping_per_s damping_per_s_sd gaussian_fraction",
    }];

    fn label(&self) -> String {
        let input = self.input.as_deref();
        input.unwrap_or("the built-in example").to_owned()
    }

    fn figures(&self) -> &[Figure] {
        &self.figures
    }

    fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn text(&self) -> Text {
        let noise = format!("{} per point and channel", significant(self.noise_sd, 3));
        let lines = format!("{}, with Cramér-Rao bounds", self.lines.len());
        let mut text = facts(&[
            ("simulated", first_to_last(&self.files)),
            ("noise", noise),
            ("true lines", lines),
        ]);
        if !self.lines.is_empty() {
            let records: Vec<_> = self.lines.iter().collect();
            let scale = Scale::suiting(records.iter().map(|line| line.amplitude));
            text += table(&lines::columns(&records, scale));
        }
        text
    }
}
