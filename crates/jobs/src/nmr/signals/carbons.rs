//! Recognising the solvent and TMS in a ¹³C spectrum, where each line is a signal.
//!
//! Deuterium splits the solvent's carbon into a comb of known spacing and heights, which no decoupled sample has.

use super::Kind;
use super::known::Known;
use super::seen::Seen;
use super::solvents::{Residue, SOLVENTS, Solvent};

/// How far the scale may be off. One that was set for DSS differs from that of TMS by 2.7 ppm.
const MOST_OFFSET_PPM: f64 = 3.5;
/// How far TMS or another carbon of the solvent strays once the scale is known.
const STRAY_PPM: f64 = 0.3;
/// A line of the comb lies within this share of the spacing of its place.
const SPACING_SHARE: f64 = 0.1;
/// Its height is within this factor of what the centre's implies.
const HEIGHT_FACTOR: f64 = 1.6;
/// The heights for 0 to 3 deuterons, from the centre outwards.
const HEIGHTS: [&[f64]; 4] = [&[1.0], &[1.0, 1.0], &[3.0, 2.0, 1.0], &[7.0, 6.0, 3.0, 1.0]];

/// `named` is the solvent that the file names.
pub(super) fn recognise(seen: &[Seen], named: Option<&'static Solvent>, mhz: f64) -> Known {
    let solvents = named.map_or(SOLVENTS, std::slice::from_ref);
    let found = solvents.iter().filter_map(|solvent| {
        let main = solvent.carbons.first()?;
        Some((solvent, comb(seen, main, main.ppm, MOST_OFFSET_PPM, mhz)?))
    });
    let found = found.max_by(|a, b| seen[a.1[0]].amplitude.total_cmp(&seen[b.1[0]].amplitude));
    let mut known = Known {
        solvent: found.as_ref().map(|own| own.0).or(named),
        ..Known::default()
    };
    let offset = found.as_ref().map_or(0.0, |(solvent, lines)| {
        seen[lines[0]].ppm - solvent.carbons[0].ppm
    });
    let tms = Residue {
        ppm: 0.0,
        deuterons: 0,
        j_hz: 0.0,
    };
    if let Some(lines) = comb(seen, &tms, offset, STRAY_PPM, mhz) {
        known.add_standard(lines[0], Kind::Reference, 0.0);
    }
    if let Some((solvent, mut lines)) = found {
        known.add_standard(lines.remove(0), Kind::Solvent, solvent.carbons[0].ppm);
        let others = solvent.carbons[1..].iter();
        lines.extend(
            others
                .filter_map(|own| comb(seen, own, own.ppm + offset, STRAY_PPM, mhz))
                .flatten(),
        );
        known
            .kinds
            .extend(lines.into_iter().map(|k| (k, Kind::Solvent)));
    }
    known
}

/// The lines of the tallest such comb within `within_ppm` of `ppm`, its centre first. The outer ones may be missing.
fn comb(
    seen: &[Seen],
    residue: &Residue,
    ppm: f64,
    within_ppm: f64,
    mhz: f64,
) -> Option<Vec<usize>> {
    let heights = HEIGHTS[residue.deuterons];
    let spacing_ppm = residue.j_hz / mhz;
    let around = |centre: usize| {
        let mut lines = vec![centre];
        for (step, side) in (1..heights.len()).flat_map(|step| [(step, -1.0), (step, 1.0)]) {
            let place_ppm = seen[centre].ppm + side * step as f64 * spacing_ppm;
            let height = seen[centre].amplitude * heights[step] / heights[0];
            let line = seen.iter().position(|s| {
                (s.ppm - place_ppm).abs() <= SPACING_SHARE * spacing_ppm
                    && (s.amplitude / height).ln().abs() <= HEIGHT_FACTOR.ln()
            });
            if line.is_none() && step == 1 {
                return None;
            }
            lines.extend(line);
        }
        Some(lines)
    };
    let centres = (0..seen.len()).filter(|&k| (seen[k].ppm - ppm).abs() <= within_ppm);
    centres
        .filter_map(around)
        .max_by(|a, b| seen[a[0]].amplitude.total_cmp(&seen[b[0]].amplitude))
}

#[cfg(test)]
mod tests {
    use super::super::seen::Look;
    use super::*;

    #[test]
    fn a_septet_is_found_around_a_line_of_the_sample() {
        let heights = [1.0, 3.0, 6.0, 7.0, 6.0, 3.0, 1.0];
        let septet = (0..7).map(|k| (40.0 + 0.21 * (k as f64 - 3.0), heights[k]));
        let lines = septet.chain([(40.1, 9.0), (77.2, 2.0)]);
        let seen: Vec<Seen> = lines
            .map(|(ppm, a)| Seen::sharp(&(ppm, a, Look::Singlet)))
            .collect();
        let known = recognise(&seen, None, 100.0);
        assert_eq!(known.solvent.unwrap().formula, "DMSO-d₆");
        assert_eq!(
            (known.standards[0].place, known.standards[0].true_ppm),
            (3, 39.52)
        );
        assert!((0..9).all(|k| known.kind(k).is_some() == (k < 7)));
        assert!(
            recognise(&seen[7..], Solvent::named("CDCl3"), 100.0)
                .kinds
                .is_empty()
        );
    }
}
