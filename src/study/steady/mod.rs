//! A steady problem: solves at rising degrees until the error estimate meets the tolerance.

mod misfits;
mod verdict;

use self::misfits::{Misfits, Prospect};
use self::verdict::{Earlier, Verdict};
use super::attempt::Attempt;
use super::driver::{Driver, Effort, back_end};
use super::hidden::Features;
use super::ladder::{self, Ladder, Rung};
use super::{Options, diagnose, solution_of, tolerance};
use crate::assemble::{Role, Space, State};
use crate::diagnostic::Diagnostic;
use crate::ir::Problem;
use crate::solution::{Event, Outcome, Record, Solution, Status};

/// A nonlinear problem with more coefficients than this is first solved at lower degrees.
const COARSEST: f64 = 600.0;
/// How many times its budget a solve may take.
const OVERRUN: f64 = 3.0;
const COARSE_INTEGRALS: &str = "an integrand in the equations is singular, or varies faster than the grid can follow";

pub fn solve(problem: &Problem, seed: Option<&Solution>, options: &Options<'_>) -> Result<Outcome, Diagnostic> {
    let mut driver = Driver::new(options);
    let automatic = problem.settings.degrees.contains(&None);
    let mut space = first_space(problem, seed);
    ladder::check_memory(&space, options)?;
    let seed = seed.map(|seed| State { scalars: seed.pieces[0].scalars.clone(), unknowns: seed.unknowns.clone() });
    let mut earlier = if seed.is_none() && !automatic { coarse_start(&mut driver, &space) } else { None };

    let mut retries = if automatic && !problem.is_affine() { 1 + usize::from(seed.is_none()) } else { 0 };
    let mut attempt = loop {
        let last = earlier.as_ref().map(|earlier| &earlier.state);
        match climb_onto(&mut driver, &space, last, seed.as_ref(), Effort::Full) {
            // The degree may be too low to hold a solution at all.
            Err(error) if error.code == "no-convergence" && retries > 0 && driver.linear.work < 1e11 => {
                (retries, space) = (retries - 1, doubled(&space));
                ladder::check_memory(&space, options).map_err(|_| error)?;
            }
            attempt => break attempt?,
        }
    };
    let alone = earlier.is_none() && !automatic;
    if alone {
        attempt = reweighed(&mut driver, attempt);
    }
    if earlier.is_none() || !automatic {
        diagnose::check_conditions(&attempt, &mut driver.linear)?;
    }
    // The weak form leaves no residual, so only a second solve shows a layer that the first degrees step over.
    let unchecked = attempt.system.structure.weak.is_some() && attempt.tails.relative <= tolerance(problem);
    if (alone && attempt.is_inconsistent()) || ((alone || automatic && unchecked) && attempt.tails.relative > 1e-12) {
        earlier = companion(&mut driver, &attempt);
    }
    refine(&mut driver, attempt, earlier, seed.as_ref())
}

/// Raises the degrees while that pays, and judges the last solve.
fn refine<'a>(
    driver: &mut Driver<'_>,
    mut attempt: Attempt<'a>,
    mut earlier: Option<Earlier<'a>>,
    seed: Option<&State>,
) -> Result<Outcome, Diagnostic> {
    let (problem, options) = (attempt.system.space.problem, driver.options);
    let (mut ladder, mut misfits, features) = (Ladder::default(), Misfits::default(), Features::new(problem));
    let (mut unique, mut work) = (false, driver.linear.work);
    let mut verdict = loop {
        let (verdict, space) = (Verdict::new(&attempt, earlier.as_ref(), &features), &attempt.system.space);
        let (decays, error) = (&attempt.tails.axes, verdict.relative);
        let rung = Rung { decays, unseen: verdict.unseen, error, tolerance: tolerance(problem), work };
        let next = (error > rung.tolerance).then(|| ladder.climb(space, &rung, &options)).flatten();
        let exhausted = next.is_none() && problem.settings.degrees.contains(&None);
        let prospect = Prospect { error, hopeless: ladder.is_hopeless(rung.tolerance), exhausted };
        misfits.check(&attempt, earlier.as_ref(), prospect)?;
        let Some(next) = next else { break verdict };
        // A rough problem goes on to degrees at which this test is dear, so it is taken early too.
        if !unique && space.size() > 500.0 && decays.iter().any(|decay| decay.rate > 0.75 && decay.error > 1e-9) {
            unique = diagnose::check_uniqueness(&attempt, &mut driver.linear)? == 0.0;
        }
        // Where there is an answer to fall back on, a solve that turns out far dearer than foreseen is given up.
        let (usable, before) = (error < 1e-2 && earlier.is_some(), driver.linear.work);
        let mut higher = driver.clone();
        higher.linear.allowance = if usable { before + OVERRUN * ladder.budget } else { f64::INFINITY };
        let solved =
            climb_onto(&mut higher, &Space::new(problem, &next), Some(attempt.system.state()), seed, Effort::Full);
        work = higher.linear.work - before;
        match solved {
            Err(error) if usable && error.code == "no-convergence" => break verdict,
            solved => earlier = Some(Earlier::new(std::mem::replace(&mut attempt, solved?))),
        }
        *driver = higher;
        driver.linear.allowance = f64::INFINITY;
    };
    let known = unique && verdict.relative > 1e-8;
    let weak = if known { 0.0 } else { diagnose::check_uniqueness(&attempt, &mut driver.linear)? };
    verdict.raise(weak.max(diagnose::magnified_rounding(&attempt, &mut driver.linear)), &attempt.tails);
    Ok(outcome(attempt, verdict, earlier, driver))
}

