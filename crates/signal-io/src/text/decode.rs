//! From bytes to lines. Every text file passes through here, parameter files included.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Place, Result};
use crate::input::Input;
use crate::limits;

/// How much of a file is looked at to tell UTF-16, other text and binary data apart.
const SNIFFED_BYTES: usize = 1024;
/// The end-of-file mark of DOS.
const CONTROL_Z: char = '\u{1a}';

/// Reads a text file saved as UTF-8, UTF-16 or in a legacy code page.
///
/// Byte-order marks are dropped, and every line end becomes `\n`.
///
/// # Errors
/// If the file is missing, empty, too large or not text.
pub fn read_text(path: impl AsRef<Path>) -> Result<String, Error> {
    let input = Input::read(path.as_ref())?;
    if !is_text(&input.bytes) {
        return Err(Error::unsupported(&input.path, "this is not a text file"));
    }
    Ok(Text::decode(&input)?.content)
}

/// A decoded file.
pub(crate) struct Text {
    pub(crate) path: PathBuf,
    /// Every line end is `\n`.
    content: String,
    /// What of the file is not in this text.
    pub(crate) doubt: Option<&'static str>,
}

/// A line without its end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Line<'a> {
    /// Counted from one.
    pub(crate) number: usize,
    pub(crate) text: &'a str,
}

impl Text {
    /// Text whose line ends are `\n` already.
    pub(crate) fn new(path: PathBuf, content: String) -> Self {
        Self {
            path,
            content,
            doubt: None,
        }
    }

    /// The same file, rewritten.
    pub(crate) fn with_content(&self, content: String) -> Self {
        Self {
            path: self.path.clone(),
            content,
            doubt: self.doubt,
        }
    }

    pub(crate) fn decode(input: &Input) -> Result<Self> {
        limits::TEXT_BYTES.check(&input.path, input.bytes.len())?;
        let bytes = &input.bytes[..];
        let decoded = match unicode_encoding(bytes) {
            Some((encoding, mark)) => {
                if encoding != UTF_8 && !bytes.len().is_multiple_of(2) {
                    let problem = "the file is truncated in the middle of a UTF-16 character";
                    return Err(input.damaged(bytes.len(), problem));
                }
                encoding.decode_without_bom_handling(&bytes[mark..]).0
            }
            None => match str::from_utf8(bytes) {
                Ok(text) => Cow::Borrowed(text),
                Err(_) => code_page(bytes).decode_without_bom_handling(bytes).0,
            },
        };
        let content = decoded
            .trim_end_matches(CONTROL_Z)
            .replace("\r\n", "\n")
            .replace(['\r', '\u{85}', '\u{2028}', '\u{2029}'], "\n")
            .replace(['\u{feff}', '\u{200b}'], "");
        Ok(Self::new(input.path.clone(), content))
    }

    pub(crate) fn read(path: &Path) -> Result<Self> {
        Self::decode(&Input::read(path)?)
    }

    pub(crate) fn as_str(&self) -> &str {
        &self.content
    }

    pub(crate) fn lines(&self) -> impl Iterator<Item = Line<'_>> {
        let numbered = self.content.lines().zip(1..);
        numbered.map(|(text, number)| Line { number, text })
    }

    pub(crate) fn last_line(&self) -> usize {
        self.content.lines().count().max(1)
    }

    /// The last line, if it has no line end.
    pub(crate) fn unfinished_line(&self) -> Option<usize> {
        (!self.content.ends_with('\n')).then(|| self.last_line())
    }

    /// Whether the file stops in this line, with nothing to show that its last word is whole.
    pub(crate) fn stops_in(&self, line: usize) -> bool {
        !self.content.ends_with(char::is_whitespace) && line == self.last_line()
    }

    /// The warning for a file that stops in this line.
    pub(crate) fn possible_cut(&self, line: usize) -> Option<String> {
        self.stops_in(line)
            .then(|| format!("line {line} has no line end, so its last number may be cut short"))
    }

    pub(crate) fn damaged(&self, line: usize, problem: impl Into<String>) -> Error {
        Error::damaged(&self.path, Place::Line(line), problem)
    }

    #[cfg(test)]
    pub(crate) fn of(bytes: impl Into<Vec<u8>>) -> Self {
        let (path, bytes) = ("sample.txt".into(), bytes.into());
        Self::decode(&Input { path, bytes }).unwrap()
    }
}

