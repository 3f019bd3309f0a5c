//! From a model to the unknowns of a fit.

use evo_core::Bound;

use super::tie::{self, Tie};
use super::{Model, NamedPeak, Parameter};
use crate::Error;
use crate::least_squares::{AreaTie, ParameterMap};
use crate::prepare::Scaling;
use crate::shape::{CENTRE, Line, Quantity, Shape};

/// One parameter, as every peak has it.
#[derive(Clone, Copy)]
struct Key {
    quantity: Quantity,
    name: &'static str,
    of: fn(&NamedPeak) -> &Parameter,
}

impl Key {
    /// An area is tied as a height is.
    const AREA: Self = Self {
        quantity: Quantity::Height,
        name: "area",
        of: |peak| &peak.area,
    };

    fn new(quantity: Quantity) -> Self {
        let (name, of): (_, fn(&NamedPeak) -> &Parameter) = match quantity {
            Quantity::Height => ("height", |peak| &peak.height),
            Quantity::Centre => ("centre", |peak| &peak.centre),
            Quantity::Fwhm => ("fwhm", |peak| &peak.fwhm),
            Quantity::M => ("m", |peak| &peak.m),
            Quantity::Eta => ("eta", |peak| &peak.eta),
            Quantity::Asymmetry => ("asymmetry", |peak| &peak.asymmetry),
            Quantity::MUpper => ("m_upper", |peak| &peak.m_upper),
        };
        Self { quantity, name, of }
    }

    fn belongs_to(self, shape: Shape) -> bool {
        self.quantity == Quantity::Height || shape.place_of(self.quantity).is_some()
    }

    /// A value in the scan's units, as a line holds it.
    fn scaled(self, value: f64, scaling: &Scaling) -> f64 {
        match self.quantity {
            Quantity::Height => value / scaling.unit,
            Quantity::Centre => (value - scaling.profile.origin) / scaling.profile.span,
            Quantity::Fwhm => (value / scaling.profile.span).max(1e-9).ln(),
            Quantity::M | Quantity::MUpper => value.recip(),
            Quantity::Eta | Quantity::Asymmetry => value,
        }
    }
}

impl Model {
    fn refuse(&self, k: usize, cause: String) -> Error {
        Error::Model {
            peak: self.peaks[k].name.clone(),
            cause,
        }
    }

    /// The untied peak that `key` of peak `k` follows in the end, which may be itself.
    fn root(&self, k: usize, key: Key) -> Result<Tie, Error> {
        let names: Vec<&str> = self.peaks.iter().map(|peak| peak.name.as_str()).collect();
        let mut total = Tie {
            peak: k,
            factor: 1.0,
            offset: 0.0,
        };
        for _ in 0..=names.len() {
            let Some(text) = &(key.of)(&self.peaks[total.peak]).tie else {
                return Ok(total);
            };
            let refuse = |cause: &str| self.refuse(total.peak, format!("{}: {cause}", key.name));
            let Tie {
                peak,
                factor,
                offset,
            } = tie::parse(text, &names).map_err(|cause| refuse(&cause))?;
            if factor != 1.0 && !matches!(key.quantity, Quantity::Height | Quantity::Fwhm)
                || offset != 0.0 && key.quantity != Quantity::Centre
            {
                return Err(refuse(
                    "only a centre takes an offset, and only a height, an area or a fwhm a factor",
                ));
            }
            total = Tie {
                peak,
                factor: total.factor * factor,
                offset: total.offset + offset,
            };
        }
        Err(self.refuse(k, format!("{}: the ties form a circle", key.name)))
    }

    pub(crate) fn check(&self, shape: Shape) -> Result<(), Error> {
        if self.peaks.is_empty() {
            return Err(Error::OutOfRange {
                name: "the number of peaks in the model",
                got: 0.0,
                allowed: "at least 1",
            });
        }
        for (k, peak) in self.peaks.iter().enumerate() {
            if peak.name.trim().is_empty()
                || self.peaks[..k].iter().any(|other| other.name == peak.name)
            {
                return Err(self.refuse(k, "each peak needs a name of its own".to_owned()));
            }
        }
        for (k, key) in (0..self.peaks.len())
            .flat_map(|k| Quantity::ALL.map(|quantity| (k, Key::new(quantity))))
        {
            let (parameter, refuse) = ((key.of)(&self.peaks[k]), |cause: String| {
                Err(self.refuse(k, format!("{}: {cause}", key.name)))
            });
            if !key.belongs_to(shape) && !parameter.is_free() {
                return refuse("the shape of the fit has no such parameter".to_owned());
            }
            let (least, most) = key.quantity.domain();
            let mut numbers = [parameter.start, parameter.min, parameter.max]
                .into_iter()
                .flatten();
            if let Some(number) = numbers.find(|number| !(least..=most).contains(number)) {
                return refuse(format!("{number} is not a possible value"));
            }
            if let (Some(min), Some(max)) = (parameter.min, parameter.max)
                && min > max
            {
                return refuse(format!("the range from {min} to {max} is empty"));
            }
            self.root(k, key)?;
        }
        (0..self.peaks.len()).try_for_each(|k| self.check_area(k))
    }

