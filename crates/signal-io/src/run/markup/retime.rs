//! New times for the scans and chromatograms of an mzML file, while it is copied.

use std::io::Write;
use std::ops::Range;
use std::path::Path;

use super::array::{self, Decoder};
use super::output::{self, Output};
use super::tags::{Tag, Tags, with_value};
use super::terms::{Groups, Quantity, Terms};
use crate::error::{Error, Result};
use crate::limits;

type Map<'a> = &'a dyn Fn(f64) -> f64;

/// The start of a chromatogram's array, held back since it declares the length of what follows.
struct Head {
    opening: Vec<u8>,
    /// What follows the opening tag.
    body: Vec<u8>,
    terms: Terms,
    points: usize,
    /// Where in the body the terms of the coding stand.
    coding_tags: Vec<Range<usize>>,
    /// Whether a group, which other arrays may share, names part of the coding.
    shares_coding: bool,
}

pub(in crate::run) fn retime(path: &Path, writer: &mut dyn Write, map: Map) -> Result<()> {
    let (mut tags, mut groups) = (Tags::open(path)?, Groups::default());
    let (mut output, mut decoder) = (Output::new(path, writer), Decoder::new());
    let (mut chromatogram_points, mut held): (_, Option<Head>) = (None, None);
    while let Some(tag) = tags.next()? {
        let terms = groups.terms(&tag)?;
        if let Some(mut head) = held.take() {
            if tag.closes && matches!(tag.name, b"binary" | b"binaryDataArray") {
                let text = head.retime(&tag, &mut decoder, map)?;
                let text = text.as_ref().map_or(tag.before, String::as_bytes);
                for bytes in [&head.opening, &head.body, text, tag.raw] {
                    output.put(bytes)?;
                }
            } else {
                head.add(&tag, terms)?;
                held = Some(head);
            }
            continue;
        }
        match (
            tag.name,
            terms.and_then(|terms| terms.start),
            chromatogram_points,
        ) {
            (b"cvParam", Some((time, unit_s)), _) => {
                let new = mapped(path, time, unit_s, map)?;
                if new != time {
                    output.put(tag.before)?;
                    output.put(&with_value(tag.raw, "value", &new.to_string()))?;
                    continue;
                }
            }
            (b"chromatogram", ..) if tag.closes => chromatogram_points = None,
            (b"chromatogram", ..) => {
                let points = tag.count("defaultArrayLength")?;
                chromatogram_points = Some(tag.required("defaultArrayLength", points)?);
            }
            (b"binaryDataArray", _, Some(points)) if !tag.closes => {
                output.put(tag.before)?;
                held = Some(Head::new(&tag, points)?);
                continue;
            }
            _ => {}
        }
        output.copy(&tag)?;
    }
    output.put(tags.rest())?;
    output.finish()
}

/// The new time in the unit of the old. A time that does not move stays the same to the last bit.
fn mapped(path: &Path, time: f64, unit_s: Option<f64>, map: Map) -> Result<f64> {
    let unit_s = unit_s.unwrap_or(1.0);
    let old_s = time * unit_s;
    let new_s = map(old_s);
    if !(new_s / unit_s).is_finite() {
        let reason = format!("the time {old_s} s is mapped to {new_s}, which cannot be written");
        return Err(Error::unsupported(path, reason));
    }
    Ok(if new_s == old_s { time } else { new_s / unit_s })
}

impl Head {
    fn new(tag: &Tag, default_points: usize) -> Result<Self> {
        Ok(Self {
            opening: tag.raw.to_vec(),
            body: Vec::new(),
            terms: Terms::default(),
            points: tag.count("arrayLength")?.unwrap_or(default_points),
            coding_tags: Vec::new(),
            shares_coding: false,
        })
    }

    fn add(&mut self, tag: &Tag, terms: Option<Terms>) -> Result<()> {
        self.body.extend(tag.before);
        let start = self.body.len();
        self.body.extend(tag.raw);
        let terms = terms.unwrap_or_default();
        self.terms.add(terms);
        if terms.names_coding() {
            self.shares_coding |= tag.name != b"cvParam";
            self.coding_tags.push(start..self.body.len());
        } else if tag.name == b"cvParam"
            && !tag.opens
            && let Some(open) = self.coding_tags.last_mut()
            && open.end + tag.before.len() == start
        {
            open.end = self.body.len();
        }
        limits::XML_PIECE_BYTES.check(tag.path, self.body.len())
    }

    /// The new text of the array that `tag` closes, if it holds times that move. The head is made to
    /// declare that text.
    fn retime(&mut self, tag: &Tag, decoder: &mut Decoder, map: Map) -> Result<Option<String>> {
        let (b"binary", Some(Quantity::Time(unit_s))) = (tag.name, self.terms.quantity) else {
            return Ok(None);
        };
        let (coding, mut old) = (self.terms.coding(tag)?, Vec::new());
        decoder.decode(tag, coding, self.points, &mut old)?;
        let new = old.iter().map(|&time| mapped(tag.path, time, unit_s, map));
        let new = new.collect::<Result<Vec<f64>>>()?;
        if new == old {
            return Ok(None);
        }
        let bytes = match array::pack(&new, coding.packing) {
            Some(bytes) => bytes,
            None => {
                self.declare_doubles(tag.path, coding.zlib)?;
                array::doubles(&new)
            }
        };
        let text = array::to_text(&bytes, coding.zlib)
            .map_err(|cause| output::failure(tag.path, cause))?;
        self.opening = with_value(&self.opening, "encodedLength", &text.len().to_string());
        Ok(Some(text))
    }

    /// Replaces the terms of the coding, with the first as a model so that its `cvRef` stays.
    fn declare_doubles(&mut self, path: &Path, zlib: bool) -> Result<()> {
        let Some(first) = self.coding_tags.first().filter(|_| !self.shares_coding) else {
            let reason = "a chromatogram's new times do not fit a coding that it takes from a \
                          group; convert the file to 64-bit floats";
            return Err(Error::unsupported(path, reason));
        };
        let compression = match zlib {
            true => ("MS:1000574", "zlib compression"),
            false => ("MS:1000576", "no compression"),
        };
        let mut body = self.body[..first.start].to_vec();
        for (accession, name) in [("MS:1000523", "64-bit float"), compression] {
            let term = with_value(&self.body[first.clone()], "accession", accession);
            body.extend(with_value(&term, "name", name));
        }
        let mut at = first.start;
        for old in &self.coding_tags {
            body.extend(&self.body[at..old.start]);
            at = old.end;
        }
        body.extend(&self.body[at..]);
        self.body = body;
        Ok(())
    }
}
