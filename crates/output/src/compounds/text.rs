//! The table of compounds, as a chemist reads it.

use evospec_jobs::compounds::{Calibration, Compound, Summary};

use crate::number::{Scale, plus_minus, significant};
use crate::text::{Column, Text, facts, gap, printable, table};

/// A value with its error, or else an upper limit.
type Cell = (Option<(f64, Option<f64>)>, Option<f64>);

pub fn describe(summary: &Summary, shown: &[&Compound]) -> Text {
    let all = &summary.compounds;
    let full = all
        .iter()
        .filter(|own| own.areas.iter().all(Option::is_some));
    let which = match shown.first() {
        _ if shown.len() == all.len() => "all".to_owned(),
        Some(first) if first.is_named => {
            "those with names; the files and the JSON have all".to_owned()
        }
        _ => format!(
            "the {} largest; the files and the JSON have all",
            shown.len()
        ),
    };
    let found = format!("{}, of which {} in every sample", all.len(), full.count());
    let area = |own: &Compound, k: usize| {
        (
            own.areas[k].map(|area| (area, own.areas_sd[k])),
            own.upper_limit(k),
        )
    };
    let mut text =
        facts(&[("found", found), ("areas of", which)]) + by_sample(summary, shown, area, |_| None);
    let calibrated: Vec<&Compound> = shown
        .iter()
        .copied()
        .filter(|own| own.calibration.is_some())
        .collect();
    if let Some(line) = calibrated.first().and_then(|own| own.calibration.as_ref()) {
        let mut method = vec![format!("weighting {}", line.weighting)];
        method.extend(line.through_zero.then(|| "through zero".to_owned()));
        method.extend(
            line.internal_standard
                .iter()
                .map(|name| format!("areas over that of {name}")),
        );
        text += gap() + facts(&[("calibration", method.join(", "))]) + lines(&calibrated);
        let unit = |own: &Compound| own.calibration.as_ref()?.unit.clone();
        text += gap() + facts(&[("concentrations", "from those lines".to_owned())]);
        text += by_sample(
            summary,
            &calibrated,
            |own, k| (own.concentration(k), None),
            unit,
        );
    }
    text
}

/// A row for each sample. Flags are letters, which are spelt out below.
fn by_sample(
    summary: &Summary,
    compounds: &[&Compound],
    cell: fn(&Compound, usize) -> Cell,
    unit: fn(&Compound) -> Option<String>,
) -> Text {
    let mut flags: Vec<&String> = compounds
        .iter()
        .flat_map(|own| own.flags.iter().flatten())
        .collect();
    flags.sort();
    flags.dedup();
    let legend = || ('a'..='z').zip(&flags);
    let column = |own: &&Compound| {
        let cells: Vec<Cell> = (0..summary.samples.len()).map(|k| cell(own, k)).collect();
        let scale = Scale::suiting(cells.iter().filter_map(|cell| Some(cell.0?.0)));
        let shown = |(cell, flags): (&Cell, &Vec<String>)| {
            let letters: String = legend()
                .filter(|(_, flag)| flags.contains(flag))
                .map(|own| own.0)
                .collect();
            let value = match *cell {
                (Some((value, sd)), _) => {
                    let (value, sd) = scale.apply(value, sd);
                    plus_minus(value, sd)
                }
                (None, Some(limit)) => format!("< {}", significant(scale.apply(limit, None).0, 2)),
                (None, None) => "-".to_owned(),
            };
            format!("{value} {letters}").trim_end().to_owned()
        };
        let heading = unit(own).map_or(own.name.clone(), |unit| format!("{} ({unit})", own.name));
        Column::words(
            &printable(&scale.heading(&heading)),
            cells.iter().zip(&own.flags).map(shown),
        )
    };
    let samples = Column::words("sample", summary.samples.iter().map(|name| printable(name)));
    let text = table(&Vec::from_iter(
        [samples].into_iter().chain(compounds.iter().map(column)),
    ));
    let legend: Vec<String> = legend()
        .map(|(letter, flag)| format!("{letter} {flag}"))
        .collect();
    match legend.is_empty() {
        true => text,
        false => text + gap() + facts(&[("flags", legend.join(", "))]),
    }
}

fn lines(compounds: &[&Compound]) -> Text {
    let lines = || compounds.iter().filter_map(|own| own.calibration.as_ref());
    let limits = |heading, of: fn(&Calibration) -> Option<f64>| {
        Column::numbers(
            heading,
            lines().map(|line| of(line).map_or(String::new(), |limit| significant(limit, 2))),
        )
    };
    let range = |line: &Calibration| {
        let [from, to] = [line.lowest, line.highest].map(|amount| significant(amount, 4));
        printable(
            format!(
                "{from} to {to} {}",
                line.unit.as_deref().unwrap_or_default()
            )
            .trim_end(),
        )
    };
    let mut columns = vec![
        Column::words("compound", compounds.iter().map(|own| printable(&own.name))),
        Column::estimates(
            "slope",
            lines().map(|line| (line.slope, Some(line.slope_sd))),
        ),
        Column::estimates(
            "intercept",
            lines().map(|line| (line.intercept, Some(line.intercept_sd))),
        ),
        Column::numbers(
            "r²",
            lines().map(|line| line.r_squared.map_or(String::new(), |r| format!("{r:.5}"))),
        ),
        limits("LOD", |line| line.detection_limit),
        limits("LOQ", |line| line.quantification_limit),
        Column::words("range", lines().map(range)),
    ];
    if lines().any(|line| !line.flags.is_empty()) {
        columns.push(Column::words(
            "flags",
            lines().map(|line| line.flags.join(", ")),
        ));
    }
    table(&columns)
}
