//! `cargo xtask reproduce`: the papers' experiments, recomputed beside the published values.
//!
//! An experiment is a TOML file. Its `kind` names a function that turns its matrix into tables of
//! estimates and into figures. Its published values and its limits refer to the cells of those tables
//! by row and column, so everything after the trials is the same for all kinds. So does its baseline,
//! which holds every cell of the quick run.

mod alignment;
mod baseline;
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
pub use self::peaks::{Chromatogram, Family, Pattern};

#[derive(clap::Args, Default)]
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
    /// Fail if a limit is broken, or if a cell of a quick run has left its baseline.
    #[arg(long)]
    check: bool,
    /// Record the quick run as the baseline, in a .tsv beside each experiment's file.
    #[arg(long, requires = "quick", conflicts_with_all = ["list", "seed"])]
    record: bool,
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

impl Options {
    /// `--quick --check --record`.
    pub fn recording() -> Self {
        Self {
            quick: true,
            check: true,
            record: true,
            ..Self::default()
        }
    }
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

    let (mut sections, mut moved) = (Vec::new(), 0);
    for mut experiment in experiments {
        experiment.seed = options.seed.unwrap_or(experiment.seed);
        let name = experiment.name.clone();
        let section = section(experiment).with_context(|| format!("in {name}"))?;
        moved +=
            against_baseline(&section, &folder, options).with_context(|| format!("in {name}"))?;
        sections.push(section);
    }
    page::write(&out, &sections, Audience::Researcher)?;
    println!("wrote {}", out.join(page::FILE).display());
    if options.docs {
        page::write(&root.join("docs"), &sections, Audience::Manual)?;
    }
    let broken: usize = sections.iter().map(|s| s.verdict.broken.len()).sum();
    if moved > 0 {
        eprintln!(
            "if these changes are meant, `cargo xtask reproduce --quick --record` records them"
        );
    }
    ensure!(
        !options.check || broken + moved == 0,
        "limits broken: {broken}, cells off their baseline: {moved}"
    );
    Ok(())
}

/// Names the cells that have left the baseline, and counts them unless they are recorded anew.
fn against_baseline(section: &Section, folder: &Path, options: &Options) -> Result<usize> {
    let (experiment, tables) = (&section.experiment, &section.outcome.tables);
    // A file of the user's own need not have a baseline.
    let has_one = experiment.path.starts_with(folder) || baseline::path(experiment).exists();
    let mut differences = Vec::new();
    if has_one && options.quick && options.seed.is_none() {
        differences = baseline::differences(experiment, tables)?;
    }
    for difference in &differences {
        eprintln!("{}: {difference}", experiment.name);
    }
    if options.record {
        baseline::record(experiment, tables)?;
        return Ok(0);
    }
    Ok(differences.len())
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
