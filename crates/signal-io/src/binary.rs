//! Numbers in binary files, read with their bounds checked.

use nmr_model::Complex64;

use crate::error::Result;
use crate::input::Input;
use crate::limits;
use crate::text::utf8_or_latin;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ByteOrder {
    Big,
    Little,
}

/// How a sample is stored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Storage {
    Int16,
    Int32,
    Float32,
    Float64,
}

impl Storage {
    pub(crate) fn bytes(self) -> usize {
        match self {
            Self::Int16 => 2,
            Self::Int32 | Self::Float32 => 4,
            Self::Float64 => 8,
        }
    }
}

/// A file seen in one byte order.
#[derive(Clone, Copy)]
pub(crate) struct Binary<'a> {
    input: &'a Input,
    order: ByteOrder,
}

impl<'a> Binary<'a> {
    pub(crate) fn new(input: &'a Input, order: ByteOrder) -> Self {
        Self { input, order }
    }

    /// The `N` bytes at `offset`, most significant first.
    fn word<const N: usize>(&self, offset: usize) -> Result<[u8; N]> {
        let mut word = [0; N];
        word.copy_from_slice(self.input.slice(offset, N, "its header")?);
        if self.order == ByteOrder::Little {
            word.reverse();
        }
        Ok(word)
    }

    pub(crate) fn u8(&self, offset: usize) -> Result<u8> {
        self.word(offset).map(u8::from_be_bytes)
    }

    pub(crate) fn i16(&self, offset: usize) -> Result<i16> {
        self.word(offset).map(i16::from_be_bytes)
    }

    /// An unsigned 16-bit count or offset.
    pub(crate) fn size16(&self, offset: usize) -> Result<usize> {
        Ok(u16::from_be_bytes(self.word(offset)?).into())
    }

    /// The text in a field of `length` bytes, up to its first zero byte. It is UTF-8 or Latin-1.
    pub(crate) fn string(&self, offset: usize, length: usize) -> Result<String> {
        let field = self.input.slice(offset, length, "its header")?;
        let bytes = field.split(|&byte| byte == 0).next().unwrap_or(field);
        Ok(utf8_or_latin(bytes))
    }

    /// `count` finite numbers, one every `stride` bytes.
    pub(crate) fn numbers(
        &self,
        offset: usize,
        count: usize,
        stride: usize,
        storage: Storage,
    ) -> Result<Vec<f64>> {
        self.input
            .slice(offset, count.saturating_mul(stride), "its points")?;
        limits::TRACE_POINTS.check(&self.input.path, count)?;
        (0..count)
            .map(|n| self.number(offset + n * stride, storage))
            .collect()
    }

    /// `count` 32-bit floats, of which any may be NaN for a point without a value.
    pub(crate) fn floats_with_gaps(&self, offset: usize, count: usize) -> Result<Vec<f64>> {
        self.input
            .slice(offset, count.saturating_mul(4), "its points")?;
        limits::TRACE_POINTS.check(&self.input.path, count)?;
        let value = |n| Ok(f32::from_be_bytes(self.word(offset + 4 * n)?).into());
        (0..count).map(value).collect()
    }

    /// An unsigned 32-bit count or offset.
    pub(crate) fn size32(&self, offset: usize) -> Result<usize> {
        Ok(u32::from_be_bytes(self.word(offset)?) as usize)
    }

    /// An unsigned 64-bit count or offset.
    pub(crate) fn size64(&self, offset: usize) -> Result<usize> {
        let size = u64::from_be_bytes(self.word(offset)?);
        Ok(usize::try_from(size).unwrap_or(usize::MAX))
    }

    /// A finite number.
    pub(crate) fn number(&self, offset: usize, storage: Storage) -> Result<f64> {
        let value = match storage {
            Storage::Int16 => self.i16(offset)?.into(),
            Storage::Int32 => i32::from_be_bytes(self.word(offset)?).into(),
            Storage::Float32 => f32::from_be_bytes(self.word(offset)?).into(),
            Storage::Float64 => f64::from_be_bytes(self.word(offset)?),
        };
        if !value.is_finite() {
            let problem = format!("{value} stands where a finite number belongs");
            return Err(self.input.damaged(offset, problem));
        }
        Ok(value)
    }

    /// `points` complex samples, stored as real, imaginary, real, imaginary and so on.
    pub(crate) fn interleaved(
        &self,
        offset: usize,
        points: usize,
        storage: Storage,
    ) -> Result<Vec<Complex64>> {
        let size = storage.bytes();
        self.input
            .slice(offset, points.saturating_mul(2 * size), "its samples")?;
        let mut samples = Vec::with_capacity(points);
        for at in (offset..).step_by(2 * size).take(points) {
            let (re, im) = (self.number(at, storage)?, self.number(at + size, storage)?);
            samples.push(Complex64::new(re, im));
        }
        Ok(samples)
    }
}
