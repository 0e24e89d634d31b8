//! The outcome of a fit, in terms of the user's problem, with the errors of the computation.

use super::objective::Objective;
use super::search::{Found, SearchEnd};
use super::statistics::Statistics;
use crate::diagnostics::{Diagnostic, listed};
use crate::engines::{Cause, Failure, Outcome, Record, Status};
use crate::language::ir::{Function, Node, Problem, render_number};

/// The most unknowns whose values a message lists.
const MOST_LISTED: usize = 8;

/// For a point that was solved with every check, unless the search was stopped.
pub fn conclude(objective: &Objective<'_>, found: &Found, weights: &[f64]) -> Result<Outcome, Failure> {
    let (model, point) = (&objective.model, &found.point);
    let (problem, values) = (model.original, point.values());
    if found.end == SearchEnd::Lost {
        return Err(lost(objective, found));
    }
    let statistics = Statistics::new(objective, point, weights)?;
    let truncations = model.truncations(values);
    let truncated = truncations.iter().map(|truncation| truncation.relative()).fold(0.0, f64::max);
    let Outcome { record, companion, mut diagnostics, .. } = point.solved.outcome.clone();
    let left = point.change(&found.step);
    let unknown_error = |index: usize| {
        let own = record.unknown_errors.get(index).copied().unwrap_or(0.0);
        own + left[index].abs()
            + statistics.sensitivities[index] * point.noise
            + truncated * statistics.fit.std_errors[index].max(0.0)
    };
    let mut field_errors = record.field_errors.clone();
    let changes =
        point.solved.tangents.iter().zip(found.step.iter().copied()).chain([(&point.solved.solution, truncated)]);
    for (change, factor) in changes {
        field_errors.iter_mut().zip(model.field_sizes(change)).for_each(|(error, size)| *error += factor.abs() * size);
    }
    let mut shortfalls = Vec::new();
    let mut regularised: Vec<_> = problem.regularizers.iter().zip(&truncations).collect();
    regularised.sort_by_key(|(regularizer, _)| regularizer.field);
    for (regularizer, truncation) in regularised {
        field_errors.insert(regularizer.field, truncation.error());
        if truncation.relative() > problem.tolerance() {
            let (name, error) = (&problem.fields[regularizer.field].name, truncation.relative());
            let message = format!("the unknown function `{name}` is computed to a relative error of about {error:.0e}");
            let help =
                "this is the error of its polynomial; what the noise of the measurements leaves open is usually more";
            shortfalls.push(Diagnostic::warning("approximate", message).at(regularizer.span).help(help));
        }
    }
    if found.end == SearchEnd::Stagnated {
        let relative = objective.free().iter().map(|&index| (left[index] / values[index]).abs()).fold(0.0, f64::max);
        let message = format!("the unknowns settle only to a relative error of about {:.0e}", relative.min(1.0));
        let help = "the least misfit is too flat for the accuracy of the solve";
        shortfalls.push(Diagnostic::warning("approximate", message).help(help));
    }
    if found.end == SearchEnd::Stopped {
        let message = "the fit was stopped before its end, so a better one may exist";
        let help = match objective.options.is_interrupted() {
            true => "start from these values to go on",
            false => {
                "its effort is limited unless the file states a `tolerance`; state one, or start from these values"
            }
        };
        shortfalls.push(Diagnostic::warning("approximate", message).help(help));
    }
    let solution = model.lift(&point.solved.solution);
    let record = Record {
        status: if shortfalls.is_empty() { record.status } else { Status::Approximate },
        degrees: solution.degrees(),
        coefficients: solution.coefficient_count() + solution.unknowns.len(),
        outer_iterations: objective.iterations.0,
        inner_iterations: objective.iterations.1,
        field_errors,
        unknown_errors: (0..problem.unknowns.len()).map(unknown_error).collect(),
        fit: Some(statistics.fit),
        ..record
    };
    diagnostics.extend(shortfalls.into_iter().chain(statistics.warnings).chain(moving_switch(problem)));
    diagnostics.extend(model.implied.clone().filter(|index| objective.free().contains(index)).map(|index| {
        let unknown = &model.problem.unknowns[index];
        let message =
            format!("no condition gives `{}`, so it is fitted too, as {}", unknown.name, render_number(values[index]));
        let help = format!("for its error bars, declare an `unknown c` and add `{} = c`", unknown.name);
        Diagnostic::warning("fitted-condition", message).at(unknown.span).help(help)
    }));
    // A companion knows nothing of the error that an unknown function brings.
    let companion = companion.filter(|_| weights.is_empty()).map(|(other, factor)| (model.lift(&other), factor));
    Ok(Outcome { record, solution: Some(solution), companion, diagnostics })
}

/// Derivatives are taken piecewise, so they miss what a jump adds by moving.
fn moving_switch(problem: &Problem) -> Option<Diagnostic> {
    let graph = &problem.graph;
    let mut switches = graph.reachable(&problem.residuals());
    switches
        .retain(|&id| matches!(graph.node(id), Node::Call(Function::Sign | Function::Less | Function::LessOrEqual, _)));
    let unknown = graph.reachable(&switches).into_iter().find_map(|id| match *graph.node(id) {
        Node::Unknown(index) => Some(&problem.unknowns[index]),
        _ => None,
    })?;
    let name = &unknown.name;
    let message =
        format!("`{name}` moves a switch; if a term jumps there, the fit and its error bars are not reliable");
    let help = "write a jump as a steep `tanh`, and a kink with `min`, `max` or `abs`";
    Some(Diagnostic::warning("moving-switch", message).at(unknown.span).help(help))
}

fn lost(objective: &Objective<'_>, found: &Found) -> Failure {
    let (problem, values) = (objective.model.original, found.point.values());
    let reached = problem
        .unknowns
        .iter()
        .zip(values)
        .take(MOST_LISTED)
        .map(|(u, &value)| format!("{} = {}", u.name, render_number(value)));
    let reached =
        if problem.unknowns.is_empty() { String::new() } else { format!(" at {}", listed(reached.collect())) };
    let misfit = render_number(found.point.misfits().iter().sum());
    let message = format!("the fit did not converge: it stopped{reached} with a misfit of {misfit}");
    let error = Failure::error(Cause::NoConvergence, message);
    let help = "start nearer to the answer, with `unknown k = ...` or `guess`, and bound the unknowns to where the equations can be solved";
    Failure { span: problem.observations.first().map(|observed| observed.span), ..error.help(help) }
}