/// Somewhat below the degrees of a seed, so that they can also fall from one problem to the next.
fn first_space<'a>(problem: &'a Problem, seed: Option<&Solution>) -> Space<'a> {
    let mut degrees = ladder::first_degrees(problem);
    let seeded = seed.map(Solution::degrees).unwrap_or_default();
    for ((degree, stated), seeded) in degrees.iter_mut().zip(&problem.settings.degrees).zip(seeded) {
        *degree = stated.unwrap_or((seeded * 2 / 3).max(*degree));
    }
    Space::new(problem, &degrees)
}

fn doubled<'a>(space: &Space<'a>) -> Space<'a> {
    let degrees = space.degrees().into_iter().zip(&space.problem.settings.degrees);
    Space::new(space.problem, &degrees.map(|(now, stated)| stated.unwrap_or(2 * now)).collect::<Vec<_>>())
}

/// The weight of a constraint depends on how rough the solution is, which a first solve has only now shown.
fn reweighed<'a>(driver: &mut Driver<'_>, attempt: Attempt<'a>) -> Attempt<'a> {
    let system = &attempt.system;
    if attempt.tails.relative > 1e-2 && system.structure.roles.contains(&Role::Relation) {
        return driver.solve_from(&system.space, system.state().clone(), Effort::Full).unwrap_or(attempt);
    }
    attempt
}

/// Solves from the last state if there is one, and afresh if that fails and no seed holds the solve to a branch.
fn climb_onto<'a>(
    driver: &mut Driver<'_>,
    space: &Space<'a>,
    last: Option<&State>,
    seed: Option<&State>,
    effort: Effort,
) -> Result<Attempt<'a>, Diagnostic> {
    (driver.options.watch)(Event::Degrees(&space.degrees()));
    match last.or(seed).map(|state| driver.solve_from(space, space.fit(state), effort)) {
        Some(result) if result.is_ok() || seed.is_some() || space.problem.is_affine() || driver.linear.is_spent() => {
            result
        }
        _ => driver.solve_afresh(space, effort),
    }
}

fn lowered<'a>(space: &Space<'a>, fraction: f64, least: usize) -> Space<'a> {
    let lower = |degree: usize| ((degree as f64 * fraction / 2.0).round() as usize * 2).max(least).min(degree);
    Space::new(space.problem, &space.degrees().into_iter().map(lower).collect::<Vec<_>>())
}

/// Most Newton steps are taken at low degrees, where they are cheap.
fn coarse_start<'a>(driver: &mut Driver<'_>, space: &Space<'a>) -> Option<Earlier<'a>> {
    let coarse = lowered(space, 0.6, if space.rank() > 2 { 8 } else { 12 });
    let steered = space.problem.settings.solver != crate::ir::Solver::Auto
        && back_end(space.problem) != crate::ir::Solver::Newton;
    if space.problem.is_affine() || steered || space.size() <= COARSEST || coarse.size() > 0.7 * space.size() {
        return None;
    }
    let start = coarse_start(driver, &coarse);
    climb_onto(driver, &coarse, start.as_ref().map(|start| &start.state), None, Effort::Rough).ok().map(Earlier::new)
}

/// A solve at lower degrees, to compare with.
fn companion<'a>(driver: &mut Driver<'_>, attempt: &Attempt<'a>) -> Option<Earlier<'a>> {
    let space = lowered(&attempt.system.space, 0.7, 2);
    let mut quiet = Driver::new(&Options { watch: &|_| (), ..driver.options });
    quiet.linear.block = driver.linear.block / 2;
    // The same start gives the same weights, so that the residuals can be compared.
    let start = if space.problem.is_affine() { space.rest() } else { space.fit(attempt.system.state()) };
    let lower = (space.size() < attempt.system.space.size()).then(|| quiet.solve_from(&space, start, Effort::Full));
    lower?.ok().map(Earlier::new)
}

fn outcome(attempt: Attempt<'_>, verdict: Verdict, earlier: Option<Earlier<'_>>, driver: &Driver<'_>) -> Outcome {
    let space = attempt.system.space.clone();
    let accurate = verdict.relative <= tolerance(space.problem);
    let warning = (!accurate).then(|| {
        let warning =
            diagnose::approximate(&space, verdict.relative, &attempt.tails.axes, &verdict.trouble, verdict.unseen);
        if verdict.coarse_integrals { warning.help(COARSE_INTEGRALS) } else { warning }
    });
    let record = Record {
        status: if accurate { Status::Solved } else { Status::Approximate },
        solver: back_end(space.problem),
        degrees: space.degrees(),
        coefficients: space.size() as usize,
        outer_iterations: driver.outer_iterations,
        inner_iterations: driver.linear.iterations,
        loss: Some(attempt.descent.loss),
        field_errors: verdict.errors,
        unknown_errors: verdict.unknown_errors,
        fit: None,
    };
    // A change that is small by chance would hide an error, so the factor is never far below what the fields show.
    // An error that both solves share, such as magnified rounding, does not show in the change at all.
    let telling = verdict.relative > 1e-12 && verdict.relative < 10.0 * verdict.located;
    let companion = earlier.filter(|_| telling).map(|e| (solution_of(&e.space, e.state), verdict.fraction));
    let solution = Some(solution_of(&space, attempt.system.into_state()));
    Outcome { record, solution, companion, diagnostics: warning.into_iter().collect() }
}
