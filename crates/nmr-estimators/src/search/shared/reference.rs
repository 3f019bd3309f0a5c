//! The fit that the FIDs of a series take their lines from: that of their first principal component.

use evo_core::Monitor;
use nmr_model::{Fid, synthesize};
use num_complex::Complex64;

use crate::error::{Error, check_cancelled};
use crate::model::shaped::energy;
use crate::result::Fit;
use crate::settings::Settings;

/// More come closer to the principal component, which need only hold the series' lines.
const POWER_STEPS: usize = 12;
/// The lines outlive the first points if they have at most this share of their energy in them. More leaves
/// out more spoilt points of a broad signal, and extrapolates further.
const OUTLIVED: f64 = 0.5;

/// The fit of the `principal` component, whose skipped points are those of the whole series.
pub(super) fn fit(
    principal: &Fid,
    fids: &[Fid],
    separate: &[Fit],
    settings: &Settings,
    monitor: &Monitor,
) -> Result<Fit, Error> {
    let without = |skip: usize, monitor: Monitor| {
        let settings = Settings {
            skip_points: Some(skip),
            ..settings.clone()
        };
        crate::fit_monitored(principal, &settings, &monitor)
    };
    let skip = settings
        .skip_points
        .unwrap_or_else(|| spoilt_points(fids, separate));
    let fit = without(skip, monitor.part(0.0, 0.5))?;
    let model = synthesize(&fit.model(), principal.sampling());
    match settings.skip_points.is_some() || energy(&model[..skip]) <= OUTLIVED * energy(&model) {
        true => Ok(fit),
        false => without(0, monitor.part(0.5, 1.0)),
    }
}

/// The instrument spoils the same points in every FID. They show best in the strongest, or else in most.
fn spoilt_points(fids: &[Fid], separate: &[Fit]) -> usize {
    let mut counts: Vec<usize> = separate.iter().map(|fit| fit.skipped_points).collect();
    let in_strongest = counts[strongest(fids)];
    counts.sort_unstable();
    in_strongest.max(counts[(counts.len() - 1) / 2])
}

/// The place of the FID with the largest sample, which has the largest amounts.
pub(super) fn strongest(fids: &[Fid]) -> usize {
    let size = |fid: &Fid| {
        fid.samples()
            .iter()
            .map(Complex64::norm_sqr)
            .fold(0.0, f64::max)
    };
    let sizes = fids.iter().map(size).enumerate();
    sizes
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .map_or(0, |(k, _)| k)
}

/// The combination of the FIDs that has the most energy, by power iteration. It is of the size of one FID.
pub(super) fn principal(fids: &[Fid], monitor: &Monitor) -> Result<Fid, Error> {
    let mut sum = fids[strongest(fids)].samples().to_vec();
    for _ in 0..POWER_STEPS {
        check_cancelled(monitor)?;
        let weights: Vec<Complex64> = fids
            .iter()
            .map(|fid| {
                fid.samples()
                    .iter()
                    .zip(&sum)
                    .map(|(x, s)| x.conj() * s)
                    .sum()
            })
            .collect();
        let total = weights
            .iter()
            .map(|w| w.norm())
            .sum::<f64>()
            .max(f64::MIN_POSITIVE);
        sum.fill(Complex64::ZERO);
        for (fid, weight) in fids.iter().zip(weights) {
            sum.iter_mut()
                .zip(fid.samples())
                .for_each(|(sum, x)| *sum += weight / total * x);
        }
    }
    Ok(fids[0].with_samples(sum)?)
}
