//! Both promises of compatibility, on what each release left in the folder `released` of the measured data:
//! its commands still give what they gave, and its files still open.

mod commands;
mod meaning;
mod stored;
mod tables;

use std::fs;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::support::*;

/// A release's folder, and a working folder in which its paths mean what they did.
struct Release {
    folder: PathBuf,
    scratch: Scratch,
}

/// A line of commands.tsv.
struct Stored {
    words: String,
    /// Holds what `--out` wrote.
    folder: PathBuf,
    json: Value,
}

impl Release {
    fn all() -> Vec<Self> {
        let folder = measured("../released");
        let folders = names_in(&folder).into_iter().map(|name| folder.join(name));
        let releases: Vec<Self> = folders.filter(|f| f.is_dir()).map(Self::new).collect();
        assert!(!releases.is_empty(), "no release in {folder:?}");
        releases
    }

    fn new(folder: PathBuf) -> Self {
        let scratch = Scratch::new();
        for (target, link) in [
            (root().join("tests"), "checkout/tests"),
            (folder.join("configs"), "checkout/configs"),
            (measured(".."), "shared/data"),
        ] {
            let link = scratch.path(link);
            fs::create_dir_all(link.parent().unwrap()).unwrap();
            symlink(target, link).unwrap();
        }
        Self { folder, scratch }
    }

    fn evospec(&self, words: &str) -> Call {
        let mut call = evospec(words);
        call.0.current_dir(self.scratch.path("checkout"));
        call
    }

    fn commands(&self) -> Vec<Stored> {
        let text = fs::read_to_string(self.folder.join("commands.tsv")).unwrap();
        let stored = |line: &str| {
            let (name, words) = line.split_once('\t').unwrap();
            let folder = self.folder.join(name);
            Stored {
                words: words.into(),
                json: read_json(&folder.join("result.json")),
                folder,
            }
        };
        let commands: Vec<Stored> = text.lines().map(stored).collect();
        assert!(!commands.is_empty(), "no command in {:?}", self.folder);
        commands
    }
}

fn read_json(path: &Path) -> Value {
    serde_json::from_slice(&fs::read(path).unwrap()).unwrap()
}

/// The files of a folder that have this ending.
fn files_in(folder: &Path, ending: &str) -> Vec<PathBuf> {
    let names = names_in(folder).into_iter();
    let chosen = names.filter(|name| name.ends_with(ending));
    chosen.map(|name| folder.join(name)).collect()
}
