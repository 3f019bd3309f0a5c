//! `cargo xtask reproduce`: the papers' experiments, recomputed beside the published values.
//!
//! An experiment is a TOML file. Its `kind` names a function that turns its matrix into tables of
//! estimates and into figures. Its published values and its limits refer to the cells of those tables
//! by row and column, so everything after the trials is the same for all kinds.

mod alignment;
mod experiment;
mod limit;
mod nmr;
mod page;
mod peaks;
mod sorting;
mod statistics;
mod table;
mod trials;

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result, ensure};

use self::experiment::Experiment;
use self::page::{Audience, Section};
pub use self::peaks::Pattern;

#[derive(clap::Args)]
pub struct Options {
    /// Experiments of configs/experiments, by name or its first words (`zhu`), or TOML files [default: all].
    #[arg(value_name = "NAME")]
    names: Vec<String>,
    /// List the experiments and run none.
    #[arg(long)]
    list: bool,
    /// Run the smaller matrix that each file gives under `quick`.
    #[arg(long)]
    quick: bool,
    /// Fail if a limit is broken.
    #[arg(long)]
    check: bool,
    /// The seed of every experiment, in place of its own.
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Where to write reproduction.md, reproduction.csv and figures/ [default: target/reproduce].
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Also rewrite docs/reproduction.md and its figures.
    #[arg(long, conflicts_with_all = ["names", "list", "quick", "seed"])]
    docs: bool,
}

pub fn run(root: &Path, options: &Options) -> Result<()> {
    let folder = root.join("configs/experiments");
    let experiments = Experiment::select(&folder, &options.names, options.quick)?;
    if options.list {
        for experiment in &experiments {
            println!("{:24}{}", experiment.name, experiment.title);
        }
        return Ok(());
    }
    let out = (options.out.clone()).unwrap_or_else(|| root.join("target/reproduce"));
    std::fs::create_dir_all(&out).with_context(|| format!("cannot create {}", out.display()))?;

    let mut sections = Vec::new();
    for mut experiment in experiments {
        experiment.seed = options.seed.unwrap_or(experiment.seed);
        let name = experiment.name.clone();
        sections.push(section(experiment).with_context(|| format!("in {name}"))?);
    }
    page::write(&out, &sections, Audience::Researcher)?;
    println!("wrote {}", out.join(page::FILE).display());
    if options.docs {
        page::write(&root.join("docs"), &sections, Audience::Manual)?;
    }
    let broken: usize = sections.iter().map(|s| s.verdict.broken.len()).sum();
    ensure!(!options.check || broken == 0, "limits broken: {broken}");
    Ok(())
}

fn section(experiment: Experiment) -> Result<Section> {
    let start = Instant::now();
    let outcome = experiment.run()?;
    let verdict = limit::judge(&experiment.limits, &outcome.tables)?;
    println!(
        "{:24}{:6.1} s  {} of {} comparisons hold",
        experiment.name,
        start.elapsed().as_secs_f64(),
        verdict.compared - verdict.broken.len(),
        verdict.compared,
    );
    for complaint in &verdict.broken {
        eprintln!("{}: {complaint}", experiment.name);
    }
    Ok(Section {
        experiment,
        outcome,
        verdict,
    })
}
