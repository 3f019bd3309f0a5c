//! Fitting a long FID band by band.
//!
//! All bands share one list of lines and one residual. A band takes the lines of its zone from the
//! list, refits them, and puts them back, so a seam can neither lose nor double one. Even bands run
//! together, then odd ones: zones of the same parity do not meet, while each zone reaches well into
//! its neighbours'.
//!
//! A band sees its own bins one by one, and the rest of the spectrum in pools that widen with
//! distance. So it lowers the sum of squares of the whole FID, and cannot improve its own stretch
//! with lines whose tails spoil the others.

use std::f64::consts::TAU;

use num_complex::Complex64;
use rayon::prelude::*;

use super::local_fit::{Criteria, LocalFit};
use super::state::{BAND_WIDTHS, SearchState};
use crate::error::{Error, check_cancelled};
use crate::model::lorentzian::{Bins, Window};
use crate::model::pole::{Term, wrap};

/// Wider bands have fewer seams, but more lines each, whose cost grows with the cube of their number.
const BAND_BINS: usize = 384;
/// The most bins from one band's centre to the next.
const STEP_BINS: usize = 208;
/// How far a zone reaches from its centre, in steps. Below one, so that zones two steps apart do not meet.
const ZONE_STEPS: f64 = 0.7;

/// The residual is faded in over one part in this many of the FID.
const FADE_SHARE: f64 = 1000.0;
/// The fade is applied for this many of its time constants, after which it is one to rounding.
const FADE_TIMES: usize = 6;
/// A pool is one part in this many of its distance from the zone, which ends about one part in
/// `ZONE_MARGIN` inside the band, and at most one part in `FEWEST_POOLS` of the spectrum. Longer pools are
/// fewer, and follow a tail less closely.
const POOL_DISTANCES: usize = 6;
const ZONE_MARGIN: usize = 8;
const FEWEST_POOLS: usize = 32;
/// Lines within this many zones count one by one in thresholds and penalties, and the rest as one sum. More
/// is more exact, and slows every move.
const LISTED_ZONES: f64 = 3.0;

/// The runs that cover all bins outside `window`, each about a sixth as long as it is far from it.
fn pools(window: Window, points: usize) -> Vec<Window> {
    let outside = points - window.count;
    let mut pools = Vec::new();
    for (upwards, side) in [(true, outside / 2), (false, outside - outside / 2)] {
        let mut done = 0;
        while done < side {
            let count = ((window.count / ZONE_MARGIN + done) / POOL_DISTANCES)
                .min(points / FEWEST_POOLS)
                .clamp(1, side - done);
            let offset = match upwards {
                true => (window.count + done) as isize,
                false => -((done + count) as isize),
            };
            pools.push(Window {
                first: window.first + offset,
                count,
            });
            done += count;
        }
    }
    pools
}

impl SearchState<'_> {
    pub(super) fn is_banded(&self) -> bool {
        self.region.is_none() && self.samples.len() > super::SHORT_FID
    }

    /// The damping from which lines are sought in the whole spectrum at once.
    pub(super) fn broad_damping(&self) -> f64 {
        match self.is_banded() {
            true => TAU * BAND_BINS as f64 / self.points() as f64 / BAND_WIDTHS,
            false => 0.0,
        }
    }

    /// The residual with its first points faded in, which takes out of its spectrum whatever is
    /// smooth across several bands. Bands that run together would each correct all of that.
    pub(super) fn without_baseline(&self) -> Vec<Complex64> {
        let mut residual = self.residual().to_vec();
        let fade = residual.len() as f64 / FADE_SHARE;
        for (n, r) in residual
            .iter_mut()
            .enumerate()
            .take(FADE_TIMES * (fade as usize + 1))
        {
            *r *= -(-(n as f64 / fade).powi(2)).exp_m1();
        }
        residual
    }

    /// Runs `work` on every band. An odd `pass` moves the seams to the middle of an even one's bands.
    pub(super) fn sweep(
        &mut self,
        pass: usize,
        work: impl Fn(&mut LocalFit) + Sync,
    ) -> Result<(), Error> {
        if !self.is_banded() {
            return Ok(());
        }
        // The first and last band are neighbours on the circle, so their parity must differ.
        let bands = self.points().div_ceil(STEP_BINS).next_multiple_of(2);
        let step = self.points() as f64 / bands as f64;
        for parity in 0..2 {
            let spectrum = Bins::new(self.fourier.forward(self.without_baseline()));
            let outcomes: Vec<(Vec<usize>, Vec<Term>)> = (0..bands / 2)
                .into_par_iter()
                .map(|i| ((2 * i + parity) as f64 + 0.5 * (pass % 2) as f64) * step)
                .map(|centre| {
                    check_cancelled(self.monitor)?;
                    Ok(self.fit_band(&spectrum, centre, ZONE_STEPS * step, &work))
                })
                .collect::<Result<_, Error>>()?;
            check_cancelled(self.monitor)?;

            let mut kept = vec![true; self.terms.len()];
            outcomes
                .iter()
                .flat_map(|(taken, _)| taken)
                .for_each(|&i| kept[i] = false);
            let mut kept = kept.into_iter();
            self.terms.retain(|_| kept.next() == Some(true));
            self.terms
                .extend(outcomes.into_iter().flat_map(|(_, terms)| terms));
        }
        Ok(())
    }

    /// The lines that the band around bin `centre` took from the list, and those that it gives back.
    fn fit_band(
        &self,
        spectrum: &Bins,
        centre: f64,
        zone_bins: f64,
        work: &impl Fn(&mut LocalFit),
    ) -> (Vec<usize>, Vec<Term>) {
        let points = spectrum.values.len();
        let window = Window {
            first: centre.round() as isize - (BAND_BINS / 2) as isize,
            count: BAND_BINS,
        };
        let frame = self.band_frame(window, pools(window, points));
        let bin = TAU / points as f64;
        let (centre, zone) = (centre * bin, zone_bins * bin);

        let (mut taken, mut terms, mut frozen) = (Vec::new(), Vec::new(), Vec::new());
        let mut distant = 0.0;
        for (i, term) in self.terms.iter().enumerate() {
            let distance = wrap(term.pole.omega - centre).abs();
            if distance < zone && term.pole.damping <= frame.limits.damping.1 {
                taken.push(i);
                terms.push(term.moved_near(centre, self.dead_time));
            } else if distance < LISTED_ZONES * zone + term.pole.damping {
                frozen.push(*term);
            } else {
                // Fading the first points leaves this share of a tail that falls with the distance.
                let left = (4.0 * (FADE_SHARE / points as f64 / distance).powi(2)).min(1.0);
                distant += left * term.amplitude.norm() / distance;
            }
        }
        let mut local = LocalFit {
            fourier: self.fourier,
            noise: &self.noise,
            criteria: Criteria {
                distant,
                ..self.criteria(self.noise.level_at(centre), 0.0)
            },
            zone: (centre - zone, centre + zone),
            residual: frame.gather(spectrum),
            frame,
            terms,
            frozen: &frozen,
        };
        work(&mut local);
        let terms = local
            .terms
            .iter()
            .map(|&term| term.moved_near(0.0, self.dead_time));
        (taken, terms.collect())
    }
}
