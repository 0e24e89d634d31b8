//! Inference from measurements: among the solutions of the equations, the one that is closest to them.
//!
//! The equations are solved at every trial of the unknowns, and not weighed against the data, which would bias the
//! estimate. `model` makes every freedom an unknown number, `forward` solves and differentiates, `objective` compares
//! with the measurements, `search` minimises, and `statistics` gives the error bars.

mod conclude;
mod dense;
mod forward;
mod functions;
mod model;
mod objective;
mod restart;
mod search;
mod sensor;
mod statistics;
mod step;
mod strength;
mod student;

use super::{Options, tolerance};
use crate::diagnostic::Diagnostic;
use crate::ir::Problem;
use crate::solution::Outcome;
use forward::Care;
use model::Model;
use objective::{Objective, Point};
use search::{End, Found, Goal, minimise};

/// The tolerance of the solves on the way to the least misfit, where more digits would be wasted.
const ROUGH: f64 = 1e-6;

/// Whether measurements or penalties have a say in a problem.
pub fn is_fit(problem: &Problem) -> bool {
    !problem.observations.is_empty() || !problem.regularizers.is_empty()
}

pub fn solve(problem: &Problem, options: &Options<'_>) -> Result<Outcome, Diagnostic> {
    if let Some(eigen) = &problem.eigen {
        let error = Diagnostic::error("unsupported", "an eigenproblem cannot be fitted to measurements");
        return Err(error
            .at(eigen.span)
            .help("declare the eigenvalue as an `unknown`, with a start near the mode that is meant"));
    }
    let quiet = Options { watch: &|_| (), ..*options };
    let rough = Goal { tolerance: tolerance(problem).max(ROUGH), gain: 1e-6, watch: options.watch };
    let mut degrees = functions::first_degrees(problem)?;
    let mut model = Model::new(problem, &degrees)?;
    let mut values: Vec<f64> = model.problem.unknowns.iter().map(|unknown| unknown.start).collect();
    let mut cold = true;
    loop {
        let mut objective = Objective::new(&model, &values, &quiet).map_err(|error| at_start(problem, error))?;
        let care = Care { tolerance: rough.tolerance, checked: true };
        let start = objective.at(&values, None, care).map_err(|error| at_start(problem, error))?;
        let (found, weights) = regularised(&mut objective, start, std::mem::take(&mut cold), rough);
        let found = restart::second_opinion(&mut objective, &values, found, rough);
        let raised = functions::raised(&model, &degrees, found.point.values()).filter(|_| found.end != End::Lost);
        let Some(raised) = raised else {
            let found =
                polish(&mut objective, found, &weights, Goal { tolerance: tolerance(problem), gain: 0.0, ..rough })?;
            return conclude::conclude(&objective, found, &weights);
        };
        drop(objective);
        let finer = Model::new(problem, &raised)?;
        (values, degrees) = (finer.values_from(&model, found.point.values()), raised);
        model = finer;
    }
}

/// Minimises and chooses the weights in turn. Far from the answer a choice is poor, so from a `cold` start the
/// weights begin high and fall by steps, and the functions gain their detail gradually.
fn regularised(objective: &mut Objective<'_>, start: Point, cold: bool, goal: Goal<'_>) -> (Found, Vec<f64>) {
    const FALL: f64 = 100.0;
    let (problem, affine) = (objective.model.original, objective.model.is_affine());
    let mut weights = strength::choose(problem, &start);
    weights.iter_mut().for_each(|weight| *weight *= if cold && !affine { FALL * FALL } else { 1.0 });
    let mut found = minimise(objective, start, &weights, goal);
    for _ in 0..if affine { 0 } else { 12 } {
        let chosen = strength::choose(problem, &found.point);
        let settled = |((chosen, weight), regularizer): ((&f64, &f64), &crate::ir::Regularizer)| {
            (chosen / weight).ln().abs() <= if regularizer.weight.is_some() { 0.0 } else { 0.1 }
        };
        if chosen.iter().zip(&weights).zip(&problem.regularizers).all(settled) {
            break;
        }
        weights = chosen
            .iter()
            .zip(&weights)
            .map(|(&chosen, weight)| if 2.0 * FALL * chosen < *weight { weight / FALL } else { chosen })
            .collect();
        found = minimise(objective, found.point, &weights, goal);
    }
    (found, weights)
}

/// Goes on to the full tolerance, at the degrees that a checked solve asks for, and checks the end too.
fn polish(objective: &mut Objective<'_>, found: Found, weights: &[f64], goal: Goal<'_>) -> Result<Found, Diagnostic> {
    let care = Care { tolerance: goal.tolerance, checked: true };
    let point = match objective.at(found.point.values(), Some(&found.point), care) {
        Err(_) if found.end == End::Lost => return Ok(found),
        point => point?,
    };
    let mut found = minimise(objective, point, weights, goal);
    if !found.point.solved.checked && found.end != End::Lost {
        found.point = objective.at(found.point.values(), Some(&found.point), care)?;
    }
    Ok(found)
}

/// An error of the first solve, with what a fit can do about it.
fn at_start(problem: &Problem, mut error: Diagnostic) -> Diagnostic {
    let advice = match error.code {
        "not-unique" | "missing-condition" | "missing-initial-condition" => {
            "a function that the measurements are to decide must be a field with `regularize`"
        }
        _ if problem.unknowns.is_empty() && problem.regularizers.is_empty() => return error,
        "no-convergence" | "no-solution" | "blow-up" | "not-finite" => {
            "this is at the starting values of the unknowns, so try others, with `unknown k = ...` or `guess`"
        }
        _ => return error,
    };
    error.help = Some(error.help.map_or_else(|| advice.to_owned(), |help| format!("{help}; {advice}")));
    error
}
