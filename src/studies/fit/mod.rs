//! Inference from measurements: among the solutions of the equations, the one that is closest to them.
//!
//! The equations are solved at every trial of the unknowns, and not weighed against the data, which would bias the
//! estimate. `forward` solves and differentiates, `objective` compares with the measurements, `search` minimises, and
//! `statistics` gives the error bars. The level that is refined is a whole search, at given degrees of unknown functions.

mod conclude;
mod forward;
mod identify;
mod marching;
mod objective;
mod residuals;
mod restart;
mod scan;
mod search;
mod statistics;
#[cfg(test)]
mod tests;
mod weights;

use super::refine::{Policy, Refined, refine};
use crate::engines::polynomial::tangent::{Degrees, Model, Truncation, first_degrees};
use crate::engines::{Cause, Failure, Options, Outcome};
use crate::language::ir::{Problem, Regularizer};
use forward::Purpose;
use objective::Objective;
use search::{Found, Goal, SearchEnd, minimise};

/// The tolerance of the solves on the way to the least misfit, where more digits would be wasted.
const ROUGH: f64 = 1e-6;
/// The same for the first steps.
const COARSE: f64 = 1e-3;
/// The relative error at which an unknown function is left, unless the file states a tolerance: for one coordinate, and
/// for more, where a higher degree is dear. Noise usually leaves more.
const FUNCTION_TOLERANCE: [f64; 2] = [3e-3, 1e-2];
/// Where the measurements, and not the penalty, decide more than this share of the unknowns, it is [`ROUGH`] instead.
const MOSTLY_MEASURED: f64 = 0.7;
/// The equations are solved to this share of the error of an unknown function. More digits would be dear and of no use.
const BELOW_TRUNCATION: f64 = 0.01;

/// Whether measurements or penalties have a say in a problem.
pub fn is_fit(problem: &Problem) -> bool {
    !problem.observations.is_empty() || !problem.regularizers.is_empty()
}

pub fn solve(problem: &Problem, options: &Options<'_>) -> Result<Outcome, Failure> {
    if let Some(eigen) = &problem.eigen {
        let help = "declare the eigenvalue as an `unknown`, with a start near the mode that is meant";
        let error = Failure::error(Cause::Unsupported, "an eigenproblem cannot be fitted to measurements");
        return Err(error.at(eigen.span).help(help));
    }
    let first = Fitted::new(Model::new(problem, first_degrees(problem)?)?, None, options)?;
    let Refined { level: mut fitted, estimate, .. } = refine(&mut Functions(*options), first, None, options)?;
    let truncation = estimate.iter().map(Truncation::relative).fold(0.0, f64::max);
    let polished = fitted.polish(problem.tolerance().max((BELOW_TRUNCATION * truncation).min(ROUGH)));
    match options.is_interrupted() {
        true => fitted.found.end = SearchEnd::Stopped,
        false => polished?,
    }
    conclude::conclude(&fitted.objective, &fitted.found, &fitted.weights)
}

/// The policy that raises the degrees of the unknown functions.
struct Functions<'a>(Options<'a>);

impl<'a> Policy for Functions<'a> {
    type Resolution = Degrees;
    type Level = Fitted<'a>;
    type Coarser = Fitted<'a>;
    type Estimate = Vec<Truncation>;

    fn solve(&mut self, degrees: Degrees, last: &Fitted<'a>) -> Result<Fitted<'a>, Failure> {
        Fitted::new(Model::new(last.objective.model.original, degrees)?, Some(last), &self.0)
    }

    fn estimate(&mut self, level: &Fitted<'a>, _: Option<&Fitted<'a>>) -> Result<Vec<Truncation>, Failure> {
        Ok(level.objective.model.truncations(level.found.point.values()))
    }

    fn finer(&mut self, reached: &mut Refined<Self>) -> Result<Option<Degrees>, Failure> {
        let Fitted { objective: Objective { model, .. }, found, weights } = &reached.level;
        let tolerance = |regularizer: &Regularizer| {
            let usual = FUNCTION_TOLERANCE[usize::from(model.original.fields[regularizer.field].axes.len() > 1)];
            let measured = weights::measured_share(&found.point, weights) > MOSTLY_MEASURED;
            model.original.settings.tolerance.unwrap_or(if measured { ROUGH } else { usual })
        };
        Ok(found.is_minimum().then(|| model.finer(&reached.estimate, tolerance)).flatten())
    }
}

/// The best fit of one model, to a rough tolerance until it is polished.
struct Fitted<'a> {
    objective: Objective<'a>,
    found: Found,
    /// Per `regularize`.
    weights: Vec<f64>,
}

impl<'a> Fitted<'a> {
    fn new(model: Model<'a>, coarser: Option<&Self>, options: &Options<'a>) -> Result<Self, Failure> {
        let problem = model.original;
        let values = match coarser {
            Some(coarser) => model.values_from(&coarser.objective.model, coarser.found.point.values()),
            None => model.problem.unknowns.iter().map(|unknown| unknown.start).collect(),
        };
        let goal = Goal { tolerance: problem.tolerance().max(ROUGH), reduction: ROUGH, means_only: false };
        let mut objective = Objective::new(model, &values, options).map_err(|error| at_start(problem, error))?;
        objective.effort = coarser.map_or(0.0, |coarser| coarser.objective.effort);
        let nearer = approach(&mut objective, &values);
        let first = nearer.as_ref().map_or(&values[..], |nearer| nearer.point.values());
        let start = match (restart::first_point(&mut objective, first, goal.tolerance), nearer) {
            (Ok(start), _) => start,
            (Err(_), Some(found)) if options.is_interrupted() => {
                return Ok(Self { objective, found, weights: Vec::new() });
            }
            (Err(error), _) => return Err(at_start(problem, error)),
        };
        let (found, weights) = weights::minimise_and_choose(&mut objective, start, coarser.is_none(), goal)?;
        let found = restart::multistart(&mut objective, &values, found, goal);
        Ok(Self { objective, found, weights })
    }

    /// Goes on to the full tolerance, at the degrees that a checked solve asks for, and checks the end too.
    fn polish(&mut self, tolerance: f64) -> Result<(), Failure> {
        let Self { objective, found, weights } = self;
        let start = match tolerance < ROUGH || found.end == SearchEnd::Lost {
            true => objective.at(found.point.values(), Some(&found.point), (Purpose::Start, tolerance)),
            false => Ok(found.point.clone()),
        };
        if start.is_ok() || found.end != SearchEnd::Lost {
            *found = minimise(objective, start?, weights, Goal { tolerance, reduction: 0.0, means_only: false });
        }
        if found.end == SearchEnd::Lost { Ok(()) } else { objective.certify(&mut found.point, tolerance) }
    }
}

/// A search with few digits. At wrong values a solution often has singular corners, which make more digits dear.
fn approach(objective: &mut Objective<'_>, values: &[f64]) -> Option<Found> {
    let domain = &objective.model.problem.domain;
    (domain.time().is_none() && domain.axes.len() > 1 && objective.is_nonlinear_in_numbers()).then_some(())?;
    let start = objective.trial(values, None, COARSE)?;
    let found = minimise(objective, start, &[], Goal { tolerance: COARSE, reduction: COARSE, means_only: false });
    matches!(found.end, SearchEnd::Converged | SearchEnd::Stopped).then_some(found)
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
