//! The default method: pair the runs' peaks, and draw the warp through the pairs.
//!
//! `chain` finds which compounds belong together, however far they have drifted, or `alike` does where they change
//! their order. Under that rough warp the `peaks` of every channel are measured again and paired. `trend` fits the drift that they
//! share, and `detail` what single compounds add. Only apexes count, so heights may differ freely, and
//! stretches without peaks pull on nothing. The cost is about the points times the channels.
//!
//! It needs peaks: a run of one broad hump gets a shift at the most.

mod alike;
mod areas;
mod chain;
mod compounds;
mod detail;
mod pairs;
mod peaks;
mod spline;
mod track;
mod trend;

use dense_linalg::upper_median;
use evo_core::Monitor;

use self::compounds::Compound;
use self::pairs::{Pair, clustered, scatter};
use self::peaks::{Grid, Peak, View};
use self::trend::{Model, Trend};
use crate::result::{Alignment, Warning};
use crate::run::Run;
use crate::settings::Flexibility;
use crate::table;
use crate::warp::Warp;

/// The log odds that a chain must reach. Unrelated runs rarely pass 6.
const EVIDENCE: f64 = 9.0;
/// Runs with too few compounds for that are related if the chain holds this part of their signal.
const EXPLAINED: f64 = 0.85;
const FEW: usize = 8;
/// A compound with less of a run's signal than this is not one of its principal ones.
const MINOR: f64 = 0.02;
/// A chain has lost its way if it misses the compounds that look alike by this part of a peak's width.
const ASTRAY: f64 = 0.4;
/// The rough warp through a chain, and the stiffer one through compounds that scatter.
const CLOSE: Model = Model::Spline(0.012);
const LOOSE: Model = Model::Spline(0.1);
/// A warp is stored to this part of a scan.
const PRECISION: f64 = 0.005;

/// The time of the most prominent peak of any channel.
pub(crate) fn apex(run: &Run) -> Option<f64> {
    let peaks = Reference::new(run, &Monitor::default())
        .peaks
        .into_iter()
        .flatten();
    peaks
        .max_by(|a, b| a.prominence.total_cmp(&b.prominence))
        .map(|peak| peak.time)
}

fn shifted(sample: &Run, shift: &dyn Fn(f64) -> f64) -> Warp {
    Warp::through(sample.times(), |t| t + shift(t), PRECISION * sample.step())
}

fn measure(alignment: &mut Alignment, pairs: &[Pair]) {
    alignment.matched_peaks = pairs.len();
    alignment.apex_error_before = Some(upper_median(
        pairs.iter().map(|pair| pair.shift.abs()).collect(),
    ));
    alignment.apex_error_after = Some(upper_median(
        pairs
            .iter()
            .map(|pair| pair.error(&alignment.warp))
            .collect(),
    ));
}

/// The peaks of a run.
#[derive(Debug)]
pub(crate) struct Reference {
    grid: Grid,
    /// Zero if there are no peaks.
    typical_width: f64,
    peaks: Vec<Vec<Peak>>,
    compounds: Vec<Compound>,
}

impl Reference {
    pub fn new(run: &Run, monitor: &Monitor) -> Self {
        let grid = Grid::of(run);
        let view = View::new(run, run.times(), grid, monitor);
        let typical_width = view.typical_width();
        let peaks = typical_width.map_or(Vec::new(), |width| view.peaks(width));
        let typical_width = typical_width.unwrap_or(0.0);
        Self {
            grid,
            typical_width,
            compounds: compounds::group(&peaks, typical_width),
            peaks,
        }
    }

    /// The peaks of any run, smoothed as these were.
    pub fn measured_peaks(&self, run: &Run) -> Vec<Vec<table::Peak>> {
        let monitor = Monitor::default();
        let view = View::new(run, run.times(), Grid::of(run), &monitor);
        let width = Some(self.typical_width).filter(|&width| width > 0.0);
        match width.or_else(|| view.typical_width()) {
            Some(width) => view.measured_peaks(width),
            None => vec![Vec::new(); run.channels().len()],
        }
    }

    /// `pins` say roughly where the sample's times belong, and guide the search.
    pub fn align(
        &self,
        sample: &Run,
        pins: Option<&Warp>,
        most: Flexibility,
        monitor: &Monitor,
    ) -> Alignment {
        self.try_align(sample, pins, most, monitor)
            .unwrap_or_else(|warning| {
                let mut untouched = Alignment::new(Warp::identity(sample), Flexibility::None);
                untouched.warnings.push(warning);
                untouched
            })
    }

