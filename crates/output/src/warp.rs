//! Lists of peaks with their aligned times.

use evospec_jobs::shared::locate;
use evospec_jobs::warp::{self, Settings, View, Warped};
use evospec_jobs::{Checked, Context, Input};
use report::{Figure, Series};

use crate::csv::{CsvTable, write_rows};
use crate::destination::stems;
use crate::error::Result;
use crate::page::Room;
use crate::text::{Text, facts, printable};
use crate::{Delivery, Destination, Error, Record};

/// Adds the aligned times to tables. The text is the tables themselves, for a pipe.
pub fn warp(
    settings: &Checked<Settings>,
    inputs: &[Input],
    destination: &Destination,
    context: &Context,
) -> Result<Delivery<Settings>> {
    let folder =
        destination.prepare::<Warped>(inputs, &[&settings.warps.as_deref().map(locate)])?;
    let stems = stems(inputs);
    let show = |warped: &mut Warped, view: View| -> Result<_> {
        let name = format!("{}-warped.csv", stems[view.place.input.0]);
        let times = warped
            .aligned_time
            .iter()
            .map(|time| time.map_or(String::new(), |time| time.to_string()));
        let rows = view
            .rows
            .iter()
            .zip(["aligned_time".to_owned()].into_iter().chain(times));
        let rows = rows.map(|(cells, added)| cells.iter().cloned().chain([added]).collect());
        let mut csv = Vec::new();
        write_rows(&mut csv, rows).map_err(Error::io("write", &name))?;
        if let Some(folder) = &folder {
            folder.refuse_overwriting([&name], &[])?;
            folder.write(&name, |out| out.write_all(&csv))?;
            warped.file = Some(name);
        }
        let text: String = String::from_utf8_lossy(&csv)
            .lines()
            .map(|line| printable(line) + "\n")
            .collect();
        let room = Room::of(destination).at(view.place);
        Ok((room.draw(|points| vec![figure(warped, points)]), text))
    };
    let (outcome, shown) = warp::run_with(settings, inputs, context, |warped, view| {
        show(warped, view).map_err(|error| error.in_hook(context))
    })?;
    let (figures, texts): (_, Vec<String>) = shown.into_iter().unzip();
    let mut delivery = Delivery::new((outcome, figures));
    delivery.describe = Box::new(move |_| texts.join("\n"));
    Ok(context.install(|| delivery.written(folder.as_ref(), destination)))
}

fn figure(warped: &Warped, points: usize) -> Figure {
    let pairs = warped
        .time
        .iter()
        .flatten()
        .zip(warped.aligned_time.iter().flatten());
    let (x, y): (Vec<f64>, Vec<f64>) = pairs.map(|(&time, aligned)| (time, aligned - time)).unzip();
    Figure::new("Corrections")
        .x_label("time")
        .y_label("aligned time − time")
        .with(Series::points("", x, y).thinned(points))
}

impl Record for Warped {
    const TABLES: &'static [CsvTable] = &[];

    fn label(&self) -> String {
        self.input.clone()
    }

    fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn text(&self) -> Text {
        facts(&[
            ("times", self.time.iter().flatten().count().to_string()),
            ("written", self.file.clone().unwrap_or_default()),
        ])
    }
}
