//! What is said of a series once it has its table: its axis, whether its FIDs compare, and the curves of its amounts.

use std::collections::HashMap;

use super::prepare::CLOCK;
use super::series::NamedCurve;
use super::{FitRecord, Series, Settings};
use crate::nmr::curve::{Curve, CurveKind, fit_curve};
use crate::shared::significant;
use crate::{Context, Message};

impl Series {
    /// Its warnings go to its first result.
    pub(super) fn complete(
        &mut self,
        records: &mut [FitRecord],
        settings: &Settings,
        context: &Context,
    ) {
        if self.input.is_none() {
            self.time_the_inputs(records, settings);
        }
        let mut warnings = self.differences(records);
        warnings.extend(self.unsigned_values(records));
        if let Some(kind) = settings.curve {
            warnings.extend(self.fit_curves(records, kind).err());
        }
        let worded = warnings.iter().map(|own| own.worded(context.wording));
        records[self.rows[0]].warnings.extend(worded);
    }

    /// Separate inputs lie a step apart, or else at the times of their acquisition if those all differ.
    fn time_the_inputs(&mut self, records: &mut [FitRecord], settings: &Settings) {
        let time_s = |&k: &usize| match settings.step_s {
            Some(step_s) => Some(records[k].place as f64 * f64::from(step_s)),
            None => records[k].recording.time_s,
        };
        let Some(times) = self.rows.iter().map(time_s).collect::<Option<Vec<f64>>>() else {
            return;
        };
        let mut sorted = times.clone();
        sorted.sort_by(f64::total_cmp);
        if sorted.windows(2).all(|pair| pair[0] < pair[1]) {
            let start_s = settings.step_s.map_or(sorted[0], |_| 0.0);
            (self.axis, self.axis_unit) = (Some(CLOCK.to_owned()), Some("s".to_owned()));
            for (&k, time_s) in self.rows.iter().zip(times) {
                records[k].series_value = Some(time_s - start_s);
            }
        }
    }

    fn differences(&self, records: &[FitRecord]) -> Vec<Message> {
        let recordings = || self.rows.iter().map(|&k| &records[k].recording);
        let range = |values: Vec<f64>| {
            let least = values.iter().copied().reduce(f64::min)?;
            let most = values.into_iter().reduce(f64::max)?;
            let ends = [least, most].map(|end| significant(end, 6)).join(" to ");
            (least < most).then_some(ends)
        };
        let scans = range(
            recordings()
                .filter_map(|own| Some(own.scans? as f64))
                .collect(),
        );
        let scans = scans
            .filter(|_| !recordings().all(|own| own.per_scan))
            .map(|range| {
                Message::from(format!("the FIDs of the series have {range} scans"))
                    .and(", so their amounts do not compare; give {per_scan}")
            });
        let gains = range(recordings().filter_map(|own| own.receiver_gain).collect()).map(|range| {
            format!("the FIDs of the series have receiver gains of {range}, so their amounts do not compare").into()
        });
        scans.into_iter().chain(gains).collect()
    }

    /// A fit derives its values before the series has given the amounts their signs.
    fn unsigned_values(&self, records: &[FitRecord]) -> Option<Message> {
        let is_affected = |&k: &usize| {
            let FitRecord {
                derived, groups, ..
            } = &records[k];
            !derived.is_empty() && groups.iter().any(|group| group.amplitude < 0.0)
        };
        let warning = "the series inverts some amounts, but derived values take them as positive";
        self.rows.iter().any(is_affected).then(|| warning.into())
    }

    /// What a curve takes for x at this value of the axis: the value itself, or for diffusion its weighting b.
    pub fn abscissa(&self, records: &[FitRecord], kind: CurveKind, value: f64) -> Option<f64> {
        match kind {
            CurveKind::Diffusion => {
                let layout = records.get(*self.rows.first()?)?.layout.as_ref()?;
                Some(layout.diffusion?.b_s_per_m2(value))
            }
            CurveKind::Linear => Some(value),
            _ => (self.axis_unit.as_deref() == Some("s")).then_some(value),
        }
    }

