//! `psmc run` and `psmc explain`.

use std::io::{self, Read};
use std::path::Path;

use super::arguments::{Explain, Run, Settings};
use super::console::Console;
use super::export::Export;
use super::{Exit, progress, signals};
use crate::diagnostics::Diagnostic;
use crate::engines::{Monitor, Options};
use crate::frontends::pipeline::{self, Compiled, Input, Refusal};
use crate::output::files::atomic;
use crate::output::{explain as stages, json, summary};
use crate::{input, studies};

pub fn run(arguments: &Run, console: &mut Console) -> Result<Exit, Refusal> {
    let max_memory = arguments.resources.claim()?;
    let compiled = compile(&arguments.file, &arguments.settings)?;
    let inputs = pipeline::inputs(&compiled.problem, &compiled.origin, &[]);
    let monitor = Monitor::default();
    signals::watch(Some(monitor.clone()));
    let export = Export::new(&arguments.outputs, max_memory, &inputs)?;
    export.check(&compiled.problem)?;
    arguments.save.iter().try_for_each(|path| check_saved_path(path).and_then(|()| atomic::check(path, &inputs)))?;
    if export.is_empty() && !arguments.outputs.field.is_empty() {
        let warning = Diagnostic::warning("unused-field", "`--field` has no effect, since nothing is written or drawn");
        console.tell(&[warning.help("add `-o FILE` or `--plot`")], &compiled.problem.sources);
    }

    let run = progress::solve(compiled, max_memory, &monitor, arguments.quiet, arguments.verbose);
    console.tell(&run.diagnostics, &run.sources);
    console.status = summary::status_name(run.status());
    console.body = json::of_run(&run);
    console.seconds.insert("compile".to_owned(), run.seconds.compile.into());
    console.seconds.extend(run.seconds.solve.map(|seconds| ("solve".to_owned(), seconds.into())));

    let mut exit = Exit::of(&run);
    if run.solved().next().is_none() {
        return Ok(exit);
    }
    let text = if arguments.quiet { summary::answers(&run) } else { summary::whole(&run, Some(console.elapsed())) };
    console.print(&text);
    if let Some(Err(error)) = arguments.save.as_ref().map(|path| pipeline::save(&run, path)) {
        exit = console.refuse(&error.into());
    }
    if !export.is_empty() {
        exit = exit.min(export.deliver(&pipeline::subject(&run, &arguments.outputs.field)?, console));
    }
    Ok(exit)
}

pub fn explain(arguments: &Explain, console: &mut Console) -> Result<Exit, Refusal> {
    let max_memory = arguments.resources.claim()?;
    let Compiled { problem, warnings, .. } = compile(&arguments.file, &arguments.settings)?;
    console.tell(&warnings, &problem.sources);
    console.print(&stages::symbolic(&problem));
    let explanation = studies::explain(&problem, &Options::new(max_memory, &|_| ()));
    let explanation =
        explanation.map_err(|error| Refusal { diagnostics: vec![error.into()], sources: problem.sources })?;
    console.print(&format!("\n{}", stages::discrete(&explanation)));
    Ok(Exit::Success)
}

/// The file `-` is the standard input.
pub fn compile(file: &Path, settings: &Settings) -> Result<Compiled, Refusal> {
    let input = if file == Path::new("-") {
        let mut bytes = Vec::new();
        let unreadable = |error| Diagnostic::error("cannot-read", format!("cannot read the standard input: {error}"));
        io::stdin().take(input::MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(unreadable)?;
        Input::new("<stdin>", input::decode(&bytes)?)
    } else if is_saved(file) {
        let error = Diagnostic::error("not-text", format!("`{}` is a saved solution", file.display()));
        Input::read(file)
            .map_err(|fault| if file.is_file() { error.help("open it with `psmc eval`") } else { fault })?
    } else {
        Input::read(file)?
    };
    Input { overrides: settings.overrides(), ..input }.compile()
}

/// The extension keeps a slip of the hand from replacing a file of another kind.
fn check_saved_path(path: &Path) -> Result<(), Diagnostic> {
    if is_saved(path) {
        return Ok(());
    }
    let message = format!("`--save` writes a .psm file, and `{}` is not one", path.display());
    Err(Diagnostic::error("unknown-format", message).help("plots and tables are written with `--output`"))
}

fn is_saved(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("psm"))
}
