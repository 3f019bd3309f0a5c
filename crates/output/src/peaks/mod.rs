//! The peaks of traces.

mod curves;
mod figures;
mod text;

use evospec_jobs::peaks::{self, PeaksRecord, Settings};
use evospec_jobs::shared::{distinct, stem};
use evospec_jobs::{Checked, Context, Input, Origin};
use rayon::prelude::*;
use report::Figure;

use self::curves::Curves;
use crate::csv::CsvTable;
use crate::error::Result;
use crate::folder::Folder;
use crate::page::Room;
use crate::text::Text;
use crate::{Delivery, Destination, Record, compounds};

/// Decomposes traces into peaks.
pub fn peaks_fit(
    settings: &Checked<Settings>,
    inputs: &[Input],
    destination: &Destination,
    context: &Context,
) -> Result<Delivery<Settings>> {
    let read = [
        &settings.model,
        &settings.blank,
        &settings.names,
        &settings.calibrate,
    ];
    let folder = destination.prepare::<PeaksRecord>(inputs, &read)?;
    if let Some(folder) = &folder {
        folder.refuse_overwriting(compounds::FILES, &[])?;
    }
    let mut outcome = peaks::run(settings, inputs, context)?;
    let (room, count) = (Room::of(destination), outcome.results.len());
    let draw = |(k, record): (usize, &PeaksRecord)| {
        let figure =
            |points| Curves::of(record).map(|curves| curves.figures(&record.origin, points));
        room.share(k, count)
            .draw(|points| figure(points).unwrap_or_default())
    };
    Ok(context.install(|| {
        let figures = outcome.results.par_iter().enumerate().map(draw).collect();
        let written = folder
            .as_ref()
            .map(|folder| write_curves(folder, &mut outcome.results));
        let mut delivery = Delivery::new((outcome, figures));
        delivery.note(written);
        compounds::add(&mut delivery, folder.as_ref());
        delivery.written(folder.as_ref(), destination)
    }))
}

fn write_curves(folder: &Folder, records: &mut [PeaksRecord]) -> Result<()> {
    let stem = |origin: &Origin| match origin.has_siblings {
        true => format!("{}-{}", stem(origin.input.as_ref()), origin.index),
        false => stem(origin.input.as_ref()),
    };
    let stems = distinct(records.iter().map(|record| stem(&record.origin)));
    let files: Vec<String> = stems
        .iter()
        .map(|stem| format!("curves-{stem}.csv"))
        .collect();
    folder.refuse_overwriting(&files, &[])?;
    records
        .par_iter_mut()
        .zip(files)
        .try_for_each(|(record, file)| {
            folder.write(&file, |out| {
                Curves::of(record).map_or(Ok(()), |curves| curves.write(out))
            })?;
            record.curves_file = Some(file);
            Ok(())
        })
}

/// Empty axes in the trace's units.
pub fn axes(origin: &Origin, title: &str) -> Figure {
    let label = |name: &str, unit: &Option<String>| {
        unit.as_ref()
            .map_or(name.to_owned(), |unit| format!("{name} ({unit})"))
    };
    Figure::new(title)
        .x_label(label("x", &origin.x_unit))
        .y_label(label("y", &origin.y_unit))
}

impl Record for PeaksRecord {
    const TABLES: &'static [CsvTable] = &[
        CsvTable {
            file: "fits.csv",
            rows: None,
            columns: "input index name format x_unit y_unit points rss chi_square noise_sd \
                      wavelength_angstrom baseline.kind curves_file warnings \
                      shape doublet crystallinity crystallinity_sd",
        },
        CsvTable {
            file: "peaks.csv",
            rows: Some("peaks"),
            columns: "input index name centre centre_sd height height_sd fwhm fwhm_sd m m_sd \
                      m_upper m_upper_sd asymmetry asymmetry_sd eta eta_sd area area_sd \
                      area_share area_share_sd d_spacing_angstrom d_spacing_angstrom_sd \
                      scherrer_size_nm scherrer_size_nm_sd flags plain_area plain_from plain_to",
        },
        CsvTable {
            file: "integrals.csv",
            rows: Some("integrals"),
            columns: "input index from to area area_sd area_above_chord",
        },
    ];

    fn label(&self) -> String {
        self.origin.label()
    }

    fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn text(&self) -> Text {
        text::describe(self)
    }
}
