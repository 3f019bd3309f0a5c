//! `cargo xtask bench`: speed as ratios within one run, printed as the tables of docs/performance.md.

mod clock;
mod kernels;
mod nmr;
mod peers;
mod scaling;
mod spectrum;
mod traces;
pub mod watch;

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use clap::{Args, ValueEnum};

use self::peers::Peers;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    Prior,
    Hsvd,
    Multiplets,
    Genetic,
    Pattern,
    Alignment,
    Spectrum,
    Kernels,
    Threads,
    Scaling,
}

#[derive(Args)]
pub struct Options {
    /// What to measure [default: all]. The first six need Python, PyPI and the data in EVOSPEC_DATA.
    parts: Vec<Part>,
}

/// One piece of work, done by both.
struct Race {
    work: &'static str,
    peer: &'static str,
    /// CPU seconds of evospec and of the peer.
    seconds: [f64; 2],
    target: f64,
    /// What the answers are judged by, and its value for each. Less is better.
    measure: &'static str,
    misfits: [f64; 2],
}

type Contest = fn(&Peers) -> Result<Race>;

/// Two fits at the same minimum differ by less than this.
const SAME_ANSWER: f64 = 1e-5;

pub fn run(root: &Path, options: &Options) -> Result<()> {
    let target = std::env::var_os("CARGO_TARGET_DIR").map_or(root.join("target"), PathBuf::from);
    let target = std::path::absolute(target)?;
    let program = |name: &str| {
        target
            .join("release")
            .join(name)
            .with_extension(std::env::consts::EXE_EXTENSION)
    };
    if cfg!(debug_assertions) {
        let build = [
            "build",
            "--release",
            "--package",
            "xtask",
            "--package",
            "evospec",
        ];
        ensure!(
            Command::new(env!("CARGO"))
                .args(build)
                .current_dir(root)
                .status()?
                .success(),
            "the build failed"
        );
        ensure!(
            Command::new(program("xtask"))
                .args(std::env::args_os().skip(1))
                .status()?
                .success(),
            "the benchmark failed"
        );
        return Ok(());
    }
    rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .use_current_thread()
        .build_global()?;
    let is_wanted = |part| options.parts.is_empty() || options.parts.contains(&part);
    let races: [(Part, Contest); 6] = [
        (Part::Prior, nmr::prior),
        (Part::Hsvd, nmr::hsvd),
        (Part::Multiplets, nmr::multiplets),
        (Part::Genetic, nmr::genetic),
        (Part::Pattern, traces::pattern),
        (Part::Alignment, traces::alignment),
    ];
    let mut worse = Vec::new();
    if races.iter().any(|race| is_wanted(race.0)) {
        let peers = Peers::install(root, &target).context("installing the peers")?;
        println!(
            "| work | peer | its CPU time | ours | ratio | target | answers, ours / its |\n| --- | --- | --- | --- | --- | --- | --- |"
        );
        for (_, race) in races.into_iter().filter(|race| is_wanted(race.0)) {
            let Race {
                work,
                peer,
                seconds: [ours, theirs],
                target,
                measure,
                misfits,
            } = race(&peers)?;
            let (ratio, [own, other]) = (
                theirs / ours,
                misfits.map(|misfit| {
                    if misfit < 0.01 {
                        format!("{misfit:.4e}")
                    } else {
                        format!("{misfit:.3}")
                    }
                }),
            );
            let verdict = if ratio < target { ", missed" } else { "" };
            println!(
                "| {work} | {peer} | {:.0} ms | {:.1} ms | **{ratio:.1} ×** | {target} ×{verdict} | {measure} {own} / {other} |",
                1e3 * theirs,
                1e3 * ours
            );
            worse.extend(
                (misfits[0].is_nan() || misfits[0] > misfits[1] * (1.0 + SAME_ANSWER))
                    .then_some(work),
            );
        }
    }
    if is_wanted(Part::Spectrum) {
        spectrum::run(&program("evospec"))?;
    }
    if is_wanted(Part::Kernels) {
        kernels::run();
    }
    if is_wanted(Part::Threads) {
        scaling::threads(&program("evospec"), root)?;
    }
    if is_wanted(Part::Scaling) {
        scaling::sizes(&program("evospec"), root)?;
    }
    ensure!(
        worse.is_empty(),
        "the answer is worse than the peer's for: {}",
        worse.join("; ")
    );
    Ok(())
}
