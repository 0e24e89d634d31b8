//! Inference from measurements: among the solutions of the equations, the one that is closest to them.
//!
//! The equations are solved at every trial of the unknowns, and not weighed against the data, which would bias the
//! estimate. `model` makes every freedom an unknown number, `forward` solves and differentiates, `objective` compares
//! with the measurements, `search` minimises, and `statistics` gives the error bars.

mod conclude;
mod dense;
mod forward;
mod functions;
mod identify;
mod model;
mod objective;
mod residuals;
mod restart;
mod scan;
mod search;
mod sensor;
mod statistics;
mod step;
mod strength;
mod student;

use crate::engines::{Cause, Failure, Options, Outcome};
use crate::language::ir::{Problem, Regularizer};
use conclude::conclude;
use forward::{Care, Purpose};
use model::Model;
use objective::{Objective, Point};
use search::{Found, Goal, SearchEnd, minimise};

/// The tolerance of the solves on the way to the least misfit, where more digits would be wasted.
const ROUGH: f64 = 1e-6;
/// The same for the first steps.
const COARSE: f64 = 1e-3;

/// Whether measurements or penalties have a say in a problem.
pub fn is_fit(problem: &Problem) -> bool {
    !problem.observations.is_empty() || !problem.regularizers.is_empty()
}

pub fn solve(problem: &Problem, options: &Options<'_>) -> Result<Outcome, Failure> {
    if let Some(eigen) = &problem.eigen {
        let error = Failure::error(Cause::Unsupported, "an eigenproblem cannot be fitted to measurements");
        return Err(error
            .at(eigen.span)
            .help("declare the eigenvalue as an `unknown`, with a start near the mode that is meant"));
    }
    let quiet = Options { watch: &|_| (), ..*options };
    let rough = Goal { tolerance: problem.tolerance().max(ROUGH), gain: 1e-6, rigid: false, watch: options.watch };
    let mut degrees = functions::first_degrees(problem)?;
    let mut model = Model::new(problem, &degrees)?;
    let mut values: Vec<f64> = model.problem.unknowns.iter().map(|unknown| unknown.start).collect();
    // The answer at the last degrees of the unknown functions, in case an interrupt allows none at the next.
    let mut earlier: Option<Outcome> = None;
    let (mut cold, mut effort) = (true, 0.0);
    loop {
        let mut fall_back =
            |error| earlier.take().filter(|_| options.is_interrupted()).ok_or_else(|| at_start(problem, error));
        let mut objective = match Objective::new(&model, &values, &quiet) {
            Ok(objective) => objective,
            Err(error) => return fall_back(error),
        };
        objective.effort = effort;
        let nearer = approach(&mut objective, &values, rough);
        let first = nearer.as_ref().map_or(&values[..], |nearer| nearer.point.values());
        let start = match (first_point(&mut objective, first, rough.tolerance), nearer) {
            (Ok(start), _) => start,
            (Err(_), Some(nearer)) if options.is_interrupted() => return conclude(&objective, nearer.stopped(), &[]),
            (Err(error), _) => return fall_back(error),
        };
        let (found, weights) = regularised(&mut objective, start, std::mem::take(&mut cold), rough)?;
        let found = restart::second_opinion(&mut objective, &values, found, rough);
        let raised = functions::raised(&model, &degrees, &found.point, &weights);
        let Some(raised) = raised.filter(|_| !matches!(found.end, SearchEnd::Lost | SearchEnd::Stopped)) else {
            // Digits far beyond those of an unknown function would be dear, and of no use.
            let useful = (0.01 * functions::truncation(&model, found.point.values())).min(ROUGH);
            let fine = Goal { tolerance: problem.tolerance().max(useful), gain: 0.0, ..rough };
            let found = polish(&mut objective, found, &weights, fine)?;
            return conclude(&objective, found, &weights);
        };
        (earlier, effort) = (conclude(&objective, found.clone().stopped(), &weights).ok(), objective.effort);
        drop(objective);
        let finer = Model::new(problem, &raised)?;
        (values, degrees) = (finer.values_from(&model, found.point.values()), raised);
        model = finer;
    }
}

