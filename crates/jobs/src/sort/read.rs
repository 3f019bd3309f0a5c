//! Fitted lines from a file: a `result.json`, a table with a row for each line, or parameter matrices.

use std::collections::HashMap;
use std::f64::consts::{PI, TAU};
use std::path::Path;

use nmr_model::{Line, LineErrors, PpmAxis};
use param_sort::{Estimate, Matrices};
use serde::Deserialize;
use serde_json::Value;

use crate::error::{Explain, Result, ensure, invalid};
use crate::sheet::{Sheet, number, plain};
use crate::{Input, stored};

#[derive(Default)]
pub struct Fits {
    /// What the file calls each fit.
    pub names: Vec<Value>,
    pub lines: Vec<Vec<Estimate>>,
    pub known: Vec<Known>,
    pub axis: Option<PpmAxis>,
    pub warnings: Vec<String>,
}

/// What a result says of its FID.
#[derive(Clone, Copy, Default, Deserialize)]
pub struct Known {
    pub points: Option<usize>,
    pub sw_hz: Option<f64>,
    pub noise_sd: Option<f64>,
}

/// The places of amplitude, phase, frequency and damping, as `Line::new` takes them.
const AMPLITUDE: usize = 0;
const DAMPING: usize = 3;

/// A heading's parameter, and the factor that gives its unit here.
fn parameter(heading: &str) -> Option<(usize, f64)> {
    let plain = plain(heading);
    let names: [(&[&str], usize, f64); 5] = [
        (&["amplitudes", "amplitude", "amp"], AMPLITUDE, 1.0),
        (&["phases", "phase"], 1, 1.0),
        (&["frequencies", "frequency", "freq"], 2, 1.0),
        (&["dampings", "damping", "alpha"], DAMPING, 1.0),
        (&["linewidths", "linewidth", "lw"], DAMPING, PI),
    ];
    let (unit, place, factor) = names.iter().find_map(|(words, place, factor)| {
        Some((
            words.iter().find_map(|word| plain.strip_prefix(word))?,
            *place,
            *factor,
        ))
    })?;
    match (place, unit) {
        (_, "")
        | (AMPLITUDE, "au")
        | (1, "deg" | "degrees")
        | (2 | DAMPING, "hz")
        | (DAMPING, "pers" | "1s" | "s1") => Some((place, factor)),
        (1, "rad") => Some((place, 1f64.to_degrees())),
        (2, "rads") => Some((place, TAU.recip())),
        _ => None,
    }
}

pub fn fits(input: &Input) -> Result<Fits> {
    let path = input.name();
    let is_json = matches!(input, Input::Path(_))
        && signal_io::read_text(path).is_ok_and(|text| text.trim_start().starts_with('{'));
    let mut fits = if is_json {
        of_result(path)?
    } else {
        of_cells(path, input.cells()?)?
    };
    ensure!(!fits.lines.is_empty(), "{} holds no fit", path.display());
    fits.known.resize(fits.lines.len(), Known::default());
    let energy = |line: &Line| {
        line.amplitude.abs() * line.damping_per_s.signum() * f64::from(line.damping_per_s != 0.0)
    };
    if !is_json
        && fits
            .lines
            .iter()
            .flatten()
            .map(|estimate| energy(&estimate.line))
            .sum::<f64>()
            < 0.0
    {
        fits.lines
            .iter_mut()
            .flatten()
            .for_each(|estimate| estimate.line.damping_per_s = 0.0 - estimate.line.damping_per_s);
        fits.warnings
            .push("the dampings are negative, and are taken to be decays".to_owned());
    }
    Ok(fits)
}

fn estimate([amplitude, phase, frequency, damping]: [f64; 4], sds: [Option<f64>; 4]) -> Estimate {
    let mut errors = LineErrors::default();
    [
        errors.amplitude,
        errors.phase_deg,
        errors.frequency_hz,
        errors.damping_per_s,
    ] = sds;
    errors.gaussian_fraction = Some(0.0);
    Estimate::new(Line::new(amplitude, phase, frequency, damping), errors)
}

fn of_result(path: &Path) -> Result<Fits> {
    #[derive(Deserialize)]
    struct Stored {
        #[serde(flatten)]
        known: Known,
        mhz: Option<f64>,
        lines: Vec<Value>,
    }
    const KEYS: [&str; 4] = ["amplitude", "phase_deg", "frequency_hz", "damping_per_s"];

    let mut fits = Fits::default();
    for (k, stored) in stored::results::<Stored>(path, "nmr fit")?
        .into_iter()
        .enumerate()
    {
        let read = |line: &Value| {
            let [amplitude, phase, frequency, damping] = KEYS.map(|key| line[key].as_f64());
            Some(estimate(
                [amplitude?, phase?, frequency?, damping?],
                KEYS.map(|key| line[format!("{key}_sd")].as_f64()),
            ))
        };
        let axis = |line: &Value| {
            PpmAxis::new(
                stored.mhz?,
                line["shift_ppm"].as_f64()? - line["frequency_hz"].as_f64()? / stored.mhz?,
            )
            .ok()
        };
        fits.axis = fits.axis.or(stored.lines.first().and_then(axis));
        fits.lines.push(
            stored
                .lines
                .iter()
                .map(read)
                .collect::<Option<_>>()
                .ok_or_else(|| {
                    invalid!(
                        "{}: result {k} has a line without its values",
                        path.display()
                    )
                })?,
        );
        fits.names.push(k.into());
        fits.known.push(stored.known);
    }
    Ok(fits)
}