    fn fit_curves(&mut self, records: &[FitRecord], kind: CurveKind) -> Result<(), Message> {
        let rows: Vec<&FitRecord> = self.rows.iter().map(|&k| &records[k]).collect();
        let layout = rows[0].layout.as_deref();
        if layout.is_some_and(|layout| layout.is_grid() || layout.coil_dimension.is_some()) {
            return Err("{curve} is not fitted across voxels or coils".into());
        }
        let x = |row: &&FitRecord| self.abscissa(records, kind, row.series_value?);
        let xs: Vec<f64> = rows.iter().map(x).collect::<Option<_>>().ok_or(match kind {
            CurveKind::Diffusion => "{curve} needs a difflist, and a Bruker pulse program whose name starts with ste, led or dste",
            _ => "{curve} needs an axis of times, which the input lacks; give {step_s}",
        })?;
        if let Some(timing) = layout.and_then(|layout| layout.diffusion) {
            (self.big_delta_s, self.little_delta_s) =
                (Some(timing.big_delta_s), Some(timing.little_delta_s));
        }
        let mut courses: HashMap<&str, Vec<_>> = HashMap::new();
        for (row, &x) in rows.iter().zip(&xs) {
            for cell in &row.columns {
                let course = courses.entry(cell.name.as_deref().unwrap_or_default());
                course
                    .or_default()
                    .push(((x, cell.amplitude, cell.amplitude_sd), row.noise_sd));
            }
        }
        for column in &mut self.columns {
            let course = courses.get(column.name.as_str());
            column.curve = course.and_then(|points| follow(kind, points));
        }
        for (k, window) in rows[0].integrals.iter().enumerate() {
            let point = |(row, &x): (&&FitRecord, &f64)| {
                let own = &row.integrals[k];
                ((x, own.amplitude, own.amplitude_sd), row.noise_sd)
            };
            let points = Vec::from_iter(rows.iter().zip(&xs).map(point));
            self.integrals.push(NamedCurve {
                name: window.label.clone(),
                curve: follow(kind, &points),
            });
        }
        // Along a delay or a gradient, a ratio of two exponentials is no curve of these kinds.
        let is_timed = self.axis.as_deref() == Some(CLOCK);
        for (k, first) in rows[0].derived.iter().enumerate().filter(|_| is_timed) {
            let point = |(row, &x): (&&FitRecord, &f64)| {
                let own = &row.derived[k];
                Some(((x, own.value?, own.value_sd), row.noise_sd))
            };
            let points = Vec::from_iter(rows.iter().zip(&xs).filter_map(point));
            self.derived.push(NamedCurve {
                name: first.name.clone(),
                curve: follow(kind, &points),
            });
        }
        match self.curves().any(|(_, curve)| curve.is_some()) {
            true => Ok(()),
            false => Err("no amount has enough points for {curve}".into()),
        }
    }
}

/// An x, an amount and its error, and the noise of the amount's FID.
type Point = ((f64, f64, Option<f64>), f64);

/// No amount counts as more precise than the middle one, at equal noise. Errors grow with the amount where the
/// shape misfits, alike in all FIDs, and would otherwise leave the whole curve to the point nearest zero.
fn follow(kind: CurveKind, points: &[Point]) -> Option<Curve> {
    let ratios = points
        .iter()
        .filter_map(|(own, noise_sd)| Some(own.2? / noise_sd));
    let mut ratios: Vec<f64> = ratios.filter(|ratio| ratio.is_finite()).collect();
    ratios.sort_by(f64::total_cmp);
    let usual = ratios.get(ratios.len() / 2).copied().unwrap_or(0.0);
    let evened = |&((x, y, sd), noise_sd): &Point| (x, y, sd.map(|sd| sd.max(usual * noise_sd)));
    fit_curve(kind, &Vec::from_iter(points.iter().map(evened)))
}
