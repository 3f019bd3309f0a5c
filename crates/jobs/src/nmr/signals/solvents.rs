//! The common deuterated solvents: what files call them, and where they and their water appear.
//!
//! The shifts are the usual ones against TMS at room temperature.

/// A solvent and its signals.
#[derive(Debug)]
pub(super) struct Solvent {
    /// As a paper writes it.
    pub formula: &'static str,
    /// In lower case, without punctuation.
    names: &'static [&'static str],
    /// The residual protons, the one that sets the scale first.
    pub protons: &'static [Residue],
    pub water_ppm: f64,
    /// Likewise the carbons.
    pub carbons: &'static [Residue],
    /// Whether it is so usual that one signal at its shift suggests it.
    pub is_common: bool,
}

/// A signal of the solvent, which deuterium splits into `2·deuterons + 1` lines.
#[derive(Clone, Copy, Debug)]
pub(super) struct Residue {
    pub ppm: f64,
    pub deuterons: usize,
    pub j_hz: f64,
}

const fn split(ppm: f64, deuterons: usize, j_hz: f64) -> Residue {
    Residue {
        ppm,
        deuterons,
        j_hz,
    }
}

const fn single(ppm: f64) -> Residue {
    split(ppm, 0, 0.0)
}

pub(super) const SOLVENTS: &[Solvent] = &[
    Solvent {
        formula: "CDCl₃",
        names: &["cdcl3", "chloroform", "chloroformd", "chloroformd1"],
        protons: &[single(7.26)],
        water_ppm: 1.56,
        carbons: &[split(77.16, 1, 32.0)],
        is_common: true,
    },
    Solvent {
        formula: "DMSO-d₆",
        names: &["dmso", "dmsod6", "d6dmso", "cd32so", "dimethylsulfoxided6"],
        protons: &[split(2.50, 2, 1.9)],
        water_ppm: 3.33,
        carbons: &[split(39.52, 3, 21.0)],
        is_common: true,
    },
    Solvent {
        formula: "D₂O",
        names: &["d2o", "deuteriumoxide"],
        protons: &[],
        water_ppm: 4.79,
        carbons: &[],
        is_common: true,
    },
    Solvent {
        formula: "CD₃OD",
        names: &[
            "cd3od",
            "meod",
            "meodd4",
            "methanol",
            "methanold4",
            "methanold3",
        ],
        protons: &[split(3.31, 2, 1.7)],
        water_ppm: 4.87,
        carbons: &[split(49.00, 3, 21.4)],
        is_common: true,
    },
    Solvent {
        formula: "H₂O",
        names: &[
            "h2o",
            "water",
            "h2od2o",
            "d2oh2o",
            "h2od2osalt",
            "urine",
            "plasma",
        ],
        protons: &[],
        water_ppm: 4.79,
        carbons: &[],
        is_common: false,
    },
    Solvent {
        formula: "acetone-d₆",
        names: &["acetone", "acetoned6", "cd3cocd3", "cd32co"],
        protons: &[split(2.05, 2, 2.2)],
        water_ppm: 2.84,
        carbons: &[split(29.84, 3, 19.4), single(206.26)],
        is_common: false,
    },
    Solvent {
        formula: "CD₃CN",
        names: &["cd3cn", "acetonitrile", "acetonitriled3"],
        protons: &[split(1.94, 2, 2.5)],
        water_ppm: 2.13,
        carbons: &[split(1.32, 3, 21.0), single(118.26)],
        is_common: false,
    },
    Solvent {
        formula: "C₆D₆",
        names: &["c6d6", "benzene", "benzened6"],
        protons: &[single(7.16)],
        water_ppm: 0.40,
        carbons: &[split(128.06, 1, 24.3)],
        is_common: false,
    },
    Solvent {
        formula: "CD₂Cl₂",
        names: &["cd2cl2", "dichloromethane", "dichloromethaned2"],
        protons: &[split(5.32, 1, 1.1)],
        water_ppm: 1.52,
        carbons: &[split(53.84, 2, 27.2)],
        is_common: false,
    },
    Solvent {
        formula: "THF-d₈",
        names: &["thf", "thfd8", "tetrahydrofurand8"],
        protons: &[single(3.58), single(1.72)],
        water_ppm: 2.46,
        carbons: &[split(67.21, 2, 22.2), split(25.31, 2, 20.2)],
        is_common: false,
    },
    Solvent {
        formula: "pyridine-d₅",
        names: &["pyr", "pyridine", "pyridined5", "c5d5n"],
        protons: &[single(8.74), single(7.58), single(7.22)],
        water_ppm: 4.97,
        carbons: &[
            split(150.35, 1, 27.5),
            split(135.91, 1, 24.5),
            split(123.87, 1, 25.0),
        ],
        is_common: false,
    },
];

impl Solvent {
    /// The one that a file or a user calls `name`.
    pub fn named(name: &str) -> Option<&'static Self> {
        let plain = |c: char| match u32::from(c).checked_sub('₀'.into()) {
            Some(digit @ 0..=9) => char::from_digit(digit, 10),
            _ => c.is_ascii_alphanumeric().then(|| c.to_ascii_lowercase()),
        };
        let name: String = name.chars().filter_map(plain).collect();
        SOLVENTS
            .iter()
            .find(|solvent| solvent.names.contains(&name.as_str()))
    }

    /// Whether water is its only signal.
    pub fn is_water(&self) -> bool {
        self.protons.is_empty()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_vendors_spelling_and_our_own_is_known() {
        for (name, formula) in [
            ("CHLOROFORM-D", "CDCl₃"),
            ("dmso", "DMSO-d₆"),
            ("MeOD", "CD₃OD"),
            ("H2O+D2O", "H₂O"),
        ] {
            assert_eq!(Solvent::named(name).unwrap().formula, formula);
        }
        for solvent in SOLVENTS {
            assert_eq!(
                Solvent::named(solvent.formula).unwrap().formula,
                solvent.formula
            );
        }
        assert!(Solvent::named("none").is_none());
    }
}