    /// Measures a warp that another method found by the peaks that this one pairs, if it can pair any.
    pub fn judge(&self, sample: &Run, alignment: &mut Alignment, monitor: &Monitor) {
        let Ok((pairs, _)) =
            self.pairs(sample, &Self::new(sample, monitor).compounds, None, monitor)
        else {
            return;
        };
        measure(alignment, &pairs);
        let worst = |warp: &Warp| {
            let mut errors: Vec<f64> = pairs.iter().map(|pair| pair.error(warp)).collect();
            *errors
                .select_nth_unstable_by(pairs.len() * 9 / 10, f64::total_cmp)
                .1
        };
        if worst(&alignment.warp) > worst(&Warp::identity(sample)) + sample.step() {
            alignment.warnings.push(Warning::Worse);
        }
    }

    /// Measures a warp again once `pins` have `moved` it off the paired peaks.
    pub fn review(
        &self,
        sample: &Run,
        pins: &Warp,
        moved: f64,
        alignment: &mut Alignment,
        monitor: &Monitor,
    ) {
        if alignment.matched_peaks == 0 {
            return;
        }
        if let Ok((pairs, _)) = self.pairs(
            sample,
            &Self::new(sample, monitor).compounds,
            Some(pins),
            monitor,
        ) {
            measure(alignment, &pairs);
        }
        if moved > self.typical_width {
            alignment.warnings.push(Warning::AnchorsDisagree);
        }
    }

    /// The peaks that both runs have, and the stretch of the sample in which its `own` compounds were matched.
    fn pairs(
        &self,
        sample: &Run,
        own: &[Compound],
        pins: Option<&Warp>,
        monitor: &Monitor,
    ) -> Result<(Vec<Pair>, (f64, f64)), Warning> {
        let ((links, mut rough), width) = (self.rough(sample, own, pins)?, self.typical_width);
        let (first, last, mut pairs) = (links[0].time, links[links.len() - 1].time, links);
        for pass in [monitor.part(0.0, 0.5), monitor.part(0.5, 1.0)] {
            let slack = scatter(&pairs, &rough.residuals(&pairs));
            pairs = self.pair(sample, &shifted(sample, &|t| rough.at(t)), slack, &pass);
            rough = Trend::robust(rough.model, &pairs, 0.05 * width)
                .ok_or(Warning::Unrelated)?
                .0;
        }
        Ok((pairs, (first, last)))
    }

    fn try_align(
        &self,
        sample: &Run,
        pins: Option<&Warp>,
        most: Flexibility,
        monitor: &Monitor,
    ) -> Result<Alignment, Warning> {
        let (step, width) = (sample.step().max(self.grid.step), self.typical_width);
        let along = |shift: &dyn Fn(f64) -> f64| shifted(sample, shift);
        // Each of the three passes over the channels takes about as long.
        let own = Self::new(sample, &monitor.part(0.0, 1.0 / 3.0)).compounds;
        let (pairs, (first, last)) =
            self.pairs(sample, &own, pins, &monitor.part(1.0 / 3.0, 1.0))?;
        let (trend, held_out) =
            trend::choose(&pairs, most, step, monitor).ok_or(Warning::Unrelated)?;
        let detail = detail::fit(&pairs, &trend.residuals(&pairs), width, step)
            .filter(|_| most == Flexibility::Spline);
        let mut alignment = match (&detail, trend.model.flexibility()) {
            (Some(detail), _) => {
                Alignment::new(along(&|t| trend.at(t) + detail.at(t)), Flexibility::Spline)
            }
            (None, Flexibility::None) => Alignment::new(Warp::identity(sample), Flexibility::None),
            (None, flexibility) => Alignment::new(along(&|t| trend.at(t)), flexibility),
        };
        measure(&mut alignment, &pairs);
        alignment.apex_error_held_out =
            held_out.map(|errors| upper_median(errors.into_iter().map(f64::abs).collect()));
        let (from, to) = (first - 2.0 * width, last + 2.0 * width);
        let (start, end) = (self.grid.first, self.grid.time(self.grid.points as f64));
        let is_stranded = |c: &&Compound| {
            !(from..=to).contains(&c.time) && (start..=end).contains(&alignment.warp.apply(c.time))
        };
        if alignment.flexibility > Flexibility::None
            && 4 * own.iter().filter(is_stranded).count() > own.len()
        {
            alignment.warnings.push(Warning::PartlyMatched {
                from: first,
                to: last,
            });
        }
        if let peaks @ ..3 = pairs.last().map_or(0, |pair| pair.cluster + 1) {
            alignment.warnings.push(Warning::FewPeaks { peaks });
        }
        Ok(alignment)
    }

