//! The ¹³C satellites: a copy of a signal on either side of it, half the one-bond coupling away.
//!
//! They are too weak to measure well and often lie under other signals. But their share is a constant of
//! nature, so it is enough to see that a spectrum has them.

use super::{Found, Lines, Look, Region, Stretch};
use crate::data::range::Interval;

/// The natural abundance of ¹³C.
pub(crate) const ABUNDANCE: f64 = 0.0107;
/// Half the coupling, from that of TMS to that of a formate.
const DISTANCE_HZ: [f64; 2] = [55.0, 115.0];
/// A satellite has at most this share of its signal: its own 0.54 %, and room for the error of weak lines.
const MOST_SHARE: f64 = 0.009;
/// One with more than this share is whole, so that it shows where the other lies.
const WHOLE_SHARE: f64 = 0.003;
/// The two are mirror images to this distance, since ¹³C also moves them a little.
const MIRROR_HZ: f64 = 4.0;
/// A satellite may be lost this far out in the flank of a signal that is this many times as large.
const FLANK_HZ: f64 = 15.0;
const FAR_TALLER: f64 = 20.0;
/// A singlet this many times as wide as the typical line is taken for one of OH or NH.
const EXCHANGING: f64 = 2.5;
/// A line with less energy, in variances of the noise, may have gone unfitted.
const FAINT: f64 = 200.0;
/// One with more is sure to be found, and to have its amplitude right.
const PLAIN: f64 = 1000.0;

/// A region that is a satellite.
struct Satellite {
    lines: Vec<usize>,
    /// The frequency and the amplitude of its signal.
    parent: (f64, f64),
    /// Where the other one lies, if this one shows that.
    mirror: Option<f64>,
    /// Whether the other one is there to be seen.
    is_paired: bool,
}

pub(super) struct Satellites(Vec<Satellite>);

impl Satellites {
    pub fn holds(&self, region: &Region) -> bool {
        self.0
            .iter()
            .any(|satellite| satellite.lines.contains(&region.peaks[0][0]))
    }
}

impl Lines<'_> {
    /// Whether `region` lies where a satellite of something within `extent` may.
    fn is_in_reach(&self, region: &Region, extent: Interval) -> bool {
        let [near, far] = DISTANCE_HZ.map(|hz| hz * self.hz);
        let distance = (region.span.centre() - extent.centre()).abs();
        (near - 0.5 * extent.width()..far + 0.5 * extent.width()).contains(&distance)
    }

    pub(super) fn may_be_satellite(&self, region: &Region, all: &[Region]) -> bool {
        let parents = all
            .iter()
            .filter(|other| self.is_in_reach(region, other.span));
        region.amplitude < MOST_SHARE * parents.map(|parent| parent.amplitude).sum::<f64>()
    }

    /// Those of the `weak` regions that are satellites of the signals in `stretches`.
    pub(super) fn satellites(
        &self,
        weak: &[&Region],
        stretches: &[Stretch],
        all: &[Region],
    ) -> Satellites {
        let signals = || stretches.iter().flat_map(|stretch| &stretch.signals);
        let satellite = |region: &&Region| {
            let centre = region.span.centre();
            let at_mirror = |parent: &Found| {
                let image = Interval::around([2.0 * parent.omega - centre])
                    .widened(0.5 * region.span.width() + MIRROR_HZ * self.hz);
                let reach = move |other: &Region| {
                    f64::from(other.amplitude > FAR_TALLER * region.amplitude) * FLANK_HZ * self.hz
                };
                all.iter()
                    .filter(move |other| other.span.distance(image) <= reach(other))
            };
            let is_paired = |parent: &Found| {
                at_mirror(parent).any(|other| (other.amplitude / region.amplitude).ln().abs() < 1.0)
            };
            let is_faint = self.strength(&region.lines()) < FAINT * region.peaks.len() as f64;
            let parents: Vec<&Found> = signals()
                .filter(|parent| {
                    !matches!(parent.look, Look::Broad) && self.is_in_reach(region, parent.extent)
                })
                .filter(|parent| is_faint || at_mirror(parent).next().is_some())
                .collect();
            let share = |parent: &Found| region.amplitude / parent.amplitude.norm();
            let doubt = |parent: &Found| {
                (2.0 * share(parent) / ABUNDANCE).ln().abs() + f64::from(!is_paired(parent))
            };
            let parent = parents
                .iter()
                .min_by(|a, b| doubt(a).total_cmp(&doubt(b)))?;
            let is_whole = (WHOLE_SHARE..MOST_SHARE).contains(&share(parent));
            let total: f64 = parents.iter().map(|parent| parent.amplitude.norm()).sum();
            (region.amplitude < MOST_SHARE * total).then(|| Satellite {
                lines: [region.lines(), region.feet.clone()].concat(),
                parent: (parent.omega, parent.amplitude.norm()),
                mirror: is_whole.then_some(2.0 * parent.omega - centre),
                is_paired: is_whole && is_paired(parent),
            })
        };
        Satellites(weak.iter().filter_map(satellite).collect())
    }

    /// Says of each signal whether it has satellites, and what it hides of those of others.
    ///
    /// If one pair is seen, every signal has them but those that are broad, and singlets that would show theirs.
    pub(super) fn credit(&self, satellites: &Satellites, stretches: &mut [Stretch]) {
        let is_seen = satellites.0.iter().any(|satellite| satellite.is_paired);
        for signal in stretches
            .iter_mut()
            .flat_map(|stretch| &mut stretch.signals)
        {
            let own: Vec<&Satellite> = satellites
                .0
                .iter()
                .filter(|each| each.parent.0 == signal.omega)
                .collect();
            let would_show = (0.5 * ABUNDANCE).powi(2) * self.strength(&signal.lines) > PLAIN;
            signal.has_satellites = match signal.look {
                Look::Broad => false,
                Look::Singlet
                    if would_show || signal.half_width > EXCHANGING * self.typical_width =>
                {
                    own.iter().any(|each| each.mirror.is_some()) && is_seen
                }
                _ => is_seen,
            };
            signal.lines.extend(own.iter().flat_map(|each| &each.lines));
        }
        for satellite in satellites
            .0
            .iter()
            .filter(|each| is_seen && !each.is_paired)
        {
            let signals = stretches
                .iter_mut()
                .flat_map(|stretch| &mut stretch.signals);
            let size = 0.5 * ABUNDANCE * satellite.parent.1;
            let mut hosts = signals.filter(|signal| {
                satellite
                    .mirror
                    .is_some_and(|omega| signal.extent.contains(omega))
                    && signal.amplitude.norm() > 2.0 * size
            });
            if let Some(host) = hosts.next() {
                host.hidden += size;
            }
        }
    }
}
