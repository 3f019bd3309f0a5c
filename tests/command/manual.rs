//! The commands of the README and the docs, run as they stand.

use std::fs;

use crate::support::*;

#[test]
fn every_command_in_a_shell_block_succeeds() {
    let scratch = Scratch::new();
    let pages = names_in(&root().join("docs"))
        .into_iter()
        .filter(|name| name.ends_with(".md"));
    let mut count = 0;
    for page in pages
        .map(|name| format!("docs/{name}"))
        .chain(["README.md".to_owned()])
    {
        let text = fs::read_to_string(root().join(&page)).unwrap();
        let blocks = text
            .split("```")
            .skip(1)
            .step_by(2)
            .filter_map(|block| block.strip_prefix("sh\n"));
        for line in blocks.flat_map(str::lines) {
            let starts = ["evospec ", "cargo run --release -p evospec -- "];
            let Some(words) = starts.iter().find_map(|start| line.strip_prefix(start)) else {
                continue;
            };
            // The pages write into `results`, and a `*` stands for the files of its folder that start alike.
            let call = words.split_whitespace().fold(evospec(""), |call, word| {
                match word.split_once('*') {
                    Some((start, _)) => {
                        let (folder, start) = start.rsplit_once('/').unwrap();
                        let names = names_in(&scratch.path(folder))
                            .into_iter()
                            .filter(|name| name.starts_with(start));
                        names.fold(call, |call, name| call.arg(scratch.path(folder).join(name)))
                    }
                    None if word.starts_with("results") => call.arg(scratch.path(word)),
                    None => call.arg(word),
                }
            });
            assert!(!call.exits(0).stdout.is_empty(), "{page}: {line}");
            count += 1;
        }
    }
    assert!(count >= 10, "only {count} commands were found");
}
