//! The aligned runs, as files.

use std::io;
use std::path::PathBuf;

use anyhow::Result;
use chrom_align::{Preserve, Warp};
use signal_io::Format;

use super::load::{Base, Loaded};
use super::record::AlignRecord;
use super::source::Source;
use crate::output::{Folder, write_columns};
use crate::usage::Usage;

/// Of the columns of a single table.
const TABLE: &str = "aligned.csv";

pub struct Files<'a> {
    folder: &'a Folder,
    preserve: Preserve,
}

fn names(source: &Source) -> [String; 2] {
    [
        format!("aligned-{}.csv", source.name),
        format!("{}.mzML", source.name),
    ]
}

impl<'a> Files<'a> {
    /// Refuses at once if a file would replace one of those that are `read`.
    pub fn new(
        folder: &'a Folder,
        sources: &[Source],
        read: &[PathBuf],
        preserve: Preserve,
    ) -> Result<Self, Usage> {
        match sources[0].column {
            Some(_) => folder.refuse_overwriting([TABLE], read)?,
            None => folder.refuse_overwriting(sources.iter().flat_map(names), read)?,
        }
        Ok(Self { folder, preserve })
    }

    /// Returns the names of the files that hold the run.
    pub fn write_run(
        &self,
        source: &Source,
        loaded: &Loaded,
        base: &Loaded,
        warp: &Warp,
    ) -> Result<Vec<String>> {
        if source.column.is_some() {
            return Ok(vec![TABLE.to_owned()]);
        }
        let (run, [table, mzml]) = (&loaded.run, names(source));
        let heading = |(k, name): (usize, &Option<String>)| {
            name.clone().unwrap_or_else(|| format!("signal{}", k + 1))
        };
        let mut channels: Vec<(String, &[f64])> = loaded
            .names
            .iter()
            .enumerate()
            .map(heading)
            .zip(run.channels().iter().map(Vec::as_slice))
            .collect();
        if channels.is_empty() {
            channels.push(("total ion current".to_owned(), run.total()));
        }
        let moved = channels
            .into_iter()
            .map(|(name, values)| (name, warp.resample(run, values, &base.run, self.preserve)));
        self.write(&table, base, moved.collect())?;
        if loaded.format != Format::MzMl {
            return Ok(vec![table]);
        }
        let in_seconds = |time: f64| warp.apply(time * loaded.factor) / loaded.factor;
        self.folder.write(&mzml, |out| {
            signal_io::write_mzml_with_times(&source.path, out, in_seconds)
                .map_err(io::Error::other)
        })?;
        Ok(vec![table, mzml])
    }

    /// Writes the runs that were the columns of one table as one table again.
    pub fn write_table(
        &self,
        sources: &[Source],
        base: &Base,
        records: &[AlignRecord],
    ) -> Result<()> {
        let mut columns = Vec::new();
        for source in sources.iter().filter(|source| source.column.is_some()) {
            if let Some(record) = records.iter().find(|record| record.name == source.name) {
                let run = base.load(source)?.run;
                columns.push((
                    source.name.clone(),
                    record
                        .warp
                        .resample(&run, run.total(), &base.loaded.run, self.preserve),
                ));
            }
        }
        if columns.is_empty() {
            Ok(())
        } else {
            self.write(TABLE, &base.loaded, columns)
        }
    }

    fn write(&self, name: &str, base: &Loaded, moved: Vec<(String, Vec<f64>)>) -> Result<()> {
        let heading = base.time_heading();
        let mut columns = vec![(heading.as_str(), base.run.times())];
        columns.extend(
            moved
                .iter()
                .map(|(name, values)| (name.as_str(), values.as_slice())),
        );
        self.folder.write(name, |out| write_columns(out, &columns))
    }
}
