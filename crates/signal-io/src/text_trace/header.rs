//! What the lines above a table say: the names of its columns, its units and its length.

use crate::error::Result;
use crate::text::{Table, Text, axis, number, uncommented};

/// The words that head a column of errors, in lower case.
const ERRORS: [&str; 21] = [
    "sigma",
    "sig",
    "σ",
    "error",
    "errors",
    "err",
    "esd",
    "su",
    "sd",
    "std",
    "stdev",
    "stddev",
    "stderr",
    "uncertainty",
    "unc",
    "dy",
    "yerr",
    "yerror",
    "sigy",
    "sigi",
    "fehler",
];
/// Units of x that make a row of units known without brackets, in lower case.
const UNITS: [&str; 14] = [
    "deg", "degree", "degrees", "°", "cm-1", "cm^-1", "1/cm", "nm", "ev", "kev", "s", "min", "hz",
    "ppm",
];

/// The heading of a column. Its name is empty if it has none.
#[derive(Clone, Default)]
pub(super) struct Heading<'a> {
    pub(super) name: &'a str,
    pub(super) unit: Option<&'a str>,
}

impl<'a> Heading<'a> {
    /// One for each column.
    pub(super) fn all(table: &Table<'a>) -> Vec<Self> {
        let is_rule = |line: &&str| !line.contains(char::is_alphanumeric);
        let lines = table.preamble.iter().rev().map(|line| line.text);
        let mut rows = lines
            .filter(|line| !is_rule(line))
            .map(|line| Self::in_line(table, line));
        let Some(last) = rows.next().flatten() else {
            return vec![Self::default(); table.columns.len()];
        };
        let first = last[0].name;
        let is_units =
            first.starts_with(['(', '[']) || UNITS.contains(&first.to_lowercase().as_str());
        match rows.next().flatten().filter(|_| is_units) {
            Some(names) => {
                let join = |(name, unit): (Self, Self)| Self {
                    unit: unit.unit.or(Some(unit.name)),
                    ..name
                };
                names.into_iter().zip(last).map(join).collect()
            }
            None => last,
        }
    }

    fn in_line(table: &Table<'a>, line: &'a str) -> Option<Vec<Self>> {
        // NIST's reference data put a label before the names.
        let start = line.trim_start();
        let labelled = start
            .get(..5)
            .is_some_and(|word| word.eq_ignore_ascii_case("data:"));
        let mut rest = if labelled { &start[5..] } else { line };
        let names = table.names_in(rest)?;
        let is_setting = names[0].contains('=')
            || names[0].ends_with(':')
            || (names.len() == 2
                && (names[1].contains('=')
                    || (number::parse_alone(names[1]).is_some() && !axis::is_name(names[0]))));
        let heading = |name: &'a str| {
            // Between spaces, a unit in brackets is a word of its own.
            rest = rest.split_once(name).map_or(rest, |parts| parts.1);
            let own = name.rfind(['(', '[']).and_then(|at| bracketed(&name[at..]));
            let unit = own.or_else(|| bracketed(rest.trim_start_matches(' ')));
            Self { name, unit }
        };
        (!is_setting).then(|| names.into_iter().map(heading).collect())
    }

    /// The unit of a column of positions.
    pub(super) fn x_unit(&self) -> Option<&'a str> {
        let bare = ["ppm", "Hz"]
            .into_iter()
            .find(|unit| self.name.eq_ignore_ascii_case(unit));
        let shift = self
            .name
            .eq_ignore_ascii_case("Raman Shift")
            .then_some("1/cm");
        self.unit
            .or_else(|| axis::time_unit_in(self.name))
            .or(bare)
            .or(shift)
    }

    pub(super) fn is_error(&self) -> bool {
        let name = self.name.to_lowercase().replace('.', "");
        name == "e"
            || name
                .split(|c: char| !c.is_alphabetic())
                .any(|word| ERRORS.contains(&word))
    }
}

