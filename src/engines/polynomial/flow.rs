//! The gradient flow of a linear problem, in closed form.

use super::assemble::{Frozen, Space, System};
use super::{refinement, solution_of};
use crate::engines::{Cause, Failure, Options, Solution};
use crate::language::ir::Problem;
use crate::numerics::closed_form_flow;

/// The most coefficients for which the flow's dense decomposition is taken.
const LARGEST_FLOW: f64 = 3000.0;

/// The gradient flow of a linear problem's loss in its orthonormal coefficients, from rest, at a finite time.
pub fn flow(problem: &Problem, time: f64, options: &Options<'_>) -> Result<Solution, Failure> {
    let unsupported = |message: &str| Err(Failure::error(Cause::Unsupported, message));
    if !problem.is_affine() || problem.eigen.is_some() || !problem.observations.is_empty() {
        return unsupported("the flow has a closed form only for a linear problem without modes or measurements");
    }
    if time.is_nan() || time < 0.0 || problem.settings.degrees.contains(&None) {
        return unsupported("the flow needs a time that is not negative, and a `degree` for every coordinate");
    }
    let space = Space::new(problem, &refinement::first_degrees(problem));
    refinement::check_memory(&space, options)?;
    if space.size() > LARGEST_FLOW {
        return Err(Failure::error(
            Cause::TooLarge,
            format!("the closed-form flow takes at most {LARGEST_FLOW} coefficients"),
        ));
    }
    let mut system = System::new(space.clone(), Frozen::default(), space.rest())?;
    closed_form_flow(&mut system, time).ok_or_else(|| system.blame())?;
    Ok(solution_of(&space, system.into_state()))
}
