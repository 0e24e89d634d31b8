//! Time-dependent problems, slab by slab: a polynomial in time on each, as long as its decay allows.

mod budget;
mod carry;
mod fading;
mod growth;
mod history;
mod marcher;
mod passes;
mod prediction;
mod resolution;
mod reverse;
mod shortfall;
mod stepper;
mod surplus;
mod tangents;

use super::fields::Piece;
use super::solve::driver::back_end;
use crate::diagnostics::{Diagnostic, Severity};
use crate::engines::{Cause, Event, Failure, Options, Outcome, Record, Solution, Status};
use crate::language::ir::Problem;
use crate::language::ir::derived::hold;
use carry::Slabs;
use fading::LOST_IN_DECAY;
use passes::Passes;

pub use carry::is_initial_value_problem;

/// The relative error of one slab below which rounding takes over.
const FINEST: f64 = 2e-15;
/// Equations that miss each other by more than this share of their terms contradict each other. Less may come from
/// data that were typed with few digits, and counts as error.
const CONTRADICTION: f64 = 1e-3;

pub struct Marched {
    pub outcome: Outcome,
    /// Per unknown that was asked for, the slabs of the derivative of the fields by it.
    pub tangents: Vec<Vec<Piece>>,
}

/// Forwards from initial conditions, or backwards from final ones. `None` for a problem of any other kind.
pub fn solve(problem: &Problem, options: &Options<'_>) -> Option<Result<Outcome, Failure>> {
    let time = problem.domain.time().filter(|_| problem.unknowns.is_empty())?;
    if is_initial_value_problem(problem) {
        return Some(run(problem, options));
    }
    let watch =
        |event: Event<'_>| (options.watch)(if let Event::Time(t) = event { Event::Time(0.0 - t) } else { event });
    let outcome = run(&reverse::reversed(problem)?, &Options { watch: &watch, ..*options });
    Some(outcome.map(|outcome| reverse::restore(outcome, time)))
}

/// Smooth data may keep an ill-posed run accurate for a while, so only its failure makes that an error.
fn run(problem: &Problem, options: &Options<'_>) -> Result<Outcome, Failure> {
    match (without_spare_conditions(problem, options), growth::backward_diffusion(problem)) {
        (Ok(mut outcome), Some(fault)) => {
            outcome.diagnostics.insert(0, Diagnostic { severity: Severity::Warning, ..fault.into() });
            Ok(outcome)
        }
        (Err(error), Some(fault)) if matches!(error.code, Cause::BlowUp | Cause::NoConvergence | Cause::NoSolution) => {
            Err(fault)
        }
        (outcome, _) => outcome,
    }
}

/// Least squares would spread a conflict over all conditions, so those that are too many are only checked.
/// If the others do not suffice after all, they take part.
fn without_spare_conditions(problem: &Problem, options: &Options<'_>) -> Result<Outcome, Failure> {
    let spare = surplus::spare_conditions(problem);
    if !spare.is_empty() {
        match Slabs::new(problem, &[], spare).and_then(|slabs| march_through(problem, slabs, &[], options)) {
            Err(error) if !matches!(error.code, Cause::NoSolution | Cause::BlowUp | Cause::Interrupted) => {}
            marched => return marched.map(|marched| marched.outcome),
        }
    }
    match march(problem, &[], &[], options) {
        Err(error) if error.code == Cause::NoConvergence => Err(surplus::crowded_face(problem).unwrap_or(error)),
        marched => marched.map(|marched| marched.outcome),
    }
}

/// Solves from the start of time to its end, with the unknowns held at the given values.
pub fn march(
    problem: &Problem,
    unknowns: &[f64],
    tangents: &[usize],
    options: &Options<'_>,
) -> Result<Marched, Failure> {
    march_through(problem, Slabs::new(problem, tangents, Vec::new())?, unknowns, options)
}

fn march_through(
    problem: &Problem,
    mut slabs: Slabs,
    unknowns: &[f64],
    options: &Options<'_>,
) -> Result<Marched, Failure> {
    let mut held = problem.clone();
    slabs.problems.iter_mut().chain([&mut held]).for_each(|problem| hold(problem, |index| Some(unknowns[index])));
    let problem = &held;
    let wanted = problem.tolerance();
    let mut history = Passes { problem, slabs: &slabs, unknowns, options }.run()?;
    let regrown = history.fading.error(history.aim.decay, history.aim.tolerance.max(wanted));
    let lost = regrown > history.relative().max(wanted);
    history.raise(if lost { regrown } else { 0.0 });
    let warning = (history.relative() > wanted).then(|| shortfall::warning(problem, &history));
    let warning = warning.map(|warning| if lost { warning.help(LOST_IN_DECAY) } else { warning });
    let [solution, perturbed] = [history.pieces, history.perturbed].map(|pieces| Solution {
        pieces,
        unknowns: unknowns.to_vec(),
        modes: Vec::new(),
    });
    let record = Record {
        status: if warning.is_none() { Status::Solved } else { Status::Approximate },
        solver: back_end(problem),
        degrees: solution.degrees(),
        coefficients: solution.coefficient_count(),
        outer_iterations: history.iterations.0,
        inner_iterations: history.iterations.1,
        loss: Some(history.loss),
        field_errors: history.errors,
        unknown_errors: vec![0.0; unknowns.len()],
        ..Record::default()
    };
    let diagnostics = history.warnings.into_iter().chain(warning).collect();
    let outcome =
        Outcome { record, solution: Some(solution), companion: (!lost).then_some((perturbed, 1.0)), diagnostics };
    Ok(Marched { outcome, tangents: history.tangents })
}
