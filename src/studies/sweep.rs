//! Solves for each value of a parameter in turn, each from the last solution.

use super::{interrupted, solve_from};
use crate::diagnostics::Diagnostic;
use crate::engines::{Cause, Event, Options, Outcome, Record, Solution, Status};
use crate::language::ir::Problem;

/// How often a step may be halved.
const HALVINGS: usize = 7;

/// The solves that one step may take in all before its branch counts as lost. The limit is empirical.
const MOST_SOLVES: usize = 42;

/// A value between two of the sweep only starts the next solve, for which three digits are enough.
const SEED_TOLERANCE: f64 = 1e-3;

pub struct Swept {
    pub value: f64,
    /// `None` if the file does not compile at this value.
    pub problem: Option<Problem>,
    pub outcome: Outcome,
}

type Compile<'a> = &'a dyn Fn(f64) -> Result<Problem, Vec<Diagnostic>>;

/// Stops after the first value that fails. An interrupt fails the first value that it keeps from being solved.
pub fn sweep(values: &[f64], compile: Compile<'_>, options: &Options<'_>) -> Vec<Swept> {
    let mut done: Vec<Swept> = Vec::new();
    for &value in values {
        (options.watch)(Event::Sweep(value));
        let swept = match compile(value) {
            Err(diagnostics) => {
                let record = Record { status: Status::Invalid, ..Record::default() };
                Swept { value, problem: None, outcome: Outcome { record, diagnostics, ..Outcome::default() } }
            }
            Ok(problem) if options.is_interrupted() => {
                Swept { value, problem: Some(problem), outcome: interrupted(Outcome::default()) }
            }
            Ok(problem) => {
                let last =
                    done.last().filter(|last| last.problem.as_ref().is_some_and(|last| can_seed(last, &problem)));
                let seed = last.and_then(|last| Some((last.value, last.outcome.solution.clone()?)));
                let followed = seed.and_then(|seed| follow(seed, value, &problem, compile, options));
                Swept {
                    value,
                    outcome: followed.unwrap_or_else(|| solve_from(&problem, None, options)),
                    problem: Some(problem),
                }
            }
        };
        let failed = swept.outcome.solution.is_none();
        done.push(swept);
        if failed {
            break;
        }
    }
    done
}

fn can_seed(last: &Problem, next: &Problem) -> bool {
    let steady = next.domain.time().is_none() && next.eigen.is_none() && next.observations.is_empty();
    steady && last.graph.scalar_axes() == next.graph.scalar_axes() && last.unknowns.len() == next.unknowns.len()
}

/// Steps from a solved value to `target`, halving the step where a solve fails. `None` if the branch is lost.
fn follow(
    seed: (f64, Solution),
    target: f64,
    problem: &Problem,
    compile: Compile<'_>,
    options: &Options<'_>,
) -> Option<Outcome> {
    let (mut reached, mut solution) = seed;
    let mut pending = vec![target];
    for _ in 0..MOST_SOLVES {
        let &value = pending.last()?;
        let outcome = if pending.len() == 1 {
            solve_from(problem, Some(&solution), options)
        } else {
            (options.watch)(Event::Sweep(value));
            let mut between = compile(value).ok().filter(|between| can_seed(problem, between))?;
            between.settings.tolerance = Some(SEED_TOLERANCE);
            solve_from(&between, Some(&solution), options)
        };
        let lost = outcome.record.cause.is_some_and(Cause::depends_on_start);
        match outcome.solution {
            _ if pending.len() == 1 && !lost => return Some(outcome),
            _ if options.is_interrupted() => return Some(interrupted(Outcome::default())),
            Some(found) => (reached, solution) = (pending.pop()?, found),
            None if pending.len() > HALVINGS || problem.is_affine() => return None,
            None if reached * value > 0.0 => pending.push((reached * value).sqrt().copysign(value)),
            None => pending.push((reached + value) / 2.0),
        }
    }
    None
}
