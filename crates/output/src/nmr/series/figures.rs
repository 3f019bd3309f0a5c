//! A series in the report: its time courses or its maps, and its table.

use evospec_jobs::nmr::fit::{FitRecord, Series};
use report::{Figure, Section};

use super::maps::Grid;
use super::{Cell, Shown, curves, text};

const MOST_COURSES: usize = 8;
/// Of amounts, in the report and in the plot. The largest column also has its shift and its width.
const MOST_MAPS: usize = 16;
const MOST_PLOTTED_MAPS: usize = 6;
/// The rows and the columns of the table.
const TABLE: (usize, usize) = (1000, 24);

/// A section for each series, and the curves, time courses or maps for the plot.
pub fn overview(records: &[FitRecord], all: &[Series]) -> (Vec<Section>, Vec<Figure>) {
    let (mut sections, mut plot) = (Vec::new(), Vec::new());
    for series in all {
        let series = &Shown(series);
        let mut section = Section::new(series.label());
        if let Some(grid) = Grid::new(series, records) {
            let maps = |most| {
                grid.quantities(most, 1)
                    .into_iter()
                    .map(|own| grid.map(own))
            };
            section = maps(MOST_MAPS).fold(section, Section::map);
            plot.extend(maps(MOST_PLOTTED_MAPS).map(Figure::from));
        } else {
            let figure = courses(series, records);
            let fitted = curves::figures(series, records);
            match fitted.is_empty() {
                true => plot.extend(series.input.as_ref().map(|_| figure.clone())),
                false => plot.extend(fitted.iter().cloned()),
            }
            section = fitted
                .into_iter()
                .fold(section.figure(figure), Section::figure);
        }
        sections.push(text::one(series, records, TABLE).after(section));
    }
    (sections, plot)
}

fn courses(series: &Shown, records: &[FitRecord]) -> Figure {
    let (headings, rows) = (series.headings(records), || {
        series.rows.iter().map(|&k| &records[k])
    });
    // An array of equal values, such as the number of scans, only repeats an experiment.
    let axis = series
        .axis_heading()
        .filter(|_| rows().any(|row| row.series_value != records[series.rows[0]].series_value));
    let x = |(k, row): (usize, &FitRecord)| match (&axis, &series.input) {
        (Some(_), _) => row.series_value.unwrap_or(f64::NAN),
        (None, Some(_)) => row.index as f64,
        (None, None) => k as f64,
    };
    let (x, cells): (Vec<f64>, Vec<_>) = (
        rows().enumerate().map(x).collect(),
        rows().map(|row| series.cells(row)).collect(),
    );
    let course = |c: usize| {
        let point = |(&x, row): (&f64, &Vec<Cell>)| {
            row[c].map_or((x, f64::NAN, None), |(y, sd)| (x, y, sd))
        };
        report::Series::estimates(
            &headings[c],
            &x.iter().zip(&cells).map(point).collect::<Vec<_>>(),
        )
    };
    let amounts = headings.len() - records[series.rows[0]].derived.len();
    let figure = Figure::new("Amplitudes")
        .x_label(axis.as_deref().unwrap_or("FID"))
        .y_label("amplitude");
    figure.with_all(
        series
            .largest(records, MOST_COURSES)
            .into_iter()
            .filter(|&c| c < amounts)
            .map(course),
    )
}
