//! The kinds of peak. Each is a file that implements [`LineShape`], and a row of the list below.

mod convolved;
mod doublet;
mod emg;
mod faddeeva;
mod kernel;
mod pearson;
mod profile;
mod pseudo_voigt;
mod quantity;
pub(crate) mod slow_tail;
mod split_pearson;
mod voigt;

use serde::{Deserialize, Serialize};

pub use self::doublet::Doublet;
pub use self::kernel::pearson_kernel;
use self::profile::Component;
#[cfg(test)]
pub(crate) use self::profile::tests::profiles;
pub(crate) use self::profile::{CENTRE, Line, Profile, TAIL, WIDTH};
pub(crate) use self::quantity::Quantity;

/// A curve whose top is one at `p[CENTRE]`, and whose full width at half height is `exp(p[WIDTH])`.
trait LineShape {
    /// Its parameters from `p[TAIL]` on, at most three. The search draws the first at random within its
    /// limits, and starts the second at zero and the third like the first.
    fn quantities(&self) -> &'static [Quantity];

    /// Writes the weighted sum of the `components` at the rising `x` to `value`, and its slope by each of
    /// `p` to a column of `slopes`. Both arrive zeroed, and there are at least three columns.
    fn fill(
        &self,
        p: &[f64; 5],
        components: &[Component],
        x: &[f64],
        weights: &[f64],
        value: &mut [f64],
        slopes: &mut [f64],
    );

    /// The area of one component of height one, which may be infinite.
    fn area(&self, p: &[f64; 5]) -> f64;
}

macro_rules! shapes {
    ($($(#[$attribute:meta])* $name:ident => $definition:expr,)*) => {
        /// The shape of every peak of a fit. Each has height one at its centre, and `z = (x − centre) / fwhm`.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
        #[serde(rename_all = "kebab-case")]
        #[non_exhaustive]
        pub enum Shape {
            $($(#[$attribute])* $name,)*
        }

        impl Shape {
            #[cfg(test)]
            const ALL: &[Self] = &[$(Self::$name),*];

            fn definition(self) -> &'static dyn LineShape {
                match self {
                    $(Self::$name => &$definition,)*
                }
            }
        }
    };
}

shapes! {
    /// `(1 + 4·(2^(1/m) − 1)·z²)^−m`: Lorentzian at `m = 1`, and Gaussian as `m` grows.
    #[default]
    Pearson => pearson::Pearson,
    /// `2^(−4·z²)`.
    Gaussian => pseudo_voigt::PseudoVoigt { fixed_eta: Some(0.0) },
    /// `1 / (1 + 4·z²)`.
    Lorentzian => pseudo_voigt::PseudoVoigt { fixed_eta: Some(1.0) },
    /// A Lorentzian part `eta` and a Gaussian part `1 − eta`, of the same width.
    PseudoVoigt => pseudo_voigt::PseudoVoigt { fixed_eta: None },
    /// Pearson VII with its own `m` on each side, and the widths `fwhm·(1 ∓ asymmetry)` below and
    /// above the centre.
    SplitPearson => split_pearson::SplitPearson,
    /// The exponentially modified Gaussian. It tails for an `asymmetry` above zero, and fronts below.
    Emg => emg::Emg,
    /// A Gaussian convolved with a Lorentzian whose width is the part `eta` of the whole.
    Voigt => voigt::Voigt,
    /// Chosen from the data. A whole trace gets [`Baseline::Smooth`](crate::Baseline::Smooth) and the shape
    /// that suits it; a crowded region, a count or a model gets Pearson VII.
    Auto => pearson::Pearson,
}

impl Shape {
    /// The number of a peak's parameters beside its height.
    pub(crate) fn parameters(self) -> usize {
        TAIL + self.definition().quantities().len()
    }

    /// The place of `quantity` among a line's parameters. `None` for the height, and for what the shape lacks.
    pub(crate) fn place_of(self, quantity: Quantity) -> Option<usize> {
        let own = self.definition().quantities();
        [Quantity::Centre, Quantity::Fwhm]
            .iter()
            .chain(own)
            .position(|&other| other == quantity)
    }

    /// The limits of a line's parameters from [`TAIL`] on. One that the shape lacks has those of split
    /// Pearson VII between Gaussian and Lorentzian, since the search tries any line as that.
    pub(crate) fn limits(self, m_range: (f64, f64)) -> [evo_core::Bound; 3] {
        let (own, split) = (
            self.definition().quantities(),
            Self::SplitPearson.definition().quantities(),
        );
        std::array::from_fn(|k| match own.get(k) {
            Some(quantity) => quantity.limits(m_range),
            None => split[k].limits((1.0, f64::INFINITY)),
        })
    }
}
