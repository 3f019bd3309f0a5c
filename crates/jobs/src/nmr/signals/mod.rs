//! The chemistry of a fit's signals: what each is, how many nuclei it stands for, and how much there is of a compound.
//!
//! The estimator finds multiplets and peaks, and knows nothing of solvents or nuclei.

mod assay;
mod carbons;
mod known;
mod paper;
mod protons;
mod quantify;
mod record;
mod reference;
mod sample;
mod scale;
mod seen;
mod solvents;

use nmr_estimators::Fit;
use nmr_model::{Fid, PpmAxis};

pub use self::assay::Assay;
use self::known::Known;
pub use self::quantify::QuantityRecord;
pub use self::record::{Kind, SignalRecord};
pub use self::reference::{Reference, ReferenceRecord};
use self::sample::Nucleus;
pub use self::sample::Sample;
pub(crate) use self::sample::check_solvent;
use self::scale::Scale;
use self::seen::{Look, Seen};
use self::solvents::Solvent;

/// A signal is minor below this many protons of one compound.
const MINOR_NUCLEI: f64 = 0.25;
/// Where amounts are not whole, as in mixtures and for ¹³C, it is minor below this share of the sample's largest.
const MINOR_SHARE: f64 = 0.03;
/// A broad peak needs this many times as much, since a small one may as well be baseline.
const BROAD_FACTOR: f64 = 2.0;
/// A hump that may be baseline is minor whatever its size, if its error is more than this share of it.
const HUMP_DOUBT: f64 = 0.3;

/// What a chemist makes of the signals of one fit. Places are those in the fit.
pub(crate) struct Reading {
    nucleus: Nucleus,
    seen: Vec<Seen>,
    known: Known,
    scale: Option<Scale>,
    /// The amplitude below which a signal is minor.
    least_amplitude: f64,
    /// As a paper writes it, if it is one that we know.
    pub solvent: Option<String>,
}

impl Reading {
    pub fn new(sample: &Sample, fid: &Fid, fit: &Fit) -> Self {
        let (nucleus, seen) = (sample.observed(fid), Seen::all(fit, fid.axis()));
        let solvent = sample.solvent.as_deref().and_then(Solvent::named);
        let known = match (nucleus, fid.axis()) {
            (Nucleus::Proton, Some(axis)) => protons::recognise(&seen, solvent, axis.mhz()),
            (Nucleus::Carbon, Some(axis)) => carbons::recognise(&seen, solvent, axis.mhz()),
            _ => Known {
                solvent,
                ..Known::default()
            },
        };
        let own: Vec<usize> = (0..seen.len())
            .filter(|&k| known.kind(k).is_none())
            .collect();
        let scale = Scale::of(&seen, &own);
        let largest = own.iter().map(|&k| seen[k].amplitude).fold(0.0, f64::max);
        let least_amplitude = match &scale {
            Some(scale) if nucleus == Nucleus::Proton && scale.is_whole => {
                MINOR_NUCLEI * scale.unit
            }
            Some(scale) => (MINOR_SHARE * largest).min(MINOR_NUCLEI * scale.unit),
            None => 0.0,
        };
        // The spectrum alone does not tell H₂O from D₂O, nor either from tissue.
        let told = solvent.or(known
            .solvent
            .filter(|guess| !guess.is_water() && sample.solvent.is_none()));
        let solvent = told
            .map(|own| own.formula.to_owned())
            .or(sample.solvent.clone());
        Self {
            nucleus,
            seen,
            known,
            // Without shifts nothing says that the signals are of one molecule.
            scale: scale.filter(|_| fid.axis().is_some()),
            least_amplitude,
            solvent,
        }
    }

    fn kind(&self, place: usize) -> Kind {
        let signal = &self.seen[place];
        let factor = if signal.look == Look::Broad {
            BROAD_FACTOR
        } else {
            1.0
        };
        let is_minor = signal.amplitude.abs() < factor * self.least_amplitude
            || signal.may_be_baseline && signal.doubt > HUMP_DOUBT;
        self.known
            .kind(place)
            .unwrap_or(if is_minor { Kind::Minor } else { Kind::Sample })
    }

    /// Whether most signals are whole numbers of nuclei, if there are any.
    pub fn is_whole(&self) -> Option<bool> {
        self.scale.as_ref().map(|scale| scale.is_whole)
    }

    /// By falling shift.
    pub fn records(&self, fit: &Fit, axis: Option<PpmAxis>) -> Vec<SignalRecord> {
        let record = |place: usize| {
            let mut record = SignalRecord::new(&fit.signals[place], fit, axis);
            record.kind = self.kind(place);
            if let Some(scale) = &self.scale {
                let nuclei = record.amplitude / scale.unit;
                // The scale has its error too, except for a signal that sets it alone and would then have none.
                let is_alone = scale.anchors.iter().all(|anchor| anchor.0 == place);
                let anchors = scale.anchors.iter().filter(|_| !is_alone);
                let anchors = anchors.map(|&(k, factor)| (k, -nuclei * factor));
                let variance =
                    fit.signal_variance(&anchors.chain([(place, 1.0)]).collect::<Vec<_>>());
                record.nuclei = Some(nuclei);
                record.nuclei_sd = variance.map(|variance| variance.sqrt() / scale.unit);
            }
            record
        };
        (0..fit.signals.len()).rev().map(record).collect()
    }

    /// The line for a paper, which lists one compound.
    pub fn paper(&self, records: &[SignalRecord], axis: Option<PpmAxis>) -> Option<String> {
        let (mhz, solvent) = (axis?.mhz(), self.solvent.as_deref());
        match self.nucleus {
            Nucleus::Proton if self.is_whole()? => paper::protons(records, mhz, solvent),
            Nucleus::Carbon => paper::carbons(records, mhz, solvent),
            _ => None,
        }
    }
}
