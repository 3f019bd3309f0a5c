//! Sheets of cells, as a spreadsheet program shows them.

mod delimited;
#[cfg(feature = "xlsx")]
mod xlsx;

use std::path::Path;

use crate::error::{Error, Result};
use crate::input::Input;
use crate::limits;
use crate::text::{self, Text};

/// Reads the cells of a delimited text file, or of the first sheet of an xlsx workbook.
///
/// `cells[r][c]` is the cell that a spreadsheet program shows in row `r + 1` and column `c + 1`.
/// All rows have the same length. Empty rows and columns keep their places, except those after the
/// last cell that holds something. Cells are trimmed, and no-break spaces become plain ones.
///
/// Text is split at tabs, semicolons or commas, whichever divides the most rows, and a decimal comma
/// stays as written. A workbook gives numbers with a decimal point, and the saved result of each
/// formula.
///
/// ```
/// let folder = tempfile::tempdir()?;
/// let path = folder.path().join("lines.csv");
/// std::fs::write(&path, "Index,PCr\n\ng,\"(0,1)\"\n")?;
/// assert_eq!(signal_io::read_cells(&path)?, [["Index", "PCr"], ["", ""], ["g", "(0,1)"]]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// If the file is missing, empty, damaged, too large or of another kind. Workbooks need the feature
/// `xlsx`, which is on by default.
pub fn read_cells(path: impl AsRef<Path>) -> Result<Vec<Vec<String>>, Error> {
    Ok(sheet_of(&Input::read(path.as_ref())?)?.rows)
}

/// A sheet as tab-separated text, with a line for each row.
pub(crate) fn as_text(input: &Input) -> Result<Text> {
    let mut content = String::new();
    let sheet = sheet_of(input)?;
    for mut row in sheet.rows {
        for cell in row.iter_mut().filter(|cell| cell.contains(['\t', '\n'])) {
            *cell = cell.replace(['\t', '\n'], " ");
        }
        row.resize(sheet.columns.max(row.len()), String::new());
        content += &row.join("\t");
        content.push('\n');
    }
    let mut text = Text::new(input.path.clone(), content);
    text.doubt = sheet
        .has_sequel
        .then_some("only the first sheet is read, and the workbook has more");
    Ok(text)
}

fn sheet_of(input: &Input) -> Result<Sheet<'_>> {
    let mut sheet = Sheet {
        path: &input.path,
        rows: Vec::new(),
        columns: 0,
        filled: 0,
        bytes: 0,
        has_sequel: false,
    };
    if input.is_zip() {
        #[cfg(feature = "xlsx")]
        xlsx::read(input, &mut sheet)?;
        #[cfg(not(feature = "xlsx"))]
        return Err(Error::unsupported(
            &input.path,
            "this build lacks the feature xlsx; save the sheet as CSV",
        ));
    } else if text::is_text(&input.bytes) {
        delimited::read(&Text::decode(input)?, &mut sheet)?;
    } else {
        let reason = "this is neither text nor an xlsx workbook; save the sheet as xlsx or CSV, \
                      without a password";
        return Err(Error::unsupported(&input.path, reason));
    }
    for row in &mut sheet.rows {
        row.resize(sheet.columns, String::new());
    }
    Ok(sheet)
}

/// The cells found so far.
struct Sheet<'a> {
    path: &'a Path,
    rows: Vec<Vec<String>>,
    columns: usize,
    filled: usize,
    /// Counted because any number of a workbook's cells can refer to one long string.
    bytes: usize,
    /// Whether a later sheet of the workbook holds something.
    has_sequel: bool,
}

impl Sheet<'_> {
    fn set(&mut self, row: usize, column: usize, cell: &str) -> Result<()> {
        let cell = cell.trim();
        if cell.is_empty() {
            return Ok(());
        }
        let rows = self.rows.len().max(row.saturating_add(1));
        self.columns = self.columns.max(column.saturating_add(1));
        self.bytes += cell.len();
        self.filled += 1;
        let area = rows.saturating_mul(self.columns);
        limits::CELLS.check(self.path, area)?;
        limits::EMPTY_CELLS.check(self.path, area.saturating_sub(self.filled))?;
        limits::TEXT_BYTES.check(self.path, self.bytes)?;
        self.rows.resize(rows, Vec::new());
        let cells = &mut self.rows[row];
        cells.resize(cells.len().max(column + 1), String::new());
        cells[column] = cell.replace('\u{a0}', " ");
        Ok(())
    }
}
