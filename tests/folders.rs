//! The folders whose problem files are each a test.

use std::env::current_exe;
use std::path::{Path, PathBuf};
use std::process::Command;

/// Each folder, and the module that holds its tests.
const FOLDERS: [(&str, &str); 7] = [
    ("tests/problems/steady", "accuracy::problems::steady"),
    ("tests/problems/time", "accuracy::problems::time"),
    ("tests/problems/refused", "accuracy::problems::refused"),
    ("tests/library", "library::problems"),
    ("tests/messages", "messages::snapshots"),
    ("examples", "accuracy::examples::solved"),
    ("examples/paper", "accuracy::examples::solved::paper"),
];

pub fn path(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(relative)
}

/// The `.pde` files of a folder of the project.
pub fn files(folder: &str) -> Vec<PathBuf> {
    let paths = path(folder).read_dir().unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|extension| extension == "pde")).collect()
}

/// The folders are read when the tests are compiled, and cargo does not compile them again for a new file.
#[test]
fn every_file_has_its_test() {
    let list = String::from_utf8(Command::new(current_exe().unwrap()).arg("--list").output().unwrap().stdout).unwrap();
    let list = list.replace("r#", "");
    for (folder, module) in FOLDERS {
        for file in files(folder) {
            let line = format!("{module}::{}: test", file.file_stem().unwrap().display());
            assert!(list.contains(&line), "{} is new: run `touch tests/main.rs`", file.display());
        }
    }
}
