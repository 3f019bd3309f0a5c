//! Both solvers through the one interface, also on simulated lines that are no damped sinusoids.

use std::f64::consts::TAU;

use evo_core::{Monitor, NormalEquations};
use ndarray::Array2;
use nmr_model::{Fid, Line, Sampling, simulate, synthesize};
use num_complex::Complex64;

use super::basis::Basis;
use super::enveloped::EnvelopedLines;
use super::lanes::Packed;
use super::lorentzian::Lorentzians;
use super::pole::{Pole, Term};
use super::tied::{TiedModel, enveloped_basis};
use super::varpro::{Frame, Limits, StopRule};
use crate::Prior;
use crate::data::fourier::Fourier;
use crate::prior::{Kind, Layout, Variable};
use crate::search::constrained::PriorSearch;

const DWELL_S: f64 = 4e-3;

fn sampling(points: usize) -> Sampling {
    Sampling::new(points, DWELL_S)
        .unwrap()
        .with_dead_time(1e-3)
        .unwrap()
}

/// A lopsided shim, which puts 30 % of the sample 3 Hz higher, times a Gaussian decay.
fn shape(t: f64) -> Complex64 {
    (0.7 + 0.3 * Complex64::cis(TAU * 3.0 * t)) * (-4.0 * t * t).exp()
}

pub(super) fn shaped_basis() -> EnvelopedLines {
    let sampling = sampling(200);
    let envelope = (0..200).map(|n| shape(sampling.time_s(n))).collect();
    EnvelopedLines { sampling, envelope }
}

/// `lines` under that shape, without noise.
fn shaped_fid(lines: &[Line]) -> Fid {
    let sampling = sampling(200);
    let samples = synthesize(lines, sampling).into_iter().enumerate();
    let samples = samples.map(|(n, x)| x * shape(sampling.time_s(n)));
    simulate(&[], sampling, 0.0, 0)
        .unwrap()
        .with_samples(samples.collect())
        .unwrap()
}

fn layout(text: &str) -> Layout {
    let prior = Prior::from_toml(&format!("schema = 1\n{text}"));
    prior.unwrap().layout(None).unwrap()
}

fn frame<B>(basis: B) -> Frame<B> {
    let limits = Limits {
        damping: (0.0, 1.0),
        omega: (-3.0, 3.0),
    };
    Frame {
        basis,
        background: Vec::new(),
        limits,
        monitor: Monitor::default(),
    }
}

#[test]
fn variable_projection_recovers_lines_under_a_measured_shape() {
    let truth = [
        Line::new(2.0, 20.0, 11.0, 3.0),
        Line::new(0.5, -70.0, 19.0, 5.0),
    ];
    let data: Packed = shaped_fid(&truth).samples().iter().copied().collect();
    let start = [(0.03, 0.29), (0.03, 0.46)].map(|(d, omega)| Term::free(Pole::new(d, omega)));
    let stop = StopRule {
        iterations: 100,
        gain: 0.0,
    };
    let found = frame(shaped_basis())
        .refine(&data, &start, &[], stop)
        .unwrap();
    for (term, line) in found.terms.iter().zip(&truth) {
        // Without noise, only the solver's tolerance is left.
        assert!((term.amplitude - line.complex_amplitude()).norm() < 1e-7);
        assert!((term.pole.exponent() - Pole::of_line(line, DWELL_S).exponent()).norm() < 1e-8);
    }
    let plain = frame(Lorentzians::of_sampling(sampling(200))).refine(&data, &start, &[], stop);
    assert!(plain.unwrap().residual.energy() > 1e-3 * data.energy());
}

#[test]
fn the_search_with_ties_recovers_gaussian_lines_under_a_measured_shape() {
    let truth = [
        Line::new(1.0, 20.0, 7.0, 6.0).with_gaussian_fraction(0.6),
        Line::new(1.0, 20.0, 15.0, 6.0).with_gaussian_fraction(0.6),
        Line::new(0.5, 20.0, -40.0, 9.0).with_gaussian_fraction(0.2),
    ];
    let layout = layout(
        "defaults = { gaussian_fraction = {}, phase_deg = 'A' }
        lines = [
            { name = 'A', multiplet = 'doublet', j_hz = 8, frequency_hz = [0, 30] },
            { name = 'B', frequency_hz = [-60, -10] },
        ]",
    );
    let (monitor, fourier) = (Monitor::default(), Fourier::new());
    let model = TiedModel::new(shaped_basis(), &layout, &shaped_fid(&truth), &monitor);
    let mut search = PriorSearch::new(model, &fourier, 0);
    let first = search.first().unwrap();
    let best = search.refine(&first.x, 100, 0.0).unwrap();
    for (got, want) in search.model.lines(&best.x).iter().zip(&truth) {
        let errors = [
            (got.complex_amplitude() - want.complex_amplitude()).norm(),
            got.frequency_hz - want.frequency_hz,
            got.damping_per_s - want.damping_per_s,
            got.gaussian_fraction - want.gaussian_fraction,
        ];
        // Without noise, only the solver's tolerance is left.
        assert!(errors.iter().all(|error| error.abs() < 1e-6), "{got:?}");
    }
}

