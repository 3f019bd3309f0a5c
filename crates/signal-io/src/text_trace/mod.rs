//! Traces as columns of text: x and one or more y, each perhaps with its error.

mod exports;
mod header;
mod labspec;

pub(crate) use self::exports::plain;
use self::header::{Heading, Notes};
use crate::error::{Error, Result};
use crate::folder::lower_name;
use crate::text::order::{self, ROWS_TO_SHOW_AN_AXIS};
use crate::text::{Table, Text, axis};
use crate::text_fid;
use crate::trace::{Found, Trace, TraceOptions};

const CHOOSE: &str = "give the columns of x, y and perhaps the error, counted from 1 (--columns)";

/// The headings after x in the phased spectrum that evospec writes. Only the first is a trace to fit.
const PHASED: [&str; 4] = ["real", "imaginary", "model", "residual"];

/// The columns of one trace.
struct Pick {
    x: usize,
    y: usize,
    errors: Option<usize>,
}

pub(crate) fn read(text: &Text, options: &TraceOptions, found: &mut Found) -> Result<()> {
    let mut tables = Table::blocks(text)?;
    if options.columns.is_empty()
        && let Some(evidence) = text_fid::evidence(text, &tables[0])
    {
        let cause = format!("this looks like an NMR FID, since {evidence}");
        let remedy = format!("to read it as a trace, {CHOOSE}");
        return Err(Error::ambiguous(&text.path, cause, &remedy));
    }
    let implied_unit = exports::is_waters(text).then_some("min");
    for table in &mut tables {
        found.warnings.append(&mut table.warnings);
        read_table(text, table, options, implied_unit, found)?;
    }
    Ok(())
}

/// Whether the file says what no FID would: that it has errors, y before x, or a unit of x.
pub(crate) fn declares_trace(text: &Text, table: &Table) -> bool {
    let headings = Heading::all(table);
    let x_unit = Notes::of(table).x_unit().unwrap_or_default().to_lowercase();
    is_xye(text)
        || x_after_y(&headings).is_some()
        || headings.iter().any(Heading::is_error)
        || x_unit.contains("cm")
        || headings[0].x_unit().and_then(axis::time_unit) == Some("min")
}

fn is_xye(text: &Text) -> bool {
    lower_name(&text.path).ends_with(".xye")
}

/// The column of x, if the headings put y first.
fn x_after_y(headings: &[Heading]) -> Option<usize> {
    let is = |heading: &Heading, name| heading.name.eq_ignore_ascii_case(name);
    let x = headings.iter().position(|h| is(h, "x") || is(h, "x1"));
    x.filter(|_| is(&headings[0], "y"))
}

fn read_table(
    text: &Text,
    table: &Table,
    options: &TraceOptions,
    implied_unit: Option<&str>,
    found: &mut Found,
) -> Result<()> {
    let notes = Notes::of(table);
    notes.check_length(text, table)?;
    let headings = Heading::all(table);
    let picks = if options.columns.is_empty() {
        automatic(text, table, &headings, found)
    } else {
        vec![chosen(text, table, &options.columns)?]
    };
    let values = |column: usize| table.columns[column].values.clone();
    for pick in &picks {
        let errors = pick.errors.map(values);
        if let Some(row) = errors.iter().flatten().position(|&error| error < 0.0) {
            let problem = format!("an error cannot be negative; if the column is none, {CHOOSE}");
            return Err(text.damaged(table.lines[row], problem));
        }
        let (x, heading) = (values(pick.x), &headings[pick.y]);
        if order::turns(&x) > 0 {
            found.warn("x turns back; the points are kept in the order of the file");
        }
        let own = Some(heading.name).filter(|name| !name.is_empty());
        let name = if picks.len() == 1 {
            notes.title().or(own)
        } else {
            own
        };
        let x_unit = headings[pick.x]
            .x_unit()
            .or(notes.x_unit())
            .or(implied_unit);
        let trace = Trace {
            name: name.map(str::to_owned),
            errors,
            x_unit: x_unit.map(|unit| axis::time_unit(unit).unwrap_or(unit).to_owned()),
            y_unit: heading.unit.map(str::to_owned).or_else(|| notes.y_unit()),
            wavelengths_angstrom: notes.wavelength_angstrom().into_iter().collect(),
            ..Trace::new(x, values(pick.y))
        };
        found.push(trace.without_gaps())?;
    }
    Ok(())
}

