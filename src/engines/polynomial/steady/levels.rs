//! Solves at other degrees: the first, the next, and lower ones to start from or to compare with.

use crate::engines::polynomial::assemble::{Role, Space, State};
use crate::engines::polynomial::error::tails::Tails;
use crate::engines::polynomial::refinement;
use crate::engines::polynomial::solve::attempt::Attempt;
use crate::engines::polynomial::solve::driver::{Driver, Effort, back_end};
use crate::engines::{Event, Failure, Options, Solution};
use crate::language::ir::{Problem, Solver};

/// A nonlinear problem with more coefficients than this is first solved at lower degrees.
const COARSEST: f64 = 600.0;
/// The ratio of a start's degrees to those that it serves, and the least that still sketch a flow, in the plane and above.
const START_RATIO: f64 = 0.6;
const LEAST_START: [usize; 2] = [12, 8];
/// The ratio of the degrees of two levels that are compared. It halves the coefficients in the plane.
pub const LEVEL_RATIO: f64 = 0.7;
/// Below this ratio of degrees, the change between two levels stands clear of their errors' oscillation.
const MARKED_RISE: f64 = 1.15;
/// The relative truncation of a solution so rough that its constraints need more weight.
const ROUGH: f64 = 1e-2;

/// What is kept of a solve at lower degrees.
pub struct Level<'a> {
    pub(super) space: Space<'a>,
    pub(super) state: State,
    pub(super) tails: Tails,
    pub(super) misfit: f64,
    pub(super) loss: f64,
    pub(super) iteration_error: f64,
}

impl<'a> From<Attempt<'a>> for Level<'a> {
    fn from(attempt: Attempt<'a>) -> Self {
        Self {
            space: attempt.system.space.clone().with_store(Default::default()),
            misfit: attempt.misfit(),
            loss: attempt.descent.loss,
            iteration_error: attempt.descent.step,
            tails: attempt.tails,
            state: attempt.system.into_state(),
        }
    }
}

impl Level<'_> {
    /// Whether every degree has risen markedly since.
    pub fn is_below(&self, space: &Space<'_>) -> bool {
        let mut pairs = space.bases.iter().zip(&self.space.bases);
        pairs.all(|(now, then)| now.degree as f64 >= MARKED_RISE * then.degree as f64)
    }
}

/// Somewhat below the degrees of a seed, so that they can also fall from one problem to the next.
pub fn first_space<'a>(problem: &'a Problem, seed: Option<&Solution>) -> Space<'a> {
    let mut degrees = refinement::first_degrees(problem);
    let seeded = seed.map(Solution::degrees).unwrap_or_default();
    for ((degree, stated), seeded) in degrees.iter_mut().zip(&problem.settings.degrees).zip(seeded) {
        *degree = stated.unwrap_or((seeded * 2 / 3).max(*degree));
    }
    Space::new(problem, &degrees)
}

pub fn doubled<'a>(space: &Space<'a>) -> Space<'a> {
    let degrees = space.degrees().into_iter().zip(&space.problem.settings.degrees);
    Space::new(space.problem, &degrees.map(|(now, stated)| stated.unwrap_or(2 * now)).collect::<Vec<_>>())
}

pub fn lowered<'a>(space: &Space<'a>, fraction: f64, least: usize) -> Space<'a> {
    let lower = |degree: usize| ((degree as f64 * fraction / 2.0).round() as usize * 2).max(least).min(degree);
    Space::new(space.problem, &space.degrees().into_iter().map(lower).collect::<Vec<_>>())
}

/// Solves from the last state if there is one, and afresh if that fails and no seed holds the solve to a branch.
pub fn solve_at<'a>(
    driver: &mut Driver<'_>,
    space: &Space<'a>,
    last: Option<&State>,
    seed: Option<&State>,
    effort: Effort,
) -> Result<Attempt<'a>, Failure> {
    (driver.options.watch)(Event::Degrees(&space.degrees()));
    let attempt = match last.or(seed).map(|state| driver.solve_from(space, space.fit(state), effort)) {
        Some(result) if result.is_ok() || seed.is_some() || space.problem.is_affine() || driver.linear.is_spent() => {
            result
        }
        _ => driver.solve_afresh(space, effort),
    }?;
    if !attempt.system.has_vanished() {
        return Ok(attempt);
    }
    // Newton's method nears zero without end, and what it leaves has no smoothness to judge.
    let zero = State { unknowns: attempt.system.state().unknowns.clone(), ..space.rest() };
    Ok(driver.solve_from(space, zero, effort).unwrap_or(attempt))
}

/// The weight of a constraint depends on how rough the solution is, which a first solve has only now shown.
pub fn reweighed<'a>(driver: &mut Driver<'_>, attempt: Attempt<'a>) -> Attempt<'a> {
    let system = &attempt.system;
    if attempt.tails.relative > ROUGH && system.structure.roles.contains(&Role::Relation) {
        return driver.solve_from(&system.space, system.state().clone(), Effort::Full).unwrap_or(attempt);
    }
    attempt
}

/// Most Newton steps are taken at low degrees, where they are cheap.
pub fn coarse_start<'a>(driver: &mut Driver<'_>, space: &Space<'a>) -> Option<Level<'a>> {
    let (problem, coarse) = (space.problem, lowered(space, START_RATIO, LEAST_START[usize::from(space.rank() > 2)]));
    let steered = problem.settings.solver != Solver::Auto && back_end(problem) != Solver::Newton;
    if problem.is_affine() || steered || space.size() <= COARSEST || coarse.size() > LEVEL_RATIO * space.size() {
        return None;
    }
    let start = coarse_start(driver, &coarse);
    solve_at(driver, &coarse, start.as_ref().map(|start| &start.state), None, Effort::Rough).ok().map(Level::from)
}

/// A solve at lower degrees, to compare with.
pub fn companion<'a>(driver: &Driver<'_>, attempt: &Attempt<'a>) -> Option<Level<'a>> {
    let space = lowered(&attempt.system.space, LEVEL_RATIO, 2);
    let mut quiet = Driver::new(&Options { watch: &|_| (), ..driver.options });
    quiet.linear.block = driver.linear.block / 2;
    // The same start gives the same weights, so that the residuals can be compared.
    let start = if space.problem.is_affine() { space.rest() } else { space.fit(attempt.system.state()) };
    let lower = (space.size() < attempt.system.space.size()).then(|| quiet.solve_from(&space, start, Effort::Full));
    lower?.ok().map(Level::from)
}
