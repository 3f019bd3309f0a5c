//! XML as a stream of tags, each with the bytes before it.
//!
//! Nothing is decoded, so any encoding that extends ASCII passes, and the pieces put together again
//! are the file. No entity that the file declares is expanded.

use std::fs::File;
use std::io::BufReader;
use std::ops::Range;
use std::path::Path;

use memchr::{memchr, memchr3, memmem};

use crate::error::{Error, Place, Result, quoted};
use crate::limits;
use crate::stream::Stream;
use crate::text::utf8_or_latin;

const LEAST_BUFFER_BYTES: usize = 1 << 18;

pub(super) struct Tags<'a> {
    path: &'a Path,
    stream: Stream<'a, BufReader<File>>,
    buffer: Vec<u8>,
    /// The part of the buffer that is read from the file, and not yet given out.
    unread: Range<usize>,
    /// The place in the file of the buffer's first byte.
    base: usize,
    /// The names of the open elements, one after the other, and where each starts.
    names: Vec<u8>,
    name_starts: Vec<usize>,
    has_root: bool,
}

pub(super) struct Tag<'a> {
    pub(super) path: &'a Path,
    /// The text, comments and declarations since the last tag.
    pub(super) before: &'a [u8],
    /// From `<` to `>`.
    pub(super) raw: &'a [u8],
    /// Without its namespace prefix.
    pub(super) name: &'a [u8],
    /// An empty element's tag both opens and closes it.
    pub(super) opens: bool,
    pub(super) closes: bool,
    offset: usize,
}

impl<'a> Tags<'a> {
    pub(super) fn open(path: &'a Path) -> Result<Self> {
        let file = File::open(path).map_err(|cause| Error::io(path, cause))?;
        Ok(Self {
            path,
            stream: Stream::new(path, BufReader::new(file))?,
            buffer: Vec::new(),
            unread: 0..0,
            base: 0,
            names: Vec::new(),
            name_starts: Vec::new(),
            has_root: false,
        })
    }

    /// The next tag, or none at the end of a file whose elements are all closed.
    pub(super) fn next(&mut self) -> Result<Option<Tag<'_>>> {
        let found = loop {
            if let Some(found) = find_tag(&self.buffer[self.unread.clone()]) {
                break found;
            }
            if self.refill()? {
                continue;
            }
            if self.has_root && self.name_starts.is_empty() {
                return Ok(None);
            }
            let problem = "the file is truncated: its XML elements are not all closed";
            let end = self.base.saturating_add(self.unread.end);
            return Err(Error::damaged(self.path, Place::Byte(end), problem));
        };
        let start = self.unread.start;
        self.unread.start += found.end;
        let (before, raw) = self.buffer[start..self.unread.start].split_at(found.start);
        let opens = raw[1] != b'/';
        let name = &raw[if opens { 1 } else { 2 }..];
        let is_end = |&b: &u8| b == b'>' || b == b'/' || b.is_ascii_whitespace();
        let name = name.split(is_end).next().unwrap_or(name);
        let tag = Tag {
            path: self.path,
            before,
            raw,
            name: name.rsplit(|&b| b == b':').next().unwrap_or(name),
            opens,
            closes: !opens || raw.ends_with(b"/>"),
            offset: self.base.saturating_add(start + found.start),
        };
        if name.is_empty() || memchr(b'<', &raw[1..]).is_some() {
            return Err(tag.damaged("the tag is malformed"));
        }
        if self.name_starts.is_empty() && std::mem::replace(&mut self.has_root, true) {
            return Err(tag.damaged("the file goes on after the end of its document"));
        }
        if !tag.closes {
            self.name_starts.push(self.names.len());
            self.names.extend_from_slice(name);
            limits::XML_DEPTH.check(self.path, self.name_starts.len())?;
            limits::XML_PIECE_BYTES.check(self.path, self.names.len())?;
        } else if !opens {
            match self.name_starts.pop() {
                Some(start) if self.names[start..] == *name => self.names.truncate(start),
                _ => return Err(tag.damaged("the end tag does not match the open element")),
            }
        }
        Ok(Some(tag))
    }

    /// What follows the last tag, once `next` has given none.
    pub(super) fn rest(&self) -> &[u8] {
        &self.buffer[self.unread.clone()]
    }

    /// Reads on, and tells whether there was more.
    fn refill(&mut self) -> Result<bool> {
        let kept = self.unread.len();
        limits::XML_PIECE_BYTES.check(self.path, kept)?;
        self.buffer.drain(..self.unread.start);
        self.base = self.base.saturating_add(self.unread.start);
        // Doubling keeps the repeated search of a long piece linear in its length.
        let wanted = (2 * kept).min(limits::XML_PIECE_BYTES.most() as usize + 1);
        self.stream
            .fill(&mut self.buffer, wanted.max(LEAST_BUFFER_BYTES))?;
        self.unread = 0..self.buffer.len();
        Ok(self.buffer.len() > kept)
    }
}

