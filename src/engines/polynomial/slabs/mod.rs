//! Time-dependent problems, slab by slab: a polynomial in time on each, as long as its decay allows.

mod breakdown;
mod budget;
mod carry;
mod fading;
mod growth;
mod history;
mod marcher;
mod prediction;
mod resolution;
mod reverse;
mod shortfall;
mod stepper;
mod surplus;
mod tangents;

use super::fields::Piece;
use super::solve::driver::back_end;
use crate::engines::{Failure, Options, Outcome, Record, Solution, Status};
use crate::language::ir::Problem;
use crate::language::ir::derived::hold;
use carry::Slabs;
use fading::LOST_IN_DECAY;
use history::History;
use marcher::Marcher;
use surplus::Spare;

pub use budget::{Budget, UNASKED_WORK};
pub use carry::is_initial_value_problem;
pub use fading::OnDecay;
pub use growth::backward_diffusion;
pub use reverse::{restore, reversed};
pub use surplus::{conflict, spare_conditions};

/// The relative error of one slab below which rounding takes over.
pub const FINEST: f64 = 2e-15;

/// An initial-value problem, with its unknowns held at given values.
pub struct March<'a> {
    problem: Problem,
    slabs: Slabs,
    unknowns: &'a [f64],
    pub is_ill_posed: bool,
}

/// What the errors of a pass are held below, and at what cost.
#[derive(Clone, Copy)]
pub struct Aim {
    pub tolerance: f64,
    pub decay: OnDecay,
    pub budget: Budget,
}

/// One run from the start of time to its end.
pub struct Pass {
    pub aim: Aim,
    /// The estimated relative error, and the largest that one slab made by itself.
    pub error: f64,
    pub local_error: f64,
    /// The count of operations, and the part of it in linear solves.
    pub work: f64,
    pub linear_work: f64,
    /// Whether a field may have grown back from out of sight. Under [`OnDecay::Watch`], the pass ended there.
    pub may_have_regrown: bool,
    history: History,
}

pub struct Marched {
    pub outcome: Outcome,
    /// Per unknown that was asked for, the slabs of the derivative of the fields by it.
    pub tangents: Vec<Vec<Piece>>,
}

impl<'a> March<'a> {
    /// The fields are also differentiated by the unknowns in `tangents`. The `spare` conditions are only checked.
    pub fn new(problem: &Problem, unknowns: &'a [f64], tangents: &[usize], spare: Vec<Spare>) -> Result<Self, Failure> {
        let (mut slabs, mut problem) = (Slabs::new(problem, tangents, spare)?, problem.clone());
        slabs
            .problems
            .iter_mut()
            .chain([&mut problem])
            .for_each(|problem| hold(problem, |index| Some(unknowns[index])));
        Ok(Self { is_ill_posed: backward_diffusion(&problem).is_some(), problem, slabs, unknowns })
    }

    /// `None` if it is given up for its cost.
    pub fn pass(&self, aim: Aim, options: &Options<'_>) -> Result<Option<Pass>, Failure> {
        Marcher::new(self, aim, options).run()
    }

    /// The answer that a pass gives, with a warning if it is short of the problem's tolerance.
    pub fn conclude(&self, Pass { aim, mut history, .. }: Pass) -> Marched {
        let (problem, unknowns, wanted) = (&self.problem, self.unknowns, self.problem.tolerance());
        let regrown = history.fading.error(aim.decay, aim.tolerance.max(wanted));
        let lost = regrown > history.relative().max(wanted);
        history.raise(if lost { regrown } else { 0.0 });
        let warning = (history.relative() > wanted).then(|| shortfall::warning(problem, &history, aim.tolerance));
        let warning = warning.map(|warning| if lost { warning.help(LOST_IN_DECAY) } else { warning });
        let located = !lost && !history.has_lost_waves();
        let [solution, perturbed] = [history.pieces, history.perturbed].map(|pieces| Solution {
            pieces,
            unknowns: unknowns.to_vec(),
            modes: Vec::new(),
        });
        let record = Record {
            status: if warning.is_none() { Status::Solved } else { Status::Approximate },
            solver: back_end(problem),
            degrees: solution.degrees(),
            coefficients: solution.coefficient_count(),
            outer_iterations: history.iterations.0,
            inner_iterations: history.iterations.1,
            loss: Some(history.loss),
            field_errors: history.errors,
            unknown_errors: vec![0.0; unknowns.len()],
            ..Record::default()
        };
        let diagnostics = history.warnings.into_iter().chain(warning).collect();
        let outcome =
            Outcome { record, solution: Some(solution), companion: located.then_some((perturbed, 1.0)), diagnostics };
        Marched { outcome, tangents: history.tangents }
    }
}
