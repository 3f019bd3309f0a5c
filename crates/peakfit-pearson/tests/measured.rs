//! Fits of measured and certified scans. Run with `--nocapture` to see the figures.

use std::fs;
use std::path::Path;

use peakfit_pearson::{Baseline, Doublet, Scan, Settings, Shape, Weights, fit};
use rayon::prelude::*;
use serde_json::Value;

fn read(name: &str) -> Vec<u8> {
    let data = std::env::var_os("EVOSPEC_DATA").expect("EVOSPEC_DATA names the data folder");
    fs::read(Path::new(&data).join("peaks").join(name)).unwrap()
}

fn json(name: &str) -> Value {
    serde_json::from_slice(&read(name)).unwrap()
}

/// The first `N` columns of the rows that hold only numbers.
fn columns<const N: usize>(name: &str) -> [Vec<f64>; N] {
    let numbers = |line: &str| {
        line.replace(',', " ")
            .split_whitespace()
            .map(|word| word.parse().ok())
            .collect()
    };
    let text = String::from_utf8_lossy(&read(name)).into_owned();
    let rows: Vec<Vec<f64>> = text
        .lines()
        .filter_map(numbers)
        .filter(|row: &Vec<f64>| row.len() >= N)
        .collect();
    std::array::from_fn(|k| rows.iter().map(|row| row[k]).collect())
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn told_the_count_each_region_reaches_its_best_known_fit() {
    let mut worst = 10;
    for region in json("peers.json")["regions"].as_array().unwrap() {
        let number = |key: &str| region[key].as_f64().unwrap();
        let [x, y] = columns(region["file"].as_str().unwrap());
        let scan = Scan::new(&x, &y)
            .unwrap()
            .between(number("x_min"), number("x_max"));
        assert_eq!(scan.x().len() as f64, number("points"));
        let ratio = |seed: u64| {
            let mut settings = Settings::default();
            (settings.peaks, settings.seed) = (Some(number("n_peaks") as usize), seed);
            settings.baseline = if region["baseline"] == "exp" {
                Baseline::Exponential
            } else {
                Baseline::Polynomial(1)
            };
            fit(&scan, &settings).unwrap().rss / number("best_rss")
        };
        let ratios: Vec<f64> = (0..10).into_par_iter().map(ratio).collect();
        println!("{}: {ratios:.3?}", region["id"]);
        worst = worst.min(ratios.iter().filter(|&&ratio| ratio <= 1.02).count());
    }
    assert!(worst >= 9);
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn the_certified_residuals_are_reached_told_nothing() {
    for name in ["Gauss1", "Gauss2", "Gauss3"].map(|name| format!("nist-strd/{name}.dat")) {
        let ([y, x], certified) = (
            columns(&name),
            json("expected.json")["files"][&name]["certified_rss"]
                .as_f64()
                .unwrap(),
        );
        for (shape, told) in [
            (Shape::Gaussian, false),
            (Shape::Gaussian, true),
            (Shape::Pearson, false),
            (Shape::Pearson, true),
        ] {
            let mut settings = Settings::default();
            // The certified model is Gaussian, which Pearson VII is only as m grows without limit.
            (settings.shape, settings.m_range.1) = (shape, f64::INFINITY);
            if told {
                (settings.peaks, settings.baseline) = (Some(2), Baseline::Exponential);
            }
            let result = fit(&Scan::new(&x, &y).unwrap(), &settings).unwrap();
            println!(
                "{name}, {shape:?}, told {told}: {} peaks, {:.5} of the certified",
                result.peaks.len(),
                result.rss / certified
            );
            assert!(result.peaks.len() == 2 && result.rss <= certified);
        }
    }
}

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn lanthanum_hexaboride_gives_its_reflections_and_no_others() {
    let name = "xrd-lab6-srm660c/srm660c_100a.xye";
    let ([x, y, errors], expected) = (columns(name), json("expected.json"));
    let truth = expected["files"][name]["truth"]["bragg_two_theta"]
        .as_array()
        .unwrap();
    for (weights, seed) in [Weights::Errors, Weights::None]
        .into_iter()
        .flat_map(|weights| (0..3).map(move |seed| (weights, seed)))
    {
        let mut settings = Settings::default();
        (settings.shape, settings.doublet) = (Shape::SplitPearson, Some(Doublet::COPPER));
        (settings.weights, settings.seed) = (weights, seed);
        let result = fit(&Scan::with_errors(&x, &y, &errors).unwrap(), &settings).unwrap();
        let centres: Vec<f64> = result.peaks.iter().map(|peak| peak.centre.value).collect();
        assert_eq!(centres.len(), 24, "{centres:.2?}");
        let off = |(centre, line): (&f64, &Value)| {
            (centre - line["ka1"].as_f64().unwrap() - line["displacement_shift"].as_f64().unwrap())
                .abs()
        };
        let worst = centres.iter().zip(truth).map(off).fold(0.0, f64::max);
        println!("{weights:?}: at most {worst:.4}° from Bragg's law");
        assert!(worst <= 0.03);
    }
}
