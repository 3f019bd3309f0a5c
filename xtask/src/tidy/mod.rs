//! `cargo xtask tidy`: the rules of the repository that the compiler does not enforce.
//!
//! Each rule is a function from the tracked files to its complaints, each of which starts with a
//! path.

mod crates;
mod files;
mod links;
mod tree;

use std::path::Path;

use anyhow::{Result, ensure};

use self::tree::Tree;

pub fn run(root: &Path) -> Result<()> {
    let tree = Tree::load(root)?;
    let mut complaints = crates::check(&tree)?;
    complaints.extend(files::check(&tree));
    complaints.extend(links::check(&tree));
    for complaint in &complaints {
        eprintln!("{complaint}");
    }
    ensure!(
        complaints.is_empty(),
        "problems found: {}",
        complaints.len()
    );
    Ok(())
}

/// Asserts that there is one complaint for each of `expected`, in order, and that it contains it.
#[cfg(test)]
#[track_caller]
fn assert_complaints(complaints: &[String], expected: &[&str]) {
    assert_eq!(complaints.len(), expected.len(), "{complaints:#?}");
    for (complaint, part) in complaints.iter().zip(expected) {
        assert!(complaint.contains(part), "{complaint}");
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    #[test]
    fn one_complaint_fails_the_command() {
        let root = tempfile::tempdir().unwrap();
        fs::write(root.path().join("Cargo.toml"), "[workspace]").unwrap();
        assert!(super::run(root.path()).is_ok());
        fs::write(root.path().join("notes.txt"), "").unwrap();
        assert_eq!(
            super::run(root.path()).unwrap_err().to_string(),
            "problems found: 1"
        );
    }
}
