//! A line that recurs in many fits, as `nmr fit` and `sort` both report it.

use std::f64::consts::PI;

use param_sort::Summary;
use serde::Serialize;

use crate::output::console::printable;
use crate::output::text::Text;
use crate::output::text::{Column, table};

/// A `_spread` is the standard deviation over the fits that have the line.
#[derive(Serialize)]
pub struct ColumnRecord {
    pub name: String,
    pub found: usize,
    pub amplitude: f64,
    amplitude_spread: Option<f64>,
    phase_deg: f64,
    phase_deg_spread: Option<f64>,
    pub frequency_hz: f64,
    frequency_hz_spread: Option<f64>,
    pub shift_ppm: Option<f64>,
    linewidth_hz: f64,
    linewidth_hz_spread: Option<f64>,
    damping_per_s: f64,
    damping_per_s_spread: Option<f64>,
}

pub const FIELDS: &str = "name found amplitude amplitude_spread phase_deg phase_deg_spread frequency_hz \
    frequency_hz_spread shift_ppm linewidth_hz linewidth_hz_spread damping_per_s damping_per_s_spread";

impl ColumnRecord {
    pub fn new(name: String, summary: &Summary, shift_ppm: Option<f64>) -> Self {
        Self {
            name,
            found: summary.found,
            amplitude: summary.amplitude.mean,
            amplitude_spread: summary.amplitude.spread,
            phase_deg: summary.phase_deg.mean,
            phase_deg_spread: summary.phase_deg.spread,
            frequency_hz: summary.frequency_hz.mean,
            frequency_hz_spread: summary.frequency_hz.spread,
            shift_ppm,
            linewidth_hz: summary.damping_per_s.mean / PI,
            linewidth_hz_spread: summary.damping_per_s.spread.map(|sd| sd / PI),
            damping_per_s: summary.damping_per_s.mean,
            damping_per_s_spread: summary.damping_per_s.spread,
        }
    }
}

/// A row for each column, with means and spreads.
pub fn describe(columns: &[ColumnRecord]) -> Text {
    let spreads = |heading, of: fn(&ColumnRecord) -> (f64, Option<f64>)| {
        Column::estimates(heading, columns.iter().map(of))
    };
    table(&[
        Column::words(
            "column",
            columns.iter().map(|column| printable(&column.name)),
        ),
        Column::numbers(
            "found",
            columns.iter().map(|column| column.found.to_string()),
        ),
        spreads("amplitude ± spread", |c| (c.amplitude, c.amplitude_spread)),
        spreads("frequency (Hz)", |c| {
            (c.frequency_hz, c.frequency_hz_spread)
        }),
        spreads("damping (1/s)", |c| {
            (c.damping_per_s, c.damping_per_s_spread)
        }),
    ])
}
