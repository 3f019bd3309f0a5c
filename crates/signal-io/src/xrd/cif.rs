//! Powder patterns in CIF: loops of measured, processed or calculated intensities.

use super::cif_syntax::{self, Block, Loop};
use crate::error::{Error, Result};
use crate::text::number::{self, Digits};
use crate::text::{Line, Text};
use crate::trace::{Found, TWO_THETA, Trace, stepping};

const AXES: [(&str, &str); 5] = [
    ("_pd_meas_2theta_scan", TWO_THETA),
    ("_pd_proc_2theta_corrected", TWO_THETA),
    ("_pd_meas_time_of_flight", "µs"),
    ("_pd_proc_d_spacing", "Å"),
    ("_pd_proc_recip_len_q", "1/Å"),
];
const INTENSITIES: [&str; 6] = [
    "_pd_meas_counts_total",
    "_pd_meas_intensity_total",
    "_pd_proc_intensity_total",
    "_pd_proc_intensity_net",
    "_pd_calc_intensity_total",
    "_pd_calc_intensity_net",
];

/// A number, and the standard uncertainty in brackets after it.
type Value = (f64, Option<f64>);

pub(crate) fn recognises(text: &Text) -> bool {
    let starts = |start: &str| {
        let is_start = |head: &str| head.eq_ignore_ascii_case(start);
        text.lines().any(|line| {
            line.text
                .trim_start()
                .get(..start.len())
                .is_some_and(is_start)
        })
    };
    starts("loop_") && starts("data_")
}

pub(crate) fn read(text: &Text, found: &mut Found) -> Result<()> {
    let blocks = cif_syntax::parse(text)?;
    // A file of several blocks may describe its instrument in one of its own.
    let stated: Vec<(Vec<f64>, Option<f64>)> = blocks
        .iter()
        .map(|b| Ok((wavelengths(text, b)?, kalpha2_ratio(text, b)?)))
        .collect::<Result<_>>()?;
    let mut given = stated.iter().filter(|tube| !tube.0.is_empty());
    let shared = given
        .next()
        .filter(|&first| given.all(|other| other == first));
    for (block, own) in blocks.iter().zip(&stated) {
        for table in &block.loops {
            let tags: Vec<&str> = INTENSITIES
                .into_iter()
                .filter(|&tag| table.contains_key(tag))
                .collect();
            for tag in &tags {
                let name = match tags.len() + block.loops.len() {
                    2 => block.name.to_owned(),
                    _ => format!("{} {}", block.name, &tag[4..]),
                };
                let trace = Trace {
                    name: Some(name),
                    wavelengths_angstrom: shared.unwrap_or(own).0.clone(),
                    kalpha2_ratio: shared.unwrap_or(own).1,
                    ..read_pattern(text, block, table, tag, found)?
                };
                found.push(trace)?;
            }
        }
    }
    Ok(())
}

fn wavelengths(text: &Text, block: &Block) -> Result<Vec<f64>> {
    let tags = [
        "_diffrn_radiation_wavelength",
        "_diffrn_radiation_wavelength_value",
    ];
    let mut tables = block.loops.iter().chain([&block.items]);
    let words = tables.find_map(|table| tags.iter().find_map(|&tag| table.get(tag)));
    let values = column(text, words.map_or(&[], Vec::as_slice))?;
    Ok(values
        .into_iter()
        .flatten()
        .take(2)
        .map(|value| value.0)
        .collect())
}

fn kalpha2_ratio(text: &Text, block: &Block) -> Result<Option<f64>> {
    let mut tables = block.loops.iter();
    let words = tables.find_map(|table| table.get("_diffrn_radiation_wavelength_wt"));
    Ok(match column(text, words.map_or(&[], Vec::as_slice))?[..] {
        [Some(first), Some(second), ..] => Some(second.0 / first.0),
        _ => None,
    })
}

