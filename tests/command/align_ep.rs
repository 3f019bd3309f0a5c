//! `evospec align --method ep` on simulated traces.

use chrom_align::Warp;

use crate::support::*;

#[test]
fn the_method_of_schwartz_takes_its_options_and_reports_its_measures() {
    let scratch = Scratch::new();
    // The second run is half as strong and 4 % slow.
    let [first, slow] = [("first", 1.0, 1.0), ("slow", 0.5, 1.04)].map(|(name, gain, pace)| {
        let row = |time: i32| {
            let peak = |apex: f64| gain * (-(f64::from(time) / pace - apex).powi(2) / 30.0).exp();
            let rest: f64 = [40.0, 130.0, 170.0, 250.0, 340.0].map(peak).iter().sum();
            format!("{time},{},{}\n", 100.0 * rest, 30.0 * peak(80.0))
        };
        let rows: String = (0..400).map(row).collect();
        scratch.write(
            format!("{name}.csv"),
            format!("time (s),rest,standard\n{rows}"),
        )
    });
    let align = |options: &str| evospec(&format!("align {options}")).arg(&first).arg(&slow);
    let config = scratch.write(
        "ep.toml",
        "schema = 1\nmethod = 'ep'\n[ep]\ndegree = 3\nsections = 2\nreference = 'standard'\n",
    );
    let json = align("--ep-degree 1 --ep-reference-window 60:100 --ep-generations 100")
        .option("--config", config)
        .json();
    let (run, ep) = (&json["results"][1], &json["results"][1]["ep"]);
    let warp: Warp = serde_json::from_value(run["warp"].clone()).unwrap();
    for time in [50.0, 180.0, 350.0] {
        assert!((warp.apply(time) - time / 1.04).abs() < 0.1);
    }
    assert_eq!(json["settings"]["ep"]["population"], 500);
    assert_eq!([&ep["band"], &ep["category"]], ["all", "very-dissimilar"]);
    assert_eq!(
        [list(&ep["coefficients"]).len(), list(&ep["sections"]).len()],
        [2, 2]
    );
    assert!((number(&ep["coefficients"][1]) - 1.0 / 1.04).abs() < 1e-3);
    assert!(number(&ep["fitness"]) < 0.01 && number(&ep["initial_fitness"]) > 0.1);
    assert!((number(&ep["displacement"]) - 199.5 * 0.04 / 1.04).abs() < 0.5);

    let plain = align("").json();
    assert!(plain["results"][1].get("ep").is_none() && plain["settings"].get("ep").is_none());
    align("--ep-degree 3").refuses("need --method ep");
    align("--method ep --ep-degree 33").refuses("degree is 33");
    align("--method ep --ep-band below").refuses("need --ep-saturation");
    align("--method ep --flexibility shift").refuses("needs --method auto");
    align("--method ep --ep-reference rest --ep-reference-window 500:600").refuses("no signal");
    let printed = align("--method ep --ep-reference urea").exits(1);
    assert!(printed.stderr.contains("no channel is called \"urea\""));
}
