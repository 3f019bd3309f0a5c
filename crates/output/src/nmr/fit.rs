//! The fits of FIDs.

use std::sync::Arc;

use evospec_jobs::nmr::fit::{self, FitRecord, Settings};
use evospec_jobs::{Checked, Context, Input};

use super::journal::Journal;
use super::phased::{self, PhasedSpectrum};
use super::{figures, series};
use crate::csv::CsvTable;
use crate::error::Result;
use crate::page::Room;
use crate::text::Text;
use crate::{Delivery, Destination, Error, Record};

/// Fits FIDs. Unless the context has a cache, the output folder serves as one until its files are written.
pub fn nmr_fit(
    settings: &Checked<Settings>,
    inputs: &[Input],
    destination: &Destination,
    context: &Context,
) -> Result<Delivery<Settings>> {
    let folder =
        destination.prepare::<FitRecord>(inputs, &[&settings.prior, &settings.quantify])?;
    let (folder, room, mut context) = (folder.as_ref(), Room::of(destination), context.clone());
    let journal = folder
        .filter(|_| context.cache.is_none())
        .map(Journal::open);
    let journal = journal.transpose()?.map(Arc::new);
    if let Some(journal) = &journal {
        context.cache = Some(journal.clone());
    }
    let (outcome, made) = fit::run_with(settings, inputs, &context, |record, view| {
        let draw = |points| figures::of_fit(view.fid, view.fit, record, points);
        let spectrum = folder.and_then(|_| PhasedSpectrum::of(view.fid, view.fit, view.place));
        Ok((room.at(view.place).draw(draw), spectrum))
    })?;
    let (drawn, spectra): (Vec<_>, Vec<_>) = made.into_iter().unzip();
    let mut delivery = Delivery::new((outcome, drawn));
    delivery.describe =
        Box::new(|outcome| series::describe(&outcome.results, &outcome.summary.series));
    let outcome = &mut delivery.outcome;
    let (records, all) = (&outcome.results, &mut outcome.summary.series);
    let written = folder.map(|folder| series::write(folder, all, records, &outcome.sources));
    if room.points().is_some() {
        (delivery.overview, delivery.plot) = series::overview(records, all);
    }
    delivery.note(written);
    let mut delivery = context.install(|| delivery.written(folder, destination));
    if let Some(folder) = folder.filter(|_| delivery.unwritten.is_none()) {
        let (records, sources) = (&delivery.outcome.results, &delivery.outcome.sources);
        delivery.unwritten =
            context.install(|| phased::write(folder, records, spectra, sources).err());
    }
    delivery.resumed = journal.as_ref().map_or(0, |journal| journal.recalled());
    // The finished results are worth keeping after a full disk, but not after a refusal.
    if delivery.unwritten.as_ref().is_none_or(Error::is_in_request) {
        delivery.note(journal.map(|journal| journal.close()));
    }
    Ok(delivery)
}

impl Record for FitRecord {
    const TABLES: &'static [CsvTable] = &[
        CsvTable {
            file: "fits.csv",
            rows: None,
            columns: "input index series_value format nucleus mhz points sw_hz dead_time_s skipped_points rss noise_sd \
                      phase.zero_order_deg phase.zero_order_deg_sd \
                      phase.first_order_deg phase.first_order_deg_sd \
                      reference_offset_hz reference_offset_ppm warnings \
                      baseline.offset_real baseline.offset_imaginary \
                      solvent reference.by reference.from_ppm reference.to_ppm nuclei_are_whole paper dead_time_s_sd \
                      scale scans per_scan receiver_gain \
                      combined.coils combined.transients combined.left_out combined.drift_hz snr?",
        },
        CsvTable {
            file: "signals.csv",
            rows: Some("signals"),
            columns: "input index shift_ppm shift_ppm_sd from_ppm to_ppm multiplicity j_hz j_hz_sd \
                      nuclei nuclei_sd amplitude amplitude_sd kind flags \
                      frequency_hz frequency_hz_sd from_hz to_hz fwhm_hz phase_deg lines",
        },
        CsvTable {
            file: "quantities.csv",
            rows: Some("quantities"),
            columns: "input index series_value name quantity value value_sd unit method flags",
        },
        CsvTable {
            file: "lines.csv",
            rows: Some("lines"),
            columns: "input index name amplitude amplitude_sd phase_deg phase_deg_sd \
                      frequency_hz frequency_hz_sd shift_ppm shift_ppm_sd \
                      linewidth_hz linewidth_hz_sd damping_per_s damping_per_s_sd \
                      gaussian_fraction gaussian_fraction_sd flags column \
                      monte_carlo.found monte_carlo.amplitude_sd monte_carlo.phase_deg_sd \
                      monte_carlo.frequency_hz_sd monte_carlo.linewidth_hz_sd monte_carlo.damping_per_s_sd \
                      fwhm_hz fwhm_hz_sd",
        },
        CsvTable {
            file: "peaks.csv",
            rows: Some("peaks"),
            columns: "input index name amplitude amplitude_sd phase_deg phase_deg_sd \
                      frequency_hz frequency_hz_sd shift_ppm shift_ppm_sd fwhm_hz fwhm_hz_sd \
                      flags column lines monte_carlo.found monte_carlo.amplitude_sd",
        },
        CsvTable {
            file: "shape.csv",
            rows: Some("shape"),
            columns: "input index weight offset_hz fwhm_hz",
        },
        CsvTable {
            file: "baseline.csv",
            rows: Some("baseline.lines"),
            columns: "input index amplitude phase_deg frequency_hz shift_ppm \
                      damping_per_s gaussian_fraction fwhm_hz",
        },
        CsvTable {
            file: "groups.csv",
            rows: Some("groups"),
            columns: "input index name amplitude amplitude_sd monte_carlo.amplitude_sd",
        },
        CsvTable {
            file: "derived.csv",
            rows: Some("derived"),
            columns: "input index series_value name value value_sd",
        },
        CsvTable {
            file: "tidy.csv",
            rows: Some("columns"),
            columns: "input index series_value name amplitude amplitude_sd phase_deg phase_deg_sd \
                      frequency_hz frequency_hz_sd shift_ppm shift_ppm_sd linewidth_hz linewidth_hz_sd",
        },
        CsvTable {
            file: "integrals.csv",
            rows: Some("integrals"),
            columns: "input index from_ppm to_ppm from_hz to_hz amplitude amplitude_sd \
                      monte_carlo.amplitude_sd method area flags relative relative_sd",
        },
    ];

    fn label(&self) -> String {
        if self.layout.is_some() {
            format!("{}, FID {}", self.input, self.index)
        } else {
            self.input.clone()
        }
    }

    fn whole(&self) -> Option<&str> {
        self.layout.as_ref().map(|_| self.input.as_str())
    }

    fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn text(&self) -> Text {
        super::text::describe(self)
    }
}
