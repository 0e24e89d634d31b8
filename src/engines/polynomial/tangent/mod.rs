//! The equations of a fit at given unknowns: their solution, and its tangents, which are its derivatives by them.
//!
//! A [`Model`] makes every freedom an unknown number. Those that the equations themselves fix are dependent, and the
//! others are free. [`Steady`] or a march in time solves it, and [`Functionals`] reads what is measured.

mod conditions;
mod expansion;
mod functionals;
mod functions;
mod model;
mod signs;
mod steady;
mod trial;

use super::assemble::Space;
use super::fields::Piece;
use super::solve::driver::back_end;
use crate::engines::{Outcome, Record, Solution, Status};
use crate::language::ir::Problem;
use crate::numerics::vector;

pub use conditions::{is_scalar, marches};
pub use functionals::{Functionals, Pair, Points};
pub use functions::{Degrees, Truncation, first_degrees};
pub use model::Model;
pub use signs::Signs;
pub use steady::Steady;
pub use trial::{Level, Trial};

/// Setting up a solve or a slab of time takes about as long as this many coefficients do, by measurement.
const PIECE_EFFORT: usize = 300;

#[derive(Clone)]
pub struct Solved {
    pub solution: Solution,
    /// Per free unknown, the derivative of the fields and of all unknowns.
    pub tangents: Vec<Solution>,
    /// The rest of what the solve gave.
    pub outcome: Outcome,
    /// Whether it passed every check of a solve outside a fit.
    pub checked: bool,
}

impl Solved {
    /// From a march with a tangent for every unknown.
    pub fn new(mut outcome: Outcome, tangents: Vec<Vec<Piece>>) -> Self {
        let solution = outcome.solution.take().unwrap_or_default();
        let unit = |index| vector::unit(solution.unknowns.len(), index);
        let tangent = |(index, pieces)| Solution { pieces, unknowns: unit(index), modes: Vec::new() };
        Self { tangents: tangents.into_iter().enumerate().map(tangent).collect(), solution, outcome, checked: true }
    }

    /// The same for a formula, which needs no solve.
    pub fn without_fields(problem: &Problem, values: &[f64]) -> Self {
        let bases = Space::new(problem, &vec![0; problem.domain.axes.len()]).bases;
        let pieces = vec![Piece { bases, scalars: Vec::new() }];
        let record = Record { status: Status::Solved, solver: back_end(problem), ..Record::default() };
        let solution = Some(Solution { pieces: pieces.clone(), unknowns: values.to_vec(), modes: Vec::new() });
        Self::new(Outcome { record, solution, ..Outcome::default() }, vec![pieces; values.len()])
    }

    /// A count of coefficients, to which the time of the solve is roughly proportional.
    pub fn effort(&self) -> f64 {
        (self.solution.coefficient_count() + PIECE_EFFORT * self.solution.pieces.len()) as f64
    }
}

/// The default tolerance stays unstated, so that a solve bounds its effort as it would outside a fit.
pub fn with_tolerance(mut problem: Problem, wanted: f64) -> Problem {
    if wanted != problem.tolerance() {
        problem.settings.tolerance = Some(wanted);
    }
    problem
}

/// `target += factor * change`, for solutions in the same bases.
pub fn add(target: &mut Solution, factor: f64, change: &Solution) {
    vector::add(&mut target.unknowns, factor, &change.unknowns);
    for (piece, change) in target.pieces.iter_mut().zip(&change.pieces) {
        piece.scalars.iter_mut().zip(&change.scalars).for_each(|(scalar, change)| scalar.scaled_add(factor, change));
    }
}