    /// The compounds that a global search pairs, and the trend through them.
    fn rough(
        &self,
        sample: &Run,
        own: &[Compound],
        pins: Option<&Warp>,
    ) -> Result<(Vec<Pair>, Trend), Warning> {
        if self.compounds.is_empty() {
            return Err(Warning::BlankBase);
        }
        if own.is_empty() {
            return Err(Warning::Blank);
        }
        let (width, span) = (self.typical_width, sample.ends().1 - sample.ends().0);
        let fitted = |places: Vec<(usize, usize)>, model: Model| {
            let pair = |(i, k): (usize, usize)| {
                let (time, base) = (own[i].time, &self.compounds[k]);
                Pair {
                    time,
                    shift: base.time - time,
                    sd: 0.1 * base.width,
                    width: base.width,
                    channel: 0,
                    cluster: 0,
                }
            };
            let links = clustered(places.into_iter().map(pair).collect(), width);
            let model = if links.len() < 3 {
                Model::Polynomial(1)
            } else {
                model
            };
            let trend = Trend::robust(model, &links, 0.2 * width)?.0;
            Some((links, trend))
        };
        let chained = self
            .chain(own, pins, span)
            .and_then(|places| fitted(places, CLOSE));
        let alike =
            alike::pairs(own, &self.compounds, span).and_then(|places| fitted(places, LOOSE));
        let is_astray = |trend: &Trend| {
            alike.as_ref().is_some_and(|(links, _)| {
                upper_median(trend.residuals(links).into_iter().map(f64::abs).collect())
                    > ASTRAY * width
            })
        };
        let chained = chained.filter(|(_, trend)| !is_astray(trend));
        chained.or(alike).ok_or(Warning::Unrelated)
    }

    /// The places in `own` and in the base of the best chain's compounds, unless it might be chance.
    fn chain(
        &self,
        own: &[Compound],
        pins: Option<&Warp>,
        span: f64,
    ) -> Option<Vec<(usize, usize)>> {
        let mut moved = own.to_vec();
        moved.iter_mut().for_each(|compound| {
            compound.time = pins.map_or(compound.time, |pins| pins.apply(compound.time))
        });
        let runs = [&moved[..], &self.compounds[..]];
        let totals = runs.map(|run| run.iter().map(Compound::area).sum::<f64>());
        let share = |side: usize, place: usize| runs[side][place].area() / totals[side];
        let among = |least_share: f64| {
            let places = [0, 1].map(|side| {
                Vec::from_iter((0..runs[side].len()).filter(|&k| share(side, k) >= least_share))
            });
            let [sample, base] = [0, 1]
                .map(|side| Vec::from_iter(places[side].iter().map(|&k| runs[side][k].clone())));
            if sample.is_empty() || base.is_empty() {
                return None;
            }
            let mut chain = chain::best(&sample, &base, span, self.typical_width);
            chain
                .pairs
                .iter_mut()
                .for_each(|pair| *pair = (places[0][pair.0], places[1][pair.1]));
            let explained = chain.pairs.iter().fold([0.0; 2], |sums, &(i, k)| {
                [sums[0] + share(0, i), sums[1] + share(1, k)]
            });
            let is_whole = explained[0].min(explained[1]) > EXPLAINED;
            (chain.score >= EVIDENCE || is_whole && chain.score > -3.0 && chain.pairs.len() <= FEW)
                .then_some(chain.pairs)
        };
        // Ripples and impurities count as much in a chain as the few compounds that a mixture is made of,
        // and can lead it past them.
        among(0.0).or_else(|| among(MINOR))
    }

    /// The sample's peaks are measured on the base's time, so that both are smoothed alike.
    fn pair(&self, sample: &Run, warp: &Warp, slack: f64, monitor: &Monitor) -> Vec<Pair> {
        let times: Vec<f64> = sample.times().iter().map(|&t| warp.apply(t)).collect();
        let step = self.grid.step.min(sample.step());
        let grid = Grid::new((times[0], times[times.len() - 1]), step, 8 * times.len());
        let peaks = View::new(sample, &times, grid, monitor).peaks(self.typical_width);
        pairs::mutual(&peaks, &self.peaks, warp, slack, self.typical_width)
    }
}