/// A search with few digits. At wrong values a solution often has singular corners,
/// which make more digits dear.
fn approach(objective: &mut Objective<'_>, values: &[f64], goal: Goal<'_>) -> Option<Found> {
    let (model, goal) = (objective.model, Goal { tolerance: COARSE, gain: 1e-3, ..goal });
    let steady = model.problem.domain.time().is_none() && model.problem.domain.axes.len() > 1;
    (steady && model.expansions.is_empty() && !model.is_affine()).then_some(())?;
    let start = objective.at(values, None, Care { tolerance: COARSE, purpose: Purpose::Trial }).ok()?;
    let found = minimise(objective, start, &[], goal);
    matches!(found.end, SearchEnd::Converged | SearchEnd::Stopped).then_some(found)
}

fn first_point(objective: &mut Objective<'_>, values: &[f64], tolerance: f64) -> Result<Point, Failure> {
    objective.at(values, None, Care { tolerance, purpose: Purpose::Start }).or_else(|error| {
        let depends_on_values = matches!(error.code, Cause::NoConvergence | Cause::NoSolution | Cause::BlowUp);
        depends_on_values.then(|| restart::substitute(objective, values, tolerance)).flatten().ok_or(error)
    })
}

/// Minimises and chooses the weights in turn. Far from the answer a choice is poor, so from a `cold` start the
/// functions first find their level, and then gain their detail as the weights fall by steps.
fn regularised(
    objective: &mut Objective<'_>,
    mut start: Point,
    cold: bool,
    goal: Goal<'_>,
) -> Result<(Found, Vec<f64>), Failure> {
    const FALL: f64 = 100.0;
    let (problem, affine) = (objective.model.original, objective.model.is_affine());
    let gradual = cold && !affine && !problem.regularizers.is_empty();
    if gradual {
        start = minimise(objective, start, &[], Goal { gain: 1e-2, rigid: true, ..goal }).point;
        identify::check_scales(objective, &start)?;
    }
    let mut weights = strength::choose(problem, &start);
    weights.iter_mut().for_each(|weight| *weight *= if gradual { FALL * FALL } else { 1.0 });
    let mut found = minimise(objective, start, &weights, goal);
    for _ in 0..if affine { 0 } else { 12 } {
        let chosen = strength::choose(problem, &found.point);
        let settled = |((chosen, weight), regularizer): ((&f64, &f64), &Regularizer)| {
            (chosen / weight).ln().abs() <= if regularizer.weight.is_some() { 0.0 } else { 0.1 }
        };
        if matches!(found.end, SearchEnd::Lost | SearchEnd::Stopped)
            || chosen.iter().zip(&weights).zip(&problem.regularizers).all(settled)
        {
            break;
        }
        weights = chosen
            .iter()
            .zip(&weights)
            .map(|(&chosen, weight)| if 2.0 * FALL * chosen < *weight { weight / FALL } else { chosen })
            .collect();
        found = minimise(objective, found.point, &weights, goal);
    }
    Ok((found, weights))
}

/// Goes on to the full tolerance, at the degrees that a checked solve asks for, and checks the end too.
fn polish(objective: &mut Objective<'_>, found: Found, weights: &[f64], goal: Goal<'_>) -> Result<Found, Failure> {
    let care = Care { tolerance: goal.tolerance, purpose: Purpose::Start };
    let point = match goal.tolerance < ROUGH || found.end == SearchEnd::Lost {
        true => objective.at(found.point.values(), Some(&found.point), care),
        false => Ok(found.point.clone()),
    };
    let mut found = match point {
        Err(_) if found.end == SearchEnd::Lost => found,
        Err(_) if objective.is_interrupted() => return Ok(found.stopped()),
        point => minimise(objective, point?, weights, goal),
    };
    match (found.end != SearchEnd::Lost).then(|| objective.certify(&mut found.point, goal.tolerance)) {
        Some(Err(_)) if objective.is_interrupted() => Ok(found.stopped()),
        Some(Err(error)) => Err(error),
        _ => Ok(found),
    }
}

/// An error of the first solve, with what a fit can do about it.
fn at_start(problem: &Problem, mut error: Failure) -> Failure {
    let advice = match error.code {
        Cause::NotUnique | Cause::MissingCondition | Cause::MissingInitialCondition => {
            "a function that the measurements are to decide must be a field with `regularize`"
        }
        _ if problem.unknowns.is_empty() && problem.regularizers.is_empty() => return error,
        Cause::NoConvergence | Cause::NoSolution | Cause::BlowUp | Cause::NotFinite => {
            "this is at the starting values of the unknowns, so try others, with `unknown k = ...` or `guess`"
        }
        _ => return error,
    };
    error.help = Some(error.help.map_or_else(|| advice.to_owned(), |help| format!("{help}; {advice}")));
    error
}
