//! Aligns two simulated LC-MS runs from their scans, and corrects the time of a peak.

use chrom_align::{Error, IonPicker, IonTraces, Settings, align};

/// The scans of forty compounds, each with one ion. `clock` gives the base's time for the run's own.
fn scans(clock: fn(f64) -> f64) -> impl Iterator<Item = (f64, Vec<f64>, Vec<f64>)> {
    (0..900).map(f64::from).map(move |time| {
        let mz = (0..40).map(|k| 150.0231 + 11.0173 * f64::from(k));
        let apexes = (0..40).map(|k| 60.0 + f64::from(k * 337 % 780));
        let intensities = apexes.map(|apex| 1e5 * (-(clock(time) - apex).powi(2) / 30.0).exp());
        (time, mz.collect(), intensities.collect())
    })
}

fn main() -> Result<(), Error> {
    let [steady, drifting]: [fn(f64) -> f64; 2] = [|t| t, |t| t + 20.0 * (t / 200.0).sin()];
    let mut picker = IonPicker::default();
    scans(steady).for_each(|(_, mz, intensity)| picker.add(&mz, &intensity));
    let ions = picker.ions(500);
    let run = |clock| {
        let mut traces = IonTraces::new(&ions);
        scans(clock).for_each(|(time, mz, intensity)| traces.add(time, &mz, &intensity));
        traces.finish()
    };

    let alignment = align(&run(steady)?, &run(drifting)?, &Settings::default())?;
    println!(
        "{} through {} peaks",
        alignment.flexibility, alignment.matched_peaks
    );
    println!(
        "300 s becomes {:.2} s; the truth is {:.2} s",
        alignment.warp.apply(300.0),
        drifting(300.0)
    );
    Ok(())
}
