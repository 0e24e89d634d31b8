//! A steady problem: solves at rising degrees until the error estimate meets the tolerance.

use super::attempt::{Attempt, Driver, Effort, back_end, has_own_loss};
use super::estimate::{self, Tails};
use super::ladder::{self, Ladder, Rung};
use super::{Options, diagnose, hidden, solution_of, tolerance};
use crate::assemble::{Role, Space, State};
use crate::diagnostic::Diagnostic;
use crate::ir::{AxisSet, Problem};
use crate::solution::{Event, Outcome, Record, Solution, Status};

/// A nonlinear problem with more coefficients than this is first solved at lower degrees.
const COARSEST: f64 = 600.0;

/// What is kept of a solve at lower degrees.
struct Earlier<'a> {
    space: Space<'a>,
    state: State,
    tails: Tails,
    misfit: f64,
    /// The relative error of its iteration.
    slack: f64,
}

/// The error of an attempt, from everything that is known.
struct Verdict {
    /// Per declared field.
    errors: Vec<f64>,
    unknown_errors: Vec<f64>,
    relative: f64,
    unseen: AxisSet,
    /// The error over the change from the earlier solve.
    fraction: f64,
    /// Where the field that is resolved worst changed most.
    trouble: Vec<(usize, f64)>,
}

