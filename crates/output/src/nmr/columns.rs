//! The lines that recur in many fits, as a series and a sort both show them.

use evospec_jobs::nmr::ColumnRecord;

use crate::csv::CsvTable;
use crate::text::{Column, Text, printable, table};

pub const TABLE: CsvTable = CsvTable {
    file: "columns.csv",
    rows: None,
    columns: "name found amplitude amplitude_spread phase_deg phase_deg_spread frequency_hz \
              frequency_hz_spread shift_ppm linewidth_hz linewidth_hz_spread damping_per_s damping_per_s_spread \
              multiplicity?",
};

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
