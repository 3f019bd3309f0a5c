//! Rules for the crates: which may use which, and what each must provide.

use anyhow::{Context, Result};
use toml::{Table, Value};

use super::tree::Tree;

/// Every library that the workspace has room for, and the others that it may use.
const LIBRARIES: [(&str, &[&str]); 11] = [
    (LINALG, &[]),
    ("evo-core", &[LINALG]),
    ("nmr-model", &[LINALG]),
    ("nmr-estimators", &[LINALG, "evo-core", "nmr-model"]),
    ("param-sort", &["dense-linalg", "nmr-model"]),
    ("peakfit-pearson", &[LINALG, "evo-core"]),
    ("chrom-align", &[LINALG, "evo-core"]),
    ("signal-io", &["nmr-model"]),
    ("report", &[]),
    (
        JOBS,
        &[
            "chrom-align",
            "nmr-estimators",
            "nmr-model",
            "param-sort",
            "peakfit-pearson",
            "signal-io",
        ],
    ),
    (
        OUTPUT,
        &[
            JOBS,
            "nmr-estimators",
            "nmr-model",
            "peakfit-pearson",
            "report",
            "signal-io",
        ],
    ),
];
/// The packages that may use `anyhow`, and what a front end needs. Their tests may use every library.
const PROGRAMS: [&str; 2] = ["evospec", "xtask"];
const FOR_PROGRAMS: [&str; 3] = ["anyhow", "clap", "indicatif"];
const JOBS: &str = "evospec-jobs";
const OUTPUT: &str = "evospec-output";
const LINALG: &str = "dense-linalg";

struct Crate {
    name: String,
    folder: String,
    dependencies: Vec<Dependency>,
    /// What its `lapack` feature turns on.
    lapack: Vec<String>,
}

struct Dependency {
    /// The name under which the manifest lists it.
    key: String,
    package: String,
    is_for_tests: bool,
}

pub fn check(tree: &Tree) -> Result<Vec<String>> {
    let crates = read_crates(tree)?;
    let mut complaints = Vec::new();
    for krate in &crates {
        let mut found = check_lapack(krate, &crates);
        found.extend(check_dependencies(krate, &crates));
        if allowed_for_library(&krate.name).is_some() {
            found.extend(check_library_files(krate, tree));
        }
        complaints.extend(
            found
                .iter()
                .map(|f| format!("{}/Cargo.toml: {f}", krate.folder)),
        );
    }
    Ok(complaints)
}

fn allowed_for_library(name: &str) -> Option<&'static [&'static str]> {
    LIBRARIES.iter().find(|row| row.0 == name).map(|row| row.1)
}

fn check_dependencies(krate: &Crate, crates: &[Crate]) -> Vec<String> {
    let name = krate.name.as_str();
    let allowed = match allowed_for_library(name) {
        Some(allowed) => allowed,
        None if PROGRAMS.contains(&name) => &LIBRARIES.map(|row| row.0),
        None => {
            return vec![format!(
                "{name} is not in the table of crates in {}",
                file!()
            )];
        }
    };
    let is_ours = |package: &str| {
        allowed_for_library(package).is_some() || crates.iter().any(|other| other.name == package)
    };
    let is_forbidden = |d: &&Dependency| match d.package.as_str() {
        package if FOR_PROGRAMS.contains(&package) => !PROGRAMS.contains(&name),
        // The command decides nothing about a result, so it has no use for the numerics.
        package if name == "evospec" && !d.is_for_tests => {
            is_ours(package) && ![JOBS, OUTPUT].contains(&package)
        }
        package => is_ours(package) && !allowed.contains(&package),
    };
    let forbidden = krate.dependencies.iter().filter(is_forbidden);
    forbidden
        .map(|d| format!("{name} may not use {}", d.package))
        .collect()
}

/// Every path down to the linear algebra must pass the choice of backend on.
fn check_lapack(krate: &Crate, crates: &[Crate]) -> Vec<String> {
    let mut above = vec![LINALG];
    let leads_down =
        |d: &Dependency, above: &[&str]| !d.is_for_tests && above.contains(&d.package.as_str());
    while let Some(next) = crates.iter().find(|other| {
        !above.contains(&other.name.as_str())
            && other.dependencies.iter().any(|d| leads_down(d, &above))
    }) {
        above.push(&next.name);
    }
    let is_forwarded = |key: &str| {
        let spellings = [format!("{key}/lapack"), format!("{key}?/lapack")];
        spellings
            .iter()
            .any(|feature| krate.lapack.contains(feature))
    };
    krate
        .dependencies
        .iter()
        .filter(|d| leads_down(d, &above) && !is_forwarded(&d.key))
        .map(|d| format!("the feature lapack must turn on {}/lapack", d.key))
        .collect()
}

fn check_library_files(krate: &Crate, tree: &Tree) -> Vec<String> {
    let folder = &krate.folder;
    let examples = format!("{folder}/examples/");
    let mut complaints = Vec::new();
    if !tree.contains(&format!("{folder}/README.md")) {
        complaints.push("a library needs a README.md".to_owned());
    }
    if !tree
        .paths()
        .any(|path| path.starts_with(&examples) && path.ends_with(".rs"))
    {
        complaints.push("a library needs a program in examples/".to_owned());
    }
    complaints
}

