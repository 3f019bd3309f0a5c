//! The solver against the certified values of NIST's nonlinear regression reference data sets.

mod dual;
mod models;

use std::path::PathBuf;

use dual::Dual;
use evo_core::{LevenbergMarquardt, Residuals};
use models::{MODELS, Model};
use ndarray::ArrayViewMut2;

struct Dataset {
    model: Model,
    /// For each parameter: two starts, the certified value and its standard deviation.
    parameters: Vec<Vec<f64>>,
    /// For each observation: the response, then the predictors.
    rows: Vec<Vec<f64>>,
}

impl Dataset {
    fn read(name: &str, model: Model) -> Self {
        let root = std::env::var_os("EVOSPEC_DATA").expect("EVOSPEC_DATA names the data folder");
        let path = PathBuf::from(root).join(format!("peaks/nist-strd/{name}.dat"));
        let text = std::fs::read_to_string(path).unwrap();
        let numbers = |line: &str| -> Vec<f64> {
            line.split_whitespace()
                .map(|x| x.parse().unwrap())
                .collect()
        };
        let (header, data) = text.rsplit_once("Data:").unwrap();
        let parameters = (header.lines().filter_map(|line| line.split_once('=')))
            .filter(|(label, _)| label.trim().strip_prefix('b').is_some_and(|n| n.len() == 1))
            .map(|(_, values)| numbers(values))
            .collect();
        let mut rows: Vec<_> = data.lines().skip(1).map(numbers).collect();
        rows.retain(|row| !row.is_empty());
        if name == "Nelson" {
            rows.iter_mut().for_each(|row| row[0] = row[0].ln());
        }
        Self {
            model,
            parameters,
            rows,
        }
    }

    /// The fewest correct digits among the parameters, against one column of the certified table.
    fn digits(&self, column: usize, got: impl Fn(usize) -> f64) -> f64 {
        let digits = |(i, row): (usize, &Vec<f64>)| -(got(i) / row[column] - 1.0).abs().log10();
        self.parameters
            .iter()
            .enumerate()
            .map(digits)
            .fold(11.0, f64::min)
    }
}

impl Residuals for Dataset {
    fn count(&self) -> usize {
        self.rows.len()
    }

    fn residuals(&mut self, x: &[f64], residuals: &mut [f64]) {
        let b: Vec<Dual> = x.iter().map(|&x| x.into()).collect();
        for (residual, row) in residuals.iter_mut().zip(&self.rows) {
            *residual = (self.model)(&b, &row[1..]).value - row[0];
        }
    }

    fn jacobian(&mut self, x: &[f64], mut jacobian: ArrayViewMut2<f64>) {
        for j in 0..x.len() {
            let mut b: Vec<Dual> = x.iter().map(|&x| x.into()).collect();
            b[j].slope = 1.0;
            for (i, row) in self.rows.iter().enumerate() {
                jacobian[(i, j)] = (self.model)(&b, &row[1..]).slope;
            }
        }
    }
}

/// The problems that miss six digits in a parameter or three in a standard deviation.
fn failures(start: usize) -> Vec<&'static str> {
    let mut failures = Vec::new();
    for (name, model) in MODELS {
        let mut data = Dataset::read(name, model);
        let x: Vec<f64> = data.parameters.iter().map(|row| row[start]).collect();
        let fit = LevenbergMarquardt::default()
            .minimise(&mut data, &x, &[])
            .unwrap();
        let covariance = fit.covariance(&mut data).unwrap();
        let digits = data.digits(2, |i| fit.parameters[i]);
        let sd_digits = data.digits(3, |i| covariance.sd(i).unwrap_or(0.0));
        println!(
            "{name:9} {digits:5.1} digits, {sd_digits:5.1} in sd, {:4} iterations, {:?}",
            fit.iterations, fit.stop
        );
        // Lanczos1's residuals are near 1e-13, so rounding reaches the third digit of their sum.
        if !(fit.stop.converged() && digits >= 6.0 && (sd_digits >= 3.0 || name == "Lanczos1")) {
            failures.push(name);
        }
    }
    failures
}

#[test]
#[ignore = "needs the reference data under EVOSPEC_DATA"]
fn at_least_25_problems_are_solved_from_the_far_start() {
    let failures = failures(0);
    assert!(failures.len() <= 2, "{failures:?}");
}

#[test]
#[ignore = "needs the reference data under EVOSPEC_DATA"]
fn every_problem_is_solved_from_the_near_start() {
    assert_eq!(failures(1), [""; 0]);
}