    fn check_area(&self, k: usize) -> Result<(), Error> {
        let NamedPeak { area, height, .. } = &self.peaks[k];
        if area.start.or(area.min).or(area.max).is_some() {
            return Err(self.refuse(k, "area: it takes only a tie".to_owned()));
        }
        if area.tie.is_some() && !height.is_free() {
            return Err(self.refuse(k, "height: the tied area already sets it".to_owned()));
        }
        let leader = self.root(k, Key::new(Quantity::Height))?.peak;
        if leader != k && self.peaks[leader].area.tie.is_some() {
            let cause = "height: it cannot follow a peak whose area is tied";
            return Err(self.refuse(k, cause.to_owned()));
        }
        self.root(k, Key::AREA).map(drop)
    }

    /// The bound of the untied peak `root`, from what is written of it and of all that follow it.
    fn bound(
        &self,
        root: usize,
        key: Key,
        ties: &[Tie],
        scaling: &Scaling,
        usual: Bound,
    ) -> Result<Bound, Error> {
        let followers = || {
            ties.iter()
                .zip(&self.peaks)
                .filter(|(tie, _)| tie.peak == root)
        };
        let ends = |end: fn(&Parameter) -> Option<f64>| {
            followers().filter_map(move |(tie, peak)| {
                Some((end((key.of)(peak))? - tie.offset) / tie.factor)
            })
        };
        let (min, max) = (
            ends(|p| p.min).reduce(f64::max),
            ends(|p| p.max).reduce(f64::min),
        );
        if min.zip(max).is_some_and(|(min, max)| min > max) {
            return Err(self.refuse(
                root,
                format!(
                    "{}: the bounds of the peaks tied to it leave no value",
                    key.name
                ),
            ));
        }
        let mut ends = [min, max].map(|end| end.map(|end| key.scaled(end, scaling)));
        if key.quantity.is_exponent() {
            ends.reverse();
        }
        let low = ends[0].unwrap_or(usual.lo().min(ends[1].unwrap_or(f64::INFINITY)));
        Ok(Bound::new(low, ends[1].unwrap_or(usual.hi().max(low))))
    }

    /// The unknowns, and the lines at their starting values. `limits` apply where nothing is written.
    pub(crate) fn map(
        &self,
        scaling: &Scaling,
        limits: &[Bound; 5],
    ) -> Result<(ParameterMap, Vec<Line>), Error> {
        let (count, shape) = (self.peaks.len(), scaling.profile.shape);
        let each = shape.parameters();
        let mut map = ParameterMap {
            heights: vec![(0, 1.0); count],
            links: vec![(0, 0.0); count * each],
            linear: Vec::new(),
            nonlinear: Vec::new(),
            areas: Vec::new(),
        };
        let mut lines = vec![Line::new(0.5, 0.1 / count as f64, 0.5); count];
        for key in Quantity::ALL
            .into_iter()
            .map(Key::new)
            .filter(|key| key.belongs_to(shape))
        {
            let place = shape.place_of(key.quantity);
            let ties: Vec<Tie> = (0..count)
                .map(|k| self.root(k, key))
                .collect::<Result<_, _>>()?;
            let is_own = |k: usize| place.is_some() || self.peaks[k].area.tie.is_none();
            for root in (0..count).filter(|&k| ties[k].peak == k && is_own(k)) {
                let bound = self.bound(
                    root,
                    key,
                    &ties,
                    scaling,
                    place.map_or(Bound::at_least(0.0), |place| limits[place]),
                )?;
                let followers = ties.iter().enumerate().filter(|(_, tie)| tie.peak == root);
                let Some(place) = place else {
                    followers.for_each(|(k, tie)| map.heights[k] = (map.linear.len(), tie.factor));
                    map.linear.push(bound);
                    continue;
                };
                let usual = match place {
                    CENTRE => {
                        bound.lo()
                            + (bound.hi() - bound.lo()) * (root as f64 + count as f64)
                                / (3 * count - 1) as f64
                    }
                    _ => lines[root].p[place],
                };
                let start = (key.of)(&self.peaks[root])
                    .start
                    .map_or(usual, |start| key.scaled(start, scaling));
                for (k, tie) in followers {
                    let offset = tie.offset / scaling.profile.span + tie.factor.ln();
                    map.links[k * each + place] = (map.nonlinear.len(), offset);
                    lines[k].p[place] = start.clamp(bound.lo(), bound.hi()) + offset;
                }
                map.nonlinear.push(bound);
            }
        }
        for line in (0..count).filter(|&k| self.peaks[k].area.tie.is_some()) {
            let Tie {
                peak: leader,
                factor,
                ..
            } = self.root(line, Key::AREA)?;
            map.heights[line] = map.heights[leader];
            map.areas.push(AreaTie {
                line,
                leader,
                factor,
            });
        }
        Ok((map, lines))
    }
}
