//! `evospec peaks fit` on measured regions, against its own recorded results.

use std::fs;

use serde_json::Value;

use crate::baseline::Baseline;
use crate::support::*;

#[test]
#[ignore = "needs the measured data in EVOSPEC_DATA"]
fn the_regions_keep_their_residuals_and_their_peaks() {
    let folder = measured("../peaks");
    let peers: Value =
        serde_json::from_slice(&fs::read(folder.join("peers.json")).unwrap()).unwrap();
    let mut baseline = Baseline::default();
    for region in list(&peers["regions"]) {
        let text = |key: &str| region[key].as_str().unwrap();
        let id = text("id");
        let fit = |options: &str| {
            let call = evospec(&format!("peaks fit --weights none {options}"));
            let range = format!("{}:{}", region["x_min"], region["x_max"]);
            let mut json = call
                .arg(folder.join(text("file")))
                .option("--range", range)
                .json();
            assert_eq!(json["results"][0]["points"], region["points"], "{id}");
            json["results"][0].take()
        };
        let excess = |result: &Value| number(&result["rss"]) / number(&region["best_rss"]);

        let told = fit(&format!(
            "--peaks {} --baseline {}",
            region["n_peaks"],
            text("baseline")
        ));
        // A search that ends in the same minimum stops within this of it.
        baseline.push_relative(
            format!("{id} | rss over the best known"),
            excess(&told),
            0.002,
        );
        for (peak, place) in list(&told["peaks"]).iter().zip(1..) {
            let name = format!("{id} | peak {place}");
            let width = number(&peak["fwhm"]);
            baseline.push(
                format!("{name} | centre"),
                number(&peak["centre"]),
                0.01 * width,
            );
            baseline.push_relative(format!("{name} | area"), number(&peak["area"]), 0.02);
        }

        // The count is a judgement that rounding can tip. These cover what other seeds and processors gave.
        let (peaks, part) = match id {
            "polymer-waxd" | "hplc-sugars" => (2.0, 0.2),
            _ => (1.0, 0.03),
        };
        let (free, name) = (fit(""), format!("{id}, told nothing"));
        baseline.push(
            format!("{name} | peaks"),
            list(&free["peaks"]).len() as f64,
            peaks,
        );
        baseline.push_relative(
            format!("{name} | rss over the best known"),
            excess(&free),
            part,
        );
    }
    baseline.check("peak-regions");
}
