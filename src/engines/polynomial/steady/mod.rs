//! A steady problem: solves at rising degrees until the error estimate meets the tolerance.

mod conditioning;
mod estimate;
mod inner;
mod levels;
mod misfits;

pub use self::conditioning::holding;
use self::estimate::ErrorEstimate;
use self::levels::{Level, solve_at};
use self::misfits::{Misfits, Prospect};
use super::assemble::{Frozen, Space, State, Structure};
use super::diagnose::ROUNDING_LEVEL;
use super::error::features::Features;
use super::refinement::{Assessment, Refinement};
use super::solve::attempt::{Attempt, has_own_loss};
use super::solve::driver::{Driver, Effort, back_end};
use super::{diagnose, refinement, solution_of};
use crate::diagnostics::Diagnostic;
use crate::engines::{Cause, Failure, Options, Outcome, Record, Solution, Status};
use crate::language::ir::Problem;

/// How many times its budget a solve may take.
const OVERRUN: f64 = 3.0;
/// A relative error below which an answer is worth keeping when a higher degree fails.
const USABLE: f64 = 1e-2;
/// The work up to which a first solve that fails is tried again at twice the degree.
const RETRY_WORK: f64 = 1e11;
/// The coefficients that are spent on data whose narrowest feature no affordable degree can follow.
const SKETCH: f64 = 300.0;
const COARSE_INTEGRALS: &str = "an integrand in the equations is singular, or varies faster than the grid can follow";

pub fn solve(problem: &Problem, seed: Option<&Solution>, options: &Options<'_>) -> Result<Outcome, Failure> {
    let mut driver = Driver::new(options);
    from_first_degrees(&mut driver, problem, seed).or_else(|error| {
        // The loss of a nonlinear problem has minima that solve nothing, and what they show is not the problem's fault.
        let doubted = seed.is_none() && matches!(error.code, Cause::NoSolution | Cause::NotUnique);
        let attempt = doubted.then(|| driver.solve_damped(&levels::first_space(problem, None), Effort::Full));
        attempt.flatten().and_then(|attempt| refine(&mut driver, attempt, None, None).ok()).ok_or(error)
    })
}

fn from_first_degrees(driver: &mut Driver<'_>, problem: &Problem, seed: Option<&Solution>) -> Result<Outcome, Failure> {
    let options = &{ driver.options };
    let automatic = problem.settings.degrees.contains(&None);
    let mut space = levels::first_space(problem, seed);
    refinement::check_memory(&space, options)?;
    let seed = seed.map(|seed| State { scalars: seed.pieces[0].scalars.clone(), unknowns: seed.unknowns.clone() });
    let mut coarser = if seed.is_none() && !automatic { levels::coarse_start(driver, &space) } else { None };

    let mut retries = if automatic && !problem.is_affine() { 1 + usize::from(seed.is_none()) } else { 0 };
    let mut attempt = loop {
        let last = coarser.as_ref().map(|coarser| &coarser.state);
        match solve_at(driver, &space, last, seed.as_ref(), Effort::Full) {
            _ if options.is_interrupted() => return Err(Failure::error(Cause::Interrupted, "the run was interrupted")),
            // The degree may be too low to hold a solution at all.
            Err(error) if error.code == Cause::NoConvergence && retries > 0 && driver.linear.work < RETRY_WORK => {
                (retries, space) = (retries - 1, levels::doubled(&space));
                refinement::check_memory(&space, options).map_err(|_| error)?;
            }
            // Newton's method cannot settle between conditions that conflict.
            Err(error) if error.code == Cause::NoConvergence => {
                return Err(diagnose::conflict(problem, &Structure::new(problem, Frozen::default())).unwrap_or(error));
            }
            attempt => break attempt?,
        }
    };
    if coarser.is_none() && !automatic {
        attempt = levels::reweighed(driver, attempt);
    }
    diagnose::check_conditions(&attempt, &mut driver.linear)?;
    // Only a second level shows how far the problem magnifies a truncation error.
    let last = !automatic || attempt.tails.relative <= problem.tolerance();
    let telling = attempt.tails.relative > ROUNDING_LEVEL || (!automatic && attempt.is_inconsistent());
    if coarser.is_none() && last && telling {
        coarser = levels::companion(driver, &attempt);
    }
    refine(driver, attempt, coarser, seed.as_ref())
}