/// Whether a file starts like text, in any encoding that [`Text::decode`] knows.
pub(crate) fn is_text(bytes: &[u8]) -> bool {
    let start = &bytes[..bytes.len().min(SNIFFED_BYTES)];
    let encoding = unicode_encoding(bytes).map_or(WINDOWS_1252, |found| found.0);
    let decoded = encoding.decode_without_bom_handling(start).0;
    let controls = decoded.matches(|c| matches!(c, '\0'..='\u{8}' | '\u{e}'..='\u{19}'));
    // One in twelve random bytes is such a character, and a stray one may sit in a title.
    50 * controls.count() <= start.len()
}

/// The encoding and the length of its byte-order mark, if a mark or the zero bytes give it away.
pub(crate) fn unicode_encoding(bytes: &[u8]) -> Option<(&'static Encoding, usize)> {
    Encoding::for_bom(bytes).or_else(|| {
        // Numbers are ASCII, and in UTF-16 one byte of each ASCII character is zero.
        let pairs = bytes[..bytes.len().min(SNIFFED_BYTES)].chunks_exact(2);
        let mostly_ascii = |high: usize| {
            let ascii = pairs.clone().filter(|p| p[high] == 0 && p[1 - high] != 0);
            2 * ascii.count() > pairs.len()
        };
        let orders = [(UTF_16BE, 0), (UTF_16LE, 1)];
        let found = orders.into_iter().find(|order| mostly_ascii(order.1));
        found.map(|order| (order.0, 0))
    })
}

/// A label in a binary or streamed file, which is too short to tell one code page from another.
pub(crate) fn utf8_or_latin(bytes: &[u8]) -> String {
    let latin = |_| bytes.iter().copied().map(char::from).collect();
    str::from_utf8(bytes).map_or_else(latin, str::to_owned)
}

fn code_page(bytes: &[u8]) -> &'static Encoding {
    // A lone µ or ° is too little for the detector, and a wrong guess at a two-byte code would
    // swallow the letter that follows it.
    if !bytes
        .windows(2)
        .any(|p| !p[0].is_ascii() && !p[1].is_ascii())
    {
        return WINDOWS_1252;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    detector.guess(None, Utf8Detection::Deny)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lines(bytes: impl Into<Vec<u8>>) -> Vec<String> {
        let text = Text::of(bytes);
        text.lines().map(|line| line.text.to_owned()).collect()
    }

    #[test]
    fn every_encoding_gives_the_same_lines() {
        let plain = "t (µs)\n1.5";
        let want = ["t (µs)", "1.5"];
        for text in [plain.to_owned(), format!("\u{feff}{plain}")] {
            let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [text.into_bytes(), little, big] {
                assert!(is_text(&bytes));
                assert_eq!(lines(bytes), want);
            }
        }
        assert_eq!(lines(b"t (\xb5s)\n1.5"), want);
    }

    #[test]
    fn a_legacy_code_page_is_detected() {
        let title = "Спад свободной индукции, образец номер один";
        let bytes = encoding_rs::WINDOWS_1251.encode(title).0;
        assert_eq!(lines(bytes), [title]);
    }

    #[test]
    fn every_line_end_ends_one_line() {
        assert_eq!(
            lines("a\r\nb\rc\nd\u{2028}e\n\u{1a}"),
            ["a", "b", "c", "d", "e"]
        );
    }

    #[test]
    fn half_a_utf16_character_is_a_truncation() {
        let (path, bytes) = ("cut.txt".into(), b"\xff\xfe1\x002".to_vec());
        let error = Text::decode(&Input { path, bytes }).err().unwrap();
        assert!(error.to_string().starts_with("cut.txt, byte 5"), "{error}");
    }

    #[test]
    fn samples_are_not_text() {
        let bytes: Vec<u8> = (-50..50).flat_map(i32::to_le_bytes).collect();
        assert!(!is_text(&bytes));
    }
}
