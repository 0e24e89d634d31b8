//! Many solves into one checked answer: refinement, time, modes, fits and sweeps. They know nothing of how an engine
//! discretises a problem, or of text and output.

mod answers;
mod fit;
mod gauge;
mod modes;
mod periodic;
mod refine;
mod run;
mod steady;
mod sweep;
pub(crate) mod time;

use crate::diagnostics::Diagnostic;
use crate::engines::{Cause, Failure, Options, Outcome, Record, Solution, Status};
use crate::language::ir::Problem;

pub use crate::engines::polynomial::{explain, flow};
pub use answers::{Answers, Value};
pub use run::{Case, Origin, Run, Seconds};
pub use sweep::{Swept, sweep};

/// Solves a problem of any kind.
pub fn solve(problem: &Problem, options: &Options<'_>) -> Outcome {
    solve_from(problem, None, options)
}

/// With a `seed`, a steady problem starts there and nowhere else.
fn solve_from(problem: &Problem, seed: Option<&Solution>, options: &Options<'_>) -> Outcome {
    let (problem, mut diagnostics) = gauge::fix_constants(problem);
    let outcome = if fit::is_fit(&problem) {
        fit::solve(&problem, options)
    } else if let Some(eigen) = &problem.eigen {
        modes::solve(&problem, eigen, options)
    } else if let Some(marched) = time::solve(&problem, options) {
        marched
    } else {
        steady::solve_directly(&problem, options).map_or_else(|| steady::solve(&problem, seed, options), Ok)
    };
    let mut outcome = outcome.unwrap_or_else(failure);
    if outcome.solution.is_none() {
        diagnostics.clear();
    }
    if options.is_interrupted() {
        outcome = interrupted(outcome);
    }
    diagnostics.extend(periodic::check(&problem));
    outcome.diagnostics.splice(0..0, diagnostics);
    outcome
}

/// The outcome of a study that ended in an error.
fn failure(error: Failure) -> Outcome {
    let status = if error.code.is_invalid_input() { Status::Invalid } else { Status::Failed };
    let record = Record { status, cause: Some(error.code), ..Record::default() };
    Outcome { record, diagnostics: vec![error.into()], ..Outcome::default() }
}

/// Marks an answer that an interrupt left short. A failure under an interrupt says nothing about the problem.
fn interrupted(mut outcome: Outcome) -> Outcome {
    match outcome.record.status {
        Status::Solved | Status::Invalid => {}
        Status::Approximate => {
            let warning =
                Diagnostic::warning("interrupted", "the run was interrupted; this is the best finished answer");
            outcome.diagnostics.insert(0, warning);
        }
        Status::Failed => {
            outcome = failure(Failure::error(Cause::Interrupted, "the run was interrupted before it had an answer"))
        }
    }
    outcome
}