#[test]
fn the_information_of_shaped_lines_equals_finite_differences() {
    let frame = frame(shaped_basis());
    // Two amplitudes and two exponents, each as its real and imaginary part.
    let x = [2.0, 0.5, -0.3, 1.0, -0.02, 0.3, -0.01, 0.33];
    let terms = |x: [f64; 8]| {
        [0, 2].map(|k| Term {
            amplitude: Complex64::new(x[k], x[k + 1]),
            ..Term::free(Pole::new(-x[k + 4], x[k + 5]))
        })
    };
    let zeros: Packed = [Complex64::ZERO; 200].into_iter().collect();
    let slopes: [Vec<Complex64>; 8] = std::array::from_fn(|v| {
        let mut slope = zeros.clone();
        for step in [-1e-6, 1e-6] {
            let mut moved = x;
            moved[v] += step;
            frame.add(&terms(moved), 0.5 / step, &mut slope);
        }
        slope.to_vec()
    });
    for ((v, w), &got) in frame.information(&zeros, &terms(x), &[]).indexed_iter() {
        let dot = |v: usize, w: usize| -> f64 {
            slopes[v]
                .iter()
                .zip(&slopes[w])
                .map(|(a, b)| (a.conj() * b).re)
                .sum()
        };
        // The differences err by about (step·t)², which is 1e-8.
        assert!(
            (got - dot(v, w)).abs() < 1e-7 * (dot(v, v) * dot(w, w)).sqrt(),
            "{v}, {w}"
        );
    }
}

#[test]
fn the_normal_equations_with_ties_equal_finite_differences() {
    let lines = "[[lines]]\nname = 'A'\nmultiplet = 'triplet'\nj_hz = 9\n\
                 [[lines]]\nname = 'B'\namplitude = 'A / 2'\nlinewidth_hz = 'A * 1.5'";
    let (truth, monitor) = ([Line::new(2.0, 20.0, 11.0, 9.0)], Monitor::default());
    let fid = simulate(&truth, sampling(100), 0.1, 1).unwrap();
    check_normal_equations(TiedModel::lorentzian(&layout(lines), &fid, &monitor));
    let leaning = layout(&lines.replace("j_hz = 9", "j_hz = [[5, 30]]\nroof = {}"));
    check_normal_equations(TiedModel::lorentzian(&leaning, &fid, &monitor));
    let [faded, gaussian] = ["fade_points = 9", "[defaults]\ngaussian_fraction = {}"]
        .map(|extra| layout(&format!("{extra}\n{lines}")));
    let by_width = lines.replace("linewidth_hz", "fwhm_hz");
    let by_width = layout(&format!("[defaults]\ngaussian_fraction = {{}}\n{by_width}"));
    for layout in [&faded, &gaussian, &by_width] {
        let basis = enveloped_basis(layout, fid.sampling()).unwrap();
        check_normal_equations(TiedModel::new(basis, layout, &fid, &monitor));
    }
    check_normal_equations(TiedModel::new(
        shaped_basis(),
        &gaussian,
        &shaped_fid(&truth),
        &monitor,
    ));
}

fn check_normal_equations(mut model: TiedModel<impl Basis>) {
    let size = model.layout.variables.len();
    let start = |(v, variable): (usize, &Variable)| match variable.kind {
        Kind::Gaussian | Kind::Roof => 0.4,
        _ => 2.0 + 1.7 * v as f64,
    };
    let x: Vec<f64> = model
        .layout
        .variables
        .iter()
        .enumerate()
        .map(start)
        .collect();
    let slope = |v: usize| -> Vec<Complex64> {
        let [less, more] = [-1e-6, 1e-6].map(|step| {
            let mut x = x.clone();
            x[v] += step;
            model.residual_of(&model.lines(&x)).to_vec()
        });
        more.iter().zip(less).map(|(a, b)| (a - b) / 2e-6).collect()
    };
    let slopes: Vec<_> = (0..size).map(slope).collect();
    let (mut gram, mut gradient) = (Array2::zeros((size, size)), vec![0.0; size]);
    model.rss(&x);
    model.linearise(&x, gram.view_mut(), &mut gradient);
    let agrees = |got: f64, a: &[Complex64], b: &[Complex64]| {
        let want: f64 = a.iter().zip(b).map(|(a, b)| (a.conj() * b).re).sum();
        assert!(
            (got - want).abs() < 1e-6 * (1.0 + want.abs()),
            "{got}, {want}"
        );
    };
    for v in 0..size {
        agrees(
            gradient[v],
            &slopes[v],
            &model.residual_of(&model.lines(&x)).to_vec(),
        );
        (0..=v).for_each(|w| agrees(gram[[v, w]], &slopes[v], &slopes[w]));
    }
}
