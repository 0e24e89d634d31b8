//! The command: arguments, exit statuses, progress and the look of messages. Nothing else in the crate prints.

mod arguments;
mod batch;
mod console;
mod eval;
mod examples;
mod export;
mod progress;
mod reference;
mod render;
mod signals;
mod solve;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use arguments::{Arguments, Command};
use console::Console;

use crate::engines::Status;
use crate::studies::Run;

/// How a command ends. Of several, the first in this order counts. Status 2, a wrong command line, comes from clap.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Exit {
    Invalid = 1,
    Failed = 3,
    Unmet = 4,
    Success,
}

impl Exit {
    fn of(run: &Run) -> Self {
        let unmet = run.cases.iter().flat_map(|case| &case.answers.comparisons).any(|comparison| !comparison.holds);
        match run.status() {
            Status::Invalid => Self::Invalid,
            _ if run.failed() => Self::Failed,
            _ if unmet => Self::Unmet,
            _ => Self::Success,
        }
    }
}

/// Runs the `psmc` command on the arguments of the process, as the binary does.
pub fn run_command() -> ExitCode {
    let command = Arguments::parse().command;
    let mut console = Console::new(command.wants_json());
    let result = match &command {
        Command::Run(arguments) => solve::run(arguments, &mut console),
        Command::Explain(arguments) => solve::explain(arguments, &mut console),
        Command::Check(arguments) => Ok(batch::check(arguments, &mut console)),
        Command::Test(arguments) => batch::test(arguments, &mut console),
        Command::Eval(arguments) => eval::eval(arguments, &mut console),
        Command::New(arguments) => examples::new(arguments, &mut console),
        Command::Doc { name } => reference::doc(name.as_deref(), &mut console),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "psmc", &mut script);
            console.print(&String::from_utf8_lossy(&script));
            Ok(Exit::Success)
        }
    };
    let exit = result.unwrap_or_else(|refusal| console.refuse(&refusal));
    match console.finish(exit) {
        Exit::Success => ExitCode::SUCCESS,
        exit => ExitCode::from(exit as u8),
    }
}
