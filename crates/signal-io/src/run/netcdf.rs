//! netCDF in its classic and 64-bit offset forms: a big-endian header, then the variables.
//!
//! A variable whose first dimension is unlimited has one slice in each record. The records follow
//! the other variables, and each holds a slice of every such variable.

use std::collections::HashMap;
use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use crate::error::{Error, Place, Result, quoted};
use crate::limits;
use crate::text::utf8_or_latin;

const DIMENSIONS: u64 = 10;
const VARIABLES: u64 = 11;
const ATTRIBUTES: u64 = 12;
/// What the library stores where no float was written.
const UNWRITTEN: f64 = 9.969_209_968_386_869e36;
const CHUNK_BYTES: u64 = 1 << 16;

#[derive(Clone, Copy, PartialEq)]
enum Type {
    Byte,
    Char,
    Short,
    Int,
    Float,
    Double,
}

impl Type {
    fn bytes(self) -> u64 {
        match self {
            Self::Byte | Self::Char => 1,
            Self::Short => 2,
            Self::Int | Self::Float => 4,
            Self::Double => 8,
        }
    }

    /// The number with which `bytes` start.
    fn number(self, bytes: &[u8]) -> Option<f64> {
        Some(match self {
            Self::Char => return None,
            Self::Byte => i8::from_be_bytes(*bytes.first_chunk()?).into(),
            Self::Short => i16::from_be_bytes(*bytes.first_chunk()?).into(),
            Self::Int => i32::from_be_bytes(*bytes.first_chunk()?).into(),
            Self::Float => f32::from_be_bytes(*bytes.first_chunk()?).into(),
            Self::Double => f64::from_be_bytes(*bytes.first_chunk()?),
        })
    }
}

pub(super) struct Attributes(HashMap<String, (Type, Vec<u8>)>);

impl Attributes {
    pub(super) fn text(&self, name: &str) -> Option<String> {
        let (_, bytes) = self.0.get(name).filter(|value| value.0 == Type::Char)?;
        let bytes = bytes.split(|&byte| byte == 0).next()?;
        Some(utf8_or_latin(bytes))
    }

    fn number(&self, name: &str) -> Option<f64> {
        let (kind, bytes) = self.0.get(name)?;
        kind.number(bytes)
            .or_else(|| self.text(name)?.trim().parse().ok())
    }
}

pub(super) struct Variable {
    name: String,
    pub(super) attributes: Attributes,
    kind: Type,
    begin: u64,
    is_record: bool,
    /// The values in a record, or in all if there are no records.
    slice: u64,
    /// The values in all, which the file is long enough for.
    pub(super) length: u64,
}

pub(super) struct NetCdf<'a> {
    path: &'a Path,
    file: File,
    pub(super) attributes: Attributes,
    variables: Vec<Variable>,
    record_bytes: u64,
}

impl<'a> NetCdf<'a> {
    /// Fails unless the file is long enough for every variable.
    pub(super) fn open(path: &'a Path) -> Result<Self> {
        let io = |cause| Error::io(path, cause);
        let file = File::open(path).map_err(io)?;
        let length = file.metadata().map_err(io)?.len();
        let mut header = Header {
            path,
            reader: BufReader::new(file),
            at: 0,
            length,
        };
        let offset_bytes = match header.bytes(4)?[3] {
            1 => 4,
            2 => 8,
            _ => {
                let reason = "netCDF with 64-bit data is not read; convert it to the classic form";
                return Err(Error::unsupported(path, reason));
            }
        };
        let records = header.word(4)?;
        if records == u64::from(u32::MAX) {
            return Err(header.damaged("the number of records was never written"));
        }
        let dimensions = header.list(DIMENSIONS, |header| {
            header.name()?;
            header.word(4)
        })?;
        let attributes = header.attributes()?;
        let mut variables = header.list(VARIABLES, |h| h.variable(&dimensions, offset_bytes))?;

        let slice_bytes = |v: &Variable| v.slice.saturating_mul(v.kind.bytes());
        let slices: Vec<u64> = variables
            .iter()
            .filter(|v| v.is_record)
            .map(slice_bytes)
            .collect();
        let record_bytes = match slices[..] {
            // A lone record variable is not padded.
            [only] => only,
            _ => slices
                .iter()
                .fold(0, |sum, &slice| padded(slice).saturating_add(sum)),
        };
        for variable in &mut variables {
            let slices = if variable.is_record { records } else { 1 };
            variable.length = variable.slice.saturating_mul(slices);
            if slices == 0 {
                continue;
            }
            let last = record_bytes
                .saturating_mul(slices - 1)
                .saturating_add(variable.begin);
            let end = last.saturating_add(slice_bytes(variable));
            let name = quoted(&variable.name);
            if variable.begin < header.at {
                return Err(header.damaged(&format!("{name} starts inside the header")));
            }
            if end > length {
                let problem = format!("the file is truncated: it needs {end} bytes for {name}");
                return Err(damaged(path, length, problem));
            }
        }
        let file = header.reader.into_inner();
        Ok(Self {
            path,
            file,
            attributes,
            variables,
            record_bytes,
        })
    }

    pub(super) fn variable(&self, name: &str) -> Option<&Variable> {
        self.variables.iter().find(|variable| variable.name == name)
    }

    pub(super) fn required(&self, name: &str) -> Result<&Variable> {
        let lacks = || {
            damaged(
                self.path,
                0,
                format!("the header lacks the variable {name}"),
            )
        };
        self.variable(name).ok_or_else(lacks)
    }

