//! Completing a result with what its signals are, and with what follows from its amounts.

use nmr_estimators::{Fit, Warning};
use nmr_model::Fid;

use super::{FitRecord, Settings, Show};
use crate::Context;
use crate::nmr::signals::{Reading, Sample};

impl FitRecord {
    /// `fit` is of `fid`, whose scale has been moved if the record has a `reference`.
    pub(super) fn add_chemistry(
        &mut self,
        sample: &Sample,
        fid: &Fid,
        fit: &Fit,
        settings: &Settings,
        context: &Context,
    ) {
        let (reading, axis) = (Reading::new(sample, fid, fit), fid.axis());
        self.signals = reading.records(fit, axis);
        self.nuclei_are_whole = reading.is_whole();
        // An assay is of a mixture.
        self.paper = reading
            .paper(&self.signals, axis)
            .filter(|_| settings.assay.is_none());
        self.solvent.clone_from(&reading.solvent);
        // The spreads of noisy copies are those of lines.
        let usual = settings.copies().map_or(Show::Signals, |_| Show::Lines);
        self.shows_lines = settings.show.unwrap_or(usual) == Show::Lines;

        // The FIDs of a series have one scale, so it is remarked on once.
        if settings.reference.is_some() || self.layout.is_none() || self.index == 0 {
            let doubt = reading.doubt_about_scale(settings.reference, self.reference.as_ref());
            self.warnings
                .extend(doubt.map(|doubt| doubt.worded(context.wording)));
        }
        if let Some(assay) = &settings.assay {
            let found = assay.quantify(fit, &reading, axis);
            if !found.uses_integrals {
                self.forget_unlisted_integrals(fit);
            }
            self.quantities = found.quantities;
            self.warnings.extend(found.warnings);
        }
    }

    /// Takes back the warnings about the integrals that `fit` has beyond those of the record.
    fn forget_unlisted_integrals(&mut self, fit: &Fit) {
        let listed = &fit.integrals[..self.integrals.len()];
        for warning in &fit.warnings {
            if let Warning::EmptyIntegral { range, .. }
            | Warning::MisfitIntegral { range, .. }
            | Warning::CrowdedIntegral { range, .. }
            | Warning::UndeterminedIntegral { range, .. } = warning
                && listed.iter().all(|integral| integral.range != *range)
            {
                let text = warning.to_string();
                self.warnings.retain(|own| *own != text);
            }
        }
    }

    /// Divides each integral by the first, once they have their signs. Their errors are taken as independent.
    pub(super) fn relate_integrals(&mut self) {
        let first = self.integrals.first();
        let first = first
            .filter(|own| own.amplitude != 0.0 && own.flags.iter().all(|flag| flag != "empty"));
        let Some((unit, unit_sd)) = first.map(|own| (own.amplitude, own.amplitude_sd)) else {
            return;
        };
        for (k, integral) in self.integrals.iter_mut().enumerate() {
            let ratio = integral.amplitude / unit;
            let sd = (integral.amplitude_sd.zip(unit_sd))
                .map(|(own, first)| own.hypot(ratio * first) / unit.abs());
            integral.relative = Some(ratio);
            integral.relative_sd = if k == 0 { Some(0.0) } else { sd };
        }
    }
}
