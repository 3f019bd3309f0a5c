//! All that a table keeps of a run.

use crate::result::Alignment;

/// How many peaks of other channels make up a peak's company.
const COMPANY: usize = 6;
/// The apexes of one compound in two channels differ by about this part of its width.
const TOGETHER: f64 = 0.12;

/// A peak of one channel, on its run's own time.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Peak {
    /// Of its apex.
    pub time: f64,
    /// The full width at half height.
    pub width: f64,
    /// Above its baseline. A peak that points down is only matched with others that do.
    pub height: f64,
    /// Above its baseline. It plays no part in the matching.
    pub area: f64,
    /// The standard error of the area, from the noise, the limits and the baseline.
    pub area_sd: f64,
    /// Whether much of its area lies under a valley that it shares with a neighbour.
    pub is_overlapped: bool,
    /// Whether the run starts or ends on it.
    pub is_cut: bool,
}

impl Peak {
    /// With no area.
    pub fn new(time: f64, width: f64, height: f64) -> Self {
        Self {
            time,
            width,
            height,
            area: 0.0,
            area_sd: 0.0,
            is_overlapped: false,
            is_cut: false,
        }
    }
}

/// The channels that peak together with a peak, such as its isotopes and fragments. The weights have length one.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Company([(u32, f32); COMPANY]);

impl Company {
    /// The cosine of the angle between the two.
    pub fn likeness(&self, other: &Self) -> f64 {
        let shared = |a: &(u32, f32)| {
            other
                .0
                .iter()
                .find(|b| a.0 == b.0)
                .map_or(0.0, |b| a.1 * b.1)
        };
        self.0.iter().map(shared).sum::<f32>().into()
    }
}

/// What a peak is recognised by.
#[derive(Clone, Copy, Debug)]
pub(super) struct Looks {
    /// On the base's axis.
    pub time: f64,
    pub log_height: f64,
    pub log_width: f64,
}

/// The peaks of one run, and where its warp puts them.
#[derive(Clone, Debug)]
pub struct PeakList {
    peaks: Vec<Vec<Peak>>,
    pub(super) looks: Vec<Vec<(Looks, Company)>>,
    /// The median miss of the warp at compounds that it has not seen.
    pub(super) held_out: Option<f64>,
}

impl PeakList {
    /// From the peaks of each channel. Without an `alignment`, the run's time is the base's.
    pub fn new(peaks: Vec<Vec<Peak>>, alignment: Option<&Alignment>) -> Self {
        let mut all: Vec<(u32, &Peak)> = (0..)
            .zip(&peaks)
            .flat_map(|(channel, peaks)| peaks.iter().map(move |peak| (channel, peak)))
            .collect();
        all.sort_by(|a, b| a.1.time.total_cmp(&b.1.time));
        let log = |size: f64| size.abs().max(f64::MIN_POSITIVE).ln();
        let of_channel = |(channel, peaks): (u32, &Vec<Peak>)| {
            let of_peak = |peak: &Peak| {
                let looks = Looks {
                    time: alignment.map_or(peak.time, |found| found.warp.apply(peak.time)),
                    log_height: log(peak.height),
                    log_width: log(peak.width),
                };
                (looks, company(channel, peak, &all))
            };
            peaks.iter().map(of_peak).collect()
        };
        Self {
            looks: (0..).zip(&peaks).map(of_channel).collect(),
            held_out: alignment.and_then(|found| found.apex_error_held_out),
            peaks,
        }
    }

    /// For each channel, in the order given.
    pub fn peaks(&self) -> &[Vec<Peak>] {
        &self.peaks
    }
}

/// `all` is by rising time.
fn company(channel: u32, peak: &Peak, all: &[(u32, &Peak)]) -> Company {
    let sd = TOGETHER * peak.width;
    let first = all.partition_point(|other| other.1.time <= peak.time - 3.0 * sd);
    let near = all[first..]
        .iter()
        .take_while(|other| other.1.time < peak.time + 3.0 * sd);
    // A tall stranger that comes at the same time must not hide the peak's own isotopes.
    let weighted = |&(channel, other): &(u32, &Peak)| {
        let closeness = (-0.5 * ((other.time - peak.time) / sd).powi(2)).exp();
        (
            channel,
            closeness * (other.height / peak.height).abs().min(1.0).powf(0.25),
        )
    };
    let mut others: Vec<(u32, f64)> = near
        .filter(|other| other.0 != channel)
        .map(weighted)
        .collect();
    others.sort_by(|a, b| b.1.total_cmp(&a.1));
    others.truncate(COMPANY);
    let length = others
        .iter()
        .map(|other| other.1 * other.1)
        .sum::<f64>()
        .sqrt();
    let mut company = Company::default();
    for (slot, (channel, weight)) in company.0.iter_mut().zip(others) {
        *slot = (channel, (weight / length) as f32);
    }
    company
}