/// What stands in the brackets with which `text` starts.
fn bracketed(text: &str) -> Option<&str> {
    let inside = text.strip_prefix(['(', '['])?;
    Some(inside.split_once([')', ']'])?.0.trim())
}

/// The lines of a header that have a name and a value.
pub(super) struct Notes<'a> {
    /// The letters and digits of the name in lower case, the value, and the line.
    entries: Vec<(String, &'a str, usize)>,
    /// The last title in square brackets.
    section: Option<&'a str>,
}

impl<'a> Notes<'a> {
    pub(super) fn of(table: &Table<'a>) -> Self {
        let (mut entries, mut section) = (Vec::new(), None);
        for line in &table.preamble {
            let content = uncommented(line.text);
            let title = content
                .strip_prefix('[')
                .and_then(|rest| rest.strip_suffix(']'));
            section = title.filter(|title| !title.contains(']')).or(section);
            let parts = content.split_once(['=', ':', '\t', ',', ';', '|']);
            if let Some((name, value)) = parts.or_else(|| content.rsplit_once(' ')) {
                let name = name
                    .to_lowercase()
                    .replace(|c: char| !c.is_alphanumeric(), "");
                entries.push((name, uncommented(value), line.number));
            }
        }
        Self { entries, section }
    }

    /// The value and the line of the entry nearest the table that has one of these names.
    fn entry(&self, names: &[&str]) -> Option<(&'a str, usize)> {
        let entry = self
            .entries
            .iter()
            .rfind(|entry| names.contains(&entry.0.as_str()))?;
        Some((entry.1, entry.2))
    }

    fn value(&self, names: &[&str]) -> Option<&'a str> {
        self.entry(names).map(|entry| entry.0)
    }

    pub(super) fn title(&self) -> Option<&'a str> {
        self.section.or_else(|| self.value(&["title", "names"]))
    }

    pub(super) fn x_unit(&self) -> Option<&'a str> {
        self.value(&["xunits", "xunit", "axisunit1"])
    }

    /// Shimadzu's values are multiples of a fraction of their unit, such as `0.001 mV`.
    pub(super) fn y_unit(&self) -> Option<String> {
        let unit = self.value(&["yunits", "yunit", "axisunit0", "intensityunits"])?;
        let multiplier = self
            .value(&["intensitymultiplier"])
            .and_then(number::parse_alone);
        Some(match multiplier.filter(|&multiplier| multiplier != 1.0) {
            Some(multiplier) => format!("{multiplier} {unit}"),
            None => unit.to_owned(),
        })
    }

    /// A bare "wavelength" is not used: it may be a laser's, or in nanometres.
    pub(super) fn wavelength_angstrom(&self) -> Option<f64> {
        let names = [
            "calibratedwavelength",
            "wavelengtha",
            "wavelengthå",
            "wavelengthangstrom",
        ];
        self.value(&names).and_then(number::parse_alone)
    }

    /// Fails if the table is shorter than its header says, or lacks the end mark of its format.
    pub(super) fn check_length(&self, text: &Text, table: &Table) -> Result<()> {
        let rows = table.lines.len();
        let last = table.lines[rows - 1];
        let counts = [
            "npoints",
            "ofpoints",
            "numberofpoints",
            "numberofobservations",
        ];
        if let Some((value, line)) = self.entry(&counts)
            && let Some(points) = number::parse_alone(value).filter(|&points| points > rows as f64)
        {
            let problem = format!(
                "the file is truncated or was edited: line {line} declares {points} points, and \
                 the table has {rows}"
            );
            return Err(text.damaged(last, problem));
        }
        if self.entry(&["rruffid"]).is_some()
            && !text
                .lines()
                .skip(last)
                .any(|line| line.text.to_uppercase().contains("##END"))
        {
            let problem = "the file is truncated or was edited: RRUFF's closing ##END= is missing";
            return Err(text.damaged(last, problem));
        }
        Ok(())
    }
}
