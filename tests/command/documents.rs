//! The examples run, and the manual's snippets compile.

use std::fs;
use std::path::{Path, PathBuf};

use super::Folder;

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let paths = root().join(folder).read_dir().unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|found| found == extension)).collect()
}

fn pages() -> impl Iterator<Item = (PathBuf, String)> {
    let paths = [".", "docs", "examples"].into_iter().flat_map(|folder| files(folder, "md"));
    paths.map(|path| (path.clone(), fs::read_to_string(path).unwrap()))
}

#[test]
fn every_example_is_in_the_index() {
    let index = fs::read_to_string(root().join("examples/README.md")).unwrap();
    for file in files("examples", "pde") {
        assert!(index.contains(&format!("({})", file.file_name().unwrap().display())), "{}", file.display());
    }
}

/// A block marked `pde` is a whole problem, with its files in `examples`, or a module that starts with `# NAME.pde`.
#[test]
fn every_snippet_compiles() {
    let mut count = 0;
    for (page, text) in pages() {
        let folder = Folder::with("");
        for table in files("examples", "csv") {
            fs::copy(&table, folder.0.path().join(table.file_name().unwrap())).unwrap();
        }
        for snippet in text.split("```pde\n").skip(1).filter_map(|rest| rest.split("```").next()) {
            let name =
                snippet.lines().next().and_then(|line| line.strip_prefix("# ")).filter(|name| name.ends_with(".pde"));
            folder.write(name.unwrap_or("a.pde"), snippet);
            if name.is_none() || snippet.contains("\nfield ") {
                let ran = folder.run(&format!("check {}", name.unwrap_or("a.pde")));
                assert_eq!(ran.code, 0, "{}:\n{}", page.display(), ran.stderr);
                count += 1;
            }
        }
    }
    assert!(count > 0);
}

#[test]
fn every_link_leads_to_a_file() {
    for (page, text) in pages() {
        let prose: String = text.split('`').step_by(2).collect();
        let targets = prose.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| !target.contains("://")) {
            assert!(page.parent().unwrap().join(target).exists(), "{}: {target}", page.display());
        }
    }
}
