//! Prints the SVG of a simulated decay with its model and residual.

use report::{Figure, Role, Series};

fn main() {
    let time: Vec<f64> = (0..200).map(|i| f64::from(i) / 40.0).collect();
    let model: Vec<f64> = time.iter().map(|t| (-t).exp()).collect();
    let ripple: Vec<f64> = time.iter().map(|t| 0.02 * (40.0 * t * t).sin()).collect();
    let data: Vec<f64> = model.iter().zip(&ripple).map(|(a, b)| a + b).collect();
    let figure = Figure::new("A simulated decay")
        .x_label("time (s)")
        .y_label("signal")
        .with(Series::line("data", &*time, data).role(Role::Data))
        .with(Series::line("model", &*time, model).role(Role::Model))
        .with(Series::line("residual", time, ripple).role(Role::Residual));
    println!("{}", figure.to_svg());
}
