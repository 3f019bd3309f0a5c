//! The first sheet of an xlsx workbook.

use std::fmt::Display;
use std::io::Cursor;

use calamine::{Data, Reader, Xlsx};

use super::Sheet;
use crate::archive::Archive;
use crate::error::{Error, Result};
use crate::input::Input;

pub(super) fn read(input: &Input, sheet: &mut Sheet) -> Result<()> {
    Archive::open(input)?;
    let mut workbook = Xlsx::new(Cursor::new(&input.bytes)).map_err(|e| unreadable(input, e))?;
    let names = workbook.sheet_names();
    let Some((name, others)) = names.split_first() else {
        return Err(unreadable(input, "it has no sheet"));
    };
    // A part may be named as many sheets, so only the next few are looked into.
    sheet.has_sequel = others.iter().take(8).any(|other| {
        let cells = workbook.worksheet_cells_reader(other);
        cells.is_ok_and(|mut cells| matches!(cells.next_cell(), Ok(Some(_))))
    });
    // Cell by cell, because a whole range is allocated from its corners, however far apart.
    let cells = workbook.worksheet_cells_reader(name);
    let mut cells = cells.map_err(|e| unreadable(input, e))?;
    while let Some(cell) = cells.next_cell().map_err(|e| unreadable(input, e))? {
        let (row, column) = cell.get_position();
        let value = match Data::from(cell.get_value().clone()) {
            // A day count would pass for the number that the spreadsheet mistook for a date.
            Data::DateTime(date) => format!("date {date}"),
            value => value.to_string(),
        };
        sheet.set(row as usize, column as usize, &value)?;
    }
    Ok(())
}

fn unreadable(input: &Input, cause: impl Display) -> Error {
    let reason = format!("this zip archive is damaged or not an xlsx workbook ({cause})");
    Error::unsupported(&input.path, reason)
}
