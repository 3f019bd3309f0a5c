//! Fits two simulated reflections, each a copper Kα doublet, and prints their d-spacings.

use peakfit_pearson::{Doublet, Error, Scan, Settings, Weights, fit};
use rand::{RngExt, SeedableRng};
use rand_distr::Poisson;

fn main() -> Result<(), Error> {
    let mut rng = rand_pcg::Pcg64::seed_from_u64(1);
    let line = |x: f64, centre: f64| (1.0 + 1.657 * ((x - centre) / 0.15).powi(2)).powi(-2);
    let doublet = |x: f64, centre: f64| line(x, centre) + 0.5 * line(x, centre + 0.165);
    let x: Vec<f64> = (0..400).map(|i| 58.0 + 0.01 * f64::from(i)).collect();
    let count = |&x: &f64| {
        let mean = 40.0 + 2000.0 * doublet(x, 59.9) + 700.0 * doublet(x, 60.25);
        rng.sample(Poisson::new(mean).expect("the mean is positive"))
    };
    let y: Vec<f64> = x.iter().map(count).collect();

    let mut settings = Settings::default();
    (settings.doublet, settings.weights) = (Some(Doublet::COPPER), Weights::Poisson);
    for peak in fit(&Scan::new(&x, &y)?, &settings)?.peaks {
        let d = peak
            .d_spacing_angstrom
            .expect("the doublet gives a wavelength");
        println!(
            "2θ {:.3}°  d {:.5} Å  share {:.3}",
            peak.centre.value, d.value, peak.area_share.value
        );
    }
    Ok(())
}
