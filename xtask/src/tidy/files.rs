//! Rules for files: where they may be, how long, and what they must not contain.

use std::collections::BTreeSet;

use super::tree::Tree;

/// Licences and dot-files are allowed too.
const TOP_LEVEL: [&str; 8] = [
    "Cargo.lock",
    "Cargo.toml",
    "README.md",
    "configs",
    "crates",
    "docs",
    "tests",
    "xtask",
];
const LONGEST_RUST_FILE: usize = 600;

// The three lists below are spelt so that this file does not break its own rules.

/// Words that mark unfinished work when they are in capitals.
const MARKER_WORDS: [&str; 6] = ["todo", "fixme", "xxx", "hack", "wip", "tbd"];
const MARKER_MACROS: [&str; 3] = ["todo", "unimplemented", "dbg"];
/// Top-level folders whose content differs between machines.
const MACHINE_FOLDERS: [&str; 8] = ["home", "Users", "root", "tmp", "work", "mnt", "opt", "var"];

pub fn check(tree: &Tree) -> Vec<String> {
    let entries: BTreeSet<&str> = tree
        .paths()
        .filter_map(|path| path.split('/').next())
        .collect();
    let mut complaints: Vec<String> = entries
        .into_iter()
        .filter(|entry| !belongs_at_top(entry))
        .map(|entry| format!("{entry}: does not belong at the top level"))
        .collect();
    for (path, text) in tree.texts() {
        let length = text.lines().count();
        if path.ends_with(".rs") && length > LONGEST_RUST_FILE {
            complaints.push(format!(
                "{path}: {length} lines, over the {LONGEST_RUST_FILE} allowed"
            ));
        }
        for (line, number) in text.lines().zip(1..) {
            if let Some(marker) = marker_in(line) {
                complaints.push(format!("{path}:{number}: {marker} marks unfinished work"));
            }
            if has_machine_path(line) {
                complaints.push(format!("{path}:{number}: an absolute path of one machine"));
            }
        }
    }
    complaints
}

fn belongs_at_top(entry: &str) -> bool {
    TOP_LEVEL.contains(&entry)
        || [".", "LICENSE", "LICENCE"]
            .iter()
            .any(|start| entry.starts_with(start))
}

fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn marker_in(line: &str) -> Option<&str> {
    line.split_inclusive(|c| !is_in_word(c)).find_map(|piece| {
        let word = piece.trim_end_matches(|c| !is_in_word(c));
        let is_shouted = !word.contains(char::is_lowercase)
            && MARKER_WORDS
                .iter()
                .any(|marker| marker.eq_ignore_ascii_case(word));
        let is_macro = piece.ends_with('!') && MARKER_MACROS.contains(&word);
        (is_shouted || is_macro).then_some(word)
    })
}

fn has_machine_path(line: &str) -> bool {
    // After a name, a dot or a variable, a slash continues a relative path or a URL.
    let starts_path = |at: usize| !line[..at].ends_with(|c| is_in_word(c) || ".-})*".contains(c));
    let is_unix = line.match_indices('/').any(|(at, _)| {
        let folder = line[at + 1..].split_once('/').map(|parts| parts.0);
        starts_path(at) && folder.is_some_and(|folder| MACHINE_FOLDERS.contains(&folder))
    });
    let is_windows = line.match_indices(":\\").any(|(at, _)| {
        // A single letter after the backslash is more likely an escape in a string.
        line[..at].ends_with(|c: char| c.is_ascii_uppercase())
            && starts_path(at - 1)
            && line[at + 2..].starts_with(|c: char| c == '\\' || c.is_ascii_uppercase())
    });
    is_unix || is_windows
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tidy::assert_complaints;

    fn complaints_of(line: &str) -> Vec<String> {
        check(&Tree::of(&[("docs/a.md", &format!("Title\n{line}\n"))]))
    }

    #[test]
    fn a_stray_top_level_entry_is_named_once() {
        let paths = [
            ".ci/run",
            "LICENSE-MIT",
            "docs/notes.md",
            "notes.md",
            "old/a",
            "old/b",
        ];
        let found = check(&Tree::of(&paths.map(|path| (path, ""))));
        assert_complaints(&found, &["notes.md: ", "old: "]);
    }

    #[test]
    fn only_rust_files_have_a_limit_on_their_length() {
        let (longest, longer) = ("\n".repeat(600), "\n".repeat(601));
        let tree = Tree::of(&[
            ("tests/a.rs", &longest),
            ("tests/b.rs", &longer),
            ("tests/c.txt", &longer),
        ]);
        assert_complaints(&check(&tree), &["tests/b.rs: 601 lines"]);
    }

    #[test]
    fn every_marker_is_found_but_not_inside_a_word() {
        let words = MARKER_WORDS.map(|word| format!("// {}: later", word.to_uppercase()));
        let macros = MARKER_MACROS.map(|name| format!("let x = {name}!();"));
        for line in words.iter().chain(&macros) {
            assert_complaints(&complaints_of(line), &["docs/a.md:2: "]);
        }
        assert_complaints(&complaints_of("SWIPE a hack, unimplemented elsewhere"), &[]);
    }

    #[test]
    fn an_absolute_path_is_found_but_not_a_relative_one_or_a_url() {
        let unix = MACHINE_FOLDERS.map(|folder| format!("open(\"/{folder}/data\")"));
        for line in unix.iter().chain(&[["see C:", "Data"].join("\\")]) {
            assert_complaints(&complaints_of(line), &["docs/a.md:2: an absolute path"]);
        }
        let harmless = r"../work/a ${HOME}/tmp/b https://example.org/home/c #!/usr/bin/env K:\n";
        assert_complaints(&complaints_of(harmless), &[]);
    }
}
