//! The solver on problems whose answers are known, posed in both ways.

use evo_core::{
    Bound, Error, LevenbergMarquardt, NoSd, NormalEquations, Residuals, Solution, Stop,
};
use ndarray::{Array1, Array2, ArrayViewMut2, array, aview1};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

type Linearised = (Array1<f64>, Array2<f64>);

/// Residuals and Jacobian from a closure. It checks the promises made about the order of calls.
struct Problem<F> {
    function: F,
    count: usize,
    latest: Vec<f64>,
}

fn problem<F: Fn(&[f64]) -> Linearised>(count: usize, function: F) -> Problem<F> {
    let latest = Vec::new();
    Problem {
        function,
        count,
        latest,
    }
}

impl<F: Fn(&[f64]) -> Linearised> Residuals for Problem<F> {
    fn count(&self) -> usize {
        self.count
    }
    fn residuals(&mut self, x: &[f64], residuals: &mut [f64]) {
        self.latest = x.to_vec();
        residuals.copy_from_slice(&(self.function)(x).0.to_vec());
    }
    fn jacobian(&mut self, x: &[f64], mut jacobian: ArrayViewMut2<f64>) {
        assert_eq!(x, self.latest);
        jacobian.assign(&(self.function)(x).1);
    }
}

impl<F: Fn(&[f64]) -> Linearised> NormalEquations for Problem<F> {
    fn rss(&mut self, x: &[f64]) -> f64 {
        self.latest = x.to_vec();
        (self.function)(x).0.pow2().sum()
    }
    fn linearise(&mut self, x: &[f64], mut gram: ArrayViewMut2<f64>, gradient: &mut [f64]) {
        assert_eq!(x, self.latest);
        let (r, j) = (self.function)(x);
        for a in 0..x.len() {
            gradient[a] = j.column(a).dot(&r);
            (0..=a).for_each(|b| gram[(a, b)] = j.column(a).dot(&j.column(b)));
        }
    }
}

impl<F: Fn(&[f64]) -> Linearised> Problem<F> {
    fn solve_with(&mut self, lm: LevenbergMarquardt, x: &[f64], bounds: &[Bound]) -> [Solution; 2] {
        let by_residuals = lm.minimise(self, x, bounds).unwrap();
        assert_eq!(self.latest, by_residuals.parameters);
        let by_normal_equations = lm.minimise_normal(self, x, bounds).unwrap();
        assert_eq!(self.latest, by_normal_equations.parameters);
        [by_residuals, by_normal_equations]
    }

    fn solve(&mut self, start: &[f64], bounds: &[Bound]) -> [Solution; 2] {
        self.solve_with(LevenbergMarquardt::default(), start, bounds)
    }
}

fn rosenbrock(x: &[f64]) -> Linearised {
    let residuals = array![10.0 * (x[1] - x[0] * x[0]), 1.0 - x[0]];
    (residuals, array![[-20.0 * x[0], 10.0], [-1.0, 0.0]])
}

fn linear(a: Array2<f64>, y: Array1<f64>) -> Problem<impl Fn(&[f64]) -> Linearised> {
    problem(y.len(), move |x| (a.dot(&aview1(x)) - &y, a.clone()))
}

/// A sum of squares locates its minimum to about the square root of the rounding error.
#[track_caller]
fn assert_reaches(fit: &Solution, want: &[f64]) {
    assert!(fit.stop.converged(), "{fit:?}");
    let close = |(got, want): (&f64, &f64)| (got - want).abs() <= 1e-7 * want.abs();
    assert!(fit.parameters.iter().zip(want).all(close), "{fit:?}");
}

#[test]
fn the_path_does_not_depend_on_the_units() {
    let plain = problem(2, rosenbrock).solve(&[-1.2, 1.0], &[]);
    // Powers of two leave every rounding as it was.
    let units = array![2f64.powi(-100), 2f64.powi(70)];
    for size in [2f64.powi(-120), 2f64.powi(120)] {
        let mut scaled = problem(2, |x| {
            let (r, j) = rosenbrock(&[x[0] / units[0], x[1] / units[1]]);
            (r * size, j * size / &units)
        });
        for (fit, plain) in scaled
            .solve(&[-1.2 * units[0], units[1]], &[])
            .iter()
            .zip(&plain)
        {
            assert_reaches(fit, &units.to_vec());
            assert_eq!(fit.iterations, plain.iterations);
        }
    }
}

