//! Sorts the four fits of Štěpán's Table 1, each of two decays fitted with four lines.

use param_sort::nmr_model::Sampling;
use param_sort::{Matrices, Noise, PaSort};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut table = Matrices::default();
    table.amplitude = vec![
        vec![15.30, 0.03, 10.25, 0.11],
        vec![8.21, 0.27, 13.21, 16.76],
        vec![15.17, 10.25, 0.04, 0.0],
        vec![10.03, 0.17, 14.40, 0.05],
    ];
    table.damping_per_s = vec![
        vec![2.8115, 0.0, 0.9050, 0.2635],
        vec![0.8391, 2.6265, 62.6266, 2.4854],
        vec![2.7817, 0.9137, 0.0, 0.0],
        vec![0.9008, 1.4018, 2.7930, 0.0861],
    ];

    let mut sort = PaSort::new(Sampling::new(512, 0.01)?);
    // Uniform between −1 and 1.
    sort.noise = Noise::of_level(3f64.sqrt().recip());
    for fit in table.fits()? {
        let sorted = sort.sort(&fit)?;
        let amplitudes: Vec<f64> = sorted.order.iter().map(|&k| fit[k].amplitude).collect();
        println!(
            "real {:?}, redundant {:?}",
            &amplitudes[..sorted.real],
            &amplitudes[sorted.real..]
        );
    }
    Ok(())
}