/// The first whole tag of an element.
fn find_tag(bytes: &[u8]) -> Option<Range<usize>> {
    let mut at = 0;
    loop {
        at += memchr(b'<', &bytes[at..])?;
        let rest = &bytes[at..];
        let end: &[u8] = match rest.get(1)? {
            b'?' => b"?>",
            b'!' if rest.starts_with(b"<!--") => b"-->",
            b'!' if rest.starts_with(b"<![CDATA[") => b"]]>",
            b'!' => b">",
            _ => break,
        };
        at += memmem::find(rest, end)? + end.len();
    }
    let start = at;
    loop {
        at += memchr3(b'>', b'"', b'\'', &bytes[at..])? + 1;
        match bytes[at - 1] {
            b'>' => return Some(start..at),
            quote => at += memchr(quote, &bytes[at..])? + 1,
        }
    }
}

/// Where the value of an attribute lies in a tag.
pub(super) fn value_range(tag: &[u8], name: &str) -> Option<Range<usize>> {
    let mut at = 0;
    loop {
        let quote = at + tag[at..].iter().position(|&b| b == b'"' || b == b'\'')?;
        let end = quote + 1 + memchr(tag[quote], &tag[quote + 1..])?;
        let key = tag[at..quote].trim_ascii_end().strip_suffix(b"=")?;
        let space = key.trim_ascii_end().strip_suffix(name.as_bytes());
        if space
            .and_then(<[u8]>::last)
            .is_some_and(u8::is_ascii_whitespace)
        {
            return Some(quote + 1..end);
        }
        at = end + 1;
    }
}

/// A tag with another value for an attribute, if it has that attribute.
pub(super) fn with_value(tag: &[u8], name: &str, value: &str) -> Vec<u8> {
    match value_range(tag, name) {
        Some(old) => [&tag[..old.start], value.as_bytes(), &tag[old.end..]].concat(),
        None => tag.to_vec(),
    }
}

impl<'a> Tag<'a> {
    /// An attribute as it is written.
    pub(super) fn value(&self, name: &str) -> Option<&'a [u8]> {
        value_range(self.raw, name).map(|range| &self.raw[range])
    }

    /// An attribute in UTF-8 or Latin-1, with its known entities replaced.
    pub(super) fn text(&self, name: &str) -> Option<String> {
        let text = utf8_or_latin(self.value(name)?);
        Some(quick_xml::escape::unescape(&text).map_or_else(|_| text.clone(), String::from))
    }

    /// An attribute that must be a `kind` of value if it is there.
    pub(super) fn parsed<T>(
        &self,
        name: &str,
        kind: &str,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Result<Option<T>> {
        let parse = |bytes| {
            let text = String::from_utf8_lossy(bytes);
            let fault = || self.damaged(&format!("{name} is {}, not {kind}", quoted(&text)));
            parse(text.trim()).ok_or_else(fault)
        };
        self.value(name).map(parse).transpose()
    }

    pub(super) fn count(&self, name: &str) -> Result<Option<usize>> {
        self.parsed(name, "a count", |text| text.parse().ok())
    }

    pub(super) fn required<T>(&self, name: &str, value: Option<T>) -> Result<T> {
        value.ok_or_else(|| self.damaged(&format!("{name} is missing")))
    }

    pub(super) fn damaged(&self, problem: &str) -> Error {
        let name = quoted(&String::from_utf8_lossy(self.name));
        let problem = format!("in the element {name}, {problem}");
        Error::damaged(self.path, Place::Byte(self.offset), problem)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn brackets_in_comments_and_values_are_no_tags() {
        let xml = br#"<?xml?><!-- <a> --><![CDATA[<b>]]><c d='">' value = "1" e="value='2'"/>"#;
        let tag = &xml[find_tag(xml).unwrap()];
        assert!(tag.starts_with(b"<c ") && tag.ends_with(b"/>"));
        assert_eq!(&tag[value_range(tag, "value").unwrap()], b"1");
        assert_eq!(value_range(tag, "alue"), None);
        for length in 0..xml.len() {
            assert_eq!(find_tag(&xml[..length]), None);
        }
    }
}
