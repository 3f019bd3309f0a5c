//! A drift of the field, which shifts all peaks of a FID alike.
//!
//! The principal component of FIDs that drift has smeared peaks, which none of them has. So each FID is
//! shifted to where it is most like that component, and the component is taken anew.

use std::f64::consts::TAU;

use evo_core::Monitor;
use nmr_model::Fid;
use num_complex::Complex64;

use super::reference::{principal, strongest};
use crate::data::fourier::Fourier;
use crate::error::Error;
use crate::model::shaped::energy;
use crate::result::{Fit, Peak};

/// Each round sharpens the component that the next one aligns to.
const ROUNDS: usize = 3;
/// The χ² by which a shift must improve a FID's likeness. Noise gives it for under one FID in ten thousand.
const SIGNIFICANT: f64 = 16.0;
/// The series drifts if aligning it adds this share to the component's energy and takes no such share from
/// a peak's, as it would if that peak stood still. A Lorentzian gains this from a drift of a seventh of its width.
const MATERIAL: f64 = 0.02;
/// A peak's energy is taken within this many of its widths, and may change by this many errors from noise.
const PEAK_REACH: f64 = 2.0;
const NOISE_SDS: f64 = 3.0;

/// The principal component of a series, and the shift of each FID from it.
pub(super) struct Aligned {
    pub principal: Fid,
    pub drifts_hz: Vec<f64>,
}

/// `fid` with every frequency lowered by `hz`.
fn shifted_back(fid: &Fid, hz: f64) -> Result<Fid, Error> {
    let turn = |(n, x)| x * Complex64::cis(-TAU * hz * fid.sampling().time_s(n));
    Ok(fid.with_samples(fid.samples().iter().enumerate().map(turn).collect())?)
}

/// The shift from `reference` at the nearest top of the likeness, or zero if noise would explain it. A higher
/// top further off may belong to another peak.
fn shift_hz(fourier: &Fourier, fid: &Fid, reference: &Fid, noise_sd: f64) -> f64 {
    let pairs = fid.samples().iter().zip(reference.samples());
    let mut products: Vec<Complex64> = pairs.map(|(x, r)| x * r.conj()).collect();
    let size = 2 * products.len();
    products.resize(size, Complex64::ZERO);
    let spectrum = fourier.forward(products);
    let likeness = |k: isize| spectrum[k.rem_euclid(size as isize) as usize].norm_sqr();
    let (mut top, step) = (0, if likeness(1) > likeness(-1) { 1 } else { -1 });
    while likeness(top + step) > likeness(top) {
        top += step;
    }
    // The vertex of the parabola through the three highest points.
    let [below, above] = [top - 1, top + 1].map(|k| likeness(top) - likeness(k));
    let beyond = 0.5 * (below - above) / (below + above).max(f64::MIN_POSITIVE);
    let gain = likeness(top) + 0.25 * (below - above) * beyond - likeness(0);
    match gain * size as f64 > SIGNIFICANT * noise_sd.powi(2) * energy(reference.samples()) {
        true => (top as f64 + beyond) * fid.sampling().sw_hz() / size as f64,
        false => 0.0,
    }
}

impl Aligned {
    /// The drifts are all zero unless the peaks move together. `separate` has the own fits of the `fids`.
    pub fn new(fids: &[Fid], separate: &[Fit], monitor: &Monitor) -> Result<Self, Error> {
        let fourier = Fourier::new();
        let still = Self {
            principal: principal(fids, monitor)?,
            drifts_hz: vec![0.0; fids.len()],
        };
        let again = |from: &Self| {
            let shift =
                |(fid, own): (&Fid, &Fit)| shift_hz(&fourier, fid, &from.principal, own.noise_sd);
            let drifts_hz: Vec<f64> = fids.iter().zip(separate).map(shift).collect();
            let pairs = fids.iter().zip(&drifts_hz);
            let aligned = pairs.map(|(fid, &hz)| shifted_back(fid, hz));
            Ok::<_, Error>(Self {
                principal: principal(&aligned.collect::<Result<Vec<_>, _>>()?, monitor)?,
                drifts_hz,
            })
        };
        let moving = (1..ROUNDS).try_fold(again(&still)?, |from, _| again(&from))?;
        let is_common = moving.is_sharper(&fourier, &still, &separate[strongest(fids)]);
        Ok(if is_common { moving } else { still })
    }

    /// Whether it has more energy than `still`, and no less at any peak of `typical`.
    fn is_sharper(&self, fourier: &Fourier, still: &Self, typical: &Fit) -> bool {
        let [own, other] = [self, still].map(|x| fourier.forward(x.principal.samples().to_vec()));
        let bin_hz = self.principal.sampling().sw_hz() / own.len() as f64;
        let furthest_hz = self.drifts_hz.iter().fold(0.0, |hz, x| x.abs().max(hz));
        let is_smeared = |peak: &Peak| {
            let reach_hz = PEAK_REACH * peak.line.fwhm_hz().abs() + furthest_hz + bin_hz;
            let [low, high] = [-1.0, 1.0]
                .map(|side| side * reach_hz.min(0.5 * bin_hz * own.len() as f64))
                .map(|hz| ((peak.line.frequency_hz + hz) / bin_hz).round() as isize);
            let [after, before] = [&own, &other].map(|spectrum| {
                let at = |k: isize| spectrum[k.rem_euclid(spectrum.len() as isize) as usize];
                (low..=high).map(|k| at(k).norm_sqr()).sum::<f64>()
            });
            before - after > MATERIAL * before + NOISE_SDS * 2.0 * typical.noise_sd * before.sqrt()
        };
        energy(&own) > (1.0 + MATERIAL) * energy(&other) && !typical.peaks.iter().any(is_smeared)
    }
}
