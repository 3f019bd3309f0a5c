//! The pyAMARES sheet: a column per line, a row per parameter under "Initial Values" and "Bounds".

use super::Kind;
use super::cell;
use super::document::{Document, Key, SCHEMA, Table};
use super::error::{Place, PriorError};
use super::parameter::Parameter;
use super::source::{Section, Source};
use super::tie::{Tie, Unit};

/// In the order of [`Kind`].
const ROWS: [&str; 5] = ["amplitude", "phase", "chemicalshift", "linewidth", "g"];
/// The headings, in the singular, of a column or a row that holds no parameters.
const NOTES: [&str; 6] = ["note", "comment", "remark", "description", "source", "unit"];

/// Where the names and the parameters are, from zero.
pub(super) struct Grid {
    header: usize,
    columns: Vec<(usize, String)>,
    /// By section and kind.
    rows: [[Option<usize>; 5]; 2],
}

pub(super) fn read(rows: &[Vec<String>]) -> Result<(Document, Source), PriorError> {
    let rows: Vec<Vec<&str>> = rows.iter().map(|row| without_comment(row)).collect();
    let grid = Grid::find(&rows)?;
    let names: Vec<&str> = grid.columns.iter().map(|(_, name)| name.as_str()).collect();
    let line = |k: usize| {
        let parameter = |key| grid.parameter(&rows, &names, k, key);
        Ok(Table {
            name: Some(names[k].to_owned()),
            group: group(names[k], &names),
            amplitude: parameter(Key::Amplitude)?,
            phase_deg: parameter(Key::PhaseDeg)?,
            shift_ppm: parameter(Key::ShiftPpm)?,
            linewidth_hz: parameter(Key::LinewidthHz)?,
            gaussian_fraction: parameter(Key::GaussianFraction)?,
            ..Table::default()
        })
    };
    let mut lines: Vec<Table> = (0..names.len())
        .map(line)
        .collect::<Result<_, PriorError>>()?;
    for k in Vec::from_iter((0..lines.len()).filter(|&k| follows_a_range(&lines, &names, k))) {
        if let Some(shift) = &mut lines[k].shift_ppm {
            (shift.min, shift.max) = (None, None);
        }
    }
    let shapes = || {
        lines
            .iter()
            .filter_map(|line| line.gaussian_fraction.as_ref())
    };
    let fixes_some = shapes().any(|g| g.min == g.max && g.min.is_some_and(|g| g != 0.0));
    let lorentzian = shapes().next().map(|_| 0.0);
    let document = Document {
        schema: SCHEMA,
        force_gaussian_fraction: lorentzian.filter(|_| !fixes_some),
        unfixed_gaussian_fraction: lorentzian.filter(|_| fixes_some),
        lines,
        ..Document::default()
    };
    Ok((document, Source::Sheet(grid)))
}

/// Whether the ties of line `k`'s shift end at a line that has both bounds.
///
/// Sheets give each member of a multiplet a range in ppm, mostly the same, while its lines lie a distance
/// in Hz apart. At a low enough field no place satisfies them all, and pyAMARES then moves a line off its
/// tie. Here the tie holds, and the multiplet has the range of its first line.
fn follows_a_range(lines: &[Table], names: &[&str], k: usize) -> bool {
    let shift = |k: usize| lines[k].shift_ppm.as_ref();
    let target = |&k: &usize| {
        let (text, anywhere) = (shift(k)?.tie.as_ref()?, place(0, 0, None, ""));
        Some(
            Tie::parse(text, names, Key::ShiftPpm, &anywhere)
                .ok()?
                .target,
        )
    };
    // A circle is refused later.
    let last = std::iter::successors(target(&k), target)
        .take(lines.len())
        .last();
    last.and_then(shift)
        .is_some_and(|root| root.min.is_some() && root.max.is_some())
}

