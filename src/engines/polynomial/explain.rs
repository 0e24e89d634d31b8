//! How a problem would be discretised and solved.

use super::assemble::{Frozen, Space, System};
use super::refinement;
use super::solve::{driver, start};
use crate::engines::{Explanation, Failure, Options};
use crate::language::ir::{Problem, Solver};

/// How a problem would be assembled and solved, at its first degrees.
pub fn explain(problem: &Problem, options: &Options<'_>) -> Result<Explanation, Failure> {
    let space = Space::new(problem, &refinement::first_degrees(problem));
    refinement::check_memory(&space, options)?;
    let frozen = Frozen {
        unknowns: problem.eigen.iter().flat_map(|e| [Some(e.real), e.imaginary]).flatten().collect(),
        ..Frozen::default()
    };
    let systems = start::candidates(&space).into_iter().map(|state| System::new(space.clone(), frozen.clone(), state));
    let first = systems.reduce(|first, next| first.or(next));
    let mut explanation =
        first.unwrap_or_else(|| System::new(space.clone(), frozen.clone(), space.rest()))?.describe()?;
    explanation.solver = driver::back_end(problem);
    let reason = match problem.settings.solver {
        _ if problem.eigen.is_some() => "each step of shift-and-invert iteration is one linear least-squares solve",
        Solver::Auto if problem.is_affine() => {
            "every simplified residual is affine, so the limit of the flow is one linear solve"
        }
        Solver::Auto => "a residual is not affine, so the solve takes damped Gauss-Newton steps, then continuation",
        _ => "it was asked for",
    };
    let linear = "linear steps are matrix-free LSQR, with a dense block on the lowest modes that grows while it pays";
    explanation.reasons = vec![reason.to_owned(), linear.to_owned()];
    if super::assemble::Separable::recognise(problem).is_some() && explanation.solver == Solver::Analytic {
        explanation
            .reasons
            .push("the operator may be a sum of one-dimensional ones, so its direct inverse is tried first".to_owned());
    }
    if problem.settings.degrees.contains(&None) {
        explanation.reasons.push("the degrees shown are the first; they rise until the tolerance is met".to_owned());
    }
    if problem.domain.time().is_some() {
        explanation.reasons.push("time is solved slab by slab; the matrices are those of one slab".to_owned());
    }
    Ok(explanation)
}
