//! Conditions at a point or on a cut, which the equations may not be able to bear.

use super::levels::{Level, first_space};
use crate::engines::polynomial::assemble::{Frozen, Grid, Space, State, System};
use crate::engines::polynomial::diagnose;
use crate::engines::polynomial::solve::attempt::{Attempt, has_own_loss};
use crate::engines::polynomial::solve::driver::Driver;
use crate::engines::{Failure, Options, Outcome};
use crate::language::evaluate::evaluate;
use crate::language::ir::{DEFAULT_TOLERANCE, Problem};
use crate::numerics::{LeastSquares, tensor, weakest_direction};

/// A spike costs a loss that falls like a low power of the degree. One that falls by this much between levels is none.
const FALL: f64 = 100.0;
/// The error of a solution is at most this many times its estimate.
const DOUBT: f64 = 10.0;

/// Whether the residual has a smooth part, as a spike does, and the loss was not seen to fall as a smooth solution's does.
pub fn may_hide_spike(attempt: &Attempt<'_>, coarser: Option<&Level<'_>>, last: bool) -> bool {
    let stays = coarser.map_or(last, |coarser| FALL * attempt.descent.loss > coarser.loss);
    !has_own_loss(attempt.system.space.problem) && attempt.misfit() > DEFAULT_TOLERANCE && (stays || last)
}

/// Each inner condition that the other equations can do without, with the problem of those others.
pub fn spare_conditions(attempt: &Attempt<'_>, options: &Options<'_>) -> impl Iterator<Item = (usize, Problem)> {
    let problem = attempt.system.space.problem;
    diagnose::inner_conditions(problem, &attempt.system.structure).into_iter().rev().filter_map(move |index| {
        let mut rest = problem.clone();
        rest.equations.remove(index);
        (!is_singular(&rest, attempt.system.state(), options)).then_some((index, rest))
    })
}

/// A condition that fixes a free constant or an unknown is needed, and the lowest degrees show that.
fn is_singular(problem: &Problem, state: &State, options: &Options<'_>) -> bool {
    let space = first_space(problem, None);
    let Ok(mut system) = System::new(space.clone(), Frozen::default(), space.fit(state)) else { return true };
    let weakness =
        system.linearise(true).map(|jacobian| weakest_direction(&jacobian, &mut Driver::new(options).linear));
    weakness.is_none_or(|weakness| diagnose::is_free(&system, &weakness, true))
}

/// Fails if a solution misses a condition by more than its error explains.
pub fn check_met(problem: &Problem, index: usize, outcome: &Outcome) -> Result<(), Failure> {
    let Some(solution) = &outcome.solution else { return Ok(()) };
    let space = Space::new(problem, &solution.degrees());
    let state = State::from(solution);
    let grid = Grid { space: &space, counts: &space.counts(), state: &state };
    let largest = |id| tensor::largest(tensor::flat(&evaluate(&problem.graph, id, &grid)));
    let equation = &problem.equations[index];
    // Bernstein's inequality: each derivative of an error gains about the degree over the half width.
    let explained = equation.jacobian.iter().filter_map(|term| {
        let probe = term.target.probe()?;
        let slots = probe.slots.iter().zip(&space.bases);
        let gain = slots.map(|(slot, basis)| (basis.degree as f64 / basis.half_width()).powi(slot.order as i32));
        let error = outcome.record.field_errors[problem.field_of(probe.scalar)];
        Some(largest(term.coefficient) * gain.product::<f64>() * error)
    });
    let met = largest(equation.residual) <= DOUBT * explained.sum::<f64>();
    if met { Ok(()) } else { Err(diagnose::cannot_bear(problem, index)) }
}