#[test]
fn a_bound_holds_its_parameter_and_is_never_crossed() {
    let mut fenced = problem(2, |x| {
        assert!(x[0] <= 0.5);
        rosenbrock(x)
    });
    for start in [[-1.2, 1.0], [0.5, -3.0], [7.0, 7.0]] {
        for fit in fenced.solve(&start, &[Bound::at_most(0.5), Bound::FREE]) {
            assert_reaches(&fit, &[0.5, 0.25]);
            let covariance = fit.covariance(&mut fenced).unwrap();
            assert_eq!(covariance.why_no_sd(0), Some(NoSd::AtBound));
            // One residual of 0.5 on one degree of freedom, and a slope of 10.
            assert!((covariance.sd(1).unwrap() - 0.05).abs() < 1e-12);
            assert_eq!(covariance.sd_of(&[3.0, 1.0]), covariance.sd_of(&[0.0, 1.0]));
            assert_eq!(
                (covariance.sd(0), covariance.sd_of(&[1.0, 0.0])),
                (None, None)
            );
        }
    }
}

#[test]
fn correlated_parameters_in_a_box_reach_the_optimality_conditions() {
    let mut rng = Pcg64::seed_from_u64(1);
    let mut held = 0;
    for _ in 0..100 {
        let a = Array2::from_shape_simple_fn((20, 12), || rng.random_range(0.9..1.1));
        let y = Array1::from_shape_simple_fn(20, || rng.random_range(5.5..6.5));
        let mut problem = linear(a, y);
        for fit in problem.solve(&[0.0; 12], &[Bound::new(0.0, 1.0); 12]) {
            assert!(fit.stop.converged() && fit.iterations < 20, "{fit:?}");
            let (r, j) = (problem.function)(&fit.parameters);
            for (&x, slope) in fit.parameters.iter().zip(j.t().dot(&r)) {
                assert!((slope < 1e-6 || x == 0.0) && (slope > -1e-6 || x == 1.0));
                held += usize::from(slope.abs() > 1e-6);
            }
        }
    }
    assert!(held > 600, "the bounds must matter, but held only {held}");
}

#[test]
fn a_fixed_parameter_stays_and_needs_no_derivative() {
    let mut partial = problem(2, |x| {
        let (r, mut j) = rosenbrock(x);
        j.column_mut(0).fill(f64::NAN);
        (r, j)
    });
    for fit in partial.solve(&[0.0, 0.0], &[Bound::fixed(3.0), Bound::FREE]) {
        assert_reaches(&fit, &[3.0, 9.0]);
        let covariance = fit.covariance(&mut partial).unwrap();
        assert_eq!(covariance.why_no_sd(0), Some(NoSd::Fixed));
        assert_eq!(covariance.matrix().unwrap().row(0), array![0.0, 0.0]);
    }
    for fit in partial.solve(&[0.0, 0.0], &[Bound::fixed(3.0); 2]) {
        assert_eq!((fit.stop, fit.parameters), (Stop::Stationary, vec![3.0; 2]));
    }
    for fit in partial.solve(&[0.0, 0.0], &[]) {
        assert_eq!(fit.stop, Stop::NonFiniteDerivatives);
        assert_eq!(
            fit.covariance(&mut partial).err(),
            Some(Error::NonFiniteDerivatives)
        );
    }
}

#[test]
fn twin_parameters_have_no_error_but_their_sum_has() {
    // A straight line whose intercept is given twice, and a parameter that does nothing.
    let a = Array2::from_shape_fn((4, 4), |(t, j)| [1.0, 1.0, t as f64 - 1.5, 0.0][j]);
    let mut line = linear(a, array![1.0, 2.0, 5.0, 6.0]);
    for fit in line.solve(&[0.0, 1.0, 0.0, 7.0], &[]) {
        assert_reaches(&fit, &[1.25, 2.25, 1.8, 7.0]);
        let by_residuals = fit.covariance(&mut line).unwrap();
        for covariance in [by_residuals, fit.covariance_normal(&mut line, 4).unwrap()] {
            let lost = Some(NoSd::Undetermined);
            assert_eq!(
                [0, 1, 2, 3].map(|i| covariance.why_no_sd(i)),
                [lost, lost, None, lost]
            );
            assert_eq!(covariance.degrees_of_freedom(), 2);
            // The textbook errors of a straight line, with a residual variance of 0.8 / 2.
            assert!((covariance.sd(2).unwrap().powi(2) - 0.4 / 5.0).abs() < 1e-12);
            let intercept = covariance.sd_of(&[1.0, 1.0, 0.0, 0.0]).unwrap();
            assert!((intercept.powi(2) - 0.4 / 4.0).abs() < 1e-12);
            assert_eq!(covariance.sd_of(&[1.0, -1.0, 0.0, 0.0]), None);
        }
    }
}

