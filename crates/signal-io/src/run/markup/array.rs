//! Arrays of numbers as base64 text, perhaps compressed.

use std::io::Write;

use base64::Engine;
use base64::alphabet::STANDARD;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use flate2::write::ZlibEncoder;
use flate2::{Compression, Decompress, FlushDecompress, Status};

use super::numpress::{self, Numpress};
use super::tags::Tag;
use crate::error::Result;
use crate::limits;

const BASE64: GeneralPurpose = GeneralPurpose::new(
    &STANDARD,
    GeneralPurposeConfig::new()
        .with_decode_allow_trailing_bits(true)
        .with_decode_padding_mode(DecodePaddingMode::Indifferent),
);

/// The most that is inflated before its ratio is judged again.
const STEP_BYTES: usize = 1 << 20;

/// How numbers become bytes. They are little-endian unless named otherwise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Packing {
    Float32,
    Float64,
    BigFloat32,
    BigFloat64,
    Int32,
    Int64,
    Numpress(Numpress),
}

#[derive(Clone, Copy)]
pub(super) struct Coding {
    pub(super) packing: Packing,
    pub(super) zlib: bool,
}

/// The buffers that serve one array after another.
pub(super) struct Decoder {
    decoded: Vec<u8>,
    inflated: Vec<u8>,
    zlib: Decompress,
}

impl Decoder {
    pub(super) fn new() -> Self {
        Self {
            decoded: Vec::new(),
            inflated: Vec::new(),
            zlib: Decompress::new(true),
        }
    }

    /// Replaces `values` with the `count` finite numbers in the element that `tag` closes.
    pub(super) fn decode(
        &mut self,
        tag: &Tag,
        coding: Coding,
        count: usize,
        values: &mut Vec<f64>,
    ) -> Result<()> {
        limits::ARRAY_POINTS.check(tag.path, count)?;
        let text = if tag.opens {
            &[]
        } else {
            tag.before.trim_ascii()
        };
        values.clear();
        if !text.is_empty() {
            self.unpack(tag, text, coding, count, values)?;
        }
        if values.len() != count {
            let problem = format!("the array does not have the {count} values that are declared");
            return Err(tag.damaged(&problem));
        }
        if !values
            .iter()
            .fold(true, |all, value| all & value.is_finite())
        {
            return Err(tag.damaged("the array has a value that is not finite"));
        }
        Ok(())
    }

    fn unpack(
        &mut self,
        tag: &Tag,
        text: &[u8],
        coding: Coding,
        count: usize,
        values: &mut Vec<f64>,
    ) -> Result<()> {
        self.decoded.clear();
        if BASE64.decode_vec(text, &mut self.decoded).is_err() {
            // Few writers break their lines, so spaces are looked for only now.
            let joined: Vec<u8> = text
                .iter()
                .copied()
                .filter(|b| !b.is_ascii_whitespace())
                .collect();
            self.decoded = BASE64
                .decode(joined)
                .map_err(|_| tag.damaged("the array is not base64"))?;
        }
        // No packing needs more than eight bytes for a value, and as many for a scale.
        let most = 8 * count + 8;
        if coding.zlib {
            self.inflate(tag, most)?;
        }
        let bytes = if coding.zlib {
            &self.inflated
        } else {
            &self.decoded
        };
        if bytes.len() > most {
            return Err(tag.damaged("the array is longer than is declared"));
        }
        let whole = match coding.packing {
            Packing::Float32 => words(bytes, values, |word| f32::from_le_bytes(word).into()),
            Packing::Float64 => words(bytes, values, f64::from_le_bytes),
            Packing::BigFloat32 => words(bytes, values, |word| f32::from_be_bytes(word).into()),
            Packing::BigFloat64 => words(bytes, values, f64::from_be_bytes),
            Packing::Int32 => words(bytes, values, |word| i32::from_le_bytes(word).into()),
            Packing::Int64 => words(bytes, values, |word| i64::from_le_bytes(word) as f64),
            Packing::Numpress(numpress) => numpress.decode(bytes, count + 1, values),
        };
        whole.ok_or_else(|| tag.damaged("the array stops in the middle of a value"))
    }

    /// Inflates to the end, or until there are more than `most` bytes. The buffer grows only with
    /// what arrives.
    fn inflate(&mut self, tag: &Tag, most: usize) -> Result<()> {
        self.zlib.reset(true);
        self.inflated.clear();
        while self.inflated.len() <= most {
            let (taken, given) = (self.zlib.total_in() as usize, self.inflated.len());
            limits::check_packing(tag.path, taken as u64, given)?;
            let room = (4 * self.decoded.len())
                .max(given)
                .min(STEP_BYTES)
                .min(most + 1 - given);
            self.inflated.resize(given + room, 0);
            let (input, output) = (&self.decoded[taken..], &mut self.inflated[given..]);
            let status = self.zlib.decompress(input, output, FlushDecompress::None);
            self.inflated.truncate(self.zlib.total_out() as usize);
            match status {
                Ok(Status::StreamEnd) => break,
                Ok(_) if self.inflated.len() > given => {}
                _ => return Err(tag.damaged("the array's zlib stream is truncated or damaged")),
            }
        }
        Ok(())
    }
}

fn words<const N: usize>(
    bytes: &[u8],
    values: &mut Vec<f64>,
    number: impl Fn([u8; N]) -> f64,
) -> Option<()> {
    let (words, rest) = bytes.as_chunks();
    values.extend(words.iter().map(|&word| number(word)));
    rest.is_empty().then_some(())
}

/// Times in a packing of mzML, unless it would round them coarsely or cannot hold them.
pub(super) fn pack(times: &[f64], packing: Packing) -> Option<Vec<u8>> {
    match packing {
        Packing::Float32 if times.iter().all(|&time| (time as f32).is_finite()) => Some(
            times
                .iter()
                .flat_map(|&time| (time as f32).to_le_bytes())
                .collect(),
        ),
        Packing::Float64 => Some(doubles(times)),
        Packing::Numpress(Numpress::Linear) => numpress::encode_linear(times),
        _ => None,
    }
}

pub(super) fn doubles(values: &[f64]) -> Vec<u8> {
    values
        .iter()
        .flat_map(|value| value.to_le_bytes())
        .collect()
}

pub(super) fn to_text(bytes: &[u8], zlib: bool) -> std::io::Result<String> {
    if !zlib {
        return Ok(BASE64.encode(bytes));
    }
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes)?;
    Ok(BASE64.encode(encoder.finish()?))
}