fn read_crates(tree: &Tree) -> Result<Vec<Crate>> {
    let mut workspace = Table::new();
    let mut manifests = Vec::new();
    for (path, text) in tree.texts() {
        let parse = || {
            text.parse::<Table>()
                .with_context(|| format!("parsing {path}"))
        };
        if path == "Cargo.toml" {
            workspace = parse()?;
        } else if let Some(folder) = path.strip_suffix("/Cargo.toml") {
            // The fuzz targets are a workspace of their own, on which nothing can depend.
            let manifest = parse()?;
            if !(folder.ends_with("/fuzz") && manifest.contains_key("workspace")) {
                manifests.push((folder, manifest));
            }
        }
    }
    let shared = workspace
        .get("workspace")
        .and_then(|w| w.get("dependencies"));
    let read = |(folder, manifest): (&str, Table)| {
        let manifest = Value::Table(manifest);
        let name = manifest
            .get("package")
            .and_then(|p| p.get("name")?.as_str());
        let lapack = manifest
            .get("features")
            .and_then(|f| f.get("lapack")?.as_array());
        let lapack = lapack.into_iter().flatten().filter_map(Value::as_str);
        Ok(Crate {
            name: name
                .with_context(|| format!("{folder}/Cargo.toml names no package"))?
                .to_owned(),
            folder: folder.to_owned(),
            dependencies: dependencies(&manifest, shared),
            lapack: lapack.map(str::to_owned).collect(),
        })
    };
    manifests.into_iter().map(read).collect()
}

/// The dependencies of every kind and for every target, under their packages' real names.
fn dependencies(manifest: &Value, shared: Option<&Value>) -> Vec<Dependency> {
    let targets = manifest.get("target").and_then(Value::as_table);
    let sections = targets
        .into_iter()
        .flat_map(Table::values)
        .chain([manifest]);
    let mut found = Vec::new();
    for section in sections {
        for kind in ["dependencies", "build-dependencies", "dev-dependencies"] {
            for (key, entry) in section
                .get(kind)
                .and_then(Value::as_table)
                .into_iter()
                .flatten()
            {
                let inherited = entry.get("workspace").and_then(|_| shared?.get(key));
                let package = inherited
                    .unwrap_or(entry)
                    .get("package")
                    .and_then(Value::as_str);
                found.push(Dependency {
                    key: key.clone(),
                    package: package.unwrap_or(key).to_owned(),
                    is_for_tests: kind == "dev-dependencies",
                });
            }
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tidy::assert_complaints;

    const FORWARDS: &str =
        "features.lapack = ['dense-linalg/lapack']\ndependencies.dense-linalg = '1'";

    /// The complaints about crates with these names and manifests, each with its README and example.
    fn complaints(crates: &[(&str, &str)]) -> Vec<String> {
        let root = "workspace.dependencies.alias.package = 'report'";
        let mut files = vec![("Cargo.toml".to_owned(), root.to_owned())];
        for (name, manifest) in crates {
            let manifest = format!("package.name = '{name}'\n{manifest}");
            for (file, text) in [
                ("Cargo.toml", &*manifest),
                ("README.md", ""),
                ("examples/a.rs", ""),
            ] {
                files.push((format!("crates/{name}/{file}"), text.to_owned()));
            }
        }
        let files: Vec<(&str, &str)> = files.iter().map(|f| (&*f.0, &*f.1)).collect();
        check(&Tree::of(&files)).unwrap()
    }

    #[test]
    fn allowed_edges_pass() {
        let program =
            "dependencies = { anyhow = '1', evospec-jobs = '1' }\ndev-dependencies.report = '1'";
        assert_complaints(
            &complaints(&[("nmr-model", FORWARDS), ("evospec", program)]),
            &[],
        );
    }

    #[test]
    fn a_forbidden_edge_is_found_however_it_is_declared() {
        for manifest in [
            "dependencies.report.workspace = true",
            "dev-dependencies.report = '1'",
            "build-dependencies.report = '1'",
            "target.'cfg(unix)'.dependencies.report = '1'",
            "dependencies.figures.package = 'report'",
            "dependencies.alias.workspace = true",
        ] {
            let found = complaints(&[("signal-io", manifest)]);
            assert_complaints(
                &found,
                &["crates/signal-io/Cargo.toml: signal-io may not use report"],
            );
        }
    }

    #[test]
    fn the_layers_keep_to_themselves() {
        for (name, other) in [
            ("evospec", "signal-io"),
            (JOBS, "report"),
            (JOBS, OUTPUT),
            (JOBS, "clap"),
            (OUTPUT, "indicatif"),
            ("report", JOBS),
        ] {
            let found = complaints(&[(name, &format!("dependencies.{other} = '1'"))]);
            assert_complaints(&found, &[&format!("{name} may not use {other}")]);
        }
    }

    #[test]
    fn nothing_may_use_a_program() {
        let found = complaints(&[("evospec", ""), ("xtask", "dependencies.evospec = '1'")]);
        assert_complaints(&found, &["xtask may not use evospec"]);
    }

    #[test]
    fn an_unknown_crate_is_refused() {
        assert_complaints(
            &complaints(&[("utils", "")]),
            &["utils is not in the table"],
        );
    }

    #[test]
    fn a_library_may_not_use_anyhow() {
        let found = complaints(&[("report", "dependencies.anyhow = '1'")]);
        assert_complaints(&found, &["report may not use anyhow"]);
    }

    #[test]
    fn lapack_is_forwarded_at_every_level() {
        let indirect = "features.lapack = []\ndependencies.nmr-model = '1'";
        let found = complaints(&[
            ("evo-core", "dependencies.dense-linalg = '1'"),
            ("nmr-model", FORWARDS),
            ("signal-io", indirect),
        ]);
        assert_complaints(&found, &["dense-linalg/lapack", "nmr-model/lapack"]);
    }

    #[test]
    fn only_a_library_needs_a_readme_and_an_example() {
        let tree = Tree::of(&[
            ("crates/cli/Cargo.toml", "package.name = 'evospec'"),
            ("crates/report/Cargo.toml", "package.name = 'report'"),
        ]);
        assert_complaints(&check(&tree).unwrap(), &["README.md", "examples/"]);
    }
}
