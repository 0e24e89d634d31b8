//! One solve at given degrees: the back end, and what is tried when it fails.

use super::estimate::Tails;
use super::{Options, continuation, diagnose, start, tolerance};
use crate::assemble::{Frozen, Space, State, System};
use crate::diagnostic::Diagnostic;
use crate::ir::{Problem, Solver};
use crate::solution::Event;
use crate::solve::{self, Control, Descent, End, LeastSquares, LinearSolver, vector};

/// A relative error up to this, hidden under the residual's rounding, is cheaper to report than to remove.
const HIDDEN: f64 = 5e-13;

/// A solve that ended at a least loss.
pub struct Attempt<'a> {
    pub system: System<'a>,
    pub descent: Descent,
    pub tails: Tails,
    /// Per equation, the smooth part of its residual, relative to its terms.
    pub misfits: Vec<f64>,
}

/// What the solves of one study share.
#[derive(Clone)]
pub struct Driver<'a> {
    pub options: Options<'a>,
    pub linear: LinearSolver,
    pub outer_iterations: usize,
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

/// Whether the file sets out its own loss, whose least value is then what it asks for.
pub fn has_own_loss(problem: &Problem) -> bool {
    let own = |options: crate::ir::LossOptions| options.norm.is_some() || options.weak || options.weight.is_some();
    problem.settings.balance_off || problem.equations.iter().any(|equation| own(equation.options))
}

impl<'a> Attempt<'a> {
    pub fn new(system: System<'a>, descent: Descent) -> Self {
        let tails =
            Tails::new(&system.space, system.state(), &system.amplitudes).with_harmonics(&system.space, system.state());
        Self { misfits: system.misfits(), system, descent, tails }
    }

    /// Gauss-Newton converges slowly where the least loss is far from zero, and may stop once that is all the error.
    pub fn has_settled(&self) -> bool {
        let near = self.descent.end == End::Stalled && self.descent.step < 0.03 * self.tails.relative.min(0.03);
        self.descent.end == End::Converged || near
    }

    /// Whether a smooth residual remains that the resolution cannot account for.
    pub fn is_inconsistent(&self) -> bool {
        self.misfit() > (30.0 * self.tails.relative).max(1e-9).max(self.descent.slack)
    }

    /// Whether the residual off the grid is more than the resolution accounts for, as when the grid aliases the data.
    /// Only `share` of that residual counts.
    pub fn aliases(&self, share: f64) -> bool {
        let (space, problem) = (&self.system.space, self.system.space.problem);
        let order = problem.highest_order();
        let degree = space.degrees().into_iter().max().unwrap_or(1).max(1) as f64;
        // The weak form leaves its residual at the faces, where a polynomial is steepest.
        let steepest = if self.system.structure.weak.is_some() { degree * degree.max(2.0) } else { 2.0 * degree };
        let bound = 100.0 * steepest.powi(order as i32) * self.tails.relative.max(self.descent.step);
        bound < 10.0 && share * self.system.residual_on(&space.spot_counts()) > bound.max(1e-9)
    }

    /// Whether the smooth residual is what it was at a lower degree, and too large to be the error of this one.
    pub fn keeps_misfit(&self, earlier: f64) -> bool {
        let (misfit, drift) = (self.misfit(), (earlier / self.misfit() - 1.0).abs());
        let likely = misfit > self.descent.slack.max(1e-9) && self.tails.relative < (3.0 * misfit).min(1e-2);
        (drift < 0.25 && self.is_inconsistent()) || (drift < 0.1 && likely)
    }

    /// Whether the equations hold to rounding on a finer grid too, as they do for a polynomial of just this degree.
    pub fn is_exact(&self) -> bool {
        let finer: Vec<usize> = self.system.space.counts().iter().map(|count| count + 3).collect();
        self.descent.loss < 1e-24 && self.system.residual_on(&finer) < 1e-12
    }

    /// The share by which least squares shrinks a solution whose residual is not small beside its own terms.
    pub fn shrinkage(&self) -> f64 {
        let matters = self.descent.loss > 1e-26 && !has_own_loss(self.system.space.problem);
        let Some(jacobian) = self.descent.jacobian.as_ref().filter(|_| matters) else { return 0.0 };
        let terms = vector::norm(&jacobian.apply(&self.system.position())).powi(2);
        if terms > 1e-20 { (self.descent.loss / terms).min(1.0) } else { 0.0 }
    }

