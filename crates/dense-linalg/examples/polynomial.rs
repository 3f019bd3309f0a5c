//! Fits a parabola to five points, and gives each coefficient its standard error.

use dense_linalg::{adjoint_matmul, covariance, lstsq};
use ndarray::{Array2, array};

fn main() -> Result<(), dense_linalg::Error> {
    let y = array![1.1, 1.9, 5.2, 9.8, 17.1];
    let design = Array2::from_shape_fn((y.len(), 3), |(x, power)| (x as f64).powi(power as i32));

    let fit = lstsq(design.view(), y.view(), 1e-12)?;
    let residuals = design.dot(&fit.solution) - &y;
    let variance = residuals.dot(&residuals) / (y.len() - fit.rank) as f64;
    let unit = covariance(adjoint_matmul(design.view(), design.view()).view())?;

    for (power, coefficient) in fit.solution.iter().enumerate() {
        let sd = (variance * unit.matrix[(power, power)]).sqrt();
        println!("x^{power}: {coefficient:7.3} ± {sd:.3}");
    }
    Ok(())
}
