//! The signals as the experimental part of a paper lists them.

use super::{Kind, SignalRecord};

/// The sample's signals, which come by falling shift. `None` if there are none.
pub(super) fn protons(signals: &[SignalRecord], mhz: f64, solvent: Option<&str>) -> Option<String> {
    let entry = |signal: &SignalRecord| {
        let shift = match signal.multiplicity.as_str() {
            "m" => format!("{:.2}–{:.2}", signal.from_ppm?, signal.to_ppm?),
            _ => format!("{:.2}", signal.shift_ppm?),
        };
        let couplings: Vec<String> = signal.j_hz.iter().map(|j| format!("{j:.1}")).collect();
        let mut parts = vec![signal.multiplicity.clone()];
        parts.extend((!couplings.is_empty()).then(|| format!("J = {} Hz", couplings.join(", "))));
        parts.push(format!("{}H", count(signal.nuclei?)));
        Some(format!("{shift} ({})", parts.join(", ")))
    };
    line("¹H", signals, mhz, solvent, entry)
}

/// Likewise, with the shifts alone.
pub(super) fn carbons(signals: &[SignalRecord], mhz: f64, solvent: Option<&str>) -> Option<String> {
    line("¹³C", signals, mhz, solvent, |signal| {
        Some(format!("{:.1}", signal.shift_ppm?))
    })
}

/// A number of nuclei is rounded if it is this near to whole, or by this share. Otherwise rounding would hide a doubt.
const ROUNDED: f64 = 0.2;
const ROUNDED_SHARE: f64 = 0.1;

fn count(nuclei: f64) -> String {
    if (nuclei - nuclei.round()).abs() <= ROUNDED.max(ROUNDED_SHARE * nuclei) {
        format!("{nuclei:.0}")
    } else {
        format!("{nuclei:.1}")
    }
}

fn line(
    nucleus: &str,
    signals: &[SignalRecord],
    mhz: f64,
    solvent: Option<&str>,
    entry: impl Fn(&SignalRecord) -> Option<String>,
) -> Option<String> {
    let own = signals.iter().filter(|signal| signal.kind == Kind::Sample);
    let entries: Vec<String> = own.map(entry).collect::<Option<_>>()?;
    let solvent = solvent.map_or(String::new(), |name| format!(", {name}"));
    (!entries.is_empty()).then(|| {
        format!(
            "{nucleus} NMR ({mhz:.0} MHz{solvent}) δ {}.",
            entries.join(", ")
        )
    })
}