fn without_comment(row: &[String]) -> Vec<&str> {
    let end = row
        .iter()
        .position(|cell| cell.contains('#'))
        .map_or(row.len(), |at| at + 1);
    let cells = row[..end]
        .iter()
        .map(|cell| cell.split('#').next().unwrap_or_default());
    cells
        .map(|cell| cell.trim_start_matches('\u{feff}').trim())
        .collect()
}

/// `BATP2` belongs to `BATP`. A numbered name with no relatives stands alone.
fn group(name: &str, names: &[&str]) -> Option<String> {
    fn stem(name: &str) -> &str {
        name.trim_end_matches(|c: char| c.is_ascii_digit())
            .trim_end()
    }
    let own = stem(name);
    let related = names.iter().filter(|other| stem(other) == own).count() > 1;
    (related && own != name && !own.is_empty()).then(|| own.to_owned())
}

enum Label {
    Header,
    Section(Section),
    Parameter(usize),
}

fn is_note(heading: &str) -> bool {
    let word = heading.trim_end_matches(':').to_lowercase();
    NOTES.contains(&word.strip_suffix('s').unwrap_or(&word))
}

fn label(cell: &str) -> Option<Label> {
    let word: String = cell
        .to_lowercase()
        .chars()
        .filter(|c| c.is_alphanumeric())
        .collect();
    match word.as_str() {
        "index" => Some(Label::Header),
        "initialvalues" | "initialvalue" => Some(Label::Section(Section::Initial)),
        "bounds" => Some(Label::Section(Section::Bounds)),
        word => ROWS
            .iter()
            .position(|&row| row == word)
            .map(Label::Parameter),
    }
}

fn filled<'a>(row: &[&'a str]) -> impl Iterator<Item = (usize, &'a str)> {
    row.iter()
        .copied()
        .enumerate()
        .filter(|(_, cell)| !cell.is_empty())
}

fn place(row: usize, column: usize, name: Option<&str>, holds: &str) -> Place {
    let mut address = (row + 1).to_string();
    let mut rest = column + 1;
    while rest > 0 {
        address.insert(0, char::from(b'A' + ((rest - 1) % 26) as u8));
        rest = (rest - 1) / 26;
    }
    Place::Cell {
        address,
        name: name.map(str::to_owned),
        row: holds.to_owned(),
    }
}

impl Grid {
    fn find(rows: &[Vec<&str>]) -> Result<Self, PriorError> {
        // The first label gives the column of labels. A lone `G` may be the name of a line.
        let first_label = |(r, row): (usize, &Vec<&str>)| {
            let (column, cell) = filled(row).next().filter(|(_, cell)| cell.len() > 1)?;
            Some((r, column, label(cell)?))
        };
        let (first, labels, found) = rows
            .iter()
            .enumerate()
            .find_map(first_label)
            .ok_or(PriorError::NoLines)?;
        let values = |r: usize| filled(&rows[r]).filter(move |&(column, _)| column > labels);
        let header = match found {
            Label::Header => first,
            _ => (0..first)
                .rfind(|&r| values(r).next().is_some())
                .ok_or(PriorError::NoLines)?,
        };
        let (notes, named): (Vec<_>, Vec<_>) = values(header).partition(|cell| is_note(cell.1));
        let names: Vec<&str> = named.iter().map(|cell| cell.1).collect();
        let heads = |headings: &[(usize, &str)], column| headings.iter().any(|h| h.0 == column);
        // Words in a column without a name are notes too. A value there shows a name that is missing.
        let is_value = |text: &str| {
            let anywhere = place(0, 0, None, "");
            cell::bounds(text, &anywhere).is_ok()
                || Tie::parse(text, &names, Key::LinewidthHz, &anywhere).is_ok()
        };
        let values = |r: usize| {
            values(r).filter(|&(column, text)| {
                heads(&named, column) || (!heads(&notes, column) && is_value(text))
            })
        };
        let columns = (named.iter())
            .map(|&(column, name)| (column, name.to_owned()))
            .collect();
        let mut grid = Self {
            header,
            columns,
            rows: [[None; 5]; 2],
        };
        let mut section = Section::Initial;
        for (r, row) in rows.iter().enumerate().skip(header + 1) {
            let text = row.get(labels).copied().unwrap_or_default();
            let here = || place(r, labels, None, "row name");
            match label(text) {
                Some(Label::Section(next)) => section = next,
                Some(Label::Parameter(kind)) => {
                    if grid.rows[section as usize][kind].replace(r).is_some() {
                        return Err(
                            here().invalid(format!("this section already has a row `{text}`"))
                        );
                    }
                    if let Some((column, _)) = values(r).find(|cell| !heads(&named, cell.0)) {
                        let reason = "this column has no name; start a comment with #";
                        return Err(place(r, column, None, ROWS[kind]).invalid(reason));
                    }
                }
                None if !is_note(text) && values(r).next().is_some() => {
                    let known = ROWS.join(", ");
                    return Err(here().invalid(format!(
                        "`{text}` is none of {known}; start a comment with #"
                    )));
                }
                // A title, a note, an empty row, or the names again.
                None | Some(Label::Header) => {}
            }
        }
        Ok(grid)
    }

