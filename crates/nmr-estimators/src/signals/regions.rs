//! Lines gathered into the stretches that are searched for patterns, each apart from the others.

use super::{Lines, WIDEST_COUPLING_HZ};
use crate::data::range::Interval;
use crate::model::pole::Term;
use crate::result::peak::gather;

/// The peaks of one multiplet differ by less than these factors in width and in height (1 : 6 in a septet).
pub(super) const ALIKE: f64 = 4.0;
const HEIGHT_STEP: f64 = 8.0;
/// They agree in phase to this cosine.
const SAME_PHASE: f64 = 0.5;
/// A line lies under another that is taller and this many times narrower.
const OTHER_SCALE: f64 = 6.0;
/// It is then a foot of the lines over it if it has less than this share of their amplitude, and is not wider
/// than they are spread by more than this half width. Otherwise it is a signal of its own.
const FOOT_SHARE: f64 = 0.3;
const FOOT_REACH_HZ: f64 = 25.0;
/// Weak lines within this many half widths of a region's outer lines are part of it.
const MARGIN: f64 = 6.0;
/// Satellites and spinning sidebands have less than this share of the height of the lines beside them.
const FAINT: f64 = 0.04;
/// No multiplet spans more. A longer region is cut at its widest gap.
const LONGEST_HZ: f64 = 110.0;
/// Broad peaks are one if the spectrum between them stays above this share of the lower.
const SHALLOW: f64 = 0.5;
/// The window for a region's area reaches past its outer lines by at least the first number of half widths, and
/// by the second if the neighbours and the distance in hertz allow. The area's baseline takes the outer fifth.
const PADDING: [f64; 2] = [4.0, 20.0];
const PADDING_HZ: f64 = 15.0;
const INNER_SHARE: f64 = 0.8;
/// A region with less than this share of another's height does not limit that one's window, nor does such a line widen it.
const SLIGHT: f64 = 0.12;

/// Some lines, as places among the terms of the section.
#[derive(Clone)]
pub(crate) struct Region {
    /// Those that are one maximum of the spectrum, by rising frequency. The tallest of each comes first.
    pub peaks: Vec<Vec<usize>>,
    /// Broad lines under them, which count for the amount but are no part of a pattern.
    pub feet: Vec<usize>,
    /// From the first to the last top.
    pub span: Interval,
    pub amplitude: f64,
    /// The height and half width of the tallest line.
    pub height: f64,
    pub width: f64,
}

impl Region {
    /// Those of the peaks.
    pub fn lines(&self) -> Vec<usize> {
        self.peaks.concat()
    }

    /// With the flanks of the outer lines.
    pub fn extent(&self) -> Interval {
        self.span.widened(MARGIN * self.width)
    }
}

/// The half width that half of the lines' height has at most.
pub(super) fn typical_width(terms: &[Term], points: usize) -> f64 {
    let mut sorted = terms.to_vec();
    sorted.sort_by(|a, b| a.pole.damping.total_cmp(&b.pole.damping));
    let mut left: f64 = 0.5
        * terms
            .iter()
            .map(|term| term.height(points).sqrt())
            .sum::<f64>();
    let middle = sorted.iter().find(|term| {
        left -= term.height(points).sqrt();
        left <= 0.0
    });
    middle.map_or(1.0, |term| term.pole.half_width(points))
}

/// The places `0..count` in sets that are connected by `are_linked`, each in rising order.
pub(super) fn connected(
    count: usize,
    are_linked: impl Fn(usize, usize) -> bool,
) -> Vec<Vec<usize>> {
    let mut sets: Vec<Vec<usize>> = Vec::new();
    for k in 0..count {
        let joined = sets.extract_if(.., |set| set.iter().any(|&j| are_linked(j, k)));
        let mut set: Vec<usize> = joined.flatten().chain([k]).collect();
        set.sort_unstable();
        sets.push(set);
    }
    sets
}

