//! A table of the times of internal standards: a row for each, and a column for each run.

use std::path::Path;

use chrom_align::Anchor;

use super::source::Source;
use crate::error::{Explain, Result, ensure};
use crate::sheet::Sheet;

/// For each run, the time of each standard that it has.
#[derive(Default)]
pub struct Anchors(Vec<Vec<Option<f64>>>);

impl Anchors {
    pub fn read(
        path: Option<&Path>,
        sources: &[Source],
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let Some(path) = path else {
            return Ok(Self::default());
        };
        let mut read = || {
            let is_run = |cell: &str| sources.iter().any(|source| source.is_called(cell));
            let mut sheet = Sheet::new(
                path,
                signal_io::read_cells(path)?,
                "the name of a run".into(),
                is_run,
            )?;
            let columns: Vec<usize> = (0..sheet.headings.len())
                .filter(|&k| is_run(&sheet.headings[k]))
                .collect();
            sheet.drop_labelled_totals();
            warnings.extend(sheet.drop_sums(&columns).map(|line| {
                format!(
                    "{}, row {line} is the sum of the rows above it, and is no anchor",
                    path.display()
                )
            }));
            let times = |source: &Source| {
                sheet
                    .column(|cell| source.is_called(cell))
                    .map_or(Ok(Vec::new()), |k| sheet.numbers(k))
            };
            let all: Vec<Vec<Option<f64>>> = sources.iter().map(times).collect::<Result<_>>()?;
            let filled = all.iter().filter(|times| times.iter().any(Option::is_some));
            ensure!(
                filled.count() > 1,
                "{}: anchors need times in the columns of two runs at least",
                path.display()
            );
            Ok(Self(all))
        };
        read().in_settings()
    }

    pub fn between(&self, sample: usize, base: usize) -> Vec<Anchor> {
        let [own, base] = [sample, base].map(|run| self.0.get(run).into_iter().flatten());
        own.zip(base)
            .filter_map(|(&time, &base_time)| Some(Anchor::new(time?, base_time?)))
            .collect()
    }
}
