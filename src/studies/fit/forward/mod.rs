//! Solves the equations at given unknowns, with the exact derivative of the solution by each.

mod marching;
mod signs;
mod steady;

use super::model::Model;
use crate::engines::{Failure, Options, Outcome, Solution};
use crate::language::ir::Problem;

pub use signs::Signs;

/// The equations as a function of the free unknowns. The others are fixed by the equations themselves.
pub trait Forward {
    fn free(&self) -> &[usize];

    /// `values` has every unknown. Of one that is not free, it is only a start.
    fn solve(&mut self, values: &[f64], near: Option<&Solved>, care: Care) -> Result<Solved, Failure>;
}

#[derive(Clone, Copy)]
pub struct Care {
    pub tolerance: f64,
    pub purpose: Purpose,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// It is given up if it turns out hard.
    Trial,
    /// With every check of a forward solve, and at any cost.
    Start,
    /// The same, but it need not bring tangents.
    End,
}

#[derive(Clone)]
pub struct Solved {
    pub solution: Solution,
    /// Per free unknown, the derivative of the fields and of all unknowns.
    pub tangents: Vec<Solution>,
    /// The rest of what the solve gave.
    pub outcome: Outcome,
    /// Whether it passed every check of a forward solve.
    pub checked: bool,
}

/// The way to solve a model, whose unknowns start from `values`.
pub fn choose<'a>(
    model: &'a Model<'a>,
    values: &[f64],
    options: &Options<'a>,
) -> Result<Box<dyn Forward + 'a>, Failure> {
    Ok(match marching::Marching::new(model, values, options)? {
        Some(marching) => Box::new(marching),
        None => Box::new(steady::Steady::new(model, values, options)?),
    })
}

/// The default tolerance stays unstated, so that a solve bounds its effort as it would outside a fit.
fn set_tolerance(problem: &mut Problem, wanted: f64) {
    if wanted != problem.tolerance() {
        problem.settings.tolerance = Some(wanted);
    }
}

/// `target += factor * change`, for solutions in the same bases.
fn add(target: &mut Solution, factor: f64, change: &Solution) {
    crate::numerics::vector::add(&mut target.unknowns, factor, &change.unknowns);
    for (piece, change) in target.pieces.iter_mut().zip(&change.pieces) {
        piece.scalars.iter_mut().zip(&change.scalars).for_each(|(scalar, change)| scalar.scaled_add(factor, change));
    }
}
