//! Why a residual remains: the equations contradict each other, or the solve did not converge.

use super::faces::{crowded, time_hint};
use crate::diagnostics::Span;
use crate::engines::polynomial::assemble::{Role, Structure};
use crate::engines::polynomial::solve::attempt::Attempt;
use crate::engines::{Cause, Failure};
use crate::language::ir::{Equation, Problem, Real};

pub(super) fn no_solution(attempt: &Attempt<'_>) -> Failure {
    let (problem, structure) = (attempt.system.space.problem, &attempt.system.structure);
    let mut order: Vec<usize> =
        (0..attempt.misfits.len()).filter(|&index| attempt.misfits[index] > 0.02 * attempt.misfit()).collect();
    order.sort_by(|&a, &b| attempt.misfits[b].total_cmp(&attempt.misfits[a]));
    let inside = structure.roles.iter().filter(|&&role| role != Role::Condition).count();
    let surplus = inside > structure.highest.len() && problem.unknowns.is_empty();
    if let Some(conflict) = conflict(problem, structure) {
        return conflict;
    }
    let (message, help) = (
        format!(
            "there is no solution: the equations contradict each other, and the nearest fit leaves a relative residual of {:.1e}",
            attempt.misfit()
        ),
        match surplus {
            true => {
                "more equations hold everywhere than there are fields; a condition needs its place, as in `on boundary` or `on t = 0`"
            }
            false if has_both_ends_of_time(problem) => {
                "conditions stand at both ends of time; a field takes only one for each of its derivatives in time"
            }
            false if structure.axes.iter().all(|axes| axes.len() <= 1) => {
                "sources must balance the fluxes that the conditions allow, and a resonance must not be driven; \
                     a solution that grows by more than twelve digits looks the same, unless its coordinate is a `time`"
            }
            false => "sources must balance the fluxes that the conditions allow, and a resonance must not be driven",
        },
    );
    pointing_at(problem, order, message, help)
}

/// The error for a face with more conditions than the equations can meet, if there is one.
pub fn conflict(problem: &Problem, structure: &Structure) -> Option<Failure> {
    let face = crowded(problem, structure)?;
    let message = format!("there is no solution: the conditions on `{}` contradict each other", face.name);
    let help = "this face has more conditions than the equations can meet; remove one, add up fluxes that act together, \
        or leave the face out of `boundary` with `except`";
    Some(pointing_at(problem, face.conditions.into_iter().rev().collect(), message, help))
}

fn pointing_at(problem: &Problem, order: Vec<usize>, message: String, help: &str) -> Failure {
    let help = format!("{help}{}", problem.domain.axes.iter().map(|axis| time_hint(problem, axis)).collect::<String>());
    let mut spans: Vec<Span> = Vec::new();
    for span in order.into_iter().map(|index| problem.equations[index].span) {
        spans.extend((!spans.contains(&span)).then_some(span));
    }
    let error = Failure { span: spans.first().copied(), ..Failure::error(Cause::NoSolution, message).help(help) };
    spans.into_iter().skip(1).take(4).fold(error, |error, span| error.see(span, "this cannot hold together with it"))
}

/// For a condition that the one solution of all the other equations does not meet.
pub fn cannot_bear(problem: &Problem, condition: usize) -> Failure {
    let message =
        "there is no solution: the other equations already determine the fields, and do not meet this condition";
    let help = "a support or a held value inside the domain needs a reaction; add it as an `unknown` times a narrow \
        source, or remove another condition";
    Failure::error(Cause::InnerCondition, message).at(problem.equations[condition].span).help(help)
}

fn has_both_ends_of_time(problem: &Problem) -> bool {
    problem.domain.time().is_some_and(|time| {
        let stands_at = |end: f64| {
            let there = |equation: &Equation| equation.probes().all(|probe| probe.slots[time].at == Some(Real(end)));
            problem.equations.iter().any(there)
        };
        stands_at(problem.domain.axes[time].lower) && stands_at(problem.domain.axes[time].upper)
    })
}

pub fn no_convergence(attempt: &Attempt<'_>) -> Failure {
    let problem = attempt.system.space.problem;
    let worst = (0..attempt.misfits.len()).max_by(|&a, &b| attempt.misfits[a].total_cmp(&attempt.misfits[b]));
    let nonlinear = problem.equations.iter().find(|e| e.jacobian.iter().any(|term| !term.is_constant(&problem.graph)));
    let (method, help) = match nonlinear {
        None => (
            "the linear solve",
            "the problem is badly conditioned: check its conditions, or try another `degree` or more `--max-memory`",
        ),
        Some(_) => (
            "the nonlinear solve",
            "there may be no solution at these parameters; if there is one, start nearer to it with `guess`, \
             reach it from easier values with `sweep`, or raise the `degree`",
        ),
    };
    let name = crate::engines::polynomial::solve::driver::back_end(problem).name();
    let message = format!(
        "{method} ({name}) did not converge: a residual of {:.1e} of the equations' size remains",
        attempt.misfit()
    );
    let span = nonlinear.or(worst.map(|index| &problem.equations[index])).map(|equation| equation.span);
    Failure { span, ..Failure::error(Cause::NoConvergence, message).help(help) }
}
