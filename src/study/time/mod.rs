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

use super::driver::back_end;
use super::hold::hold;
use super::{Options, tolerance};
use crate::diagnostic::{Diagnostic, Severity};
use crate::ir::Problem;
use crate::solution::{Event, Outcome, Piece, Record, Solution, Status};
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
pub fn solve(problem: &Problem, options: &Options<'_>) -> Option<Result<Outcome, Diagnostic>> {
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
fn run(problem: &Problem, options: &Options<'_>) -> Result<Outcome, Diagnostic> {
    match (without_spare_conditions(problem, options), growth::backward_diffusion(problem)) {
        (Ok(mut outcome), Some(fault)) => {
            outcome.diagnostics.insert(0, Diagnostic { severity: Severity::Warning, ..fault });
            Ok(outcome)
        }
        (Err(error), Some(fault)) if matches!(error.code, "blow-up" | "no-convergence" | "no-solution") => Err(fault),
        (outcome, _) => outcome,
    }
}

/// Least squares would spread a conflict over all conditions, so those that are too many are only checked.
/// If the others do not suffice after all, they take part.
fn without_spare_conditions(problem: &Problem, options: &Options<'_>) -> Result<Outcome, Diagnostic> {
    let spare = surplus::spare_conditions(problem);
    if !spare.is_empty() {
        match Slabs::new(problem, &[], spare).and_then(|slabs| march_through(problem, slabs, &[], options)) {
            Err(error) if !matches!(error.code, "no-solution" | "blow-up" | "interrupted") => {}
            marched => return marched.map(|marched| marched.outcome),
        }
    }
    match march(problem, &[], &[], options) {
        Err(error) if error.code == "no-convergence" => Err(surplus::crowded_face(problem).unwrap_or(error)),
        marched => marched.map(|marched| marched.outcome),
    }
}

/// Solves from the start of time to its end, with the unknowns held at the given values.
pub fn march(
    problem: &Problem,
    unknowns: &[f64],
    tangents: &[usize],
    options: &Options<'_>,
) -> Result<Marched, Diagnostic> {
    march_through(problem, Slabs::new(problem, tangents, Vec::new())?, unknowns, options)
}

fn march_through(
    problem: &Problem,
    mut slabs: Slabs,
    unknowns: &[f64],
    options: &Options<'_>,
) -> Result<Marched, Diagnostic> {
    let mut held = problem.clone();
    slabs.problems.iter_mut().chain([&mut held]).for_each(|problem| hold(problem, |index| Some(unknowns[index])));
    let problem = &held;
    let wanted = tolerance(problem);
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
        fit: None,
    };
    let diagnostics = history.warnings.into_iter().chain(warning).collect();
    let outcome =
        Outcome { record, solution: Some(solution), companion: (!lost).then_some((perturbed, 1.0)), diagnostics };
    Ok(Marched { outcome, tangents: history.tangents })
}
