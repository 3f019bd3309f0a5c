//! The signals that are not the sample's, and the one among them that sets the scale.

use super::Kind;
use super::solvents::Solvent;

/// What was recognised in a spectrum.
#[derive(Clone, Debug, Default)]
pub(super) struct Known {
    pub solvent: Option<&'static Solvent>,
    /// The places of signals, and what they are.
    pub kinds: Vec<(usize, Kind)>,
    /// Those of a known shift, the most reliable first.
    pub standards: Vec<Standard>,
}

/// A signal whose shift is known.
#[derive(Clone, Copy, Debug)]
pub(super) struct Standard {
    pub place: usize,
    pub kind: Kind,
    pub true_ppm: f64,
}

impl Known {
    pub fn kind(&self, place: usize) -> Option<Kind> {
        self.kinds
            .iter()
            .find(|own| own.0 == place)
            .map(|own| own.1)
    }

    pub fn add_standard(&mut self, place: usize, kind: Kind, true_ppm: f64) {
        self.kinds.push((place, kind));
        self.standards.push(Standard {
            place,
            kind,
            true_ppm,
        });
    }
}
