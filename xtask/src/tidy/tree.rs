//! The files that the rules look at.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

/// Files by their path from the root, with `/` between its parts. A binary file has no text.
pub struct Tree(BTreeMap<String, Option<String>>);

impl Tree {
    /// The files that git tracks or, in a copy without history, all but the build's output.
    pub fn load(root: &Path) -> Result<Self> {
        let paths = if root.join(".git").exists() {
            tracked(root)?
        } else {
            walk(root, "")?
        };
        let mut files = BTreeMap::new();
        // Git still lists a file whose deletion is not staged.
        for path in paths.into_iter().filter(|path| root.join(path).is_file()) {
            let bytes = fs::read(root.join(&path)).with_context(|| format!("reading {path}"))?;
            let text = (!bytes.contains(&0)).then(|| String::from_utf8_lossy(&bytes).into_owned());
            files.insert(path, text);
        }
        Ok(Self(files))
    }

    pub fn paths(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    /// The path and content of each text file.
    pub fn texts(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0
            .iter()
            .filter_map(|(path, text)| Some((path.as_str(), text.as_deref()?)))
    }

    /// Whether `path` is a file, or a folder with a file somewhere in it.
    pub fn contains(&self, path: &str) -> bool {
        self.paths().any(|file| Path::new(file).starts_with(path))
    }

    #[cfg(test)]
    pub fn of(files: &[(&str, &str)]) -> Self {
        let owned = |&(path, text): &(&str, &str)| (path.to_owned(), Some(text.to_owned()));
        Self(files.iter().map(owned).collect())
    }
}

fn tracked(root: &Path) -> Result<Vec<String>> {
    let output = Command::new("git")
        .args(["ls-files", "-z"])
        .current_dir(root)
        .output()
        .context("running git")?;
    let complaint = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), "git ls-files failed: {complaint}");
    let listing = String::from_utf8(output.stdout).context("a tracked path is not UTF-8")?;
    Ok(listing.split_terminator('\0').map(str::to_owned).collect())
}

/// The files below `folder`, which is empty or ends in `/`.
fn walk(root: &Path, folder: &str) -> Result<Vec<String>> {
    let mut paths = Vec::new();
    for entry in fs::read_dir(root.join(folder)).with_context(|| format!("listing ./{folder}"))? {
        let entry = entry?;
        let path = format!("{folder}{}", entry.file_name().to_string_lossy());
        if !entry.file_type()?.is_dir() {
            paths.push(path);
        } else if path != "target" {
            paths.extend(walk(root, &format!("{path}/"))?);
        }
    }
    Ok(paths)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_copy_without_history_is_walked_but_for_its_build_output() {
        let root = tempfile::tempdir().unwrap();
        for (path, content) in [
            ("docs/a.md", "text"),
            ("docs/b.png", "\0"),
            ("target/c", ""),
        ] {
            let path = root.path().join(path);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, content).unwrap();
        }
        let tree = Tree::load(root.path()).unwrap();
        assert!(tree.paths().eq(["docs/a.md", "docs/b.png"]));
        assert!(tree.texts().eq([("docs/a.md", "text")]));
        assert!(tree.contains("docs") && !tree.contains("doc"));
    }
}
