//! The first sheet of an xlsx workbook.

use std::fmt::Display;
use std::io::{self, Cursor, Read};

use calamine::{Data, Reader, Xlsx};
use zip::ZipArchive;

use super::Sheet;
use crate::error::{Error, Result};
use crate::input::Input;
use crate::limits;

pub(super) fn read(input: &Input, sheet: &mut Sheet) -> Result<()> {
    check_unpacked_size(input)?;
    let mut workbook = Xlsx::new(Cursor::new(&input.bytes)).map_err(|e| unreadable(input, e))?;
    let Some(name) = workbook.sheet_names().into_iter().next() else {
        return Err(unreadable(input, "it has no sheet"));
    };
    // Cell by cell, because a whole range is allocated from its corners, however far apart.
    let cells = workbook.worksheet_cells_reader(&name);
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

/// Unpacks every part without keeping it, since the sizes that an archive declares may be false.
fn check_unpacked_size(input: &Input) -> Result<()> {
    let limit = &limits::WORKBOOK_BYTES;
    let archive = ZipArchive::new(Cursor::new(&input.bytes));
    let mut archive = archive.map_err(|e| unreadable(input, e))?;
    let mut total = 0u64;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(|e| unreadable(input, e))?;
        limit.check(&input.path, total.saturating_add(part.size()))?;
        let mut part = part.take(limit.most() + 1 - total);
        total += io::copy(&mut part, &mut io::sink()).map_err(|e| unreadable(input, e))?;
        limit.check(&input.path, total)?;
    }
    Ok(())
}

fn unreadable(input: &Input, cause: impl Display) -> Error {
    let reason = format!("this zip archive is damaged or not an xlsx workbook ({cause})");
    Error::unsupported(&input.path, reason)
}
