//! Dual numbers, which carry an exact derivative through a formula.

use std::ops::{Add, Div, Mul, Neg, Sub};

#[derive(Clone, Copy)]
pub struct Dual {
    pub value: f64,
    pub slope: f64,
}

impl From<f64> for Dual {
    fn from(value: f64) -> Self {
        Self { value, slope: 0.0 }
    }
}

impl Dual {
    fn chain(self, value: f64, derivative: f64) -> Self {
        let slope = derivative * self.slope;
        Self { value, slope }
    }

    pub fn exp(self) -> Self {
        self.chain(self.value.exp(), self.value.exp())
    }

    pub fn sin(self) -> Self {
        self.chain(self.value.sin(), self.value.cos())
    }

    pub fn cos(self) -> Self {
        self.chain(self.value.cos(), -self.value.sin())
    }

    pub fn atan(self) -> Self {
        self.chain(self.value.atan(), (1.0 + self.value.powi(2)).recip())
    }

    pub fn pow(self, power: impl Into<Self>) -> Self {
        (self.chain(self.value.ln(), self.value.recip()) * power.into()).exp()
    }
}

impl Neg for Dual {
    type Output = Self;
    fn neg(self) -> Self {
        self.chain(-self.value, -1.0)
    }
}

macro_rules! operator {
    ($name:ident, $method:ident, |$a:ident, $b:ident| $slope:expr) => {
        impl<T: Into<Dual>> $name<T> for Dual {
            type Output = Self;
            fn $method(self, other: T) -> Self {
                let slope = |$a: Dual, $b: Dual| $slope;
                let other = other.into();
                Self {
                    value: self.value.$method(other.value),
                    slope: slope(self, other),
                }
            }
        }
    };
}

operator!(Add, add, |a, b| a.slope + b.slope);
operator!(Sub, sub, |a, b| a.slope - b.slope);
operator!(Mul, mul, |a, b| a.slope * b.value + a.value * b.slope);
operator!(Div, div, |a, b| (a.slope - a.value / b.value * b.slope)
    / b.value);
