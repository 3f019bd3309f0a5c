//! The wide table of each series, the summary of its columns, and the maps of a grid.

use std::path::{Path, PathBuf};

use evospec_jobs::nmr::fit::{FitRecord, Series};
use evospec_jobs::shared::{distinct, stem};

use super::maps::{Grid, Quantity};
use super::{Shown, curves};
use crate::csv::write_rows;
use crate::error::Result;
use crate::folder::Folder;
use crate::nmr::columns;

/// Of the columns of a grid, at most this many get maps: the largest.
const MOST_MAPS: usize = 64;

/// No file replaces one of those that are `read`.
pub fn write(
    folder: &Folder,
    all: &mut [Series],
    records: &[FitRecord],
    read: &[PathBuf],
) -> Result<()> {
    let stem = |series: &Series| {
        series
            .input
            .as_ref()
            .map_or("files".to_owned(), |input| stem(Path::new(input)))
    };
    let (stems, is_alone) = (distinct(all.iter().map(stem)), all.len() == 1);
    for (own, stem) in all.iter_mut().zip(stems) {
        let (series, mut files) = (&Shown(own), Vec::new());
        let mut write =
            |kind: &str,
             rest: &str,
             content: &dyn Fn(&mut dyn std::io::Write) -> std::io::Result<()>| {
                let name = if is_alone {
                    format!("{kind}{rest}")
                } else {
                    format!("{kind}-{stem}{rest}")
                };
                folder.refuse_overwriting([&name], read)?;
                folder.write(&name, content).map(|()| files.push(name))
            };
        write("series", ".csv", &|out| {
            write_rows(out, wide(series, records))
        })?;
        write("columns", ".csv", &|out| {
            columns::TABLE.write(out, &series.columns)
        })?;
        let curves = curves::rows(series);
        if !curves.is_empty() {
            write("curves", ".csv", &|out| curves::TABLE.write(out, &curves))?;
        }
        if let Some(grid) = Grid::new(series, records) {
            let (layout, quantities) = (grid.layout, grid.quantities(MOST_MAPS, MOST_MAPS));
            let names = quantities.iter().map(|&own| grid.name(own));
            let names = distinct(names.map(|(name, ending)| safe(name) + ending));
            for (&quantity, name) in quantities.iter().zip(names) {
                let endings = match quantity {
                    Quantity::SignalToNoise => &[".nii"][..],
                    _ => &[".nii", "_sd.nii"],
                };
                for (ending, map) in endings.iter().zip(grid.values(quantity)) {
                    write("map", &format!("-{name}{ending}"), &|out| {
                        signal_io::write_nifti_map(out, &map, layout.shape, layout.affine)
                    })?;
                }
            }
        }
        own.files = files;
    }
    Ok(())
}

/// A name from inside a file, as part of a file's name.
fn safe(name: &str) -> String {
    name.chars()
        .take(60)
        .map(|c| {
            if c.is_alphanumeric() || c == '.' || c == '+' {
                c
            } else {
                '-'
            }
        })
        .collect()
}

fn wide<'a>(series: &'a Shown, records: &'a [FitRecord]) -> impl Iterator<Item = Vec<String>> + 'a {
    let is_grid = records[series.rows[0]].voxel.is_some();
    let mut headings: Vec<String> = ["input", "index", "x", "y", "z"]
        [..if is_grid { 5 } else { 2 }]
        .iter()
        .map(ToString::to_string)
        .collect();
    headings.extend(series.axis_heading());
    headings.extend(
        series
            .headings(records)
            .into_iter()
            .flat_map(|name| [name.clone(), format!("{name}_sd")]),
    );
    let number = |value: Option<f64>| {
        value.map_or(String::new(), |value| {
            serde_json::Value::from(value).to_string()
        })
    };
    let row = move |&k: &usize| {
        let record = &records[k];
        let mut row = vec![record.input.clone(), record.index.to_string()];
        row.extend(record.voxel.iter().flatten().map(ToString::to_string));
        row.extend(series.axis.as_ref().map(|_| number(record.series_value)));
        row.extend(
            series
                .cells(record)
                .into_iter()
                .flat_map(|cell| [number(cell.map(|c| c.0)), number(cell.and_then(|c| c.1))]),
        );
        row
    };
    [headings].into_iter().chain(series.rows.iter().map(row))
}
