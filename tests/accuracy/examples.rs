//! Each example meets its `expect` lines, and zero meets none of them.

use std::fs;
use std::path::Path;

use test_each_file::test_each_path;

use super::run;

test_each_path! { for ["pde"] in "examples" as solved => meets_its_expectations }
test_each_path! { for ["pde"] in "examples" as zero => zero_meets_no_expectation }
test_each_path! { for ["pde"] in "examples/paper" as flows => the_back_end_of_the_paper_meets_its_errors }

fn meets_its_expectations([file]: [&Path; 1]) {
    let (code, answer) = run(file, &[]);
    assert_eq!(code, Some(0), "{answer}");
    // Neither the degrees of the paper nor a regularised function need reach the default tolerance.
    let text = fs::read_to_string(file).unwrap();
    assert!(answer["status"] == "solved" || text.contains("\ndegree ") || text.contains("\nregularize "), "{answer}");
}

fn the_back_end_of_the_paper_meets_its_errors([file]: [&Path; 1]) {
    let solver = match file.file_stem().unwrap().to_str().unwrap() {
        "navier_inverse" => "newton",
        name if name.ends_with("inverse") => "implicit_euler",
        _ => "lbfgs",
    };
    let (code, answer) = run(file, &["--solver", solver]);
    assert_eq!(code, Some(0), "{solver}: {answer}");
}

fn zero_meets_no_expectation([file]: [&Path; 1]) {
    let (text, folder) = (solved_by_zero(&fs::read_to_string(file).unwrap()), tempfile::tempdir().unwrap());
    fs::write(folder.path().join("zero.pde"), &text).unwrap();
    let (_, answer) = run(&folder.path().join("zero.pde"), &[]);
    let checks = answer["expectations"].as_array().into_iter().flatten();
    let missed = checks.filter(|check| check["holds"] == false).count();
    assert!(answer["loss"] == 0.0 && missed == text.matches("\nexpect ").count(), "{text}\n{answer}");
}

/// The same declarations and checks, with equations that set each field, unknown and eigenvalue to zero.
fn solved_by_zero(text: &str) -> String {
    let (mut text, mut lines) = (text.replace("+\n", "+"), vec!["degree 4".to_owned()]);
    if let Some(name) = text.lines().find_map(|line| line.strip_prefix("eigenvalue ")) {
        text = (1..10).fold(text.clone(), |text, number| text.replace(&format!("{name}[{number}]"), "nought"));
        // A report may divide by it.
        lines.push("let nought = 1e-300".to_owned());
    }
    for line in text.lines() {
        let (keyword, rest) = line.split_once(' ').unwrap_or_default();
        // The commas in the bounds of an unknown are followed by a number.
        let names = rest.split(", ").filter_map(|item| item.split([':', ' ']).next());
        let names = names.filter(|name| name.starts_with(char::is_alphabetic));
        match keyword {
            "field" => lines.extend(names.map(|name| format!("{name} = 0")).chain([line.to_owned()])),
            "unknown" => lines.extend(names.map(|name| format!("let {name} = 0"))),
            // Only a fit has error bars.
            "expect" if rest.contains("std_error") => {}
            "use" | "domain" | "time" | "range" | "param" | "let" | "exact" | "report" | "expect" => {
                lines.push(line.to_owned());
            }
            _ => {}
        }
    }
    lines.join("\n")
}
