//! A steady problem at one level of degrees after another: its solve, its error, and the degrees that it asks for.

mod conditioning;
mod estimate;
pub mod inner;
mod levels;

pub use self::conditioning::holding;
pub use self::estimate::ErrorEstimate;
pub use self::levels::Level;
use self::levels::solve_at;
use super::assemble::{Frozen, Space, State, Structure};
use super::diagnose::{self, Evidence, Misfits, Prospect, ROUNDING_LEVEL};
use super::error::features;
use super::refinement::{self, Assessment, Refinement};
use super::solution_of;
pub use super::solve::attempt::Attempt;
use super::solve::driver::{Driver, Effort, back_end};
use crate::diagnostics::Diagnostic;
use crate::engines::{Cause, Failure, Options, Outcome, Record, Solution, Status};
use crate::language::ir::Problem;

/// How many times its budget a solve may take.
const OVERRUN: f64 = 3.0;
/// The work up to which a first solve that fails is tried again at twice the degree.
const RETRY_WORK: f64 = 1e11;
/// The coefficients that are spent on data whose narrowest feature no affordable degree can follow.
const SKETCH: f64 = 300.0;

/// What the levels of one problem share.
pub struct Levels<'a> {
    problem: &'a Problem,
    /// Where the solve starts, if it must keep to one branch.
    seed: Option<&'a Solution>,
    driver: Driver<'a>,
    refinement: Refinement,
    misfits: Misfits,
    /// Of the last solve.
    work: f64,
    /// Newton's method could not follow the last solution to higher degrees.
    doubted: bool,
}

impl<'a> Levels<'a> {
    pub fn new(problem: &'a Problem, seed: Option<&'a Solution>, options: &Options<'a>) -> Self {
        let driver = Driver::new(options);
        let (refinement, misfits) = Default::default();
        Self { problem, seed, driver, refinement, misfits, work: 0.0, doubted: false }
    }

    fn seed(&self) -> Option<State> {
        self.seed.map(State::from)
    }

