//! Fits one simulated FID with every method.

use nmr_estimators::nmr_model::{Line, Sampling, noise_sd_for_snr, simulate};
use nmr_estimators::{Hsvd, Iqml, Method, Prediction, Settings, fit};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let truth = [
        Line::new(20.0, 0.0, -150.0, 15.0),
        Line::new(40.0, 0.0, 50.0, 20.0),
        Line::new(30.0, 0.0, 62.0, 20.0),
    ];
    let fid = simulate(
        &truth,
        Sampling::new(256, 1e-3)?,
        noise_sd_for_snr(&truth, 20.0),
        1,
    )?;

    println!("true amplitudes: 20, 40 and 30");
    for (name, method) in [
        ("auto", Method::Auto),
        ("LP", Method::Lp(Prediction::default())),
        ("MLP", Method::Mlp(Prediction::default())),
        ("TLS", Method::Tls(Prediction::default())),
        ("IQML", Method::Iqml(Iqml::default())),
        ("HSVD", Method::Hsvd(Hsvd::default())),
    ] {
        let mut settings = Settings::default();
        settings.method = method;
        let result = fit(&fid, &settings)?;
        print!("{name:>5}  rss {:7.1}", result.rss);
        for fitted in &result.lines {
            let sd = fitted.errors.amplitude.unwrap_or(f64::NAN);
            print!("  {:5.1} ± {sd:.1}", fitted.line.amplitude);
        }
        println!();
    }
    Ok(())
}
