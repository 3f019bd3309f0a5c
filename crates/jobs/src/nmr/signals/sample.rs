//! What is known of a sample before its FID is fitted.

use nmr_estimators::Signals;
use nmr_model::Fid;
use serde::{Deserialize, Serialize};

use super::solvents::{SOLVENTS, Solvent};
use crate::error::Result;
use crate::{Error, Fids, Message};

/// A spectrum of an unknown nucleus may be of ¹H if it is no wider than this. Routine ones have 10 to 20 ppm.
const WIDEST_PROTON_PPM: f64 = 32.0;
/// It is taken for one if its centre also lies in this range.
const PROTON_CARRIER_PPM: std::ops::RangeInclusive<f64> = 1.0..=10.0;

/// The nuclei whose solvents and standards we know.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Nucleus {
    Proton,
    Carbon,
    Other,
}

/// Refuses a solvent that the user names and we do not know.
pub(crate) fn check_solvent(name: &str) -> Result<()> {
    Solvent::named(name).map(drop).ok_or_else(|| {
        let known: Vec<&str> = SOLVENTS.iter().map(|solvent| solvent.formula).collect();
        let cause = format!(" is {name:?}, but should be one of {}", known.join(", "));
        Error::Settings(Message::key("solvent").and(cause))
    })
}

/// What the fit of a FID needs to know of its input. The default knows nothing.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct Sample {
    /// The observed nucleus, such as `1H`.
    pub nucleus: Option<String>,
    /// As the file or the user names it.
    pub solvent: Option<String>,
    /// Whether the FID is one of several voxels, whose results are maps and list no signals.
    pub is_voxel: bool,
    /// Whether it is one of a series whose multiplets are sought once for all.
    #[serde(default)]
    pub is_shared: bool,
}

impl Sample {
    pub(crate) fn of(input: &Fids) -> Self {
        Self {
            nucleus: input.nucleus.clone(),
            solvent: input.solvent.clone(),
            is_voxel: input.layout.is_grid(),
            is_shared: false,
        }
    }

    /// What the automatic fit of `fid` is to look for.
    pub(crate) fn search(&self, fid: &Fid) -> Signals {
        let width_ppm = fid.axis().map(|axis| fid.sampling().sw_hz() / axis.mhz());
        match (self.nucleus.as_deref(), width_ppm) {
            _ if self.is_voxel => Signals::None,
            _ if self.is_shared => Signals::Peaks,
            (Some("1H"), Some(_)) => Signals::Multiplets,
            (None, Some(ppm)) if ppm <= WIDEST_PROTON_PPM => Signals::Multiplets,
            _ => Signals::Peaks,
        }
    }

    pub(super) fn observed(&self, fid: &Fid) -> Nucleus {
        let is_centred = fid
            .axis()
            .is_some_and(|axis| PROTON_CARRIER_PPM.contains(&axis.carrier_ppm()));
        let is_likely = is_centred || self.solvent.is_some();
        match self.nucleus.as_deref() {
            Some("1H") => Nucleus::Proton,
            Some("13C") => Nucleus::Carbon,
            None if is_likely && self.search(fid) == Signals::Multiplets => Nucleus::Proton,
            _ => Nucleus::Other,
        }
    }
}
