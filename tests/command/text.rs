//! The readable output, on simulated Lorentzian lines whose least-squares optimum is unique.

use std::fs;

use insta::assert_snapshot;

use crate::support::*;

#[test]
fn info() {
    assert_snapshot!(
        evospec("info")
            .arg(ETHYL_ACETATE)
            .arg(THREE_LINES)
            .exits(0)
            .stdout
    );
}

#[test]
fn fit() {
    let call = evospec("nmr fit --integrate 0:300 --integrate -100:-200").arg(THREE_LINES);
    let printed = call.exits(0);
    assert_eq!(printed.stderr, "");
    assert_snapshot!(printed.stdout);
}

#[test]
fn simulate() {
    let scratch = Scratch::new();
    assert_snapshot!(
        evospec("nmr simulate")
            .option("--out", scratch.path(""))
            .exits(0)
            .stdout
    );
}

#[test]
fn the_readmes_command_prints_what_the_readme_shows() {
    let readme = fs::read_to_string(root().join("README.md")).unwrap();
    let prefix = "cargo run --release -p evospec -- ";
    let words = readme
        .lines()
        .find_map(|line| line.strip_prefix(prefix))
        .unwrap();
    let printed = evospec(words).exits(0);
    assert!(
        printed.stdout.contains("3, made of 8 lines\n"),
        "{}",
        printed.stdout
    );

    let block = readme.lines().skip_while(|&line| line != "```text").skip(1);
    let shown: Vec<&str> = block.take_while(|&line| line != "```").collect();
    assert!(!shown.is_empty());
    for line in shown {
        assert!(
            printed.stdout.contains(line),
            "{line} is not in\n{}",
            printed.stdout
        );
    }
}
