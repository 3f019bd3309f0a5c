//! What the controlled terms of mzML say about a spectrum or an array.
//!
//! A term is known by its accession, since writers get names wrong.

use std::collections::HashMap;

use super::array::{Coding, Packing};
use super::numpress::Numpress;
use super::tags::Tag;
use crate::error::{Error, Result};
use crate::limits;
use crate::run::Polarity;
use crate::text::number;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Quantity {
    Mz,
    Intensity,
    /// With the seconds in its unit, if it has one.
    Time(Option<f64>),
    /// A pressure, flow rate or temperature.
    Reading,
}

/// The terms of an element, or of a group that elements refer to.
#[derive(Clone, Copy, Default)]
pub(super) struct Terms {
    pub(super) level: Option<usize>,
    /// The level that the type of spectrum suggests.
    pub(super) typical_level: Option<usize>,
    pub(super) is_optical: bool,
    pub(super) polarity: Option<Polarity>,
    /// The start of the scan, and the seconds in its unit if it has one.
    pub(super) start: Option<(f64, Option<f64>)>,
    pub(super) quantity: Option<Quantity>,
    storage: Option<Packing>,
    numpress: Option<Numpress>,
    /// Whether there is zlib, if any known compression is named.
    zlib: Option<bool>,
    has_other_compression: bool,
}

impl Terms {
    fn of(tag: &Tag) -> Result<Self> {
        let mut terms = Self::default();
        let mut compress = |numpress, zlib| (terms.numpress, terms.zlib) = (numpress, Some(zlib));
        match tag.required("accession", tag.value("accession"))? {
            b"MS:1000576" => compress(None, false),
            b"MS:1000574" => compress(None, true),
            b"MS:1002312" => compress(Some(Numpress::Linear), false),
            b"MS:1002313" => compress(Some(Numpress::Integer), false),
            b"MS:1002314" => compress(Some(Numpress::Logarithm), false),
            b"MS:1002746" => compress(Some(Numpress::Linear), true),
            b"MS:1002747" => compress(Some(Numpress::Integer), true),
            b"MS:1002748" => compress(Some(Numpress::Logarithm), true),
            b"MS:1000519" => terms.storage = Some(Packing::Int32),
            b"MS:1000521" => terms.storage = Some(Packing::Float32),
            b"MS:1000522" => terms.storage = Some(Packing::Int64),
            b"MS:1000523" => terms.storage = Some(Packing::Float64),
            b"MS:1000514" => terms.quantity = Some(Quantity::Mz),
            b"MS:1000515" => terms.quantity = Some(Quantity::Intensity),
            b"MS:1000595" => terms.quantity = Some(Quantity::Time(unit_s(tag)?)),
            b"MS:1000820" | b"MS:1000821" | b"MS:1000822" => {
                terms.quantity = Some(Quantity::Reading)
            }
            b"MS:1000511" => terms.level = Some(tag.required("value", tag.count("value")?)?),
            b"MS:1000579" => terms.typical_level = Some(1),
            b"MS:1000580" | b"MS:1000581" | b"MS:1000583" => terms.typical_level = Some(2),
            // A wavelength array, and the spectra of a diode array, radiation, emission, absorption.
            b"MS:1000617" | b"MS:1000620" | b"MS:1000804" | b"MS:1000805" | b"MS:1000806" => {
                terms.is_optical = true;
            }
            b"MS:1000129" => terms.polarity = Some(Polarity::Negative),
            b"MS:1000130" => terms.polarity = Some(Polarity::Positive),
            b"MS:1000016" => {
                let unit_s = unit_s(tag)?;
                let fits = |time: &f64| (time * unit_s.unwrap_or(1.0)).is_finite();
                let time = tag.parsed("value", "a time", |t| number::parse(t, '.').filter(fits))?;
                terms.start = Some((tag.required("value", time)?, unit_s));
            }
            _ => {
                let name = tag.value("name").unwrap_or_default();
                terms.has_other_compression = name.ends_with(b"compression");
            }
        }
        Ok(terms)
    }

    /// Where both give a value, the earlier stays.
    pub(super) fn add(&mut self, later: Self) {
        *self = Self {
            level: self.level.or(later.level),
            typical_level: self.typical_level.or(later.typical_level),
            is_optical: self.is_optical || later.is_optical,
            polarity: self.polarity.or(later.polarity),
            start: self.start.or(later.start),
            quantity: self.quantity.or(later.quantity),
            storage: self.storage.or(later.storage),
            numpress: self.numpress.or(later.numpress),
            zlib: self.zlib.max(later.zlib),
            has_other_compression: self.has_other_compression || later.has_other_compression,
        };
    }

    pub(super) fn names_coding(&self) -> bool {
        self.storage.is_some() || self.zlib.is_some()
    }

    /// The coding of the array at `tag`.
    pub(super) fn coding(&self, tag: &Tag) -> Result<Coding> {
        if self.has_other_compression {
            let reason = "an array has a compression other than zlib and MS-Numpress; convert the \
                          file with one of those";
            return Err(Error::unsupported(tag.path, reason));
        }
        let packing = self.numpress.map(Packing::Numpress).or(self.storage);
        Ok(Coding {
            packing: tag.required("the type of the numbers", packing)?,
            zlib: self.zlib == Some(true),
        })
    }
}

fn unit_s(tag: &Tag) -> Result<Option<f64>> {
    let given = |name| tag.value(name).filter(|value| !value.is_empty());
    let Some(unit) = given("unitAccession").or_else(|| given("unitName")) else {
        return Ok(None);
    };
    Ok(Some(match unit {
        b"UO:0000028" | b"millisecond" => 1e-3,
        b"UO:0000010" | b"MS:1000039" | b"second" => 1.0,
        b"UO:0000031" | b"MS:1000038" | b"minute" => 60.0,
        b"UO:0000032" | b"hour" => 3600.0,
        _ => return Err(tag.damaged("the unit is not one of time")),
    }))
}

/// The referenceable groups of terms, learnt as their tags pass.
#[derive(Default)]
pub(super) struct Groups {
    known: HashMap<Vec<u8>, Terms>,
    open: Option<(Vec<u8>, Terms)>,
    id_bytes: usize,
}

impl Groups {
    /// The terms that a tag gives, itself or by reference. Every tag of the file must pass here.
    pub(super) fn terms(&mut self, tag: &Tag) -> Result<Option<Terms>> {
        match tag.name {
            b"cvParam" if tag.opens => {
                let terms = Terms::of(tag)?;
                if let Some((_, group)) = &mut self.open {
                    group.add(terms);
                }
                return Ok(Some(terms));
            }
            b"referenceableParamGroupRef" if tag.opens => {
                let group = tag.value("ref").and_then(|id| self.known.get(id));
                return tag
                    .required("the group referred to", group.copied())
                    .map(Some);
            }
            b"referenceableParamGroup" => {
                if tag.opens {
                    let id = tag.required("id", tag.value("id"))?;
                    self.id_bytes += id.len();
                    limits::XML_PIECE_BYTES.check(tag.path, self.id_bytes)?;
                    limits::TERM_GROUPS.check(tag.path, self.known.len() + 1)?;
                    self.open = Some((id.to_vec(), Terms::default()));
                }
                if tag.closes {
                    self.known.extend(self.open.take());
                }
            }
            _ => {}
        }
        Ok(None)
    }
}
