//! Drivers that call the solve repeatedly. They know nothing of text or output.

mod attempt;
mod continuation;
mod diagnose;
mod direct;
mod driver;
mod estimate;
mod fit;
mod gauge;
mod harmonics;
mod hidden;
mod hold;
mod ladder;
mod modes;
mod periodic;
mod sensitivity;
mod start;
mod steady;
mod sweep;
mod time;

use crate::assemble::{Frozen, Space, State, System};
use crate::diagnostic::Diagnostic;
use crate::ir::{Problem, Solver};
use crate::solution::{Event, Explanation, Outcome, Piece, Record, Solution, Status};
use crate::solve::{Interrupt, closed_form_flow};

pub use sweep::{Swept, sweep};

const DEFAULT_TOLERANCE: f64 = 1e-10;
/// The most coefficients for which the flow's dense decomposition is taken.
const LARGEST_FLOW: f64 = 3000.0;

#[derive(Clone, Copy)]
pub struct Options<'a> {
    /// In bytes.
    pub max_memory: u64,
    pub watch: &'a dyn Fn(Event<'_>),
    /// Once it is raised, a study ends with the best answer that it has finished.
    pub interrupt: Option<&'a Interrupt>,
    /// The share of the usual work that higher degrees may take.
    patience: f64,
}

impl<'a> Options<'a> {
    pub fn new(max_memory: u64, watch: &'a dyn Fn(Event<'_>)) -> Self {
        Self { max_memory, watch, interrupt: None, patience: 1.0 }
    }

    fn is_interrupted(&self) -> bool {
        self.interrupt.is_some_and(Interrupt::is_raised)
    }
}

/// Solves a problem of any kind.
pub fn solve(problem: &Problem, options: &Options<'_>) -> Outcome {
    solve_from(problem, None, options)
}

/// With a `seed`, a steady problem starts there and nowhere else.
fn solve_from(problem: &Problem, seed: Option<&Solution>, options: &Options<'_>) -> Outcome {
    let (problem, mut diagnostics) = gauge::fix_constants(problem);
    let outcome = if fit::is_fit(&problem) {
        fit::solve(&problem, options)
    } else if let Some(eigen) = &problem.eigen {
        modes::solve(&problem, eigen, options)
    } else if let Some(marched) = time::solve(&problem, options) {
        marched
    } else {
        direct::solve(&problem, options).map_or_else(|| steady::solve(&problem, seed, options), Ok)
    };
    let mut outcome = outcome.unwrap_or_else(failure);
    if outcome.solution.is_none() {
        diagnostics.clear();
    }
    if options.is_interrupted() {
        outcome = interrupted(outcome);
    }
    diagnostics.extend(periodic::check(&problem));
    outcome.diagnostics.splice(0..0, diagnostics);
    outcome
}

/// The outcome of a study that ended in an error.
fn failure(error: Diagnostic) -> Outcome {
    let invalid = matches!(error.code, "too-large" | "not-finite" | "unsupported");
    let record = Record { status: if invalid { Status::Invalid } else { Status::Failed }, ..Record::default() };
    Outcome { record, diagnostics: vec![error], ..Outcome::default() }
}

/// Marks an answer that an interrupt left short. A failure under an interrupt says nothing about the problem.
fn interrupted(mut outcome: Outcome) -> Outcome {
    match outcome.record.status {
        Status::Solved | Status::Invalid => {}
        Status::Approximate => {
            let warning =
                Diagnostic::warning("interrupted", "the run was interrupted; this is the best finished answer");
            outcome.diagnostics.insert(0, warning);
        }
        Status::Failed => {
            outcome.diagnostics =
                vec![Diagnostic::error("interrupted", "the run was interrupted before it had an answer")]
        }
    }
    outcome
}

fn tolerance(problem: &Problem) -> f64 {
    problem.settings.tolerance.unwrap_or(DEFAULT_TOLERANCE)
}

fn solution_of(space: &Space<'_>, state: State) -> Solution {
    let piece = Piece { bases: space.bases.clone(), scalars: state.scalars };
    Solution { pieces: vec![piece], unknowns: state.unknowns, modes: Vec::new() }
}

/// How a problem would be assembled and solved, at its first degrees.
pub fn explain(problem: &Problem, options: &Options<'_>) -> Result<Explanation, Diagnostic> {
    let space = Space::new(problem, &ladder::first_degrees(problem));
    ladder::check_memory(&space, options)?;
    let frozen = Frozen {
        unknowns: problem.eigen.iter().flat_map(|e| [Some(e.real), e.imaginary]).flatten().collect(),
        ..Frozen::default()
    };
    let systems = start::candidates(&space).into_iter().map(|state| System::new(space.clone(), frozen.clone(), state));
    let first = systems.reduce(|first, next| first.or(next));
    let mut explanation =
        first.unwrap_or_else(|| System::new(space.clone(), frozen.clone(), space.rest()))?.describe()?;
    explanation.solver = driver::back_end(problem);
    let reason = match problem.settings.solver {
        _ if problem.eigen.is_some() => "each step of shift-and-invert iteration is one linear least-squares solve",
        Solver::Auto if problem.is_affine() => {
            "every simplified residual is affine, so the limit of the flow is one linear solve"
        }
        Solver::Auto => "a residual is not affine, so the solve takes damped Gauss-Newton steps, then continuation",
        _ => "it was asked for",
    };
    let linear = "linear steps are matrix-free LSQR, with a dense block on the lowest modes that grows while it pays";
    explanation.reasons = vec![reason.to_owned(), linear.to_owned()];
    if crate::assemble::Separable::recognise(problem).is_some() && explanation.solver == Solver::Analytic {
        explanation
            .reasons
            .push("the operator may be a sum of one-dimensional ones, so its direct inverse is tried first".to_owned());
    }
    if problem.settings.degrees.contains(&None) {
        explanation.reasons.push("the degrees shown are the first; they rise until the tolerance is met".to_owned());
    }
    if problem.domain.time().is_some() {
        explanation.reasons.push("time is solved slab by slab; the matrices are those of one slab".to_owned());
    }
    Ok(explanation)
}

/// The gradient flow of a linear problem's loss in its orthonormal coefficients, from rest, at a finite time.
pub fn flow(problem: &Problem, time: f64, options: &Options<'_>) -> Result<Solution, Diagnostic> {
    let unsupported = |message: &str| Err(Diagnostic::error("unsupported", message));
    if !problem.is_affine() || problem.eigen.is_some() || !problem.observations.is_empty() {
        return unsupported("the flow has a closed form only for a linear problem without modes or measurements");
    }
    if time.is_nan() || time < 0.0 || problem.settings.degrees.contains(&None) {
        return unsupported("the flow needs a time that is not negative, and a `degree` for every coordinate");
    }
    let space = Space::new(problem, &ladder::first_degrees(problem));
    ladder::check_memory(&space, options)?;
    if space.size() > LARGEST_FLOW {
        return Err(Diagnostic::error(
            "too-large",
            format!("the closed-form flow takes at most {LARGEST_FLOW} coefficients"),
        ));
    }
    let mut system = System::new(space.clone(), Frozen::default(), space.rest())?;
    closed_form_flow(&mut system, time).ok_or_else(|| system.blame())?;
    Ok(solution_of(&space, system.into_state()))
}