    /// The solve at the first degrees, and if they may be the last, one below it.
    pub fn first(&mut self) -> Result<(Attempt<'a>, Option<Level<'a>>), Failure> {
        let (problem, seed, options) = (self.problem, self.seed(), self.driver.options);
        let (driver, automatic) = (&mut self.driver, problem.settings.degrees.contains(&None));
        let mut space = levels::first_space(problem, self.seed);
        refinement::check_memory(&space, &options)?;
        let mut coarser = if seed.is_none() && !automatic { levels::coarse_start(driver, &space) } else { None };
        let mut retries = if automatic && !problem.is_affine() { 1 + usize::from(seed.is_none()) } else { 0 };
        let mut attempt = loop {
            match solve_at(driver, &space, coarser.as_ref().map(|coarser| &coarser.state), seed.as_ref(), Effort::Full)
            {
                _ if options.is_interrupted() => {
                    return Err(Failure::error(Cause::Interrupted, "the run was interrupted"));
                }
                // The degree may be too low to hold a solution at all.
                Err(error) if error.code == Cause::NoConvergence && retries > 0 && driver.linear.work < RETRY_WORK => {
                    (retries, space) = (retries - 1, levels::doubled(&space));
                    refinement::check_memory(&space, &options).map_err(|_| error)?;
                }
                // Newton's method cannot settle between conditions that conflict.
                Err(error) if error.code == Cause::NoConvergence => {
                    return Err(
                        diagnose::conflict(problem, &Structure::new(problem, Frozen::default())).unwrap_or(error)
                    );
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
        self.work = driver.linear.work;
        Ok((attempt, coarser))
    }

    /// Starts anew by damped Newton steps on the equations themselves, which no minimum of the loss can trap.
    pub fn first_damped(&mut self) -> Option<Attempt<'a>> {
        let attempt = self.driver.solve_damped(&levels::first_space(self.problem, None), Effort::Full);
        (self.refinement, self.misfits, self.work) =
            (Refinement::default(), Misfits::default(), self.driver.linear.work);
        attempt
    }

    /// From the `last` solution. A `bounded` solve is given up if it turns out far dearer than foreseen.
    pub fn solve(&mut self, degrees: &[usize], last: &Attempt<'a>, bounded: bool) -> Result<Attempt<'a>, Failure> {
        let (mut driver, before) = (self.driver.clone(), self.driver.linear.work);
        if bounded {
            driver.linear.allowance = before + OVERRUN * self.refinement.budget(&driver.options);
        }
        let space = Space::new(self.problem, degrees);
        let solved = solve_at(&mut driver, &space, Some(last.system.state()), self.seed().as_ref(), Effort::Full);
        self.doubted = solved.is_err() && !driver.linear.is_spent() && !self.problem.is_affine();
        if solved.is_ok() && !driver.options.is_interrupted() {
            driver.linear.allowance = f64::INFINITY;
            (self.work, self.driver) = (driver.linear.work - before, driver);
        }
        solved
    }

    pub fn estimate(&self, attempt: &Attempt<'a>, coarser: Option<&Level<'a>>) -> ErrorEstimate {
        ErrorEstimate::new(attempt, coarser)
    }

    /// The degrees that should meet the tolerance, if it is not met and they are worth the work.
    pub fn next_degrees(&mut self, attempt: &Attempt<'a>, estimate: &ErrorEstimate) -> Option<Vec<usize>> {
        let (space, options, tolerance) = (&attempt.system.space, self.driver.options, self.problem.tolerance());
        let (decays, error) = (&attempt.tails.axes, estimate.relative());
        let assessment = Assessment { decays, unseen: estimate.unseen, error, tolerance, work: self.work };
        let next = (error > tolerance).then(|| self.refinement.next_degrees(space, &assessment, &options))??;
        // The moments of a feature that no degree can draw are right at every degree.
        let misses = |space: &Space<'_>| !features::unseen(space).is_empty();
        (space.size() <= SKETCH || !misses(space) || !misses(&refinement::highest(space, &options))).then_some(next)
    }

    pub fn converges_like_a_power(&self) -> bool {
        self.refinement.converges_like_a_power()
    }

    /// Fails if the levels so far show that there is no solution.
    pub fn check_existence(
        &mut self,
        attempt: &Attempt<'a>,
        coarser: Option<&Level<'a>>,
        error: f64,
        last: bool,
    ) -> Result<(), Failure> {
        let prospect = Prospect {
            coarser: coarser.map(|coarser| (coarser.misfit, coarser.is_below(&attempt.system.space))),
            error,
            hopeless: self.refinement.is_hopeless(self.problem.tolerance()),
            exhausted: last && self.problem.settings.degrees.contains(&None),
        };
        diagnose::check_existence(attempt, Evidence::Levels(&mut self.misfits, prospect))
    }

    pub fn check_uniqueness(&self, attempt: &Attempt<'a>) -> Result<(), Failure> {
        conditioning::measure(self, attempt, None, f64::INFINITY).map(drop)
    }

    /// Completes an estimate, and gives higher degrees if the weakest direction asks for them. Fails if it is free.
    pub fn add_sensitivity(
        &mut self,
        attempt: &Attempt<'a>,
        coarser: Option<&Level<'a>>,
        estimate: &mut ErrorEstimate,
    ) -> Result<Option<Vec<usize>>, Failure> {
        let (error, tolerance) = (estimate.relative(), self.problem.tolerance());
        let conditioning = conditioning::measure(self, attempt, coarser, error)?;
        estimate.add(conditioning.error, conditioning.advice);
        // Two parts that each meet the tolerance may miss it together.
        let narrowly = error.max(conditioning.error) <= tolerance;
        Ok(conditioning.degrees.or_else(|| narrowly.then(|| self.next_degrees(attempt, estimate))?))
    }

    pub fn outcome(&self, attempt: Attempt<'a>, coarser: Option<Level<'a>>, estimate: &ErrorEstimate) -> Outcome {
        let (space, error) = (attempt.system.space.clone(), estimate.relative());
        let warning = (error > self.problem.tolerance() || error.is_nan()).then(|| {
            let warning = diagnose::approximate(&space, error, &attempt.tails.axes, &estimate.trouble, estimate.unseen);
            estimate.advice.into_iter().fold(warning, Diagnostic::help)
        });
        let record = Record {
            status: if warning.is_none() { Status::Solved } else { Status::Approximate },
            solver: back_end(self.problem),
            degrees: space.degrees(),
            coefficients: space.size() as usize,
            outer_iterations: self.driver.outer_iterations,
            inner_iterations: self.driver.linear.iterations,
            loss: Some(attempt.descent.loss),
            field_errors: estimate.of_fields(),
            unknown_errors: estimate.of_unknowns(&attempt, coarser.as_ref()),
            ..Record::default()
        };
        let companion = coarser.map(|coarser| solution_of(&coarser.space, coarser.state)).zip(estimate.per_change());
        let solution = Some(solution_of(&space, attempt.system.into_state()));
        Outcome { record, solution, companion, diagnostics: warning.into_iter().collect() }
    }
}
