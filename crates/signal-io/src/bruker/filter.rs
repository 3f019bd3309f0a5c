//! The group delay of Bruker's digital filters.
//!
//! From firmware 20 on it is the parameter `GRPDLY`. For firmware (`DSPFVS`) 10 to 13 it depends on
//! the decimation (`DECIM`), by the table that Westler and Abildgaard published in 1996.

use crate::error::{Error, Result};
use crate::jcamp::Block;

const DECIMATIONS: [u32; 21] = [
    2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024, 1536, 2048,
];

/// For firmware 10 to 13, the delay at each decimation in halves of an undecimated point, in which
/// unit it is a whole number.
const HALF_POINTS: [&[u32]; 4] = [
    &[
        179, 201, 533, 709, 1097, 1449, 2225, 2929, 4481, 5889, 8993, 11809, 18017, 23649, 36065,
        47329, 72161, 94689, 144353, 189409, 288737,
    ],
    &[
        184, 219, 384, 602, 852, 1668, 2312, 3368, 4656, 6768, 9344, 13568, 18560, 27392, 36992,
        55040, 73856, 110336, 147584, 220928, 295040,
    ],
    &[
        184, 219, 384, 602, 852, 1668, 2292, 3368, 4616, 6768, 9264, 13568, 18560, 27392, 36992,
        55040, 73856, 110336, 147584, 220928, 295040,
    ],
    &[11, 17, 23, 35, 47, 71, 95, 143, 191, 287, 383, 575],
];

/// The delay in complex points that the acquisition parameters imply; zero if they name no filter.
pub(crate) fn group_delay_points(parameters: &Block, warnings: &mut Vec<String>) -> Result<f64> {
    // Software that is newer than the firmware writes -1 or 0 here.
    let stated = parameters.number("$GRPDLY")?;
    let positive = stated.filter(|&delay| delay > 0.0);
    let mode = parameters.keyword("$DIGMOD").unwrap_or_default();
    if mode == "0" || mode.starts_with("ANALOG") {
        if let Some(delay) = positive {
            warnings.push(format!(
                "the filter is analogue (DIGMOD 0), so GRPDLY = {delay} is ignored"
            ));
        }
        return Ok(0.0);
    }
    if let Some(delay) = positive {
        return Ok(delay);
    }
    let decimation = parameters.number("$DECIM")?.unwrap_or(1.0);
    let firmware = parameters.number("$DSPFVS")?.unwrap_or(0.0);
    if decimation <= 1.0 {
        return Ok(0.0);
    }
    if !(10.0..=13.0).contains(&firmware) {
        if stated != Some(0.0) {
            warnings.push(format!(
                "no group delay is known for DSPFVS {firmware} without GRPDLY, so none is removed"
            ));
        }
        return Ok(0.0);
    }
    tabulated(firmware as usize, decimation).ok_or_else(|| {
        let reason =
            format!("no digital filter is known for DSPFVS {firmware}, DECIM {decimation}");
        Error::unsupported(&parameters.text.path, reason)
    })
}

fn tabulated(firmware: usize, decimation: f64) -> Option<f64> {
    let column = DECIMATIONS
        .iter()
        .position(|&d| f64::from(d) == decimation)?;
    let half_points = HALF_POINTS[firmware - 10].get(column)?;
    Some(f64::from(*half_points) / (2.0 * decimation))
}