fn read_pattern(
    text: &Text,
    block: &Block,
    table: &Loop,
    tag: &str,
    found: &mut Found,
) -> Result<Trace> {
    let words = &table[tag];
    let last = words[words.len() - 1].number;
    let item = |name: String| -> Result<Option<f64>> {
        let value = block
            .items
            .get(&name)
            .map(|words| value(text, words[0]))
            .transpose()?;
        Ok(value.flatten().map(|value| value.0))
    };
    let is_measured = tag.starts_with("_pd_meas");
    let stages = if is_measured {
        ["_pd_meas", "_pd_proc"]
    } else {
        ["_pd_proc", "_pd_meas"]
    };
    let declared = item(format!("{}_number_of_points", stages[0]))?;
    if let Some(points) = declared.filter(|&points| points > words.len() as f64) {
        let problem = format!("the loop ends after {} of its {points} points", words.len());
        return Err(text.damaged(last, problem));
    }
    found.warnings.extend(text.possible_cut(last));

    let mut axis = None;
    for stage in stages {
        let listed = AXES
            .iter()
            .find(|axis| axis.0.starts_with(stage) && table.contains_key(axis.0));
        let range = |end| item(format!("{stage}_2theta_range_{end}"));
        if let Some(&(tag, unit)) =
            listed.filter(|axis| axis.1 == TWO_THETA || !matches!(range("inc"), Ok(Some(_))))
        {
            let x = column(text, &table[tag])?
                .into_iter()
                .map(|x| x.map(|x| x.0));
            axis = Some((x.collect::<Vec<_>>(), unit));
        } else if let Some((first, step)) = range("min")?.zip(range("inc")?) {
            let x = stepping(first, step, words.len());
            // The step is rounded, so the end is only met roughly.
            let reach = first + step * (1.01 * words.len() as f64 + 0.5);
            if range("max")?.is_some_and(|end| step > 0.0 && end > reach) {
                return Err(text.damaged(last, "the loop ends before its range of 2θ does"));
            }
            axis = Some((x.into_iter().map(Some).collect(), TWO_THETA));
        }
        if axis.is_some() {
            break;
        }
    }
    let Some((x, x_unit)) = axis else {
        let reason = format!("the loop that ends on line {last} has intensities but no positions");
        return Err(Error::unsupported(&text.path, reason));
    };

    let weights = table
        .get("_pd_proc_ls_weight")
        .filter(|_| !tag.starts_with("_pd_calc"));
    let weights = column(text, weights.map_or(&[], Vec::as_slice))?;
    let (mut trace, mut errors) = (Trace::new(Vec::new(), Vec::new()), Vec::new());
    for (row, (x, y)) in x.into_iter().zip(column(text, words)?).enumerate() {
        let Some((x, (y, uncertainty))) = x.zip(y) else {
            trace.missing_points += 1;
            continue;
        };
        let weight = weights
            .get(row)
            .copied()
            .flatten()
            .filter(|weight| weight.0 > 0.0);
        trace.x.push(x);
        trace.y.push(y);
        errors.push(uncertainty.or(weight.map(|weight| weight.0.sqrt().recip())));
    }
    if errors.contains(&None) && errors.iter().any(Option::is_some) {
        found.warn("some points have no uncertainty or weight, so none is used");
    }
    trace.errors = errors.into_iter().collect();
    trace.x_unit = Some(x_unit.to_owned());
    trace.y_unit = tag.contains("counts").then(|| "counts".to_owned());
    Ok(trace)
}

fn column(text: &Text, words: &[Line]) -> Result<Vec<Option<Value>>> {
    words.iter().map(|&word| value(text, word)).collect()
}

/// `.` and `?` stand for no value. In `12.5(11)` the uncertainty is 11 in the last place.
fn value(text: &Text, word: Line) -> Result<Option<Value>> {
    if matches!(word.text, "." | "?") {
        return Ok(None);
    }
    let parsed = match word
        .text
        .strip_suffix(')')
        .and_then(|rest| rest.split_once('('))
    {
        Some((value, places)) => number::parse(value, '.')
            .zip(places.parse::<u32>().ok())
            .map(|(parsed, places)| {
                (
                    parsed,
                    Some(f64::from(places) * Digits::of(value).resolution),
                )
            }),
        None => number::parse(word.text, '.').map(|value| (value, None)),
    };
    parsed
        .map(Some)
        .ok_or_else(|| text.damaged(word.number, number::not_finite(word.text)))
}
