//! `cargo xtask reproduce`, run as a user runs it, on changed copies of the experiments' files.

use std::fs;
use std::path::Path;
use std::process::Command;

use toml::{Table, Value};

struct Run {
    passed: bool,
    stdout: String,
    stderr: String,
    csv: String,
}

fn reproduce(arguments: &[&str], threads: usize) -> Run {
    let out = tempfile::tempdir().unwrap();
    let output = Command::new(env!("CARGO_BIN_EXE_xtask"))
        .args(["reproduce", "--out"])
        .arg(out.path())
        .args(arguments)
        .env("RAYON_NUM_THREADS", threads.to_string())
        .output()
        .unwrap();
    Run {
        passed: output.status.success(),
        stdout: String::from_utf8(output.stdout).unwrap(),
        stderr: String::from_utf8(output.stderr).unwrap(),
        csv: fs::read_to_string(out.path().join("reproduction.csv")).unwrap_or_default(),
    }
}

fn repository(path: &str) -> std::path::PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

/// Runs the quick form of an experiment after `change`, with the limits that it has.
fn changed(name: &str, flags: &[&str], change: impl Fn(&mut Table)) -> Run {
    let text = fs::read_to_string(repository(&format!("configs/experiments/{name}.toml")));
    let mut file: Table = text.unwrap().parse().unwrap();
    change(&mut file);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("changed.toml");
    fs::write(&path, file.to_string()).unwrap();
    reproduce(&[&[path.to_str().unwrap(), "--quick"], flags].concat(), 2)
}

/// Adds `settings` to those of every method of one kind.
fn degrade(file: &mut Table, method: &str, settings: &str) {
    let methods = file["matrix"]["methods"].as_array_mut().unwrap();
    for entry in methods.iter_mut().filter_map(Value::as_table_mut) {
        if entry["method"].as_str() == Some(method) {
            let own = entry.entry("settings").or_insert(Table::new().into());
            (own.as_table_mut().unwrap()).extend(settings.parse::<Table>().unwrap());
        }
    }
}

#[test]
fn the_check_fails_iqml_without_its_reweighting() {
    let run = changed("zhu-table2", &["--check"], |file| {
        degrade(file, "IQML", "start = 'impulse'\nmax_iterations = 1");
    });
    assert!(
        !run.passed && run.stderr.contains("Cramér-Rao"),
        "{}",
        run.stderr
    );
    // The other methods of the same run keep their limits.
    let mut complaints = run
        .stderr
        .lines()
        .filter(|line| line.starts_with("changed: "));
    assert!(
        complaints.all(|line| line.starts_with("changed: IQML")),
        "{}",
        run.stderr
    );
}

#[test]
fn the_check_fails_a_genetic_algorithm_without_selection() {
    let blind = |file: &mut Table| degrade(file, "LIB", "selection.linear_rank.pressure = 1.0");
    assert!(reproduce(&["choy-table3", "--quick", "--check"], 2).passed);
    let run = changed("choy-table3", &["--check"], blind);
    assert!(
        !run.passed && run.stderr.contains("limits broken: 4"),
        "{}",
        run.stderr
    );
    // Unasked, a broken limit is reported and is no failure.
    let run = changed("choy-table3", &[], blind);
    assert!(run.passed && run.stderr.contains("as good as published"));
}

#[test]
fn the_baseline_fails_a_small_loss_until_it_is_recorded() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("own.toml");
    let text = fs::read_to_string(repository("configs/experiments/accuracy-nmr.toml"));
    let mut file: Table = text.unwrap().parse().unwrap();
    file.remove("limits");
    file["matrix"]["methods"]
        .as_array_mut()
        .unwrap()
        .truncate(1);
    let run = |file: &Table, flags: &[&str]| {
        fs::write(&path, file.to_string()).unwrap();
        reproduce(&[&[path.to_str().unwrap(), "--quick"], flags].concat(), 2)
    };
    assert!(run(&file, &["--record"]).passed && run(&file, &["--check"]).passed);

    // One decibel more noise raises the errors by 12 %.
    file["matrix"]["snr_db"] = 19.into();
    let worse = run(&file, &["--check"]);
    let complaint = "own: each line | HSVD, line 1 | amplitude spread is ";
    assert!(
        !worse.passed && worse.stderr.contains(complaint),
        "{}",
        worse.stderr
    );
    // Another seed has no baseline, and cannot be recorded as one.
    assert!(run(&file, &["--check", "--seed", "2"]).passed);
    assert!(!run(&file, &["--record", "--seed", "2"]).passed);
    assert!(run(&file, &["--record"]).passed && run(&file, &["--check"]).passed);
}

#[test]
fn the_seed_decides_the_numbers_and_the_threads_do_not() {
    let csv = |seed, threads| reproduce(&["choy-table3", "--quick", "--seed", seed], threads).csv;
    let first = csv("5", 1);
    assert!(
        first.contains("choy-table3,objective,20 %,noiseless best,0.9"),
        "{first}"
    );
    assert_eq!(first, csv("5", 3));
    assert_ne!(first, csv("6", 1));
}

#[test]
fn every_experiment_is_listed_and_is_in_the_manual() {
    let manual = fs::read_to_string(repository("docs/reproduction.md")).unwrap();
    let list = reproduce(&["--list"], 1).stdout;
    // Each has its own file and a baseline.
    let files = fs::read_dir(repository("configs/experiments")).unwrap();
    assert_eq!(2 * list.lines().count(), files.count());
    for name in list.lines().filter_map(|line| line.split(' ').next()) {
        assert!(manual.contains(&format!("`{name}`")), "{name}");
    }
    assert_eq!(
        reproduce(&["--list", "stepan"], 1).stdout.lines().count(),
        2
    );
}

#[test]
fn mistakes_are_named() {
    let run = reproduce(&["zhu-table"], 1);
    assert!(!run.passed && run.stderr.contains("`zhu-table`"));
    let run = changed("stepan-table1", &[], |file| {
        let matrix = file["matrix"].as_table_mut().unwrap();
        matrix.insert("margins".into(), 2.into());
    });
    assert!(
        !run.passed && run.stderr.contains("`margins`"),
        "{}",
        run.stderr
    );
}
