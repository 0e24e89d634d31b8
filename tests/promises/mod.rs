//! What was written for, or by, release 0.1.0 (commit 782c2b3) keeps working. Each `.json` file holds that release's
//! answers for the file beside it. None of these files is ever edited.

mod examples;
mod saved;

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/promises").join(name)
}

fn recorded(file: &Path) -> Value {
    serde_json::from_slice(&std::fs::read(file.with_extension("json")).unwrap()).unwrap()
}

/// The exit status and the JSON object.
fn psmc(command: &str, file: &Path, options: &[&str]) -> (i32, Value) {
    let output = Command::new(env!("CARGO_BIN_EXE_psmc")).args([command, "--json"]).arg(file).args(options).output();
    let output = output.unwrap();
    (output.status.code().unwrap(), serde_json::from_slice(&output.stdout).unwrap())
}

/// Every number, text and truth value, with its JSON pointer.
fn leaves<'a>(pointer: &str, value: &'a Value) -> Vec<(String, &'a Value)> {
    let under = |key: &dyn std::fmt::Display, inner| leaves(&format!("{pointer}/{key}"), inner);
    match value {
        Value::Object(entries) => entries.iter().flat_map(|(key, inner)| under(key, inner)).collect(),
        Value::Array(entries) => entries.iter().enumerate().flat_map(|(index, inner)| under(&index, inner)).collect(),
        _ => vec![(pointer.to_owned(), value)],
    }
}

#[track_caller]
fn assert_within(now: &Value, pointer: &str, then: f64, distance: f64) {
    let found = now.pointer(pointer).and_then(Value::as_f64);
    assert!(
        found.is_some_and(|found| (found - then).abs() <= distance),
        "{pointer} is {found:?}, not {then} ± {distance:e}"
    );
}
