//! The 27 models, as functions of the parameters and the predictors.

use std::f64::consts::{PI, TAU};

use crate::dual::Dual;

pub type Model = fn(&[Dual], &[f64]) -> Dual;

pub const MODELS: [(&str, Model); 27] = [
    ("Bennett5", |b, x| b[0] * (b[1] + x[0]).pow(-one() / b[2])),
    ("BoxBOD", saturation),
    ("Chwirut1", chwirut),
    ("Chwirut2", chwirut),
    ("DanWood", |b, x| b[0] * Dual::from(x[0]).pow(b[1])),
    ("ENSO", enso),
    ("Eckerle4", |b, x| {
        b[0] / b[1] * bell(b[2], b[1] * 2f64.sqrt(), x[0])
    }),
    ("Gauss1", gauss),
    ("Gauss2", gauss),
    ("Gauss3", gauss),
    ("Hahn1", rational),
    ("Kirby2", rational),
    ("Lanczos1", lanczos),
    ("Lanczos2", lanczos),
    ("Lanczos3", lanczos),
    ("MGH09", |b, x| {
        b[0] * (b[1] + x[0]) * x[0] / ((b[2] + x[0]) * x[0] + b[3])
    }),
    ("MGH10", |b, x| b[0] * (b[1] / (b[2] + x[0])).exp()),
    ("MGH17", |b, x| {
        b[0] + b[1] * decay(b[3], x[0]) + b[2] * decay(b[4], x[0])
    }),
    ("Misra1a", saturation),
    ("Misra1b", |b, x| {
        b[0] * (one() - (b[1] * x[0] / 2.0 + 1.0).pow(-2.0))
    }),
    ("Misra1c", |b, x| {
        b[0] * (one() - (b[1] * x[0] * 2.0 + 1.0).pow(-0.5))
    }),
    ("Misra1d", |b, x| b[0] * b[1] * x[0] / (b[1] * x[0] + 1.0)),
    ("Nelson", |b, x| b[0] - b[1] * x[0] * decay(b[2], x[1])),
    ("Rat42", |b, x| b[0] / ((b[1] - b[2] * x[0]).exp() + 1.0)),
    ("Rat43", |b, x| {
        b[0] / ((b[1] - b[2] * x[0]).exp() + 1.0).pow(one() / b[3])
    }),
    ("Roszman1", |b, x| {
        b[0] - b[1] * x[0] - (b[2] / (-b[3] + x[0])).atan() / PI
    }),
    ("Thurber", rational),
];

fn one() -> Dual {
    1.0.into()
}

fn decay(rate: Dual, x: f64) -> Dual {
    (-rate * x).exp()
}

fn bell(centre: Dual, width: Dual, x: f64) -> Dual {
    let distance = (centre - x) / width;
    (-distance * distance).exp()
}

fn saturation(b: &[Dual], x: &[f64]) -> Dual {
    b[0] * (one() - decay(b[1], x[0]))
}

fn chwirut(b: &[Dual], x: &[f64]) -> Dual {
    decay(b[0], x[0]) / (b[1] + b[2] * x[0])
}

fn enso(b: &[Dual], x: &[f64]) -> Dual {
    let cycle = |period: Dual, cosine: Dual, sine: Dual| {
        let angle = Dual::from(TAU * x[0]) / period;
        cosine * angle.cos() + sine * angle.sin()
    };
    b[0] + cycle(12.0.into(), b[1], b[2]) + cycle(b[3], b[4], b[5]) + cycle(b[6], b[7], b[8])
}

fn gauss(b: &[Dual], x: &[f64]) -> Dual {
    b[0] * decay(b[1], x[0]) + b[2] * bell(b[3], b[4], x[0]) + b[5] * bell(b[6], b[7], x[0])
}

fn lanczos(b: &[Dual], x: &[f64]) -> Dual {
    b[0] * decay(b[1], x[0]) + b[2] * decay(b[3], x[0]) + b[4] * decay(b[5], x[0])
}

/// Two polynomials of equal degree, the lower with a constant term of one.
fn rational(b: &[Dual], x: &[f64]) -> Dual {
    let horner = |c: &[Dual]| c.iter().rfold(Dual::from(0.0), |sum, &c| sum * x[0] + c);
    let (above, below) = b.split_at(b.len().div_ceil(2));
    horner(above) / (horner(below) * x[0] + 1.0)
}