#[test]
fn without_spare_observations_the_noise_must_be_given() {
    let mut exact = linear(array![[2.0]], array![3.0]);
    let [fit, _] = exact.solve(&[0.0], &[]);
    let covariance = fit.covariance(&mut exact).unwrap();
    assert_eq!(covariance.why_no_sd(0), Some(NoSd::NoDegreesOfFreedom));
    assert_eq!(covariance.with_residual_sd(1.0).unwrap().sd(0), Some(0.5));
}

#[test]
fn residuals_resolve_what_the_normal_equations_cannot() {
    // The columns differ by 1e-9, which their Gram matrix rounds away.
    let a = array![[1.0, 1.0], [1e-9, 0.0], [0.0, 1e-9]];
    let y = a.dot(&array![1.0, 3.0]);
    let mut lm = LevenbergMarquardt::default();
    lm.step_tolerance = 0.0;
    let [fit, _] = linear(a, y).solve_with(lm, &[0.0, 0.0], &[]);
    assert_reaches(&fit, &[1.0, 3.0]);
}

#[test]
fn a_step_into_undefined_ground_is_shortened() {
    let mut logarithm = problem(1, |x| (array![x[0].ln() + 5.0], array![[x[0].recip()]]));
    for fit in logarithm.solve(&[10.0], &[]) {
        assert_reaches(&fit, &[(-5f64).exp()]);
    }
}

#[test]
fn a_search_that_cannot_go_on_does_not_claim_convergence() {
    let mut wrong_sign = problem(1, |x| (array![x[0] - 1.0], array![[-1.0]]));
    let wall = |x: f64| if x < 2.0 { f64::NAN } else { x };
    let mut barred = problem(1, |x| (array![wall(x[0])], array![[1.0]]));
    for fit in [wrong_sign.solve(&[3.0], &[]), barred.solve(&[3.0], &[])].concat() {
        assert_eq!(fit.stop, Stop::Stalled);
    }
}

#[test]
fn the_budget_and_each_tolerance_end_the_search_early() {
    // Slow to converge, since the residuals stay large at the minimum.
    let mut slow = problem(2, |x| {
        let t = x[0] - 1.0;
        (
            array![t + 1.0, 0.5 * t * t + t - 1.0],
            array![[1.0], [t + 1.0]],
        )
    });
    let [full, _] = slow.solve(&[4.0], &[]);
    let mut settings = [LevenbergMarquardt::default(); 4];
    settings[0].max_iterations = 2;
    settings[1].relative_rss_tolerance = 1e-4;
    settings[2].absolute_rss_tolerance = 1e-4;
    settings[3].step_tolerance = 1e-3;
    let stops = [
        Stop::IterationLimit,
        Stop::SmallGain,
        Stop::SmallGain,
        Stop::SmallStep,
    ];
    for (lm, stop) in settings.into_iter().zip(stops) {
        for fit in slow.solve_with(lm, &[4.0], &[]) {
            assert_eq!(fit.stop, stop);
            assert!(fit.iterations < full.iterations);
            assert_eq!(fit.rss - full.rss < 1e-3, stop.converged());
        }
    }
}

#[test]
fn invalid_input_is_an_error() {
    let mut lm = LevenbergMarquardt::default();
    let run = |lm: LevenbergMarquardt, start: [f64; 2], bounds: &[Bound]| {
        lm.minimise(&mut problem(2, rosenbrock), &start, bounds)
            .unwrap_err()
    };
    assert!(matches!(
        run(lm, [0.0, f64::NAN], &[]),
        Error::NonFiniteStart { index: 1, .. }
    ));
    assert!(matches!(
        run(lm, [1e200, 0.0], &[]),
        Error::NonFiniteRss { .. }
    ));
    assert!(matches!(
        run(lm, [0.0; 2], &[Bound::FREE]),
        Error::BoundCount { .. }
    ));
    for empty in [
        Bound::new(1.0, 0.0),
        Bound::at_most(f64::NAN),
        Bound::fixed(f64::INFINITY),
    ] {
        let error = run(lm, [0.0; 2], &[Bound::FREE, empty]);
        assert!(matches!(error, Error::EmptyBound { index: 1, .. }));
    }
    lm.step_tolerance = f64::NAN;
    assert!(matches!(run(lm, [0.0; 2], &[]), Error::Setting { .. }));
}
