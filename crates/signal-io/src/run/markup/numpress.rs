//! The MS-Numpress codings (Teleman et al., Mol. Cell. Proteomics 13 (2014) 1537).
//!
//! An integer of 32 bits is a run of half bytes. The first counts the leading half bytes that are
//! left out: n of value 0 if it is n ≤ 8, and n of value 15 if it is 8 + n. The others follow, least
//! significant first. A scale is a big-endian double.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Numpress {
    /// A scale, two scaled values of four bytes, then the errors of linear extrapolation.
    Linear,
    /// Each value rounded to an integer.
    Integer,
    /// A scale, then the scaled ln(1 + value) in two bytes each.
    Logarithm,
}

impl Numpress {
    /// Appends at most `most` values, or gives none if the bytes stop in the middle of one.
    pub(super) fn decode(self, bytes: &[u8], most: usize, values: &mut Vec<f64>) -> Option<()> {
        if self == Self::Integer {
            return each_integer(bytes, most, |integer| values.push(integer.into()));
        }
        let (scale, bytes) = bytes.split_first_chunk()?;
        let scale = f64::from_be_bytes(*scale);
        if self == Self::Logarithm {
            let (words, rest) = bytes.as_chunks();
            let value = |&word| (f64::from(u16::from_le_bytes(word)) / scale).exp() - 1.0;
            values.extend(words.iter().take(most).map(value));
            return rest.is_empty().then_some(());
        }
        let (firsts, errors) = bytes.split_at(bytes.len().min(8));
        let (firsts, rest) = firsts.as_chunks();
        let mut last = [0i64; 2];
        for &word in firsts {
            last = [last[1], u32::from_le_bytes(word).into()];
            values.push(last[1] as f64 / scale);
        }
        each_integer(errors, most.saturating_sub(2), |error| {
            let guess = last[1].wrapping_mul(2).wrapping_sub(last[0]);
            last = [last[1], guess.wrapping_add(error.cast_signed().into())];
            values.push(last[1] as f64 / scale);
        })?;
        rest.is_empty().then_some(())
    }
}

fn each_integer(bytes: &[u8], most: usize, mut take: impl FnMut(u32)) -> Option<()> {
    let half = |at: usize| Some(u32::from(bytes.get(at / 2)? >> (4 - at % 2 * 4) & 15));
    let mut at = 0;
    for _ in 0..most {
        // A last half byte of zero is padding.
        let Some(head) = half(at).filter(|&head| head != 0 || at + 1 < 2 * bytes.len()) else {
            break;
        };
        let (stored, mut integer) = match head {
            0..=8 => (8 - head as usize, 0),
            _ => (16 - head as usize, u32::MAX << (4 * (16 - head))),
        };
        for place in 0..stored {
            integer |= half(at + 1 + place)? << (4 * place);
        }
        at += 1 + stored;
        take(integer);
    }
    Some(())
}

/// The linear coding at the finest scale that fits, unless one of the first two values is negative:
/// readers take those for unsigned.
pub(super) fn encode_linear(values: &[f64]) -> Option<Vec<u8>> {
    let firsts = &values[..values.len().min(2)];
    if firsts.iter().any(|&value| value < 0.0) {
        return None;
    }
    let errors = values
        .windows(3)
        .map(|v| (v[2] - 2.0 * v[1] + v[0]).abs() + 1.0);
    let largest = errors.chain(firsts.iter().copied()).fold(1.0, f64::max);
    let scale = (f64::from(i32::MAX) / largest).floor();
    if scale < 1.0 {
        return None;
    }
    let scaled: Vec<i128> = values.iter().map(|v| (v * scale).round() as i128).collect();
    let mut bytes = scale.to_be_bytes().to_vec();
    for &first in &scaled[..firsts.len()] {
        bytes.extend(u32::try_from(first).ok()?.to_le_bytes());
    }
    let mut halves = Vec::new();
    for v in scaled.windows(3) {
        let error = i32::try_from(v[2] - 2 * v[1] + v[0]).ok()?;
        let (omitted, head) = match (error.leading_ones() / 4).min(7) {
            0 => (error.leading_zeros() / 4, 0),
            ones => (ones, 8),
        };
        halves.push((head + omitted) as u8);
        halves.extend((0..8 - omitted).map(|place| (error >> (4 * place) & 15) as u8));
    }
    bytes.extend(
        halves
            .chunks(2)
            .map(|pair| pair[0] << 4 | pair.get(1).unwrap_or(&0)),
    );
    Some(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_linear_coding_reads_back_to_half_a_step() {
        let all = [0.5, 1.0, 1.5, 2.0, 1.75, 900.0, -3.0, -3.000001, 7.0];
        for count in 0..=all.len() {
            let (bytes, mut read) = (encode_linear(&all[..count]).unwrap(), Vec::new());
            Numpress::Linear.decode(&bytes, 99, &mut read).unwrap();
            assert_eq!(read.len(), count);
            // The largest error of extrapolation is 1801, so a step is 1802 / 2³¹.
            assert!(read.iter().zip(all).all(|(a, b)| (a - b).abs() < 4.3e-7));
        }
        assert_eq!(encode_linear(&[-1.0, 1.0]), None);
    }
}
