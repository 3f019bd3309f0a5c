//! First-order multiplets: each coupling to `n` equivalent spins ½ splits a line binomially.

use super::coupling::{Bounded, Couplings};
use super::document::Table;
use super::error::{Place, PriorError};
use super::parameter::Parameter;

/// By the number of coupled spins.
const PATTERNS: [&str; 7] = [
    "singlet", "doublet", "triplet", "quartet", "quintet", "sextet", "septet",
];

/// Keeps a short phrase from asking for thousands of lines.
const MOST_COUPLINGS: usize = 4;

/// The coupling to some equivalent spins.
#[derive(Clone, Copy, Debug)]
pub(super) struct Coupling {
    pub spins: usize,
    pub j_hz: Bounded,
    pub roof: Bounded,
}

impl Coupling {
    /// Whether it is one fixed number with no roof effect.
    pub fn is_rigid(&self) -> bool {
        !self.j_hz.is_free() && !self.roof.is_free() && self.roof.start == 0.0
    }
}

/// A line of a multiplet, with the couplings at their starts and no roof effect.
#[derive(Clone, Copy, Debug)]
pub(super) struct Component {
    /// From the centre.
    pub offset_hz: f64,
    /// Of the summed amplitude.
    pub share: f64,
    /// How many spins of each coupling move it up.
    pub raised: [usize; MOST_COUPLINGS],
}

fn listed(written: Option<&Couplings>) -> &[Parameter] {
    written.map_or(&[], |all| &all.0)
}

/// Those of a line whose `multiplet` is a phrase such as "doublet of triplets". `place` finds a key of that line.
pub(super) fn couplings(
    table: &Table,
    place: impl Fn(&'static str) -> Place,
) -> Result<Vec<Coupling>, PriorError> {
    let pattern = table.multiplet.as_deref().unwrap_or("singlet");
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
        return Err(place("multiplet").invalid(format!(
            "`{pattern}` is none of {known}, nor a phrase such as `doublet of triplets`"
        )));
    };
    spins.retain(|&n| n > 0);
    if spins.len() > MOST_COUPLINGS {
        return Err(place("multiplet").invalid(format!(
            "a multiplet has at most {MOST_COUPLINGS} couplings"
        )));
    }
    let (j_hz, roofs) = (listed(table.j_hz.as_ref()), listed(table.roof.as_ref()));
    let needed = spins.len();
    let miscounted = |key: &'static str, given: usize| {
        let hint = match (needed, given) {
            (1, 2) => "; a range is written [[min, max]]",
            _ => "",
        };
        place(key).invalid(format!(
            "the multiplet `{pattern}` takes {needed} of {key}, not {given}{hint}"
        ))
    };
    if j_hz.len() != needed {
        return Err(miscounted("j_hz", j_hz.len()));
    }
    // One roof effect stands for that of each coupling.
    if roofs.len() != needed && roofs.len() > needed.min(1) {
        return Err(miscounted("roof", roofs.len()));
    }
    let coupling = |k: usize| {
        let roof = roofs.get(k).or(roofs.first());
        Ok(Coupling {
            spins: spins[k],
            j_hz: Bounded::coupling(&j_hz[k], &place("j_hz"))?,
            roof: roof.map_or(Ok(Bounded::ZERO), |roof| {
                Bounded::roof(roof, &place("roof"))
            })?,
        })
    };
    (0..needed).map(coupling).collect()
}

/// From the lowest frequency up. Lines that coincide are one if nothing can part them.
pub(super) fn components(couplings: &[Coupling]) -> Vec<Component> {
    let is_rigid = couplings.iter().all(Coupling::is_rigid);
    let mut all = vec![Component {
        offset_hz: 0.0,
        share: 1.0,
        raised: [0; MOST_COUPLINGS],
    }];
    for (k, coupling) in couplings.iter().enumerate() {
        let j = coupling.j_hz.start;
        for _ in 0..coupling.spins {
            let mut split: Vec<Component> = Vec::new();
            for (mut half, up) in all.iter().flat_map(|&whole| [(whole, 0), (whole, 1)]) {
                half.offset_hz += (up as f64 - 0.5) * j;
                half.share *= 0.5;
                half.raised[k] += up;
                // Two paths to one frequency differ only by rounding.
                let is_same = |kept: &&mut Component| match is_rigid {
                    true => (kept.offset_hz - half.offset_hz).abs() < 1e-9 * j,
                    false => kept.raised == half.raised,
                };
                match split.iter_mut().find(is_same) {
                    Some(kept) => kept.share += half.share,
                    None => split.push(half),
                }
            }
            split.sort_by(|a, b| a.offset_hz.total_cmp(&b.offset_hz));
            all = split;
        }
    }
    all
}
