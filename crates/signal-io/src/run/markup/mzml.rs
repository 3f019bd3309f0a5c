//! mzML: spectra and then chromatograms, each with its terms and then its arrays.

use std::mem;
use std::path::Path;

use super::array::Decoder;
use super::tags::{Tag, Tags};
use super::terms::{Groups, Quantity, Terms};
use crate::error::Result;
use crate::run::scan::Scans;
use crate::trace::{Found, Trace};

const NO_UNIT: &str = "a time has no unit, and is taken for seconds";

/// The spectrum or chromatogram that is being read.
#[derive(Default)]
struct Record {
    is_spectrum: bool,
    /// Its own terms, and those of its scans and arrays.
    terms: Terms,
    has_precursor: bool,
    has_mz: bool,
    points: usize,
    array: Terms,
    array_points: Option<usize>,
    array_unit: Option<String>,
}

impl Record {
    /// Notes what a tag says of the record or of its current array.
    fn follow(&mut self, tag: &Tag, groups: &mut Groups) -> Result<()> {
        if let Some(terms) = groups.terms(tag)? {
            self.terms.add(terms);
            self.array.add(terms);
            self.has_mz |= terms.quantity == Some(Quantity::Mz);
            if !self.is_spectrum && terms.quantity.is_some() {
                self.array_unit = tag.text("unitName");
            }
        }
        match tag.name {
            b"spectrum" | b"chromatogram" if tag.opens => {
                let points = tag.count("defaultArrayLength")?;
                *self = Self {
                    is_spectrum: tag.name == b"spectrum",
                    points: tag.required("defaultArrayLength", points)?,
                    ..Self::default()
                };
            }
            b"binaryDataArray" if tag.opens => {
                (self.array, self.array_points) = (Terms::default(), tag.count("arrayLength")?);
            }
            b"precursor" => self.has_precursor = true,
            _ => {}
        }
        Ok(())
    }

    fn stated_level(&self) -> Option<usize> {
        self.terms.level.or(self.terms.typical_level)
    }

    /// The MS level, which is zero for anything but a mass spectrum.
    fn level(&self) -> usize {
        if !self.is_spectrum || self.terms.is_optical {
            return 0;
        }
        self.stated_level()
            .unwrap_or(match (self.has_mz, self.has_precursor) {
                (false, _) => 0,
                (true, false) => 1,
                (true, true) => 2,
            })
    }

    fn decode(&self, tag: &Tag, decoder: &mut Decoder, values: &mut Vec<f64>) -> Result<()> {
        let points = self.array_points.unwrap_or(self.points);
        decoder.decode(tag, self.array.coding(tag)?, points, values)
    }

    fn check_arrays(&self, tag: &Tag, x: &[f64], y: &[f64]) -> Result<()> {
        if x.len() != y.len() || (x.is_empty() && self.points > 0) {
            return Err(tag.damaged("an array is missing, or the two differ in length"));
        }
        Ok(())
    }
}

pub(crate) fn holds_mass_spectra(path: &Path) -> Result<bool> {
    let (mut tags, mut groups, mut record) =
        (Tags::open(path)?, Groups::default(), Record::default());
    while let Some(tag) = tags.next()? {
        record.follow(&tag, &mut groups)?;
        match tag.name {
            b"spectrum" if tag.closes && record.level() > 0 => return Ok(true),
            b"chromatogramList" => break,
            _ => {}
        }
    }
    Ok(false)
}

pub(super) fn read(path: &Path, scans: &mut Scans, mut found: Option<&mut Found>) -> Result<()> {
    let (mut tags, mut groups, mut record) =
        (Tags::open(path)?, Groups::default(), Record::default());
    let mut decoder = Decoder::new();
    let mut trace = Trace::new(Vec::new(), Vec::new());
    let (mut declared, mut spectra) = (None, 0);
    while let Some(tag) = tags.next()? {
        record.follow(&tag, &mut groups)?;
        match tag.name {
            b"spectrumList" if tag.opens => declared = tag.count("count").unwrap_or(None),
            b"spectrum" if tag.opens => spectra += 1,
            _ => {}
        }
        if record.is_spectrum {
            in_spectrum(&tag, &record, &mut decoder, scans)?;
        } else if let Some(found) = found.as_deref_mut().filter(|_| scans.count == 0) {
            in_chromatogram(&tag, &record, &mut decoder, &mut trace, found)?;
        }
    }
    super::check_count(scans, declared, spectra);
    Ok(())
}

fn in_spectrum(tag: &Tag, record: &Record, decoder: &mut Decoder, scans: &mut Scans) -> Result<()> {
    if !tag.closes {
        return Ok(());
    }
    match (tag.name, record.array.quantity) {
        (b"binary", Some(Quantity::Mz)) if record.level() == 1 => {
            record.decode(tag, decoder, &mut scans.next.mz)?;
        }
        // Without a stated level, the spectrum's kind may show only in a later array.
        (b"binary", Some(Quantity::Intensity))
            if record.level() == 1
                || (record.stated_level().is_none() && !record.terms.is_optical) =>
        {
            record.decode(tag, decoder, &mut scans.next.intensity)?;
        }
        (b"spectrum", _) if record.level() == 1 => {
            record.check_arrays(tag, &scans.next.mz, &scans.next.intensity)?;
            let (time, unit_s) = tag.required("the scan start time", record.terms.start)?;
            if unit_s.is_none() {
                scans.warn(NO_UNIT);
            }
            if record.stated_level().is_none() {
                scans.warn("a mass spectrum has no level and no precursor, and is taken for MS1");
            }
            scans.emit(time * unit_s.unwrap_or(1.0), record.terms.polarity)?;
        }
        (b"spectrum", _) => {
            scans.next.mz.clear();
            scans.next.intensity.clear();
        }
        _ => {}
    }
    Ok(())
}

fn in_chromatogram(
    tag: &Tag,
    record: &Record,
    decoder: &mut Decoder,
    trace: &mut Trace,
    found: &mut Found,
) -> Result<()> {
    if tag.name == b"chromatogram" && tag.opens {
        trace.name = tag.text("id");
    }
    if !tag.closes {
        return Ok(());
    }
    match (tag.name, record.array.quantity) {
        (b"binary", Some(Quantity::Time(unit_s))) => {
            record.decode(tag, decoder, &mut trace.x)?;
            if unit_s.is_none() {
                found.warn(NO_UNIT);
            }
            trace
                .x
                .iter_mut()
                .for_each(|time| *time *= unit_s.unwrap_or(1.0));
            trace.x_unit = Some("s".to_owned());
        }
        (b"binary", Some(quantity @ (Quantity::Intensity | Quantity::Reading)))
            if quantity == Quantity::Intensity || trace.y.is_empty() =>
        {
            record.decode(tag, decoder, &mut trace.y)?;
            trace.y_unit.clone_from(&record.array_unit);
        }
        (b"chromatogram", _) => {
            let trace = mem::replace(trace, Trace::new(Vec::new(), Vec::new()));
            if trace.y.is_empty() && !trace.x.is_empty() {
                found.warn("a chromatogram without intensities is left out");
                return Ok(());
            }
            record.check_arrays(tag, &trace.x, &trace.y)?;
            found.push(trace)?;
        }
        _ => {}
    }
    Ok(())
}