    pub fn name_place(&self, line: usize) -> Place {
        place(self.header, self.columns[line].0, None, "name")
    }

    /// Falls back on the other section, then on the name, when the sheet lacks the row.
    pub fn place(&self, line: usize, kind: Kind, section: Section) -> Place {
        let (column, name) = &self.columns[line];
        let row = |section: Section| Some((section, self.rows[section as usize][kind as usize]?));
        let holds = ROWS[kind as usize];
        match row(section)
            .or(row(Section::Initial))
            .or(row(Section::Bounds))
        {
            Some((Section::Initial, r)) => {
                place(r, *column, Some(name), &format!("initial {holds}"))
            }
            Some((Section::Bounds, r)) => place(r, *column, Some(name), &format!("{holds} bounds")),
            None => self.name_place(line),
        }
    }

    fn parameter(
        &self,
        rows: &[Vec<&str>],
        names: &[&str],
        line: usize,
        key: Key,
    ) -> Result<Option<Parameter>, PriorError> {
        let cell = |section: Section| {
            let text = *rows[self.rows[section as usize][key.kind() as usize]?]
                .get(self.columns[line].0)?;
            (!text.is_empty()).then(|| (text, self.place(line, key.kind(), section)))
        };
        let mut parameter = Parameter::default();
        if let Some((text, place)) = cell(Section::Bounds) {
            let [mut min, mut max] = cell::bounds(text, &place)?;
            // The ppm scale runs downwards, and so may a range on it.
            if key == Key::ShiftPpm && max.is_some() && min > max {
                (min, max) = (max, min);
            }
            // Only an amplitude has a default lower bound for `-inf` to lift.
            let min = min.filter(|&min| min != f64::NEG_INFINITY || key == Key::Amplitude);
            parameter = Parameter::between(min, max);
        }
        let fixed = parameter.min.is_some() && parameter.min == parameter.max;
        if let Some((text, place)) = cell(Section::Initial) {
            match cell::number(text) {
                Some(start) if start.is_finite() => parameter.start = Some(start),
                Some(_) => return Err(place.bad_number(text, "a finite number")),
                None if !text.contains(char::is_alphabetic) => {
                    return Err(place.bad_number(text, "a number or a tie"));
                }
                None => {
                    let mut tie = Tie::parse(text, names, key, &place)?;
                    // pyAMARES adds a bare offset to the frequency in Hz, although the row is in ppm.
                    tie.unit = tie.unit.or((key == Key::ShiftPpm).then_some(Unit::Hz));
                    parameter.tie = Some(tie.text(names));
                }
            }
        }
        // As in pyAMARES, a fixed value overrides the initial cell, even a tie.
        if fixed {
            parameter = Parameter::between(parameter.min, parameter.max);
        }
        Ok((parameter != Parameter::default()).then_some(parameter))
    }
}
