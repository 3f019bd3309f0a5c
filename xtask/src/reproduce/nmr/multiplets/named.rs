//! The prior that a chemist would write for two interleaved multiplets, and for nothing else in the spectrum.

use anyhow::Result;
use nmr_estimators::Prior;

use super::trial::Multiplet;

const WORDS: [&str; 4] = ["singlet", "doublet", "triplet", "quartet"];
/// A shift is known to the nearest step, and may be off by two steps either way.
const SHIFT_STEP_HZ: f64 = 2.0;
/// The same for a coupling constant.
const J_STEP_HZ: f64 = 0.5;

fn range(value: f64, step: f64) -> [f64; 2] {
    [-2.0, 2.0].map(|steps| ((value / step).round() + steps) * step)
}

/// Its groups are in the order of `multiplets`.
pub fn prior(multiplets: &[Multiplet]) -> Result<Prior> {
    let mut text = "schema = 1\ndefaults = { phase_deg = 'm0' }\n".to_owned();
    for (k, multiplet) in multiplets.iter().enumerate() {
        let splittings = multiplet.splittings.iter();
        let words: Vec<&str> = splittings.clone().map(|s| WORDS[s.nuclei]).collect();
        let j_hz: Vec<[f64; 2]> = splittings.map(|s| range(s.j_hz, J_STEP_HZ)).collect();
        let range = range(multiplet.frequency_hz, SHIFT_STEP_HZ);
        text += &format!(
            "[[lines]]\nname = 'm{k}'\nmultiplet = '{}'\nj_hz = {j_hz:?}\nroof = {{}}\nfrequency_hz = {range:?}\n",
            words.join(" of ")
        );
    }
    Ok(Prior::from_toml(&text)?)
}