fn of_cells(path: &Path, cells: Vec<Vec<String>>) -> Result<Fits> {
    let is_table = cells.iter().any(|row| {
        row.iter().filter(|cell| parameter(cell).is_some()).count() > 1
            && row.iter().any(|cell| is_key(cell))
    });
    if is_table {
        of_table(
            path,
            Sheet::new(path, cells, "amplitude".into(), |cell| {
                parameter(cell).is_some_and(|p| p.0 == AMPLITUDE)
            })?,
        )
    } else {
        of_matrices(path, &cells)
    }
}

/// Whether a column says which fit a row belongs to.
fn is_key(heading: &str) -> bool {
    [
        "realization",
        "realisation",
        "input",
        "index",
        "fit",
        "fid",
        "signal",
    ]
    .contains(&&*plain(heading))
}

fn of_table(path: &Path, sheet: Sheet) -> Result<Fits> {
    let keys: Vec<usize> = (0..sheet.headings.len())
        .filter(|&k| is_key(&sheet.headings[k]))
        .collect();
    let own = sheet.column(|heading| plain(heading).starts_with("reali"));
    let keys = own.map_or(keys, |own| vec![own]);
    let (mut values, mut errors) = ([const { None }; 4], [const { None }; 4]);
    // Of a width and a damping, the later is taken; they say the same.
    for (k, heading) in sheet.headings.iter().enumerate() {
        let of_error = plain(heading).strip_suffix("sd").and_then(parameter);
        if let Some((place, factor)) = of_error.or(parameter(heading)) {
            let column: Vec<Option<f64>> = sheet
                .numbers(k)?
                .into_iter()
                .map(|value| value.map(|value| factor * value))
                .collect();
            (if of_error.is_some() {
                &mut errors
            } else {
                &mut values
            })[place] = Some((k, column));
        }
    }
    ensure!(
        values[2].is_some()
            || sheet
                .column(|heading| plain(heading).contains("ppm"))
                .is_none(),
        "{}: the frequencies must be in Hz, under frequency_hz",
        path.display()
    );
    let (mut fits, mut places) = (Fits::default(), HashMap::new());
    for (row, (_, cells)) in sheet.rows.iter().enumerate() {
        let name = keys
            .iter()
            .map(|&k| cells[k].as_str())
            .collect::<Vec<_>>()
            .join(" ");
        if name.trim().is_empty() {
            return Err(sheet.fault(row, keys[0], "does not say which fit the line is of"));
        }
        let fit = *places.entry(name.clone()).or_insert_with(|| {
            fits.names
                .push(name.parse::<i64>().map_or(name.into(), Value::from));
            fits.lines.push(Vec::new());
            fits.lines.len() - 1
        });
        let mut line = [0.0; 4];
        for (value, (k, column)) in line
            .iter_mut()
            .zip(&values)
            .filter_map(|(value, column)| Some((value, column.as_ref()?)))
        {
            *value = column[row].ok_or_else(|| sheet.fault(row, *k, "is not a number"))?;
        }
        fits.lines[fit].push(estimate(
            line,
            errors.each_ref().map(|column| column.as_ref()?.1[row]),
        ));
    }
    Ok(fits)
}

/// Each block starts with the name of its parameter, and has a row of numbers for each fit.
fn of_matrices(path: &Path, cells: &[Vec<String>]) -> Result<Fits> {
    let (mut blocks, mut current, mut has_labels) = ([const { Vec::new() }; 4], None, false);
    for (line, row) in (1..).zip(cells) {
        let filled: Vec<&str> = row
            .iter()
            .map(String::as_str)
            .filter(|cell| !cell.is_empty())
            .collect();
        let numbers: Vec<f64> = filled.iter().filter_map(|cell| number(cell)).collect();
        match (filled.first(), current) {
            (None, _) => {}
            (Some(title), _) if numbers.is_empty() || parameter(title).is_some() => {
                if filled.len() == 1 || parameter(title).is_some() {
                    (current, has_labels) = (parameter(title), false);
                    ensure!(
                        current.is_some() || !plain(title).starts_with("frequenc"),
                        "{}, row {line}: the frequencies must be in Hz",
                        path.display()
                    );
                    ensure!(
                        current.is_none_or(|(place, _)| blocks[place].is_empty()),
                        "{}, row {line}: a second block of {title}",
                        path.display()
                    );
                }
                has_labels |= filled.iter().any(|cell| is_key(cell));
            }
            (Some(_), None) => {}
            (Some(first), Some((place, factor))) => {
                // A label is anything but a plain number, or a whole one with a point after it.
                let values = &filled
                    [usize::from(has_labels || number(first).is_none() || first.ends_with('.'))..];
                let value = |cell: &&str| {
                    number(cell).map(|value| factor * value).ok_or_else(|| {
                        invalid!("{}, row {line}: {cell:?} is not a number", path.display())
                    })
                };
                blocks[place].push(values.iter().map(value).collect::<Result<Vec<f64>>>()?);
            }
        }
    }
    ensure!(
        !blocks[AMPLITUDE].is_empty(),
        "{}: expected the columns realization, amplitude, damping_per_s, frequency_hz and phase_deg, or blocks headed Amplitudes, Dampings and so on",
        path.display()
    );
    let mut matrices = Matrices::default();
    [
        matrices.amplitude,
        matrices.phase_deg,
        matrices.frequency_hz,
        matrices.damping_per_s,
    ] = blocks;
    let fits = matrices.fits().at(path.display())?;
    let plain_line = |line: Line| {
        estimate(
            [
                line.amplitude,
                line.phase_deg,
                line.frequency_hz,
                line.damping_per_s,
            ],
            [None; 4],
        )
    };
    Ok(Fits {
        names: (1..=fits.len()).map(Value::from).collect(),
        lines: fits
            .into_iter()
            .map(|fit| fit.into_iter().map(plain_line).collect())
            .collect(),
        ..Fits::default()
    })
}
