//! One line of a layout: its parameters as functions of the variables, and their derivatives.

use std::f64::consts::PI;

use nmr_model::Line;

use super::layout::Kind;

/// The value `factor·x[variable] + offset`, or `offset` alone when fixed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Link {
    pub variable: Option<usize>,
    pub factor: f64,
    pub offset: f64,
}

impl Link {
    pub fn fixed(offset: f64) -> Self {
        Self {
            variable: None,
            factor: 0.0,
            offset,
        }
    }

    pub fn value(&self, x: &[f64]) -> f64 {
        self.variable.map_or(0.0, |v| self.factor * x[v]) + self.offset
    }

    fn slope(&self, scale: f64) -> Option<(usize, f64)> {
        self.variable.map(|v| (v, scale * self.factor))
    }
}

/// What a coupling that is fitted, or has a roof effect, does to one line of its multiplet.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Splitting {
    /// Added to the frequency. It is zero with the coupling constant at its start.
    pub shift_hz: Link,
    /// `r`. The amplitude is multiplied by `(1 + r)^raised · (1 − r)^lowered`, which keeps the multiplet's sum.
    pub roof: Link,
    pub raised: i32,
    pub lowered: i32,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct LineLayout {
    pub name: String,
    /// The place in the file of its multiplet, or its own. The lines of a multiplet follow each other.
    pub entry: usize,
    /// In the order of [`Kind`].
    pub links: [Link; 5],
    /// Whether the link of the damping holds π times the width at half height. For a Lorentzian the two are equal.
    pub is_fwhm: bool,
    pub splittings: Vec<Splitting>,
}

impl LineLayout {
    fn roof_factor(&self, x: &[f64]) -> f64 {
        let factor = |each: &Splitting| {
            let roof = each.roof.value(x);
            (1.0 + roof).powi(each.raised) * (1.0 - roof).powi(each.lowered)
        };
        self.splittings.iter().map(factor).product()
    }

    /// The decay that has the width and the Gaussian fraction of its links.
    fn decay(&self, x: &[f64]) -> Line {
        let [width, g] =
            [Kind::Damping, Kind::Gaussian].map(|kind| self.links[kind as usize].value(x));
        Line::new(1.0, 0.0, 0.0, 0.0)
            .with_gaussian_fraction(g)
            .with_fwhm_hz(width / PI)
    }

    /// The derivatives of the damping by its own link and by that of the Gaussian fraction.
    fn damping_slopes(&self, x: &[f64]) -> [f64; 2] {
        let line = self.decay(x);
        let ([exponential, gaussian], g) = (line.fwhm_slopes(), line.gaussian_fraction);
        let by_damping = exponential * (1.0 - g) + gaussian * g;
        let by_fraction = (gaussian - exponential) * line.damping_per_s;
        match line.damping_per_s > 0.0 {
            true => [(PI * by_damping).recip(), -by_fraction / by_damping],
            false => [1.0, 0.0],
        }
    }

    /// The value of one of its five parameters.
    pub fn value(&self, kind: Kind, x: &[f64]) -> f64 {
        let own = self.links[kind as usize].value(x);
        match kind {
            Kind::Amplitude => own * self.roof_factor(x),
            Kind::Frequency => {
                (self.splittings.iter()).fold(own, |sum, each| sum + each.shift_hz.value(x))
            }
            Kind::Damping if self.is_fwhm => self.decay(x).damping_per_s,
            _ => own,
        }
    }

    /// The variables on which that value depends, each with the derivative by it.
    pub fn slopes(&self, kind: Kind, x: &[f64]) -> impl Iterator<Item = (usize, f64)> {
        let (scale, by_shape) = match kind {
            Kind::Amplitude => (self.roof_factor(x), None),
            Kind::Damping if self.is_fwhm => {
                let [own, by_fraction] = self.damping_slopes(x);
                (own, self.links[Kind::Gaussian as usize].slope(by_fraction))
            }
            _ => (1.0, None),
        };
        let through = move |each: &Splitting| match kind {
            Kind::Amplitude => {
                let roof = each.roof.value(x);
                let relative =
                    f64::from(each.raised) / (1.0 + roof) - f64::from(each.lowered) / (1.0 - roof);
                each.roof.slope(relative * self.value(kind, x))
            }
            Kind::Frequency => each.shift_hz.slope(1.0),
            _ => None,
        };
        let own = self.links[kind as usize].slope(scale);
        own.into_iter()
            .chain(by_shape)
            .chain(self.splittings.iter().filter_map(through))
    }

    /// Every variable on which it depends.
    pub fn variables(&self) -> impl Iterator<Item = usize> {
        let further = (self.splittings.iter()).flat_map(|each| [&each.shift_hz, &each.roof]);
        self.links
            .iter()
            .chain(further)
            .filter_map(|link| link.variable)
    }

    /// The same line with each link replaced, and no name.
    pub fn relinked(&self, new: impl Fn(&Link) -> Link) -> Self {
        let splitting = |each: &Splitting| Splitting {
            shift_hz: new(&each.shift_hz),
            roof: new(&each.roof),
            ..*each
        };
        Self {
            name: String::new(),
            entry: self.entry,
            is_fwhm: self.is_fwhm,
            links: self.links.each_ref().map(&new),
            splittings: self.splittings.iter().map(splitting).collect(),
        }
    }
}
