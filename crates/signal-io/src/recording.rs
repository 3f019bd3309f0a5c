//! How each FID was recorded: what decides whether its amplitudes compare with another's.

use crate::text::number;

const SECONDS_PER_DAY: f64 = 86_400.0;
/// No converter has more bits than this, so a larger power of two is damage.
pub(crate) const LARGEST_EXPONENT: f64 = 64.0;

/// What the files say of one FID.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Recording {
    /// What the stored numbers were multiplied by, for Bruker's `NC` or for a Varian block's scale and scans.
    pub scale: f64,
    /// The scans that were completed.
    pub scans: Option<usize>,
    /// Whether the samples are the mean of the scans, and not their sum.
    pub is_per_scan: bool,
    /// In the vendor's own unit: a factor for Bruker, decibels for the others.
    pub receiver_gain: Option<f64>,
    /// When the experiment was acquired, in seconds from 1970 by the instrument's clock.
    pub time_s: Option<f64>,
}

impl Default for Recording {
    fn default() -> Self {
        Self {
            scale: 1.0,
            scans: None,
            is_per_scan: false,
            receiver_gain: None,
            time_s: None,
        }
    }
}

/// A number of scans. Writers put zero where they have none.
pub(crate) fn scans(value: Option<f64>) -> Option<usize> {
    value.and_then(number::as_count).filter(|&scans| scans > 0)
}

/// The seconds from 1970 to a time such as `2024-07-25T10:37:33.711` or `20151206T141509`. Zones are ignored.
pub(crate) fn seconds(text: &str) -> Option<f64> {
    let mut digits = text.chars().filter_map(|c| c.to_digit(10));
    let mut field = |length| (0..length).try_fold(0, |sum, _| Some(10 * sum + digits.next()?));
    let (year, month, day) = (field(4)?, field(2)?, field(2)?);
    let (hour, minute, second) = (field(2)?, field(2)?, field(2)?);
    if year < 1970 || !(1..=12).contains(&month) || !(1..=31).contains(&day) || hour > 23 {
        return None;
    }
    // A year that starts in March has its leap day at the end.
    let days = |year: u32, month: u32, day: u32| {
        let (year, month) = (year - u32::from(month < 3), (month + 9) % 12);
        365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day
    };
    let days = days(year, month, day) - days(1970, 1, 1);
    Some(f64::from(days) * SECONDS_PER_DAY + f64::from(3600 * hour + 60 * minute + second))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_count_from_1970() {
        // A Bruker export states this moment both ways.
        assert_eq!(seconds("2006/01/31 09:24:52+0000"), Some(1_138_699_492.0));
        let night = seconds("20240301T000000").zip(seconds("2024-02-28T23:59:59.5"));
        assert_eq!(night.map(|(after, before)| after - before), Some(86_401.0));
        assert_eq!(seconds("25.07.2024 10:37:33"), None);
    }
}