fn automatic(text: &Text, table: &Table, headings: &[Heading], found: &mut Found) -> Vec<Pick> {
    if headings.iter().skip(1).map(|h| h.name).eq(PHASED) {
        return vec![Pick {
            x: 0,
            y: 1,
            errors: None,
        }];
    }
    if let Some(picks) = bwtek(headings) {
        return picks;
    }
    if let Some(x) = x_after_y(headings) {
        if headings.len() > 2 {
            found.warn("only the columns y and x are read");
        }
        return vec![Pick {
            x,
            y: 0,
            errors: None,
        }];
    }
    if let [first, second] = &table.columns[..]
        && !order::is_axis(&first.values)
        && second.values.len() >= ROWS_TO_SHOW_AN_AXIS
        && order::is_strict(&second.values)
    {
        found.warn("only the second column runs one way, so it is taken for x");
        return vec![Pick {
            x: 1,
            y: 0,
            errors: None,
        }];
    }
    let mut x = usize::from(starts_with_row_numbers(table) && !is_xye(text));
    if x == 1 {
        found.warn("the first column counts the rows, so the second is taken for x");
    }
    let mut picks: Vec<Pick> = Vec::new();
    for (column, heading) in headings.iter().enumerate().skip(x + 1) {
        let is_error = heading.is_error() || (column == 2 && is_xye(text));
        let repeats_x = !heading.name.is_empty() && heading.name == headings[x].name;
        match picks.last_mut() {
            Some(pick) if is_error && pick.errors.is_none() => pick.errors = Some(column),
            Some(_) if repeats_x && column + 1 < headings.len() => x = column,
            _ => picks.push(Pick {
                x,
                y: column,
                errors: None,
            }),
        }
    }
    picks
}

/// BWTek lists every stage from the pixel to the absorbance. The spectrum is the one without the dark.
fn bwtek(headings: &[Heading]) -> Option<Vec<Pick>> {
    let named = |start: &'static str| {
        (0..headings.len()).filter(move |&n| headings[n].name.to_lowercase().starts_with(start))
    };
    let x = named("raman shift").next().or(named("wavelength").next())?;
    let pick = |y| Pick { x, y, errors: None };
    let picks: Vec<Pick> = named("dark subtracted").map(pick).collect();
    (!picks.is_empty()).then_some(picks)
}

/// Whether the first of three or more columns counts from 0 or 1, beside an axis.
fn starts_with_row_numbers(table: &Table) -> bool {
    let [first, second, _, ..] = &table.columns[..] else {
        return false;
    };
    let counts_from = |start: u32| {
        first
            .values
            .iter()
            .zip(start..)
            .all(|(&v, n)| v == f64::from(n))
    };
    first.values.len() >= ROWS_TO_SHOW_AN_AXIS
        && (counts_from(0) || counts_from(1))
        && order::is_strict(&second.values)
}

fn chosen(text: &Text, table: &Table, numbers: &[usize]) -> Result<Pick> {
    let count = table.columns.len();
    let column = |&number: &usize| {
        (0..count).find(|&column| table.number_of(column) == number).ok_or_else(|| {
            let (first, last) = (table.number_of(0), table.number_of(count - 1));
            let reason = format!(
                "column {number} holds no numbers; the table's run from column {first} to {last}"
            );
            Error::unsupported(&text.path, reason)
        })
    };
    match numbers.iter().map(column).collect::<Result<Vec<_>>>()?[..] {
        [x, y] => Ok(Pick { x, y, errors: None }),
        [x, y, errors] => Ok(Pick {
            x,
            y,
            errors: Some(errors),
        }),
        _ => {
            let cause = format!("a trace has two or three columns, not {}", numbers.len());
            Err(Error::ambiguous(&text.path, cause, CHOOSE))
        }
    }
}