pub fn solve(problem: &Problem, seed: Option<&Solution>, options: &Options<'_>) -> Result<Outcome, Diagnostic> {
    let (mut driver, mut ladder) = (Driver::new(options), Ladder::default());
    let automatic = problem.settings.degrees.contains(&None);
    let mut degrees = ladder::first_degrees(problem);
    for ((degree, stated), basis) in
        degrees.iter_mut().zip(&problem.settings.degrees).zip(seed.iter().flat_map(|s| &s.pieces[0].bases))
    {
        *degree = stated.unwrap_or((basis.degree * 2 / 3).max(*degree));
    }
    let mut space = Space::new(problem, &degrees);
    ladder::check_memory(&space, options)?;
    let seed = seed.map(|seed| State { scalars: seed.pieces[0].scalars.clone(), unknowns: seed.unknowns.clone() });
    let mut earlier = if seed.is_none() && !automatic { coarse_start(&mut driver, &space) } else { None };
    let (mut unique, mut standstills) = (false, 0);
    let mut retries = if automatic && !problem.is_affine() { 1 + usize::from(seed.is_none()) } else { 0 };
    loop {
        let work = driver.linear.work;
        let attempt =
            match climb_onto(&mut driver, &space, earlier.as_ref().map(|e| &e.state), seed.as_ref(), Effort::Full) {
                // The degree may be too low to hold a solution at all.
                Err(error) if error.code == "no-convergence" && retries > 0 && driver.linear.work < 1e11 => {
                    retries -= 1;
                    let doubled = space
                        .degrees()
                        .into_iter()
                        .zip(&problem.settings.degrees)
                        .map(|(now, stated)| stated.unwrap_or(2 * now));
                    space = Space::new(problem, &doubled.collect::<Vec<_>>());
                    ladder::check_memory(&space, options).map_err(|_| error)?;
                    continue;
                }
                attempt => attempt?,
            };
        // The weight of a constraint depends on how rough the solution is, which the first solve has only now shown.
        let reweigh = earlier.is_none()
            && !automatic
            && attempt.tails.relative > 1e-2
            && attempt.system.structure.roles.contains(&Role::Relation);
        let attempt = if reweigh {
            driver.solve_from(&space, attempt.system.state().clone(), Effort::Full).unwrap_or(attempt)
        } else {
            attempt
        };
        if earlier.is_none() || !automatic {
            diagnose::check_conditions(&attempt, &mut driver.linear)?;
        }
        if earlier.is_none() && !automatic && (attempt.is_inconsistent() || attempt.tails.relative > 1e-12) {
            earlier = companion(&mut driver, &attempt);
        }
        let unmoved =
            |earlier: &Earlier<'_>| earlier.all_below(&space) && (earlier.misfit / attempt.misfit() - 1.0).abs() < 0.02;
        standstills =
            if attempt.misfit() > 1e-3 && earlier.as_ref().is_some_and(unmoved) { standstills + 1 } else { 0 };
        if !has_own_loss(problem)
            && (standstills == 2 || earlier.as_ref().is_some_and(|earlier| attempt.keeps_misfit(earlier.misfit)))
        {
            return Err(diagnose::no_solution(&attempt));
        }
        let mut verdict = Verdict::new(&attempt, earlier.as_ref());
        let rung = Rung {
            decays: &attempt.tails.axes,
            unseen: verdict.unseen,
            error: verdict.relative,
            tolerance: tolerance(problem),
            work: driver.linear.work - work,
        };
        let next = (verdict.relative > rung.tolerance).then(|| ladder.climb(&space, &rung, options)).flatten();
        if verdict.relative > 1e-6
            && ladder.is_hopeless(rung.tolerance)
            && space.degrees().iter().any(|&degree| degree > 120)
            && !has_own_loss(problem)
        {
            diagnose::check_excess(&attempt, None)?;
        }
        let Some(next) = next else {
            if verdict.relative > 1e-9 && automatic && !has_own_loss(problem) {
                diagnose::check_excess(&attempt, earlier.as_ref().map(|earlier| earlier.misfit))?;
            }
            let weak = if unique && verdict.relative > 1e-8 {
                0.0
            } else {
                diagnose::check_uniqueness(&attempt, &mut driver.linear)?
            };
            verdict.raise(weak.max(diagnose::magnified_rounding(&attempt)), &attempt.tails);
            return Ok(outcome(attempt, verdict, earlier, &driver));
        };
        // A rough problem goes on to degrees at which this test is dear, so it is taken early too.
        if !unique
            && space.size() > 500.0
            && attempt.tails.axes.iter().any(|decay| decay.rate > 0.75 && decay.error > 1e-9)
        {
            unique = diagnose::check_uniqueness(&attempt, &mut driver.linear)? == 0.0;
        }
        earlier = Some(Earlier::new(attempt));
        space = Space::new(problem, &next);
    }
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
        Some(result) if result.is_ok() || seed.is_some() || space.problem.is_affine() => result,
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

impl<'a> Earlier<'a> {
    /// Whether every degree has risen markedly since.
    fn all_below(&self, space: &Space<'_>) -> bool {
        space.bases.iter().zip(&self.space.bases).all(|(now, then)| 20 * now.degree >= 23 * then.degree)
    }

    fn new(attempt: Attempt<'a>) -> Self {
        let space = Space { store: Default::default(), ..attempt.system.space.clone() };
        Self {
            space,
            misfit: attempt.misfit(),
            slack: attempt.descent.step,
            tails: attempt.tails,
            state: attempt.system.into_state(),
        }
    }
}

impl Verdict {
    fn new(attempt: &Attempt<'_>, earlier: Option<&Earlier<'_>>) -> Self {
        let (space, state, tails) = (&attempt.system.space, attempt.system.state(), &attempt.tails);
        let mut verdict = Self {
            errors: tails.errors.clone(),
            unknown_errors: Vec::new(),
            relative: tails.relative,
            unseen: hidden::unseen_axes(space),
            fraction: 1.0,
            trouble: Vec::new(),
        };
        if let Some(earlier) = earlier {
            verdict.compare(attempt, earlier);
        }
        let problem = space.problem;
        if verdict.relative > tolerance(problem) && attempt.is_exact() {
            verdict.errors.fill(0.0);
            verdict.relative = 0.0;
            verdict.raise(1e-12, tails);
        }
        if attempt.is_inconsistent() {
            verdict.unseen = (0..space.rank()).collect();
            verdict.raise(attempt.misfit().min(1.0), tails);
        } else if attempt.aliases(1.0) {
            verdict.unseen = (0..space.rank()).collect();
            verdict.raise(1.0, tails);
        } else if !verdict.unseen.is_empty() {
            verdict.raise(1.0, tails);
        }
        verdict.raise(attempt.descent.step, tails);
        for (index, &value) in state.unknowns.iter().enumerate() {
            let yardstick = attempt.system.amplitudes.yardstick(problem.fields.len() + index, value.abs());
            let change =
                earlier.map_or(0.0, |earlier| (earlier.state.unknowns[index] - value).abs() * verdict.fraction);
            let error = change.max(verdict.relative.max(8.0 * f64::EPSILON) * yardstick);
            verdict.unknown_errors.push(error);
        }
        verdict
    }

    /// Corrects the decay's estimate by how well it did at the lower degrees, where the change shows the error.
    fn compare(&mut self, attempt: &Attempt<'_>, earlier: &Earlier<'_>) {
        let (space, tails) = (&attempt.system.space, &attempt.tails);
        let all_raised = earlier.all_below(space);
        let (mut worst, mut fraction) = (0.0, 0.0f64);
        for (field, (change, place)) in
            estimate::changes(space, attempt.system.state(), &space.fit(&earlier.state)).into_iter().enumerate()
        {
            let (error, yardstick) = (&mut self.errors[field], tails.yardsticks[field]);
            let foreseen = earlier.tails.errors[field] + 10.0 * earlier.slack * yardstick;
            let floor = estimate::rounding(&space.bases) * yardstick;
            if *error > 100.0 * floor || change < 1e4 * floor {
                *error = (*error * (2.0 * change / foreseen).clamp(if all_raised { 0.1 } else { 1.0 }, 30.0))
                    .min(error.max(change))
                    .max(floor);
            }
            if all_raised {
                *error = error.min((3.0 * change).max(floor));
            }
            fraction = fraction.max(*error / change.max(*error / 3.0));
            if *error / yardstick > worst {
                (worst, self.trouble) = (*error / yardstick, place);
            }
        }
        (self.relative, self.fraction) = (worst, if fraction > 0.0 { fraction } else { 1.0 });
    }

    /// Makes every error at least this, relative to its field.
    fn raise(&mut self, relative: f64, tails: &Tails) {
        self.errors
            .iter_mut()
            .zip(&tails.yardsticks)
            .for_each(|(error, yardstick)| *error = error.max(relative * yardstick));
        self.relative = self.relative.max(relative);
    }
}

fn outcome(attempt: Attempt<'_>, verdict: Verdict, earlier: Option<Earlier<'_>>, driver: &Driver<'_>) -> Outcome {
    let space = attempt.system.space.clone();
    let accurate = verdict.relative <= tolerance(space.problem);
    let warning = (!accurate).then(|| {
        diagnose::approximate(&space, verdict.relative, &attempt.tails.axes, &verdict.trouble, verdict.unseen)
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
    let companion =
        earlier.filter(|_| verdict.relative > 1e-12).map(|e| (solution_of(&e.space, e.state), verdict.fraction));
    let solution = Some(solution_of(&space, attempt.system.into_state()));
    Outcome { record, solution, companion, diagnostics: warning.into_iter().collect() }
}
