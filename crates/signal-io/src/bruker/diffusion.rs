//! The diffusion weighting of Bruker's stimulated-echo pulse programs.
//!
//! The signal falls as `exp(−b·D)` with `b = (γ·G·δ)²·(Δ − δ/3 − τ/2)` (Stejskal and Tanner 1965; Wu, Chen and
//! Johnson 1995). Δ is `D20`. δ is `P30`, or twice that for a bipolar pair, whose halves are τ = `D16` apart.
//! A double stimulated echo has both corrections twice. `difflist` already includes the shape of the gradient.

use serde_json::{Value, json};

use crate::jcamp::Block;
use crate::text::number;

/// Magnetogyric ratios, in rad/(s·T).
const GAMMAS: [(&str, f64); 7] = [
    ("1H", 267.522e6),
    ("2H", 41.066e6),
    ("7Li", 103.977e6),
    ("13C", 67.283e6),
    ("19F", 251.815e6),
    ("23Na", 70.808e6),
    ("31P", 108.394e6),
];
/// The tesla per metre in a gauss per centimetre.
const TESLA_PER_METRE: f64 = 0.01;
/// How the names of the pulse programs start that keep to these parameters.
const PROGRAMS: [&str; 3] = ["ste", "led", "dste"];

/// The timing of a series whose axis is the gradient, in G/cm.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Diffusion {
    /// The diffusion time Δ.
    pub big_delta_s: f64,
    /// The length δ of the gradient, with both halves of a bipolar pair.
    pub little_delta_s: f64,
    unit_b_s_per_m2: f64,
}

impl Diffusion {
    /// The b of `exp(−b·D)` at this gradient.
    pub fn b_s_per_m2(&self, gauss_per_cm: f64) -> f64 {
        self.unit_b_s_per_m2 * gauss_per_cm * gauss_per_cm
    }

    /// As a field of a NIfTI-MRS header.
    pub(crate) fn to_json(self) -> Value {
        json!({
            "Value": [self.big_delta_s, self.little_delta_s, self.unit_b_s_per_m2],
            "Description": "Diffusion time in s, length of the gradient in s, b in s/m2 at 1 G/cm",
        })
    }

    pub(crate) fn from_json(field: &Value) -> Option<Self> {
        let number = |index: usize| field["Value"][index].as_f64().filter(|&value| value > 0.0);
        Some(Self {
            big_delta_s: number(0)?,
            little_delta_s: number(1)?,
            unit_b_s_per_m2: number(2)?,
        })
    }

    /// `None` for a pulse program or a nucleus that is not known.
    pub(super) fn read(acqus: &Block, nucleus: &str) -> Option<Self> {
        let program = acqus.value("$PULPROG")?.to_lowercase();
        PROGRAMS.iter().find(|name| program.starts_with(*name))?;
        let gamma = GAMMAS.iter().find(|known| known.0 == nucleus)?.1;
        let entry = |label: &str, index: usize| {
            let lines = acqus.record(label)?.body.iter();
            let mut words = lines.flat_map(|line| line.text.split_whitespace());
            number::parse_alone(words.nth(index)?)
        };
        let (big_delta_s, pulse_s) = (entry("$D", 20)?, entry("$P", 30)? / 1e6);
        let (little_delta_s, gap_s) = match program.contains("bp") {
            true => (2.0 * pulse_s, entry("$D", 16)?),
            false => (pulse_s, 0.0),
        };
        let echoes = if program.starts_with("dste") {
            2.0
        } else {
            1.0
        };
        let time_s = big_delta_s - echoes * (little_delta_s / 3.0 + gap_s / 2.0);
        let unit_b_s_per_m2 = (gamma * TESLA_PER_METRE * little_delta_s).powi(2) * time_s;
        (unit_b_s_per_m2 > 0.0 && unit_b_s_per_m2.is_finite()).then_some(Self {
            big_delta_s,
            little_delta_s,
            unit_b_s_per_m2,
        })
    }
}
