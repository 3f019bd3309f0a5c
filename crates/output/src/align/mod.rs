//! Aligned runs, as files.

mod figures;
mod text;

use std::io;
use std::sync::OnceLock;

use evospec_jobs::align::{self, AlignRecord, Settings, View};
use evospec_jobs::{Checked, Context, Input};
use report::Series;
use signal_io::{Format, write_mzml_with_times};

use crate::csv::write_columns;
use crate::destination::stems;
use crate::error::Result;
use crate::folder::Folder;
use crate::number::significant;
use crate::page::Room;
use crate::{Delivery, Destination, compounds};

/// Of the columns of a single table.
const TABLE: &str = "aligned.csv";

/// What is kept of the base.
struct Base {
    heading: String,
    times: Vec<f64>,
    total: Vec<f64>,
}

fn names(run: &str) -> [String; 2] {
    [format!("aligned-{run}.csv"), format!("{run}.mzML")]
}

/// Aligns runs, and writes them on the times of their base into the output folder.
pub fn align(
    settings: &Checked<Settings>,
    inputs: &[Input],
    destination: &Destination,
    context: &Context,
) -> Result<Delivery<Settings>> {
    let tables = [&settings.anchors, &settings.names, &settings.calibrate];
    let folder = destination.prepare::<AlignRecord>(inputs, &tables)?;
    let (folder, is_table) = (folder.as_ref(), inputs.len() == 1);
    folder.map_or(Ok(()), |folder| {
        folder.refuse_overwriting(compounds::FILES, &[])
    })?;
    match folder {
        Some(folder) if is_table => folder.refuse_overwriting([TABLE], &[])?,
        Some(folder) => {
            folder.refuse_overwriting(stems(inputs).iter().flat_map(|run| names(run)), &[])?
        }
        None => {}
    }
    let (room, base) = (Room::of(destination), OnceLock::new());
    let (outcome, kept) = align::run_with(settings, inputs, context, |record, view| {
        let (base, mut column) = (base.get_or_init(|| Base::of(&view)), None);
        match folder {
            Some(_) if is_table => {
                record.files = vec![TABLE.to_owned()];
                column = Some((record.name.clone(), view.aligned_total(&record.warp)));
            }
            Some(folder) => {
                let files = base.write_run(folder, &inputs[view.place.input.0], record, &view);
                record.files = files.map_err(|error| error.in_hook(context))?;
            }
            None => {}
        }
        let total = || Series::line(&record.name, view.run().times(), view.run().total());
        let trace = room
            .points()
            .map(|_| figures::thinned(total(), view.place.input.1));
        Ok((trace, column))
    })?;
    let mut delivery = Delivery::new((outcome, Vec::new()));
    let (traces, columns): (Vec<_>, Vec<_>) = kept.into_iter().unzip();
    let traces: Vec<Series> = traces.into_iter().flatten().collect();
    let columns: Vec<_> = columns.into_iter().flatten().collect();
    if let Some(base) = base.get().filter(|_| !traces.is_empty()) {
        figures::add(&mut delivery, traces, base, room);
        let table = folder.filter(|_| is_table);
        delivery.note(table.map(|folder| base.write(folder, TABLE, columns)));
    }
    compounds::add(&mut delivery, folder);
    Ok(context.install(|| delivery.written(folder, destination)))
}

impl Base {
    fn of(view: &View) -> Self {
        let (run, unit) = view.base();
        Self {
            heading: unit.map_or("time".to_owned(), |unit| format!("time ({unit})")),
            times: run.times().to_vec(),
            total: run.total().to_vec(),
        }
    }

    /// Returns the names of the files that hold the run.
    fn write_run(
        &self,
        folder: &Folder,
        input: &Input,
        record: &mut AlignRecord,
        view: &View,
    ) -> Result<Vec<String>> {
        let [table, mzml] = names(&record.name);
        self.write(folder, &table, view.aligned_channels(&record.warp))?;
        if record.format != Format::MzMl.to_string() {
            return Ok(vec![table]);
        }
        let start = record.warp.apply(view.run().times()[0]);
        if start < 0.0 {
            let start = significant(start, 3);
            record.warnings.push(format!(
                "the warp starts at {start}; in {mzml} the scans before zero are squeezed in just after it"
            ));
        }
        let aligned = |time: f64| view.aligned_time(&record.warp, time);
        folder.write(&mzml, |out| {
            write_mzml_with_times(input.name(), out, aligned).map_err(io::Error::other)
        })?;
        Ok(vec![table, mzml])
    }

    fn write(&self, folder: &Folder, name: &str, moved: Vec<(String, Vec<f64>)>) -> Result<()> {
        let mut columns = vec![(&*self.heading, &*self.times)];
        columns.extend(moved.iter().map(|(name, values)| (&**name, &**values)));
        folder.write(name, |out| write_columns(out, &columns))
    }
}