    pub(super) fn all(&self, variable: &Variable) -> Result<Vec<f64>> {
        limits::TRACE_POINTS.check(self.path, variable.length)?;
        let mut values = Vec::new();
        self.read(variable, 0, variable.length, &mut values)?;
        Ok(values)
    }

    /// Appends the values from `start` up to `end`, finite and with their scale and offset applied.
    pub(super) fn read(
        &self,
        variable: &Variable,
        start: u64,
        end: u64,
        values: &mut Vec<f64>,
    ) -> Result<()> {
        let size = variable.kind.bytes();
        let stride = match (variable.is_record, variable.slice) {
            (false, _) => size,
            (true, 1) => self.record_bytes,
            _ => return Err(self.fault(variable, 0, "has more than one dimension")),
        };
        let scale = variable.attributes.number("scale_factor").unwrap_or(1.0);
        let offset = variable.attributes.number("add_offset").unwrap_or(0.0);
        if scale == 0.0 {
            return Err(self.fault(variable, 0, "has a scale factor of zero"));
        }
        let (mut file, mut bytes) = (&self.file, Vec::new());
        let most = (CHUNK_BYTES / stride).max(1);
        for first in (start..end).step_by(most as usize) {
            bytes.resize(((most.min(end - first) - 1) * stride + size) as usize, 0);
            file.seek(SeekFrom::Start(variable.begin + first * stride))
                .and_then(|_| file.read_exact(&mut bytes))
                .map_err(|cause| Error::io(self.path, cause))?;
            for (index, bytes) in (first..).zip(bytes.chunks(stride as usize)) {
                let stored = variable
                    .kind
                    .number(bytes)
                    .filter(|&value| value != UNWRITTEN);
                match stored.map(|value| value * scale + offset) {
                    Some(value) if value.is_finite() => values.push(value),
                    _ => return Err(self.fault(variable, index, "lacks a finite number here")),
                }
            }
        }
        Ok(())
    }

    /// The error for one value of a variable.
    pub(super) fn fault(&self, variable: &Variable, index: u64, problem: &str) -> Error {
        let stride = if variable.is_record {
            self.record_bytes
        } else {
            variable.kind.bytes()
        };
        let at = variable.begin.saturating_add(index.saturating_mul(stride));
        damaged(self.path, at, format!("{} {problem}", variable.name))
    }
}

struct Header<'a> {
    path: &'a Path,
    reader: BufReader<File>,
    at: u64,
    length: u64,
}

impl Header<'_> {
    fn damaged(&self, problem: &str) -> Error {
        damaged(self.path, self.at, problem.to_owned())
    }

    /// Reads `count` bytes, and passes over their padding.
    fn bytes(&mut self, count: u64) -> Result<Vec<u8>> {
        let end = self.at + padded(count);
        if end > self.length {
            return Err(self.damaged("the file is truncated or damaged: its header has no end"));
        }
        limits::NETCDF_HEADER_BYTES.check(self.path, end)?;
        let mut bytes = vec![0; padded(count) as usize];
        self.reader
            .read_exact(&mut bytes)
            .map_err(|cause| Error::io(self.path, cause))?;
        bytes.truncate(count as usize);
        self.at = end;
        Ok(bytes)
    }

    fn word(&mut self, bytes: u64) -> Result<u64> {
        Ok(self
            .bytes(bytes)?
            .iter()
            .fold(0, |word, &byte| word << 8 | u64::from(byte)))
    }

    fn name(&mut self) -> Result<String> {
        let length = self.word(4)?;
        Ok(String::from_utf8_lossy(&self.bytes(length)?).into_owned())
    }

    fn kind(&mut self) -> Result<Type> {
        Ok(match self.word(4)? {
            1 => Type::Byte,
            2 => Type::Char,
            3 => Type::Short,
            4 => Type::Int,
            5 => Type::Float,
            6 => Type::Double,
            code => return Err(self.damaged(&format!("{code} is not a type of netCDF"))),
        })
    }

    fn list<T>(&mut self, tag: u64, item: impl Fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let (found, count) = (self.word(4)?, self.word(4)?);
        if found != tag && (found, count) != (0, 0) {
            return Err(self.damaged("a list of the header has the wrong tag"));
        }
        (0..count).map(|_| item(self)).collect()
    }

    fn attributes(&mut self) -> Result<Attributes> {
        let list = self.list(ATTRIBUTES, |header| {
            let (name, kind, count) = (header.name()?, header.kind()?, header.word(4)?);
            Ok((name, (kind, header.bytes(count * kind.bytes())?)))
        })?;
        Ok(Attributes(list.into_iter().collect()))
    }

    fn variable(&mut self, dimensions: &[u64], offset_bytes: u64) -> Result<Variable> {
        let name = self.name()?;
        let (mut slice, mut is_record) = (1u64, false);
        for position in 0..self.word(4)? {
            match dimensions.get(self.word(4)? as usize) {
                Some(0) if position == 0 => is_record = true,
                Some(0) | None => return Err(self.damaged("a variable has a wrong dimension")),
                Some(&size) => slice = slice.saturating_mul(size),
            }
        }
        let (attributes, kind) = (self.attributes()?, self.kind()?);
        // The stored size follows from the shape, and overflows for a large variable.
        self.word(4)?;
        let begin = self.word(offset_bytes)?;
        Ok(Variable {
            name,
            attributes,
            kind,
            begin,
            is_record,
            slice,
            length: 0,
        })
    }
}

fn padded(bytes: u64) -> u64 {
    bytes.saturating_add(3) & !3
}

fn damaged(path: &Path, at: u64, problem: String) -> Error {
    Error::damaged(
        path,
        Place::Byte(at.try_into().unwrap_or(usize::MAX)),
        problem,
    )
}
