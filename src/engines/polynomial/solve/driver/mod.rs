//! Runs the back end at given degrees, and tries other ways when it fails.

mod damped;

use super::attempt::{Attempt, has_own_loss};
use super::{continuation, start};
use crate::engines::polynomial::assemble::{Frozen, Space, State, System};
use crate::engines::polynomial::diagnose;
use crate::engines::{Cause, Event, Failure, Options};
use crate::language::ir::{Problem, Solver};
use crate::numerics;
use crate::numerics::{Control, Descent, Iterative, LinearSolver, REFINEMENT_THRESHOLD, Termination};

/// The relative step and gradient at which a solve is good enough to start another from.
const ROUGH: (f64, f64) = (1e-4, 3e-2);
/// A step below rounding, for an affine residual, whose solve costs little more when it is taken to the end.
const EXHAUSTIVE: f64 = 1e-16;
/// The share of the tolerance that the iteration may leave, and the most that it leaves under any tolerance.
const ITERATION_SHARE: f64 = 1e-2;
const LOOSEST: f64 = 1e-6;
/// The relative gradient at which the loss is least, to well within its truncation.
const STATIONARY: f64 = 1e-3;
/// The same where the least loss is itself the answer, and where it is zero, so that a small gradient only shows a
/// nearly free direction.
const OWN_LOSS_STATIONARY: f64 = 1e-10;
const WEAK_STATIONARY: f64 = 1e-8;
/// The least relative error that a last linear step aims at.
const FINEST: f64 = 1e-14;
const MOST_ITERATIONS: usize = 60;

/// What the solves of one study share.
#[derive(Clone)]
pub struct Driver<'a> {
    pub options: Options<'a>,
    pub linear: LinearSolver,
    pub outer_iterations: usize,
    /// Whether the damped method has run with degrees of its own choice, so that it would only repeat itself.
    damped: bool,
}

/// How far a solve is taken.
#[derive(Clone, Copy, PartialEq)]
pub enum Effort {
    /// Far enough to start another one from.
    Rough,
    /// To this relative error.
    Within(f64),
    Full,
}

pub fn back_end(problem: &Problem) -> Solver {
    match problem.settings.solver {
        Solver::Auto if problem.is_affine() || problem.eigen.is_some() => Solver::Analytic,
        Solver::Auto => Solver::Newton,
        chosen => chosen,
    }
}

impl<'o> Driver<'o> {
    pub fn new(options: &Options<'o>) -> Self {
        let linear = LinearSolver::new(options.max_memory, options.interrupt.cloned().unwrap_or_default());
        Self { options: *options, linear, outer_iterations: 0, damped: false }
    }

    /// Runs the problem's back end from the system's state.
    pub fn descend(&mut self, system: &mut System<'_>, effort: Effort, iterations: usize) -> Descent {
        let (problem, watch) = (system.space.problem, self.options.watch);
        let (step, stationary) = match effort {
            Effort::Rough => ROUGH,
            Effort::Within(error) => (error, 10.0 * STATIONARY),
            Effort::Full if has_own_loss(problem) => (EXHAUSTIVE, OWN_LOSS_STATIONARY),
            Effort::Full if problem.is_affine() && system.structure.weak.is_some() => (EXHAUSTIVE, WEAK_STATIONARY),
            Effort::Full if problem.is_affine() => (EXHAUSTIVE, STATIONARY),
            Effort::Full => ((ITERATION_SHARE * problem.tolerance()).min(LOOSEST), STATIONARY),
        };
        let control = Control {
            step,
            stationary,
            iterations,
            watch: &|number, loss, step| watch(Event::Iteration { number, loss, step }),
        };
        let mut system = Iterative { least_squares: system, linear: &mut self.linear, jacobian: None };
        let mut descent = match back_end(problem) {
            Solver::Analytic => numerics::analytic(&mut system, &control),
            Solver::Lbfgs => numerics::lbfgs(&mut system, &control),
            Solver::ImplicitEuler => numerics::implicit_euler(&mut system, &control),
            Solver::Auto | Solver::Newton => numerics::newton(&mut system, &control),
        };
        let mut polish =
            |bearable: f64| numerics::polish(&mut system, &mut descent, bearable, (0.1 * step).max(FINEST));
        match effort {
            Effort::Rough => {}
            Effort::Within(error) => _ = polish(REFINEMENT_THRESHOLD.max(error)),
            Effort::Full => {
                descent.step = polish(REFINEMENT_THRESHOLD.min(ITERATION_SHARE * problem.tolerance())).max(descent.step)
            }
        }
        descent.jacobian = system.jacobian;
        self.outer_iterations += descent.iterations;
        descent
    }

    /// One run of the back end from one state.
    pub fn solve_from<'a>(&mut self, space: &Space<'a>, state: State, effort: Effort) -> Result<Attempt<'a>, Failure> {
        self.linear.forget();
        let mut system = System::new(space.clone(), Frozen::default(), state)?;
        let descent = self.descend(&mut system, effort, MOST_ITERATIONS);
        if descent.end == Termination::NotFinite && descent.iterations == 0 {
            return Err(system.blame());
        }
        let attempt = Attempt::new(system, descent);
        let trapped = !space.problem.is_affine() && !has_own_loss(space.problem) && attempt.is_inconsistent();
        if attempt.has_settled() && !trapped { Ok(attempt) } else { Err(diagnose::no_convergence(&attempt)) }
    }

    /// By the damped method from the first of the usual starts that allows a step. The degrees may rise above those of
    /// `space` where the file states none.
    pub fn solve_damped<'a>(&mut self, space: &Space<'a>, effort: Effort) -> Option<Attempt<'a>> {
        let problem = space.problem;
        if self.damped || problem.is_affine() || has_own_loss(problem) {
            return None;
        }
        self.damped = problem.settings.degrees.contains(&None);
        let usable = |state: &State| System::new(space.clone(), Frozen::default(), state.clone()).is_ok();
        let start = start::candidates(space).into_iter().find(usable)?;
        let block = self.linear.block;
        let allowance = self.linear.work + self.options.patience * damped::MOST_WORK;
        let attempt = damped::LEAPS.into_iter().find_map(|leap| {
            let (space, state) = damped::approach(self, space, &start, leap, allowance)?;
            self.solve_from(&space, state, effort).ok()
        });
        self.linear.block = if attempt.is_some() { self.linear.block } else { block };
        attempt
    }

    /// From each of the usual starts in turn, by continuation, and at last by the damped method.
    pub fn solve_afresh<'a>(&mut self, space: &Space<'a>, effort: Effort) -> Result<Attempt<'a>, Failure> {
        let mut first_error: Option<Failure> = None;
        let mut continued = space.problem.is_affine();
        for state in start::candidates(space) {
            let error = match self.solve_from(space, state.clone(), effort) {
                Err(error) if error.code.depends_on_start() => error,
                done => return done,
            };
            if error.code == Cause::NoConvergence && !std::mem::replace(&mut continued, true) {
                let reached = continuation::follow(self, space, state);
                if let Some(Ok(attempt)) = reached.map(|state| self.solve_from(space, state, effort)) {
                    return Ok(attempt);
                }
            }
            first_error = first_error
                .filter(|first| first.code != Cause::BadStart || error.code == Cause::BadStart)
                .or(Some(error));
        }
        let error =
            first_error.unwrap_or_else(|| Failure::error(Cause::NoConvergence, "the solve has nowhere to start"));
        self.solve_damped(space, effort).ok_or(error)
    }
}
