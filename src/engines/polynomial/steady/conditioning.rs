//! The sensitivity of a steady problem, at degrees that can hold its weakest direction.
//!
//! A direction that a space holds to a relative error `d` shows a gain of at most about `1/d` there. So a gain is
//! believed once it is well below that, or has stopped growing with the degree.

use super::Levels;
use super::levels::{LEVEL_RATIO, Level, lowered};
use crate::engines::Failure;
use crate::engines::polynomial::assemble::{Exponents, Frozen, Space, State, System};
use crate::engines::polynomial::error::sensitivity::{Linearised, Sensitivity};
use crate::engines::polynomial::solve::attempt::Attempt;
use crate::engines::polynomial::{diagnose, refinement};
use crate::numerics::{LeastSquares, LinearSolver};

/// The relative error to which the operator's waves and layers are held at first. An ordinary gain is far below its
/// inverse, so one level nearly always does.
pub const FIRST_TRUNCATION: f64 = 1e-4;
/// A gain is believed if its product with the truncation is below this.
const MARGIN: f64 = 0.1;
/// A gain that grows by less than this from one level to the next has converged.
const GROWTH: f64 = 2.0;
/// Layers that the solution lacks are rarely weak, so they get this much work, or what the last solve took.
const LAYER_WORK: f64 = 3e9;

const UNRESOLVED: &str = "the equations have waves or nearly free directions finer than the highest affordable degree \
    can follow, so a resonance cannot be ruled out";
const UNSETTLED: &str = "the equations barely hold the solution in one direction, as near a resonance or for a front \
    that can drift, and the solve has not settled along it";

/// What the weakest direction adds to an estimate.
pub struct Conditioning {
    /// Relative to the fields.
    pub error: f64,
    /// Higher degrees, at which the residual asks for another solution.
    pub degrees: Option<Vec<usize>>,
    /// Why the error is large, if rounding is not the reason.
    pub advice: Option<&'static str>,
}

/// Fails if the solution is not unique. `error` is the relative estimate so far.
pub fn measure(
    levels: &Levels<'_>,
    attempt: &Attempt<'_>,
    coarser: Option<&Level<'_>>,
    error: f64,
) -> Result<Conditioning, Failure> {
    let (own, options, state) = (&attempt.system.space, levels.driver.options, attempt.system.state());
    // The test costs what one linear step does.
    let work = levels.work / attempt.descent.iterations.max(1) as f64;
    let wanted = own.problem.tolerance();
    let budget = if error <= wanted { refinement::FULL_WORK } else { refinement::BRIEF_WORK.max(levels.work) };
    let mut linear = levels.driver.linear.clone();
    linear.allowance = linear.work + budget;
    let mut found = diagnose::sensitivity(attempt, &mut linear)?;
    // A rough solution claims no accuracy that a weak direction could take away.
    if attempt.system.surely_unique || (error > wanted.max(FIRST_TRUNCATION) && !levels.doubted) {
        return Ok(Conditioning { error: found.drift + found.rounding, degrees: None, advice: None });
    }
    let affordable = |space: &Space<'_>, budget: f64| refinement::is_affordable(own, space, work, budget, &options);
    let mut exponents = Exponents::new(own, &attempt.system.structure, attempt.system.state());
    if !affordable(&holding(own, &exponents), LAYER_WORK.max(work)) {
        exponents = exponents.without_layers();
    }
    if !affordable(&holding(own, &exponents), budget * options.patience) {
        exponents = exponents.without_pockets();
    }
    // A weak direction may be a derivative of the solution, as the shift of a front is.
    let slope = |axis: usize| attempt.tails.axes[axis].error * own.bases[axis].degree as f64;
    let of_solution = (0..own.rank()).map(slope).fold(0.0, f64::max);
    let truncation = |space: &Space<'_>| {
        space
            .bases
            .iter()
            .enumerate()
            .map(|(axis, basis)| exponents.truncation(axis, basis))
            .fold(of_solution, f64::max)
    };
    let mut at = |space: &Space<'_>, state: &State| sensitivity_at(attempt, space, state, &mut linear);
    let (mut space, mut next, mut lower_gain) = (own.clone(), holding(own, &exponents), None);
    let mut solve_again = false;
    let resolved = loop {
        if next.degrees() == space.degrees() {
            if found.gain * truncation(&space) < MARGIN {
                break true;
            }
            // A nonlinear problem's Jacobian is only as accurate as its solution, so each level needs its own.
            let mut below = || match coarser {
                Some(coarser) if !own.problem.is_affine() => at(&coarser.space, &coarser.state).ok(),
                _ => at(&lowered(own, LEVEL_RATIO, 2), state).ok(),
            };
            if lower_gain.or_else(|| below().map(|lower| lower.gain)).is_some_and(|lower| found.gain < GROWTH * lower) {
                break true;
            }
            let raise = |degree: usize| ((degree as f64 / LEVEL_RATIO) as usize).next_multiple_of(2);
            next = Space::new(own.problem, &space.degrees().into_iter().map(raise).collect::<Vec<_>>());
            (lower_gain, solve_again) =
                (Some(found.gain), !own.problem.is_affine() && found.gain * of_solution >= MARGIN);
        }
        let within_reach = affordable(&next, budget * options.patience) && !options.is_interrupted();
        solve_again &= within_reach;
        if !within_reach || solve_again {
            break false;
        }
        (found, space) = (at(&next, state)?, next.clone());
    };
    let unknown = if resolved { 0.0 } else { (found.gain * truncation(&space)).min(1.0) };
    let higher = solve_again || (resolved && found.drift > wanted.max(found.rounding));
    let free = |(stated, higher): (&Option<usize>, usize)| stated.unwrap_or(higher);
    let degrees: Vec<usize> = own.problem.settings.degrees.iter().zip(next.degrees()).map(free).collect();
    let degrees = (higher && degrees != own.degrees()).then_some(degrees);
    let unsettled = found.drift > error.max(found.rounding / MARGIN);
    let advice =
        if resolved || solve_again { (unsettled || solve_again).then_some(UNSETTLED) } else { Some(UNRESOLVED) };
    Ok(Conditioning { error: found.drift + found.rounding + unknown, degrees, advice })
}

/// The lowest degrees from those of `space` up that hold the operator's waves and layers.
pub fn holding<'a>(space: &Space<'a>, exponents: &Exponents) -> Space<'a> {
    let degree = |(axis, mut basis): (usize, crate::engines::polynomial::spectral::Basis)| {
        while exponents.truncation(axis, &basis) > FIRST_TRUNCATION && basis.degree <= refinement::HIGHEST {
            basis.degree += 2;
        }
        basis.degree
    };
    Space::new(space.problem, &space.bases.iter().copied().enumerate().map(degree).collect::<Vec<_>>())
}

/// About a given state, at other degrees. It takes a Jacobian and no solve.
fn sensitivity_at(
    attempt: &Attempt<'_>,
    space: &Space<'_>,
    state: &State,
    linear: &mut LinearSolver,
) -> Result<Sensitivity, Failure> {
    let mut system = System::new(space.clone(), Frozen::default(), space.fit(state))?;
    let jacobian = system.linearise(true).ok_or_else(|| system.blame())?;
    linear.forget();
    let at = Linearised { system: &system, jacobian: &jacobian, scales: &attempt.tails.scales };
    let sensitivity = Sensitivity::new(&at, linear, diagnose::ROUNDING_LEVEL.max(attempt.tails.relative));
    diagnose::check_regular(attempt, &system, &sensitivity)?;
    Ok(sensitivity)
}
