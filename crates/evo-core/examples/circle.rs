//! Fits a circle to points on an arc, first freely and then with a limit on its radius.

use evo_core::{Bound, LevenbergMarquardt, Residuals};
use ndarray::ArrayViewMut2;

/// The parameters are the centre's two coordinates and the radius.
struct Circle(Vec<[f64; 2]>);

impl Residuals for Circle {
    fn count(&self) -> usize {
        self.0.len()
    }

    fn residuals(&mut self, p: &[f64], residuals: &mut [f64]) {
        for (residual, [x, y]) in residuals.iter_mut().zip(&self.0) {
            *residual = (p[0] - x).hypot(p[1] - y) - p[2];
        }
    }

    fn jacobian(&mut self, p: &[f64], mut jacobian: ArrayViewMut2<f64>) {
        for (i, [x, y]) in self.0.iter().enumerate() {
            let distance = (p[0] - x).hypot(p[1] - y);
            jacobian[(i, 0)] = (p[0] - x) / distance;
            jacobian[(i, 1)] = (p[1] - y) / distance;
            jacobian[(i, 2)] = -1.0;
        }
    }
}

fn main() -> Result<(), evo_core::Error> {
    let mut circle = Circle(vec![
        [6.0, 2.1],
        [5.1, 5.0],
        [3.9, 6.0],
        [1.0, 7.1],
        [-2.0, 5.9],
    ]);
    for radius in [Bound::at_least(0.0), Bound::new(0.0, 4.5)] {
        let bounds = [Bound::FREE, Bound::FREE, radius];
        let fit = LevenbergMarquardt::default().minimise(&mut circle, &[0.0, 0.0, 1.0], &bounds)?;
        let covariance = fit.covariance(&mut circle)?;
        println!(
            "radius up to {}: {:?}, rss {:.4}",
            radius.hi(),
            fit.stop,
            fit.rss
        );
        for (i, name) in ["x", "y", "radius"].into_iter().enumerate() {
            print!("  {name} = {:.3}", fit.parameters[i]);
            if let Some(sd) = covariance.sd(i) {
                println!(" ± {sd:.3}");
            } else if let Some(reason) = covariance.why_no_sd(i) {
                println!(" ({reason})");
            }
        }
    }
    Ok(())
}
