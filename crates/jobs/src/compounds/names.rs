//! Names for compounds, from a table of names and positions.

use std::path::Path;

use super::Compound;
use crate::error::{Result, ensure, invalid};
use crate::shared::{seconds, significant};
use crate::sheet::{Sheet, number, plain, without_unit};

const NAME: [&str; 7] = [
    "name",
    "compound",
    "compoundname",
    "analyte",
    "component",
    "peakname",
    "peak",
];
const POSITION: [&str; 11] = [
    "position",
    "time",
    "rt",
    "retentiontime",
    "rettime",
    "tr",
    "centre",
    "center",
    "x",
    "2theta",
    "shift",
];
const CHANNEL: [&str; 5] = ["channel", "mz", "mass", "ion", "wavelength"];
const TOLERANCE: [&str; 2] = ["tolerance", "window"];
/// Unless a tolerance is given, a compound may lie this many of its widths from where it is expected.
const WIDTHS: f64 = 2.0;
/// A channel is the one that was asked for within this much: half a unit of mass, or half a nanometre.
const SAME_CHANNEL: f64 = 0.5;

/// A compound that the user expects.
#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    pub name: String,
    position: f64,
    unit: Option<String>,
    channel: Option<f64>,
    tolerance: Option<f64>,
}

impl Entry {
    /// From a text such as `10.8` or `caffeine @ 10.8`.
    pub fn parse(text: &str) -> Option<Self> {
        let (name, position) = match text.rsplit_once('@') {
            Some((name, position)) if !name.trim().is_empty() => {
                (name.trim().to_owned(), position.trim())
            }
            _ => {
                let position = text.trim_start_matches("peak at ");
                (format!("peak at {position}"), position)
            }
        };
        Some(Self {
            name,
            position: number(position)?,
            unit: None,
            channel: None,
            tolerance: None,
        })
    }

    /// The compounds that it may be, each with a score that prefers the near and the large.
    pub fn candidates<'a>(
        &'a self,
        compounds: &'a [Compound],
        x_unit: Option<&str>,
    ) -> impl Iterator<Item = (f64, usize)> + 'a {
        let units = seconds(self.unit.as_deref()).zip(seconds(x_unit));
        let factor = units.map_or(1.0, |(own, theirs)| own / theirs);
        let off_channel = |compound: &Compound| match self.channel.zip(compound.channel) {
            Some((wanted, own)) => (wanted - own).abs(),
            None => 0.0,
        };
        let nearest = compounds
            .iter()
            .map(off_channel)
            .fold(SAME_CHANNEL, f64::min);
        compounds
            .iter()
            .enumerate()
            .filter_map(move |(k, compound)| {
                let tolerance = self
                    .tolerance
                    .map_or(WIDTHS * compound.fwhm, |given| factor * given);
                let off = (compound.position - factor * self.position) / tolerance;
                (off.abs() <= 1.0 && off_channel(compound) <= nearest)
                    .then(|| (compound.size().ln() - 2.0 * (WIDTHS * off).powi(2), k))
            })
    }
}

/// Whether two names differ only in case, spaces and underscores.
pub fn is_same(a: &str, b: &str) -> bool {
    let letters = |name: &str| name.to_lowercase().replace([' ', '_'], "");
    letters(a) == letters(b)
}

pub fn read(path: &Path) -> Result<Vec<Entry>> {
    let is = |heading: &str, word: &str| plain(without_unit(heading).0) == word;
    let is_position = |cell: &str| POSITION.iter().any(|word| is(cell, word));
    let mut sheet = Sheet::new(
        path,
        signal_io::read_cells(path)?,
        "position, time or rt".into(),
        is_position,
    )?;
    sheet.drop_labelled_totals();
    let column = |words: &[&str]| {
        words
            .iter()
            .find_map(|word| sheet.column(|cell| is(cell, word)))
    };
    let numbers = |words: &[&str]| {
        column(words).map_or(Ok(vec![None; sheet.rows.len()]), |k| sheet.numbers(k))
    };
    let names = column(&NAME)
        .ok_or_else(|| invalid!("{}: no heading is name or compound", path.display()))?;
    let unit = column(&POSITION).and_then(|k| without_unit(&sheet.headings[k]).1);
    let (positions, channels, tolerances) = (
        numbers(&POSITION)?,
        numbers(&CHANNEL)?,
        numbers(&TOLERANCE)?,
    );
    let mut entries: Vec<Entry> = Vec::new();
    for (k, (line, cells)) in sheet
        .rows
        .iter()
        .enumerate()
        .filter(|(_, row)| !row.1[names].is_empty())
    {
        let (name, place) = (
            cells[names].clone(),
            format!("{}, row {line}", path.display()),
        );
        let position = positions[k].ok_or_else(|| invalid!("{place}: {name:?} has no position"))?;
        ensure!(
            tolerances[k].is_none_or(|given| given > 0.0),
            "{place}: the tolerance must be above zero"
        );
        let entry = Entry {
            name,
            position,
            unit: unit.map(str::to_owned),
            channel: channels[k],
            tolerance: tolerances[k],
        };
        match entries
            .iter()
            .find(|other| is_same(&other.name, &entry.name))
        {
            Some(other) => {
                ensure!(*other == entry, "{place}: {:?} is there twice", entry.name);
            }
            None => entries.push(entry),
        }
    }
    ensure!(!entries.is_empty(), "{} names no compound", path.display());
    Ok(entries)
}

/// Gives each name to one compound, the best matches first. A name that a compound already has stays where it is.
pub fn give(
    entries: &[Entry],
    compounds: &mut [Compound],
    x_unit: Option<&str>,
    warnings: &mut Vec<String>,
) {
    let mut offers: Vec<(f64, usize, &Entry)> = Vec::new();
    for entry in entries {
        offers.extend(
            entry
                .candidates(compounds, x_unit)
                .map(|(score, k)| (score, k, entry)),
        );
    }
    offers.sort_by(|a, b| b.0.total_cmp(&a.0));
    let is_given = |compounds: &[Compound], entry: &Entry| {
        compounds
            .iter()
            .any(|compound| compound.is_named && is_same(&compound.name, &entry.name))
    };
    for (_, k, entry) in offers {
        if !compounds[k].is_named && !is_given(compounds, entry) {
            (compounds[k].name, compounds[k].is_named) = (entry.name.clone(), true);
        }
    }
    for entry in entries.iter().filter(|entry| !is_given(compounds, entry)) {
        let position = significant(entry.position, 7);
        warnings.push(format!(
            "no compound near {position} is left for the name {:?}",
            entry.name
        ));
    }
}
