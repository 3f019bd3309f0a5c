//! Relative links in Markdown must lead to a tracked file or folder.

use super::tree::Tree;

pub fn check(tree: &Tree) -> Vec<String> {
    let mut complaints = Vec::new();
    for (path, text) in tree.texts().filter(|file| file.0.ends_with(".md")) {
        let mut in_code_block = false;
        for (line, number) in text.lines().zip(1..) {
            let line = line.trim_start();
            in_code_block ^= line.starts_with("```") || line.starts_with("~~~");
            if in_code_block {
                continue;
            }
            let prose: String = line.split('`').step_by(2).collect();
            for target in targets(&prose).filter(|target| !leads_somewhere(tree, path, target)) {
                complaints.push(format!("{path}:{number}: the link to {target} is broken"));
            }
        }
    }
    complaints
}

/// The targets of a line's inline links and images, and of a reference that it defines.
fn targets(line: &str) -> impl Iterator<Item = &str> {
    let inline = line
        .split("](")
        .skip(1)
        .filter_map(|rest| rest.split(')').next());
    let definition = line
        .strip_prefix('[')
        .and_then(|rest| rest.split_once("]:"))
        .filter(|(label, _)| !label.starts_with('^') && !label.contains(']'));
    inline
        .chain(definition.map(|parts| parts.1))
        .filter_map(|target| {
            match target.trim().strip_prefix('<') {
                Some(bracketed) => bracketed.split('>').next(),
                // A title may follow.
                None => target.split_whitespace().next(),
            }
        })
}

fn leads_somewhere(tree: &Tree, from: &str, target: &str) -> bool {
    let file = target
        .split(['#', '?'])
        .next()
        .unwrap_or("")
        .replace("%20", " ");
    // A colon marks a URL, or a Rust path in a README that is also a crate's documentation.
    if file.is_empty() || file.contains(':') {
        return true;
    }
    let mut parts: Vec<&str> = from.split('/').collect();
    parts.truncate(if file.starts_with('/') {
        0
    } else {
        parts.len() - 1
    });
    for part in file.split('/') {
        match part {
            "" | "." => {}
            ".." if parts.is_empty() => return false,
            ".." => parts.truncate(parts.len() - 1),
            name => parts.push(name),
        }
    }
    tree.contains(&parts.join("/"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tidy::assert_complaints;

    fn complaints_of(page: &str) -> Vec<String> {
        check(&Tree::of(&[
            ("README.md", ""),
            ("docs/a b.md", ""),
            ("docs/page.md", page),
        ]))
    }

    #[test]
    fn sound_links_and_code_pass() {
        let page = "[a](../README.md#use) [b](./a%20b.md \"title\") [c](<a b.md>) [d](../docs/)\n\
                    [e](https://example.org/x) [f](#top) [g](/README.md) `x[0](y)`\n\
                    ```\nx[0](y)\n```\n[^1]: a footnote\n";
        assert_complaints(&complaints_of(page), &[]);
    }

    #[test]
    fn every_kind_of_broken_link_is_found() {
        for link in [
            "[a](README.md)",
            "[a](../readme.md)",
            "[a](../../README.md)",
            "[`a`](page.md) ![b](figure.svg)",
            "[a]: gone.md",
        ] {
            let found = complaints_of(&format!("```\n```\n{link}"));
            assert_complaints(&found, &["docs/page.md:3: the link to"]);
        }
    }
}
