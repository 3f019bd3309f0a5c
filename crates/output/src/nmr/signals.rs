//! Signals and quantities, as a chemist reads them.

use evospec_jobs::nmr::fit::FitRecord;
use evospec_jobs::nmr::signals::{Kind, QuantityRecord, SignalRecord};

use super::text::flags;
use crate::number::{Scale, significant};
use crate::text::{Column, Text, counted, facts, gap, keyed_table, printable, table};

/// No more signals of one kind than this are named below the table.
const MOST_NAMED: usize = 4;

/// The sample's signals as a table, and below it the others in brief and the line for a paper.
pub fn describe(fit: &FitRecord, scale: Scale) -> Text {
    let of_kind =
        |kind| -> Vec<&SignalRecord> { fit.signals.iter().filter(|s| s.kind == kind).collect() };
    let own = of_kind(Kind::Sample);
    let mut text = Text::default();
    if !own.is_empty() {
        let keys = (0..fit.signals.len()).filter(|&k| fit.signals[k].kind == Kind::Sample);
        text += keyed_table(&columns(&own, scale), keys.collect());
    }
    let mut others = Vec::new();
    if fit.nuclei_are_whole == Some(false) {
        others.push((
            "nuclei",
            "only relative: no scale makes most signals whole".to_owned(),
        ));
    }
    for (label, kind) in [
        ("reference", Kind::Reference),
        ("solvent", Kind::Solvent),
        ("water", Kind::Water),
        ("minor", Kind::Minor),
    ] {
        let signals = of_kind(kind);
        others.extend((!signals.is_empty()).then(|| (label, in_brief(signals))));
    }
    if !others.is_empty() {
        text += gap() + facts(&others);
    }
    if let Some(line) = &fit.paper {
        text += gap() + facts(&[("paper", line.clone())]);
    }
    text
}

fn columns(signals: &[&SignalRecord], scale: Scale) -> Vec<Column> {
    let each = || signals.iter();
    let couplings = |s: &&SignalRecord| {
        let all: Vec<String> = s.j_hz.iter().map(|j| format!("{j:.2}")).collect();
        all.join(", ")
    };
    let heading = if each().all(|s| s.shift_ppm.is_some()) {
        "shift (ppm)"
    } else {
        "frequency (Hz)"
    };
    let mut columns = vec![
        Column::numbers(heading, each().map(|s| position(s).0)),
        Column::words("pattern", each().map(|s| s.multiplicity.clone())),
    ];
    if each().any(|s| !s.j_hz.is_empty()) {
        columns.push(Column::words("J (Hz)", each().map(couplings)));
    }
    let nuclei: Option<Vec<_>> = each().map(|s| Some((s.nuclei?, s.nuclei_sd))).collect();
    columns.extend(nuclei.map(|all| Column::estimates("nuclei", all.into_iter())));
    columns.extend([
        Column::estimates(
            &scale.heading("amplitude"),
            each().map(|s| scale.apply(s.amplitude, s.amplitude_sd)),
        ),
        Column::numbers("width (Hz)", each().map(|s| significant(s.fwhm_hz, 3))),
    ]);
    columns.extend(flags(each().map(|s| &s.flags[..])));
    columns
}

/// With its unit.
pub fn position(signal: &SignalRecord) -> (String, &'static str) {
    // Adding zero takes the sign off a shift that rounds to it.
    let rounded = |ppm: f64| (ppm * 1e3).round() / 1e3 + 0.0;
    match signal.shift_ppm {
        Some(ppm) => (format!("{:.3}", rounded(ppm)), "ppm"),
        None => (format!("{:.2}", signal.frequency_hz), "Hz"),
    }
}

/// The largest of `signals`, each with its nuclei.
fn in_brief(mut signals: Vec<&SignalRecord>) -> String {
    signals.sort_by(|a, b| b.amplitude.total_cmp(&a.amplitude));
    let rest = signals.split_off(MOST_NAMED.min(signals.len()));
    signals.sort_by(|a, b| b.frequency_hz.total_cmp(&a.frequency_hz));
    let name = |signal: &&SignalRecord| {
        let (place, unit) = position(signal);
        let nuclei = signal
            .nuclei
            .map(|n| format!(", {} nuclei", significant(n, 2)));
        format!(
            "{place} {unit} ({}{})",
            signal.multiplicity,
            nuclei.unwrap_or_default()
        )
    };
    let mut names: Vec<String> = signals.iter().map(name).collect();
    names.extend(
        (!rest.is_empty()).then(|| format!("and {}", counted(rest.len(), "smaller signal"))),
    );
    names.join(", ")
}

/// A row for each result of an assay.
pub fn quantities(all: &[QuantityRecord]) -> Text {
    let mut columns = vec![
        Column::words("analyte", all.iter().map(|q| printable(&q.name))),
        Column::words("quantity", all.iter().map(|q| q.quantity.clone())),
        Column::estimates("value", all.iter().map(|q| (q.value, q.value_sd))),
        Column::words("unit", all.iter().map(|q| q.unit.clone())),
        Column::words("from", all.iter().map(|q| q.method.clone())),
    ];
    columns.extend(flags(all.iter().map(|q| &q.flags[..])));
    table(&columns)
}
