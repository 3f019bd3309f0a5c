//! The estimator's settings, and the paper's codes for them.

use std::fmt;
use std::mem::discriminant;
use std::str::FromStr;

use evo_core::{RealGa, Recombination, Selection};

use crate::Error;

const TRUNCATION: Selection = Selection::Truncation { fraction: 0.2 };
const INTERMEDIATE: Recombination = Recombination::Intermediate { extension: 0.25 };

const SELECTIONS: [(char, Selection); 4] = [
    ('R', Selection::Roulette),
    ('K', Selection::LinearRank { pressure: 2.0 }),
    ('T', Selection::Tournament { size: 2 }),
    ('L', TRUNCATION),
];
const RECOMBINATIONS: [(char, Recombination); 4] = [
    ('S', Recombination::SinglePoint),
    ('M', Recombination::TwoPoint),
    ('D', Recombination::Discrete),
    ('I', INTERMEDIATE),
];

/// The settings of Choy and Sanctuary's genetic algorithm, which searches each line's damping and
/// frequency and takes the amplitudes by least squares.
///
/// Its objective is `exp(−E/(N·K·ave))`, for the residual sum of squares `E` of `K` lines and `N`
/// points of mean magnitude `ave`. That depends on the unit of the data, but the search does not:
/// rank, tournament and truncation use only the order of the values, and the roulette is spun as if
/// `ave` were 32, as it is in the paper's comparison of the selections.
///
/// The paper names a combination of operators by three letters, which [`FromStr`] reads in either
/// case and [`Display`](fmt::Display) writes, with `?` for an operator that has no letter:
///
/// | letter | choices |
/// | --- | --- |
/// | first | `R` roulette, `K` linear rank, `T` tournament, `L` truncation |
/// | second | `S` single-point, `M` two-point, `D` discrete, `I` intermediate recombination |
/// | third | `B` breeder mutation |
///
/// ```
/// use nmr_estimators::Ga;
///
/// let mut ga: Ga = "TDB".parse()?;
/// ga.algorithm.generations = 300;
/// assert_eq!(ga.to_string(), "TDB");
/// assert_eq!(Ga::default().to_string(), "LIB");
/// # Ok::<(), nmr_estimators::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Ga {
    /// The default is the paper's best: 100 chromosomes, 100 generations, truncation to 20 %,
    /// intermediate recombination with probability 0.9, mutation with probability 0.1, no elitism.
    ///
    /// The fitness that a target or a temperature refers to is `−32·E/(N·K·ave²)`.
    pub algorithm: RealGa,
}

impl Default for Ga {
    fn default() -> Self {
        Self::paper(TRUNCATION, INTERMEDIATE)
    }
}

impl Ga {
    /// The paper's 16 combinations, in the order of its Table 2: `RSB`, `KSB`, …, `LIB`.
    pub fn combinations() -> impl Iterator<Item = Self> {
        RECOMBINATIONS.into_iter().flat_map(|(_, recombination)| {
            SELECTIONS.map(|(_, selection)| Self::paper(selection, recombination))
        })
    }

    fn paper(selection: Selection, recombination: Recombination) -> Self {
        let mut algorithm = RealGa::default();
        algorithm.population = 100;
        algorithm.generations = 100;
        algorithm.selection = selection;
        algorithm.recombination = recombination;
        algorithm.crossover_probability = 0.9;
        algorithm.mutation_probability = Some(0.1);
        algorithm.mutation_range = 0.5;
        // The paper does not give this number.
        algorithm.mutation_scales = 16;
        algorithm.elites = 0;
        Self { algorithm }
    }
}

impl FromStr for Ga {
    type Err = Error;

    fn from_str(code: &str) -> Result<Self, Error> {
        Self::combinations()
            .find(|ga| ga.to_string().eq_ignore_ascii_case(code))
            .ok_or_else(|| Error::GaCode { code: code.into() })
    }
}

impl fmt::Display for Ga {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let selection = letter(&SELECTIONS, &self.algorithm.selection);
        let recombination = letter(&RECOMBINATIONS, &self.algorithm.recombination);
        f.pad(&format!("{selection}{recombination}B"))
    }
}

/// The letter of an operator's kind, whatever its parameters.
fn letter<T>(letters: &[(char, T)], operator: &T) -> char {
    let same_kind = |entry: &&(char, T)| discriminant(&entry.1) == discriminant(operator);
    letters.iter().find(same_kind).map_or('?', |entry| entry.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn codes_are_written_and_read() {
        let codes: Vec<String> = Ga::combinations().map(|ga| ga.to_string()).collect();
        assert_eq!(
            codes.join(" "),
            "RSB KSB TSB LSB RMB KMB TMB LMB RDB KDB TDB LDB RIB KIB TIB LIB"
        );
        for (code, ga) in codes.iter().zip(Ga::combinations()) {
            assert_eq!(code.to_lowercase().parse::<Ga>().unwrap(), ga);
        }
        for code in ["", "LI", "LIX", "LIBB", "?IB"] {
            assert!(matches!(code.parse::<Ga>(), Err(Error::GaCode { .. })));
        }
    }
}