impl Lines<'_> {
    fn region(&self, mut peaks: Vec<Vec<usize>>) -> Region {
        peaks.sort_by(|a, b| self.omega(a[0]).total_cmp(&self.omega(b[0])));
        let tops = || peaks.iter().map(|peak| peak[0]);
        let tallest = tops()
            .max_by(|&a, &b| self.height(a).total_cmp(&self.height(b)))
            .unwrap_or_default();
        Region {
            span: Interval::around(tops().map(|k| self.omega(k))),
            amplitude: self.sum(&peaks.concat()).norm(),
            height: self.height(tallest),
            width: self.width(tallest),
            feet: Vec::new(),
            peaks,
        }
    }

    /// The spectrum of some lines, taken as Lorentzian and in phase.
    pub(super) fn level(&self, lines: &[usize], omega: f64) -> f64 {
        let of =
            |&k: &usize| self.height(k) / (1.0 + ((omega - self.omega(k)) / self.width(k)).powi(2));
        lines.iter().map(of).sum()
    }

    /// The maxima that `lines` form. Broad ones with a shallow dip between them are one, as a powder's horns are.
    fn gathered(&self, lines: &[usize]) -> Vec<Vec<usize>> {
        let terms: Vec<Term> = lines.iter().map(|&k| self.section.terms[k]).collect();
        let is_doubtful = |k: usize| self.section.shaped.is_some() || terms[k].phase_penalty;
        let tallest_first = |mut peak: Vec<usize>| {
            peak.sort_by(|&a, &b| self.height(b).total_cmp(&self.height(a)));
            peak
        };
        let peaks = gather(&terms, self.section.points(), is_doubtful).into_iter();
        let peaks: Vec<Vec<usize>> = peaks
            .map(|peak| tallest_first(peak.iter().map(|&k| lines[k]).collect()))
            .collect();
        let are_one = |i: usize, j: usize| {
            const STEPS: u32 = 8;
            let [a, b] = [peaks[i][0], peaks[j][0]];
            let widths = [self.width(a), self.width(b)];
            let is_broad = 2.0 * widths[0].min(widths[1]) > WIDEST_COUPLING_HZ * self.hz;
            let level = |step: u32| {
                let omega = self.omega(a)
                    + (self.omega(b) - self.omega(a)) * f64::from(step) / f64::from(STEPS);
                self.level(lines, omega)
            };
            is_broad
                && self.section.shaped.is_some()
                && (self.omega(a) - self.omega(b)).abs() < MARGIN * (widths[0] + widths[1])
                && (1..STEPS).all(|step| level(step) > SHALLOW * level(0).min(level(STEPS)))
        };
        let sets = connected(peaks.len(), are_one).into_iter();
        sets.map(|set| tallest_first(set.iter().flat_map(|&k| peaks[k].clone()).collect()))
            .collect()
    }

    /// Whether `line` is the long side of a lopsided singlet: it lies off its top, and the spectrum falls all the way.
    fn is_tail(&self, line: usize, host: &Region, all: &[usize]) -> bool {
        const STEPS: u32 = 16;
        let [top] = &host.peaks[..] else {
            return false;
        };
        let (from, to) = (self.omega(top[0]), self.omega(line));
        let level =
            |step: u32| self.level(all, from + (to - from) * f64::from(step) / f64::from(STEPS));
        (to - from).abs() > 0.5 * self.width(line)
            && (1..STEPS).all(|step| level(step + 1) < level(step))
    }

    /// The regions that `form` makes of the narrow lines, with their feet, and the broad peaks under them.
    fn layered(&self, form: impl Fn(Vec<Vec<usize>>) -> Vec<Region>) -> Vec<Region> {
        let all = self.section.reported();
        // A sliver that only mends the top of a peak does not make that peak a broad signal.
        let is_over = |j: usize, k: usize| {
            self.width(k) > OTHER_SCALE * self.width(j).max(0.5 * self.typical_width)
                && self.height(j) > self.height(k)
                && (self.omega(j) - self.omega(k)).abs() < self.width(k) + MARGIN * self.width(j)
        };
        // A lopsided peak has lines of every width, and its narrowest does not make the broadest another signal.
        let (mut under, mut over) = (Vec::new(), Vec::<usize>::new());
        let mut falling = all.clone();
        falling.sort_by(|&a, &b| self.height(b).total_cmp(&self.height(a)));
        for k in falling {
            let is_kin = |j: usize| {
                !is_over(j, k)
                    && (self.omega(j) - self.omega(k)).abs() < self.width(k) + self.width(j)
            };
            let narrow: f64 = all
                .iter()
                .filter(|&&j| is_over(j, k))
                .map(|&j| self.size(j))
                .sum();
            let kin: f64 = over
                .iter()
                .filter(|&&j| is_kin(j))
                .map(|&j| self.size(j))
                .sum();
            if narrow > kin { &mut under } else { &mut over }.push(k);
        }
        under.sort_unstable();
        over.sort_unstable();
        let mut regions = form(self.gathered(&over));
        let mut broad = Vec::new();
        for &k in &under {
            let covering = |region: &Region| {
                let lines = region.lines().into_iter().filter(|&j| is_over(j, k));
                lines.map(|j| self.size(j)).sum::<f64>()
            };
            let host = regions
                .iter_mut()
                .max_by(|a, b| covering(a).total_cmp(&covering(b)));
            match host.filter(|host| {
                let is_foot = self.size(k) < FOOT_SHARE * host.amplitude
                    && self.width(k) < 0.5 * host.extent().width() + FOOT_REACH_HZ * self.hz;
                covering(host) > 0.0 && (is_foot || self.is_tail(k, host, &all))
            }) {
                Some(host) => host.feet.push(k),
                None => broad.push(k),
            }
        }
        regions.extend(
            self.gathered(&broad)
                .into_iter()
                .map(|peak| self.region(vec![peak])),
        );
        regions.retain(|region| region.amplitude > 0.0);
        regions
    }

    pub(super) fn regions_of_peaks(&self) -> Vec<Region> {
        self.layered(|peaks| {
            peaks
                .into_iter()
                .map(|peak| self.region(vec![peak]))
                .collect()
        })
    }

    pub(super) fn regions_of_multiplets(&self) -> Vec<Region> {
        self.layered(|peaks| {
            let heights: Vec<f64> = peaks
                .iter()
                .map(|peak| self.level(peak, self.omega(peak[0])))
                .collect();
            let are_linked = |i: usize, j: usize| {
                let [a, b] = [peaks[i][0], peaks[j][0]];
                let are_within = |x: f64, y: f64, factor: f64| x.max(y) < factor * x.min(y);
                (self.omega(a) - self.omega(b)).abs() < WIDEST_COUPLING_HZ * self.hz
                    && are_within(heights[i], heights[j], HEIGHT_STEP)
                    && are_within(self.width(a), self.width(b), ALIKE)
                    && (self.sum(&peaks[i]) / self.sum(&peaks[j])).arg().cos() > SAME_PHASE
            };
            let sets = connected(peaks.len(), are_linked).into_iter();
            let linked =
                sets.map(|set| self.region(set.iter().map(|&k| peaks[k].clone()).collect()));
            self.with_weak_peaks(linked.collect())
                .into_iter()
                .flat_map(|region| self.cut(region))
                .collect()
        })
    }

    /// Each peak that lies among those of a taller region joins that, and unless they are faint so do its fellows.
    fn with_weak_peaks(&self, mut regions: Vec<Region>) -> Vec<Region> {
        regions.sort_by(|a, b| b.height.total_cmp(&a.height));
        let mut kept: Vec<Region> = Vec::new();
        for region in regions {
            let is_woven = |host: &&mut Region| {
                host.extent().distance(region.span) == 0.0
                    && region.height > FAINT * host.height
                    && region.width < ALIKE * host.width
            };
            if let Some(host) = kept.iter_mut().find(is_woven) {
                *host = self.region([host.peaks.clone(), region.peaks].concat());
                continue;
            }
            let mut apart = Vec::new();
            for peak in region.peaks {
                let holds = |host: &&mut Region| {
                    host.extent().contains(self.omega(peak[0]))
                        && self.width(peak[0]) < OTHER_SCALE * host.width
                };
                match kept.iter_mut().find(holds) {
                    Some(host) => host.peaks.push(peak),
                    None => apart.push(peak),
                }
            }
            if !apart.is_empty() {
                kept.push(self.region(apart));
            }
        }
        kept.into_iter()
            .map(|region| self.region(region.peaks))
            .collect()
    }

    fn cut(&self, mut region: Region) -> Vec<Region> {
        let gap = |k: usize| self.omega(region.peaks[k][0]) - self.omega(region.peaks[k - 1][0]);
        let widest = (1..region.peaks.len()).max_by(|&a, &b| gap(a).total_cmp(&gap(b)));
        let Some(widest) = widest.filter(|_| region.span.width() > LONGEST_HZ * self.hz) else {
            return vec![region];
        };
        let upper = region.peaks.split_off(widest);
        [region.peaks, upper]
            .into_iter()
            .flat_map(|peaks| self.cut(self.region(peaks)))
            .collect()
    }

    /// Where the plain area of `region` is taken.
    pub(super) fn window(&self, region: &Region, all: &[Region]) -> Interval {
        let lines = region.lines();
        let tall = lines
            .iter()
            .filter(|&&k| self.height(k) > SLIGHT * region.height);
        let ends = tall.flat_map(|&k| [-1.0, 1.0].map(|side| self.omega(k) + side * self.width(k)));
        let body = Interval::around(ends.chain([region.span.low, region.span.high]));
        let [least, most] = PADDING.map(|widths| widths * region.width);
        let neighbours = all
            .iter()
            .filter(|other| other.height > SLIGHT * region.height);
        let gaps = neighbours
            .map(|other| other.span.distance(body))
            .filter(|&gap| gap > 0.0);
        let padding = gaps.fold(most.min(PADDING_HZ * self.hz), |least, gap| {
            least.min(0.5 * gap)
        });
        let inner = body.widened(padding.max(least));
        let window = inner.widened(0.5 * inner.width() * (INNER_SHARE.recip() - 1.0));
        Interval {
            low: window.low.max(Interval::ALL.low),
            high: window.high.min(Interval::ALL.high),
        }
    }
}