    pub fn misfit(&self) -> f64 {
        self.misfits.iter().copied().fold(0.0, f64::max)
    }
}

impl<'o> Driver<'o> {
    pub fn new(options: &Options<'o>) -> Self {
        Self { options: *options, linear: LinearSolver::new(options.max_memory), outer_iterations: 0 }
    }

    /// Runs the problem's back end from the system's state.
    pub fn descend(&mut self, system: &mut System<'_>, effort: Effort, iterations: usize) -> Descent {
        let (problem, watch) = (system.space.problem, self.options.watch);
        let (step, stationary) = match effort {
            Effort::Rough => (1e-4, 3e-2),
            Effort::Within(error) => (error, 1e-2),
            Effort::Full if has_own_loss(problem) => (1e-16, 1e-10),
            // The least loss of the weak form is zero, so a small gradient only shows a nearly free direction.
            Effort::Full if problem.is_affine() && system.structure.weak.is_some() => (1e-16, 1e-8),
            Effort::Full if problem.is_affine() => (1e-16, 1e-3),
            Effort::Full => ((1e-2 * tolerance(problem)).min(1e-6), 1e-3),
        };
        let control = Control {
            step,
            stationary,
            iterations,
            watch: &|number, loss, step| watch(Event::Iteration { number, loss, step }),
        };
        let back_end = match back_end(problem) {
            Solver::Analytic => solve::analytic,
            Solver::Lbfgs => solve::lbfgs,
            Solver::ImplicitEuler => solve::implicit_euler,
            Solver::Auto | Solver::Newton => solve::newton,
        };
        let mut descent = back_end(system, &mut self.linear, &control);
        let mut polish =
            |bearable: f64| solve::polish(system, &mut self.linear, &mut descent, bearable, (0.1 * step).max(1e-14));
        match effort {
            Effort::Rough => {}
            Effort::Within(error) => _ = polish(HIDDEN.max(error)),
            Effort::Full => descent.step = polish(HIDDEN.min(1e-2 * tolerance(problem))).max(descent.step),
        }
        self.outer_iterations += descent.iterations;
        descent
    }

    /// One run of the back end from one state.
    pub fn solve_from<'a>(
        &mut self,
        space: &Space<'a>,
        state: State,
        effort: Effort,
    ) -> Result<Attempt<'a>, Diagnostic> {
        self.linear.forget();
        let mut system = System::new(space.clone(), Frozen::default(), state)?;
        let descent = self.descend(&mut system, effort, 60);
        if descent.end == End::NotFinite && descent.iterations == 0 {
            return Err(system.blame());
        }
        let attempt = Attempt::new(system, descent);
        let trapped = !space.problem.is_affine() && !has_own_loss(space.problem) && attempt.is_inconsistent();
        if attempt.has_settled() && !trapped { Ok(attempt) } else { Err(diagnose::no_convergence(&attempt)) }
    }

    /// From each of the usual starts in turn, and then by continuation.
    pub fn solve_afresh<'a>(&mut self, space: &Space<'a>, effort: Effort) -> Result<Attempt<'a>, Diagnostic> {
        let mut first_error: Option<Diagnostic> = None;
        let mut continued = space.problem.is_affine();
        for state in start::candidates(space) {
            let error = match self.solve_from(space, state.clone(), effort) {
                Err(error) if matches!(error.code, "no-convergence" | "bad-start") => error,
                done => return done,
            };
            if error.code == "no-convergence" && !std::mem::replace(&mut continued, true) {
                let reached = continuation::follow(self, space, state);
                if let Some(Ok(attempt)) = reached.map(|state| self.solve_from(space, state, effort)) {
                    return Ok(attempt);
                }
            }
            first_error =
                first_error.filter(|first| first.code != "bad-start" || error.code == "bad-start").or(Some(error));
        }
        Err(first_error.unwrap_or_else(|| Diagnostic::error("no-convergence", "the solve has nowhere to start")))
    }
}
