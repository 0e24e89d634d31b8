//! Each definition of the standard library against a known solution.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

fn files(folder: &str) -> Vec<PathBuf> {
    let paths =
        Path::new(env!("CARGO_MANIFEST_DIR")).join(folder).read_dir().unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|extension| extension == "pde")).collect()
}

/// Runs the problems whose names start with that of a module.
fn check(module: &str) {
    let mut problems = files("tests/library");
    problems.retain(|path| path.file_name().unwrap().to_string_lossy().starts_with(module));
    assert!(!problems.is_empty());
    let output = Command::new(env!("CARGO_BIN_EXE_psmc")).arg("test").args(problems).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&[output.stdout, output.stderr].concat()));
}

macro_rules! modules {
    ($($module:ident),*) => {
        $(#[test]
        fn $module() {
            check(stringify!($module));
        })*

        const MODULES: &[&str] = &[$(stringify!($module)),*];
    };
}

modules!(prelude, fluids, solids, heat, waves, quantum, reactions, coordinates);

#[test]
fn every_definition_is_used_by_a_problem_of_its_module() {
    for path in files("stdlib") {
        let module = path.file_stem().unwrap().to_str().unwrap();
        assert!(MODULES.contains(&module), "{module} is not tested");
        let problems = files("tests/library")
            .into_iter()
            .filter(|path| path.file_name().unwrap().to_string_lossy().starts_with(module));
        let text: String = problems.map(|path| fs::read_to_string(path).unwrap()).collect();
        let code = text.lines().filter(|line| !line.starts_with('#'));
        let words: Vec<_> =
            code.flat_map(|line| line.split(|letter: char| !letter.is_alphanumeric() && letter != '_')).collect();
        for line in fs::read_to_string(&path).unwrap().lines() {
            let Some(heading) = line.strip_prefix("let ").or_else(|| line.strip_prefix("model ")) else { continue };
            let name = heading.split(['(', ' ']).next().unwrap();
            assert!(words.contains(&name), "`{name}` of {module} has no test");
        }
    }
}
