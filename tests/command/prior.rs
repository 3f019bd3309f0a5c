//! Prior knowledge and the genetic algorithm, from the command line.

use crate::support::*;

/// The multiplets of the sample, with nothing known but their rough places.
const ETHYL_ACETATE_PRIOR: &str = "schema = 1
[defaults]
phase_deg = 'acetyl'
[[lines]]
name = 'acetyl'
shift_ppm = [1.8, 2.3]
[[lines]]
name = 'CH2'
multiplet = 'quartet'
j_hz = 7.1
shift_ppm = [3.8, 4.4]
[[lines]]
name = 'CH3'
multiplet = 'triplet'
j_hz = 7.1
shift_ppm = [1.0, 1.5]
";

#[test]
fn multiplets_are_named_and_summed_in_every_output() {
    let scratch = Scratch::new();
    scratch.write("settings/prior.toml", ETHYL_ACETATE_PRIOR);
    let config = scratch.write("settings/fit.toml", "schema = 1\nprior = 'prior.toml'");
    let call = || {
        evospec("nmr fit")
            .arg(ETHYL_ACETATE)
            .option("--config", &config)
    };
    let json = call().option("--out", scratch.path("out")).json();
    let groups = list(&json["results"][0]["groups"]);
    for (group, (name, truth)) in groups
        .iter()
        .zip([("acetyl", 3e4), ("CH2", 2e4), ("CH3", 3e4)])
    {
        assert_eq!(group["name"], name);
        assert_within_error(group, "amplitude", truth);
    }
    assert_eq!(json["results"][0]["lines"][0]["name"], "CH2.4");
    assert_eq!(read_csv(&scratch.path("out/groups.csv")).len(), 3);
    assert!(call().exits(0).stdout.contains("\n  group "));
}

#[test]
fn a_bound_that_holds_a_line_is_flagged_in_the_table() {
    let scratch = Scratch::new();
    let prior = scratch.write(
        "prior.toml",
        format!("{ETHYL_ACETATE_PRIOR}amplitude = [0, 1000]"),
    );
    let printed = evospec("nmr fit")
        .arg(ETHYL_ACETATE)
        .option("--prior", prior)
        .exits(0);
    let flagged = printed
        .stdout
        .lines()
        .filter(|row| row.contains("at-bound"));
    assert_eq!(
        flagged.map(|row| &row[2..5]).collect::<Vec<_>>(),
        ["CH3"; 3]
    );
}

#[test]
fn the_command_line_overrides_the_dead_time_of_the_prior() {
    let scratch = Scratch::new();
    let prior = scratch.write(
        "prior.toml",
        "schema = 1\ndead_time_s = 0.01\n[[lines]]\nname = 'A'",
    );
    let fit = |words: &str| {
        evospec(words)
            .arg(THREE_LINES)
            .option("--prior", &prior)
            .json()["results"][0]
            .take()
    };
    let (late, prompt) = (fit("nmr fit"), fit("nmr fit --dead-time 0"));
    assert_eq!(
        (&late["dead_time_s"], &prompt["dead_time_s"]),
        (&0.01.into(), &0.0.into())
    );
    let ratio = number(&late["lines"][0]["amplitude"]) / number(&prompt["lines"][0]["amplitude"]);
    assert!((ratio.ln() - 0.01 * number(&late["lines"][0]["damping_per_s"])).abs() < 1e-3);
}

#[test]
fn bad_prior_knowledge_and_conflicting_options_are_usage_errors() {
    let scratch = Scratch::new();
    let sheet = scratch.write("p.csv", "Index,A,B\nInitial Values,,\namplitude,1,C/2\n");
    let fit = |words: &str| evospec(words).arg(THREE_LINES);
    fit("nmr fit").option("--prior", &sheet).refuses("cell C3");
    fit("nmr fit --lines 2")
        .option("--prior", &sheet)
        .refuses("--lines");
    fit("nmr fit --gaussian-fraction free").refuses("needs --prior");
    fit("nmr fit --ga-elites 1").refuses("does not apply");
    fit("nmr fit --method ga --ga-elites 100").refuses("elites");
    fit("nmr fit --method ga --ga-operators XYZ").refuses("no combination");
}

#[test]
fn the_genetic_algorithm_follows_its_options_and_its_seed() {
    let fit = |seed: &str| {
        let call = evospec("nmr fit --method ga --ga-operators tdb --ga-generations 150");
        call.arg(THREE_LINES).option("--seed", seed).json()
    };
    let json = fit("1");
    assert_eq!(json["settings"]["ga"]["operators"], "TDB");
    assert_eq!(list(&json["results"][0]["generations"]).len(), 151);
    for (line, truth) in list(&json["results"][0]["lines"])
        .iter()
        .zip([210.0, 40.0, -160.0])
    {
        assert_within_error(line, "frequency_hz", truth);
    }
    assert_eq!(json, fit("1"));
    assert_ne!(json["results"], fit("2")["results"]);
}