/// Raises the degrees while that pays, and judges the last solve.
fn refine<'a>(
    driver: &mut Driver<'_>,
    mut attempt: Attempt<'a>,
    mut coarser: Option<Level<'a>>,
    seed: Option<&State>,
) -> Result<Outcome, Failure> {
    let (problem, options) = (attempt.system.space.problem, driver.options);
    let (mut refinement, mut misfits, features) = (Refinement::default(), Misfits::default(), Features::new(problem));
    let (mut work, mut stuck, mut doubted) = (driver.linear.work, false, false);
    // A loss of the user's own need not vanish.
    let (mut spikes_checked, mut uniqueness_checked) = (has_own_loss(problem), false);
    loop {
        let (mut estimate, space) = (ErrorEstimate::new(&attempt, coarser.as_ref(), &features), &attempt.system.space);
        let (decays, error) = (&attempt.tails.axes, estimate.relative());
        let assessment = Assessment { decays, unseen: estimate.unseen, error, tolerance: problem.tolerance(), work };
        let mut next = (error > assessment.tolerance && !stuck)
            .then(|| refinement.next_degrees(space, &assessment, &options))
            .flatten();
        // The moments of a feature that no degree can draw are right at every degree.
        if space.size() > SKETCH
            && !features.unseen(space).is_empty()
            && !features.unseen(&refinement::highest(space, &options)).is_empty()
        {
            next = None;
        }
        if !spikes_checked && inner::may_hide_spike(&attempt, coarser.as_ref(), next.is_none()) {
            inner::check(&attempt, &options)?;
            spikes_checked = true;
        }
        if !stuck {
            let exhausted = next.is_none() && problem.settings.degrees.contains(&None);
            let prospect = Prospect { error, hopeless: refinement.is_hopeless(assessment.tolerance), exhausted };
            misfits.check(&attempt, coarser.as_ref(), prospect)?;
        }
        let mut advice = estimate.coarse_integrals.then_some(COARSE_INTEGRALS);
        if next.is_none() {
            let conditioning = conditioning::measure(&attempt, coarser.as_ref(), driver, (error, doubted), work)?;
            estimate.add(conditioning.error);
            (next, advice) = (conditioning.degrees.filter(|_| !stuck), conditioning.advice.or(advice));
        } else if !uniqueness_checked && refinement.converges_like_a_power() {
            // What is left free never converges, and its degrees would rise until this test is dear.
            conditioning::measure(&attempt, None, driver, (f64::INFINITY, false), work)?;
            uniqueness_checked = true;
        }
        let Some(next) = next else { return Ok(outcome(attempt, &estimate, advice, coarser, driver)) };
        // Where there is an answer to fall back on, a solve that turns out far dearer than foreseen is given up.
        let (usable, before) = (error < USABLE && coarser.is_some(), driver.linear.work);
        let mut higher = driver.clone();
        higher.linear.allowance = if usable { before + OVERRUN * refinement.budget(&options) } else { f64::INFINITY };
        match solve_at(&mut higher, &Space::new(problem, &next), Some(attempt.system.state()), seed, Effort::Full) {
            _ if options.is_interrupted() => stuck = true,
            Err(error) if usable && error.code == Cause::NoConvergence => {
                (stuck, doubted) = (true, !higher.linear.is_spent() && !problem.is_affine());
            }
            solved => {
                coarser = Some(Level::new(std::mem::replace(&mut attempt, solved?)));
                (work, *driver) = (higher.linear.work - before, higher);
                driver.linear.allowance = f64::INFINITY;
            }
        }
    }
}

fn outcome(
    attempt: Attempt<'_>,
    estimate: &ErrorEstimate,
    advice: Option<&str>,
    coarser: Option<Level<'_>>,
    driver: &Driver<'_>,
) -> Outcome {
    let (space, error) = (attempt.system.space.clone(), estimate.relative());
    let accurate = error <= space.problem.tolerance();
    let warning = (!accurate).then(|| {
        let warning = diagnose::approximate(&space, error, &attempt.tails.axes, &estimate.trouble, estimate.unseen);
        advice.into_iter().fold(warning, Diagnostic::help)
    });
    let record = Record {
        status: if accurate { Status::Solved } else { Status::Approximate },
        solver: back_end(space.problem),
        degrees: space.degrees(),
        coefficients: space.size() as usize,
        outer_iterations: driver.outer_iterations,
        inner_iterations: driver.linear.iterations,
        loss: Some(attempt.descent.loss),
        field_errors: estimate.of_fields(),
        unknown_errors: estimate.of_unknowns(&attempt, coarser.as_ref()),
        ..Record::default()
    };
    let companion = coarser.map(|coarser| solution_of(&coarser.space, coarser.state)).zip(estimate.per_change());
    let solution = Some(solution_of(&space, attempt.system.into_state()));
    Outcome { record, solution, companion, diagnostics: warning.into_iter().collect() }
}
