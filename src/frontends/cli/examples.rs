//! `psmc new`: the examples that are built into the binary.

use std::fs::File;
use std::io::{ErrorKind, Write};
use std::path::PathBuf;

use super::Exit;
use super::arguments::New;
use super::console::Console;
use crate::diagnostics::{Diagnostic, joined};
use crate::frontends::pipeline::Refusal;
use crate::output::files::atomic::cannot_write;
use crate::output::summary::aligned;

macro_rules! examples {
    ($($name:literal),*) => {
        &[$(($name, include_str!(concat!("../../../examples/", $name, ".pde")))),*]
    };
}

/// Each needs no other file, and its first line says what it is. The first is the default.
const EXAMPLES: &[(&str, &str)] = examples![
    "poisson",
    "navier",
    "cavity",
    "plate",
    "cube",
    "bratu",
    "layer",
    "scatter",
    "drum",
    "stability",
    "heat",
    "wave",
    "burgers",
    "soliton",
    "kuramoto",
    "pattern",
    "vortices"
];

pub fn new(arguments: &New, console: &mut Console) -> Result<Exit, Refusal> {
    let Some(name) = &arguments.name else {
        let row = |(name, text): &(&str, &str)| {
            vec![(*name).to_owned(), text.lines().next().unwrap_or_default().trim_start_matches(['#', ' ']).to_owned()]
        };
        console.print(&aligned(&EXAMPLES.iter().map(row).collect::<Vec<_>>()));
        return Ok(Exit::Success);
    };
    let stem = name.strip_suffix(".pde").unwrap_or(name);
    let path = PathBuf::from(format!("{stem}.pde"));
    let wanted =
        arguments.from.clone().unwrap_or_else(|| path.file_stem().unwrap_or_default().to_string_lossy().into());
    let (_, text) = EXAMPLES.iter().find(|(example, _)| *example == wanted).ok_or_else(|| {
        let names = joined(EXAMPLES.iter().map(|(example, _)| example));
        Diagnostic::error("unknown-example", format!("there is no example `{wanted}`"))
            .help(format!("the examples are {names}; `psmc new {name} --from {}` names the file freely", EXAMPLES[0].0))
    })?;
    let written = File::create_new(&path).and_then(|mut file| file.write_all(text.as_bytes()));
    written.map_err(|error| match error.kind() {
        ErrorKind::AlreadyExists => Diagnostic::error("exists", format!("`{}` already exists", path.display()))
            .help(format!("choose another name: `psmc new NAME --from {wanted}`")),
        _ => cannot_write(&path, &error),
    })?;
    console.print(&format!("wrote {0}; solve it with `psmc run {0} --plot`\n", path.display()));
    Ok(Exit::Success)
}
