//! What each input holds.

use evospec_jobs::info::{self, FidInfo, Info, Settings, TraceInfo, View};
use evospec_jobs::{Checked, Context, Input};
use report::Series;

use crate::csv::CsvTable;
use crate::error::Result;
use crate::nmr::figures;
use crate::number::significant;
use crate::page::Room;
use crate::peaks::axes;
use crate::text::{self, Text};
use crate::{Delivery, Destination, Record};

/// Describes the inputs.
pub fn info(
    settings: &Checked<Settings>,
    inputs: &[Input],
    destination: &Destination,
    context: &Context,
) -> Result<Delivery<Settings>> {
    let (folder, room) = (
        destination.prepare::<Info>(inputs, &[])?,
        Room::of(destination),
    );
    let drawn = info::run_with(settings, inputs, context, |info, view| {
        Ok(match (info, view) {
            (_, View::Fid(place, fid)) => room
                .at(place)
                .draw(|points| figures::of_fids(&[("last FID", fid)], points)),
            (Info::Trace(info), View::Trace(place, trace)) => room.at(place).draw(|points| {
                let data = Series::line("data", &trace.x[..], &trace.y[..]);
                vec![axes(&info.origin, "Trace").with(data.thinned(points))]
            }),
            _ => Vec::new(),
        })
    })?;
    Ok(context.install(|| Delivery::new(drawn).written(folder.as_ref(), destination)))
}

impl Record for Info {
    const TABLES: &'static [CsvTable] = &[CsvTable {
        file: "info.csv",
        rows: None,
        columns: "input kind format fids? points sw_hz? mhz? nucleus? carrier_ppm? group_delay_points? \
                  dead_time_s? tallest_ppm? tallest_hz? index? name? x_first? x_last? x_unit? y_unit? \
                  y_sum? x_at_max? warnings",
    }];

    fn label(&self) -> String {
        match self {
            Self::Fid(info) => info.input.clone(),
            Self::Trace(info) => info.origin.label(),
        }
    }

    fn warnings(&self) -> &[String] {
        match self {
            Self::Fid(info) => &info.warnings,
            Self::Trace(info) => &info.warnings,
        }
    }

    fn text(&self) -> Text {
        match self {
            Self::Fid(info) => of_fids(info),
            Self::Trace(info) => of_trace(info),
        }
    }
}

fn of_fids(info: &FidInfo) -> Text {
    let quantity = |x: f64, digits, unit: &str| format!("{} {unit}", significant(x, digits));
    let ppm = |x: f64| format!("{x:.4} ppm");
    let known = |text: Option<String>| text.unwrap_or_else(|| "unknown".to_owned());
    let fids = text::counted(info.fids, "FID");
    let points = text::counted(info.points, "complex point");
    let tallest_hz = info.tallest_hz.map(|hz| quantity(hz, 6, "Hz"));
    let tallest = info.tallest_ppm.map(ppm).or(tallest_hz);
    text::facts(&[
        ("format", info.format.clone()),
        ("size", format!("{fids} of {points}")),
        ("nucleus", known(info.nucleus.clone())),
        (
            "spectrometer",
            known(info.mhz.map(|x| quantity(x, 9, "MHz"))),
        ),
        ("spectral width", quantity(info.sw_hz, 7, "Hz")),
        ("carrier", known(info.carrier_ppm.map(ppm))),
        (
            "group delay",
            quantity(info.group_delay_points, 6, "points"),
        ),
        ("dead time", quantity(info.dead_time_s, 4, "s")),
        ("tallest peak", tallest.unwrap_or_else(|| "none".to_owned())),
    ])
}

fn of_trace(info: &TraceInfo) -> Text {
    let with = |x: f64, unit: &Option<String>| {
        format!("{} {}", significant(x, 7), unit.as_deref().unwrap_or(""))
            .trim_end()
            .to_owned()
    };
    let (x_unit, y_unit) = (&info.origin.x_unit, &info.origin.y_unit);
    text::facts(&[
        ("format", info.origin.format.clone()),
        ("size", text::counted(info.points, "point")),
        (
            "x",
            format!(
                "{} to {}",
                significant(info.x_first, 7),
                with(info.x_last, x_unit)
            ),
        ),
        ("sum of y", with(info.y_sum, y_unit)),
        ("highest at", with(info.x_at_max, x_unit)),
    ])
}
