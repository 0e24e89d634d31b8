//! `psmc check` and `psmc test`, which take many files.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::Instant;

use super::Exit;
use super::arguments::{Check, Test};
use super::console::Console;
use super::progress::solve;
use super::solve::compile;
use crate::diagnostics::{Diagnostic, counted};
use crate::engines::Monitor;
use crate::frontends::pipeline::{Compiled, Refusal, cannot_read};
use crate::output::number::rounded;
use crate::output::summary::status_name;

pub fn check(arguments: &Check, console: &mut Console) -> Exit {
    let mut exit = Exit::Success;
    for file in &arguments.files {
        match compile(file, &arguments.settings) {
            Ok(compiled) => {
                console.tell(&compiled.warnings, &compiled.problem.sources);
                if !arguments.quiet {
                    console.print(&format!("{}: valid\n", compiled.input.name));
                }
            }
            Err(refusal) => exit = console.refuse(&refusal),
        }
    }
    console.status = "valid";
    console.seconds.insert("compile".to_owned(), console.elapsed().into());
    exit
}

pub fn test(arguments: &Test, console: &mut Console) -> Result<Exit, Refusal> {
    let max_memory = arguments.resources.claim()?;
    let mut files = Vec::new();
    arguments.paths.iter().try_for_each(|path| collect(path, &mut files))?;
    let compiled: Vec<_> = files.iter().map(|file| compile(file, &arguments.settings)).collect();
    let modules: HashSet<PathBuf> = compiled.iter().flat_map(imports).collect();
    let mut exits = Vec::new();
    for (file, compiled) in files.iter().zip(compiled) {
        if compiled.is_err() && file.canonicalize().is_ok_and(|file| modules.contains(&file)) {
            continue;
        }
        let start = Instant::now();
        let (exit, summary) = match compiled {
            Ok(compiled) => test_one(compiled, max_memory, arguments.quiet, console),
            Err(refusal) => (console.refuse(&refusal), "invalid".to_owned()),
        };
        let (mark, seconds) =
            (if exit == Exit::Success { "ok" } else { "FAIL" }, rounded(start.elapsed().as_secs_f64(), 2));
        if exit != Exit::Success || !arguments.quiet {
            console.print(&format!("{mark:<5}{}: {summary}, {seconds} s\n", file.display()));
        }
        exits.push(exit);
    }
    let passed = exits.iter().filter(|&&exit| exit == Exit::Success).count();
    let worst = exits.iter().min().ok_or_else(|| Diagnostic::error("no-files", "there is no .pde file to test"))?;
    console.print(&format!("{passed} passed, {} failed\n", exits.len() - passed));
    Ok(*worst)
}

fn test_one(compiled: Compiled, max_memory: u64, quiet: bool, console: &mut Console) -> (Exit, String) {
    let run = solve(compiled, max_memory, &Monitor::default(), quiet, false);
    console.tell(&run.diagnostics, &run.sources);
    let comparisons = run.cases.last().map_or(&[][..], |case| &case.answers.comparisons);
    let holding = comparisons.iter().filter(|comparison| comparison.holds).count();
    let expectations = counted(comparisons.len(), "expectation");
    (Exit::of(&run), format!("{}, {holding} of {expectations} met", status_name(run.status())))
}

/// The files that a problem takes definitions from. They are no problems themselves.
fn imports(compiled: &Result<Compiled, Refusal>) -> Vec<PathBuf> {
    let sources = compiled.as_ref().map_or_else(|refusal| &refusal.sources, |compiled| &compiled.problem.sources);
    sources.own().skip(1).filter_map(|source| Path::new(&source.name).canonicalize().ok()).collect()
}

/// A file itself, or the `.pde` files under a folder in the order of their names. Links to folders are not followed.
fn collect(path: &Path, files: &mut Vec<PathBuf>) -> Result<(), Diagnostic> {
    if !path.is_dir() {
        files.push(path.to_owned());
        return Ok(());
    }
    let entries = fs::read_dir(path).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut entries: Vec<PathBuf> = entries.map_err(|error| cannot_read(path, &error))?;
    entries.sort();
    let wanted = |entry: &&PathBuf| match entry.is_dir() {
        true => !entry.is_symlink(),
        false => entry.extension().is_some_and(|extension| extension == "pde"),
    };
    entries.iter().filter(wanted).try_for_each(|entry| collect(entry, files))
}
