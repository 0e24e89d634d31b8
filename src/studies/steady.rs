//! A steady problem: the degrees rise until the error estimate meets the tolerance.

use super::refine::{Policy, Refined, refine};
use crate::engines::polynomial::direct::{self, Direct};
use crate::engines::polynomial::steady::{Attempt, ErrorEstimate, Level, Levels, inner};
use crate::engines::{Cause, Failure, Options, Outcome, Solution};
use crate::language::ir::Problem;

/// A relative error below which an answer is worth keeping when a higher degree fails.
const USABLE: f64 = 1e-2;

/// With a `seed`, the solve starts there and nowhere else.
pub fn solve(problem: &Problem, seed: Option<&Solution>, options: &Options<'_>) -> Result<Outcome, Failure> {
    let levels = Levels::new(problem, seed, options);
    let mut study =
        Steady { problem, options, levels, usable: false, complete: false, inner_checked: false, unique: false };
    study.levels.first().and_then(|(first, coarser)| study.conclude(first, coarser)).or_else(|error| {
        // The loss of a nonlinear problem has minima that solve nothing, and what they show is not the problem's fault.
        let doubted = seed.is_none() && matches!(error.code, Cause::NoSolution | Cause::NotUnique);
        let first = doubted.then(|| study.levels.first_damped()).flatten();
        first.and_then(|first| study.conclude(first, None).ok()).ok_or(error)
    })
}

/// By the direct inverse of a separable operator. `None` leaves the problem to [`solve`], which also says what is wrong.
pub fn solve_directly(problem: &Problem, options: &Options<'_>) -> Option<Outcome> {
    let (mut direct, first) = Direct::start(problem, options)?;
    let level = refine(&mut direct, Some(first), None, options).ok()?.level?;
    direct.outcome(level)
}

struct Steady<'a> {
    problem: &'a Problem,
    options: &'a Options<'a>,
    levels: Levels<'a>,
    /// The last level is an answer to fall back on.
    usable: bool,
    /// Its estimate has the sensitivity in it.
    complete: bool,
    inner_checked: bool,
    unique: bool,
}

impl<'a> Steady<'a> {
    fn conclude(&mut self, first: Attempt<'a>, coarser: Option<Level<'a>>) -> Result<Outcome, Failure> {
        let options = self.options;
        let Refined { level, coarser, mut estimate } = refine(self, first, coarser, options)?;
        if !self.complete {
            self.levels.add_sensitivity(&level, coarser.as_ref(), &mut estimate)?;
        }
        Ok(self.levels.outcome(level, coarser, &estimate))
    }

    /// Least squares would absorb a spare condition inside the domain in an ever narrower spike of the residual, and
    /// converge to a function that solves nothing. So each is left out once: if the rest has one solution, that must
    /// meet it unaided.
    fn check_inner_conditions(&self, attempt: &Attempt<'a>) -> Result<(), Failure> {
        let options = Options { watch: &|_| (), ..*self.options };
        for (condition, rest) in inner::spare_conditions(attempt, &options) {
            match solve(&rest, None, &options) {
                Ok(outcome) => return inner::check_met(self.problem, condition, &outcome),
                Err(error) if error.code == Cause::InnerCondition => return Err(error),
                Err(_) => {}
            }
        }
        Ok(())
    }
}

impl<'a> Policy for Steady<'a> {
    type Resolution = Vec<usize>;
    type Level = Attempt<'a>;
    type Coarser = Level<'a>;
    type Estimate = ErrorEstimate;

    fn solve(&mut self, degrees: Vec<usize>, last: &Attempt<'a>) -> Result<Attempt<'a>, Failure> {
        self.levels.solve(&degrees, last, self.usable)
    }

    fn estimate(&mut self, attempt: &Attempt<'a>, coarser: Option<&Level<'a>>) -> Result<ErrorEstimate, Failure> {
        let estimate = self.levels.estimate(attempt, coarser);
        (self.usable, self.complete) = (estimate.relative() < USABLE && coarser.is_some(), false);
        Ok(estimate)
    }

    fn finer(
        &mut self,
        Refined { level, coarser, estimate }: &mut Refined<Self>,
    ) -> Result<Option<Vec<usize>>, Failure> {
        let (next, coarser) = (self.levels.next_degrees(level, estimate), coarser.as_ref());
        if !self.inner_checked && inner::may_hide_spike(level, coarser, next.is_none()) {
            self.check_inner_conditions(level)?;
            self.inner_checked = true;
        }
        self.levels.check_existence(level, coarser, estimate.relative(), next.is_none())?;
        if next.is_none() {
            self.complete = true;
            return self.levels.add_sensitivity(level, coarser, estimate);
        }
        // What is left free never converges, and its degrees would rise until this test is dear.
        if !self.unique && self.levels.converges_like_a_power() {
            self.levels.check_uniqueness(level)?;
            self.unique = true;
        }
        Ok(next)
    }

    fn falls_back(&mut self, _: &Refined<Self>, failure: &Failure) -> bool {
        self.usable && failure.code == Cause::NoConvergence
    }
}

/// A level is `None` where the direct inverse does not apply after all.
impl<'a> Policy for Direct<'a> {
    type Resolution = Vec<usize>;
    type Level = Option<direct::Level<'a>>;
    type Coarser = Self::Level;
    type Estimate = ();

    fn solve(&mut self, degrees: Vec<usize>, _: &Self::Level) -> Result<Self::Level, Failure> {
        Ok(self.level(&degrees))
    }

    fn estimate(&mut self, _: &Self::Level, _: Option<&Self::Level>) -> Result<(), Failure> {
        Ok(())
    }

    fn finer(&mut self, reached: &mut Refined<Self>) -> Result<Option<Vec<usize>>, Failure> {
        Ok(reached.level.as_ref().and_then(|level| self.next_degrees(level)))
    }
}
