//! Each definition of the standard library against a known solution.

use std::fs;
use std::path::Path;
use std::process::Command;

use test_each_file::test_each_path;

use crate::folders::files;

test_each_path! { for ["pde"] in "tests/library" as problems => meets_its_expectations }

fn meets_its_expectations([file]: [&Path; 1]) {
    assert!(fs::read_to_string(file).unwrap().contains("\nexpect "), "the file has no `expect`");
    let output = Command::new(env!("CARGO_BIN_EXE_psmc")).args(["run", "--json"]).arg(file).output().unwrap();
    let answer: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(output.status.success() && answer["status"] == "solved", "{answer}");
}

/// The name of a problem starts with that of its module.
#[test]
fn every_definition_is_used_by_a_problem_of_its_module() {
    for path in files("stdlib") {
        let module = path.file_stem().unwrap().to_str().unwrap();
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
