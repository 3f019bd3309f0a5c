//! First-order multiplets: each coupling to `n` equivalent spins ½ splits a line binomially.

use super::error::{Place, PriorError};

/// By the number of coupled spins.
const PATTERNS: [&str; 7] = [
    "singlet", "doublet", "triplet", "quartet", "quintet", "sextet", "septet",
];

/// Keeps a short phrase from asking for thousands of lines.
const MOST_COUPLINGS: usize = 4;

#[derive(Clone, Copy, Debug)]
pub(super) struct Component {
    /// From the centre.
    pub offset_hz: f64,
    /// Of the summed amplitude.
    pub share: f64,
}

/// From the lowest frequency up, for a `pattern` such as "doublet of triplets".
pub(super) fn components(
    pattern: &str,
    j_hz: &[f64],
    pattern_place: &Place,
    j_place: &Place,
) -> Result<Vec<Component>, PriorError> {
    let spins = |word: &str| {
        PATTERNS
            .iter()
            .position(|&name| name == word.trim().trim_end_matches('s'))
    };
    let Some(mut spins) = pattern
        .split(" of ")
        .map(spins)
        .collect::<Option<Vec<usize>>>()
    else {
        let known = PATTERNS.join(", ");
        return Err(pattern_place.invalid(format!(
            "`{pattern}` is none of {known}, nor a phrase such as `doublet of triplets`"
        )));
    };
    spins.retain(|&n| n > 0);
    if spins.len() > MOST_COUPLINGS {
        return Err(pattern_place.invalid(format!(
            "a multiplet has at most {MOST_COUPLINGS} couplings"
        )));
    }
    if spins.len() != j_hz.len() {
        let (needed, given) = (spins.len(), j_hz.len());
        return Err(j_place.invalid(format!(
            "the multiplet `{pattern}` takes {needed} of j_hz, not {given}"
        )));
    }
    let mut all = vec![Component {
        offset_hz: 0.0,
        share: 1.0,
    }];
    for (&n, &j) in spins.iter().zip(j_hz) {
        if !(j > 0.0 && j.is_finite()) {
            return Err(j_place.bad_number(j, "a positive coupling constant"));
        }
        for _ in 0..n {
            let halves = |c: &Component| {
                [-0.5, 0.5].map(|side| Component {
                    offset_hz: c.offset_hz + side * j,
                    share: 0.5 * c.share,
                })
            };
            all = all.iter().flat_map(halves).collect();
            all.sort_by(|a, b| a.offset_hz.total_cmp(&b.offset_hz));
            all.dedup_by(|next, kept| {
                // Two paths to one frequency differ only by rounding.
                let same = next.offset_hz - kept.offset_hz < 1e-9 * j;
                if same {
                    kept.share += next.share;
                }
                same
            });
        }
    }
    Ok(all)
}
