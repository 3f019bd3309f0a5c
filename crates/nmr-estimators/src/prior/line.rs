//! One line of a layout: its parameters as functions of the variables, and their derivatives.

use super::layout::Kind;

/// The value `factor·x[variable] + offset`, or `offset` alone when fixed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Link {
    pub variable: Option<usize>,
    pub factor: f64,
    pub offset: f64,
}

impl Link {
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

    /// The value of one of its five parameters.
    pub fn value(&self, kind: Kind, x: &[f64]) -> f64 {
        let own = self.links[kind as usize].value(x);
        match kind {
            Kind::Amplitude => own * self.roof_factor(x),
            Kind::Frequency => {
                (self.splittings.iter()).fold(own, |sum, each| sum + each.shift_hz.value(x))
            }
            _ => own,
        }
    }

    /// The variables on which that value depends, each with the derivative by it.
    pub fn slopes(&self, kind: Kind, x: &[f64]) -> impl Iterator<Item = (usize, f64)> {
        let scale = match kind {
            Kind::Amplitude => self.roof_factor(x),
            _ => 1.0,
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
            links: self.links.each_ref().map(&new),
            splittings: self.splittings.iter().map(splitting).collect(),
        }
    }
}
