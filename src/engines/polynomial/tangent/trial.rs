//! A steady solve during a search. It starts from the last solution at about its degrees, skips the checks of a
//! steady study, and is given up if it turns out hard. Its limits are empirical, and affect only the way of the search.

use super::steady::{MARGIN, Steady, starts, state_of};
use super::{Solved, add};
use crate::engines::polynomial::assemble::{Space, State};
use crate::engines::polynomial::error::tails;
use crate::engines::polynomial::refinement::{self, Assessment, Refinement};
use crate::engines::polynomial::solution_of;
use crate::engines::polynomial::solve::attempt::{Attempt, has_own_loss};
use crate::engines::polynomial::solve::driver::{Effort, back_end};
use crate::engines::{Cause, Failure, Options, Outcome, Record};
use crate::language::ir::Problem;

const MOST_STEPS: usize = 25;
/// A relative residual that shows a minimum of the loss which solves nothing.
const TRAPPED: f64 = 0.03;
/// A trial aims no lower than this many times the error that the last checked solve was left with.
const OVER_FLOOR: f64 = 3.0;
/// It is of use with this many times the error that it aims at, and always with this relative error.
const USABLE: (f64, f64) = (10.0, 1e-3);
/// Its coefficients may grow by this factor, and always up to this number.
const MOST_GROWTH: (f64, f64) = (4.0, 200.0);
/// The next trial starts a quarter lower along an axis whose error is below this share of the aim.
const OVERRESOLVED: f64 = 1e-5;

pub struct Trial<'t, 'a> {
    steady: &'t mut Steady<'a>,
    near: Option<&'t Solved>,
    tolerance: f64,
    /// The relative error that is worth aiming at.
    pub aim: f64,
    refinement: Refinement,
    /// The linear work before the last level, and the iterations before the first.
    work: f64,
    iterations: (usize, usize),
}

/// A solve at one set of degrees.
pub struct Level<'t>(Attempt<'t>);

impl Level<'_> {
    pub fn relative_error(&self) -> f64 {
        self.0.tails.relative.max(self.unexplained())
    }

    /// The residual that the last coefficients do not account for. A small one calls for higher degrees.
    fn unexplained(&self) -> f64 {
        if self.0.is_inconsistent() && !has_own_loss(self.0.system.space.problem) { self.0.misfit() } else { 0.0 }
    }
}

impl<'t, 'a> Trial<'t, 'a> {
    pub fn new(steady: &'t mut Steady<'a>, near: Option<&'t Solved>, tolerance: f64) -> Self {
        let (aim, driver) = (tolerance.max(OVER_FLOOR * steady.floor), &steady.driver);
        let (work, iterations) = (driver.linear.work, (driver.outer_iterations, driver.linear.iterations));
        Self { steady, near, tolerance, aim, refinement: Refinement::default(), work, iterations }
    }

    /// For a problem that is held at `values`. It starts from the solution nearby, at first moved along its tangents.
    pub fn first(&mut self, problem: &'t Problem, values: &[f64]) -> Result<Level<'t>, Failure> {
        let space = self.first_space(problem);
        let predictions = |near: &Solved| {
            let mut moved = near.solution.clone();
            for (&index, tangent) in self.steady.free.iter().zip(&near.tangents) {
                add(&mut moved, values[index] - near.solution.unknowns[index], tangent);
            }
            [moved, near.solution.clone()].map(|start| State { unknowns: values.to_vec(), ..state_of(start) }).into()
        };
        let states = self.near.map_or_else(|| starts(&space, values), predictions);
        states.iter().find_map(|state| self.solve_in(&space, state).ok()).ok_or_else(unsolved)
    }

    fn first_space(&self, problem: &'t Problem) -> Space<'t> {
        let degrees = self.near.map(|near| near.outcome.record.degrees.clone());
        self.steady.space(problem, &degrees.unwrap_or_else(|| refinement::first_degrees(problem)))
    }

    /// Higher degrees, if they are worth their work.
    pub fn finer(&mut self, level: &Level<'t>, options: &Options<'_>) -> Option<Vec<usize>> {
        let (space, decays, error) = (&level.0.system.space, &level.0.tails.axes, level.relative_error());
        let unseen = (0..decays.len()).filter(|_| level.unexplained() > self.aim).collect();
        let work = self.steady.driver.linear.work - std::mem::replace(&mut self.work, self.steady.driver.linear.work);
        let assessment = Assessment { decays, unseen, error, tolerance: self.aim, work };
        let larger = self.steady.space(space.problem, &self.refinement.next_degrees(space, &assessment, options)?);
        let most = MOST_GROWTH.0 * self.first_space(space.problem).size();
        (larger.size() <= most.max(MOST_GROWTH.1)).then(|| larger.degrees())
    }

    pub fn solve_at(&mut self, degrees: &[usize], Level(last): &Level<'t>) -> Result<Level<'t>, Failure> {
        self.solve_in(&self.steady.space(last.system.space.problem, degrees), last.system.state())
    }

    fn solve_in(&mut self, space: &Space<'t>, start: &State) -> Result<Level<'t>, Failure> {
        let mut system = self.steady.system(space, space.fit(start))?;
        let descent = self.steady.driver.descend(&mut system, Effort::Within(MARGIN * self.tolerance), MOST_STEPS);
        let level = Level(Attempt::new(system, descent));
        (level.0.has_settled() && level.unexplained() < TRAPPED).then_some(level).ok_or_else(unsolved)
    }

    /// Adds the tangents. The degrees in the record are those for the next trial.
    pub fn finish(self, level: Level<'t>) -> Result<Solved, Failure> {
        if level.relative_error() > (USABLE.0 * self.aim).max(USABLE.1) {
            return Err(unsolved());
        }
        let (Attempt { system, tails, .. }, driver) = (level.0, &self.steady.driver);
        let (problem, mut truncated) = (system.space.problem, system.state().clone());
        truncated.scalars.iter_mut().zip(problem.graph.scalar_axes()).for_each(|(s, &axes)| tails::drop_last(s, axes));
        // A hard point on the way must not make all later trials dear.
        let next = |(axis, first): (usize, usize)| {
            let degree = system.space.bases[axis].degree;
            if tails.axes[axis].error < OVERRESOLVED * self.aim {
                (degree * 3 / 4).max(first).min(degree)
            } else {
                degree
            }
        };
        let record = Record {
            solver: back_end(problem),
            degrees: refinement::first_degrees(problem).into_iter().enumerate().map(next).collect(),
            outer_iterations: driver.outer_iterations - self.iterations.0,
            inner_iterations: driver.linear.iterations - self.iterations.1,
            field_errors: tails.errors,
            ..Record::default()
        };
        let companion = Some((solution_of(&system.space, truncated), 1.0));
        let outcome = Outcome { record, companion, ..Outcome::default() };
        self.steady.with_tangents(system, self.near, outcome, self.tolerance)
    }
}

fn unsolved() -> Failure {
    Failure::error(Cause::NoConvergence, "the equations were not solved at these values of the unknowns")
}
