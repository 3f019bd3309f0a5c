//! Zip archives, checked whole before any part is used.

use std::fmt::Display;
use std::io::{self, Cursor, Read};

use zip::ZipArchive;

use crate::error::{Error, Result};
use crate::input::Input;
use crate::limits;

#[cfg_attr(
    not(feature = "xrd-xml"),
    expect(dead_code, reason = "calamine reads a workbook's parts")
)]
pub(crate) struct Archive<'a> {
    input: &'a Input,
    zip: ZipArchive<Cursor<&'a [u8]>>,
}

impl<'a> Archive<'a> {
    /// Unpacks every part without keeping it, since the sizes that an archive declares may be false.
    pub(crate) fn open(input: &'a Input) -> Result<Self> {
        // The list of parts closes the file.
        let end = input.bytes.len() as u64;
        let limit = &limits::ARCHIVE_BYTES;
        let check = |total: u64| {
            limit.check(&input.path, total)?;
            limits::check_packing(&input.path, end, total as usize)
        };
        let zip = ZipArchive::new(Cursor::new(&input.bytes[..]));
        let mut zip = zip.map_err(|e| damaged(input, end, e))?;
        let mut total = 0u64;
        for index in 0..zip.len() {
            let part = zip.by_index(index).map_err(|e| damaged(input, end, e))?;
            check(total.saturating_add(part.size()))?;
            let start = part.header_start();
            let mut part = part.take(limit.most() + 1 - total);
            total += io::copy(&mut part, &mut io::sink()).map_err(|e| damaged(input, start, e))?;
            check(total)?;
        }
        Ok(Self { input, zip })
    }
}

#[cfg(feature = "xrd-xml")]
impl Archive<'_> {
    /// The parts that are called `stem`, a number and `ending`, in the order of their numbers.
    pub(crate) fn numbered(&self, stem: &str, ending: &str) -> Vec<String> {
        let is_wanted = |name: &String| {
            let file = name.rsplit('/').next().unwrap_or(name);
            let number = file
                .strip_prefix(stem)
                .and_then(|rest| rest.strip_suffix(ending));
            number.is_some_and(|number| number.parse::<u32>().is_ok())
        };
        let names = self.zip.file_names().flatten().map(String::from);
        let mut names: Vec<String> = names.filter(is_wanted).collect();
        names.sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
        names
    }

    /// A part as text. Its path is the archive's, followed by its name.
    pub(crate) fn text(&mut self, name: &str) -> Result<crate::text::Text> {
        let mut path = self.input.path.clone();
        path.as_mut_os_string()
            .push(format!("/{}", name.escape_debug()));
        let mut bytes = Vec::new();
        let part = self.zip.by_name(name).map_err(io::Error::from);
        let read = part.and_then(|mut part| part.read_to_end(&mut bytes));
        read.map_err(|cause| Error::io(&path, cause))?;
        crate::text::Text::decode(&Input { path, bytes })
    }
}

fn damaged(input: &Input, offset: u64, cause: impl Display) -> Error {
    let problem = format!("this zip archive is damaged or truncated ({cause})");
    input.damaged(offset as usize, problem)
}
