//! How well the amplitudes of two lines, each 4 Hz wide, can be known as they draw together.

use std::f64::consts::PI;

use nmr_model::{Line, Sampling, cramer_rao};

fn main() -> Result<(), nmr_model::Error> {
    let sampling = Sampling::new(2048, 1e-3)?;
    println!("separation (Hz)  least error of an amplitude (%)");
    for separation_hz in [40.0, 16.0, 8.0, 4.0, 2.0, 1.0] {
        let lines = [0.0, separation_hz].map(|hz| Line::new(100.0, 0.0, hz, 4.0 * PI));
        if let Some(sd) = cramer_rao(&lines, sampling, 1.0)?[0].amplitude {
            println!("{separation_hz:15}  {sd:.2}");
        }
    }
    Ok(())
}
