//! The engine of one polynomial over a box, or over each slab of time.

mod spectral;

mod assemble;

pub(super) mod fields;

mod error;

mod diagnose;

mod refinement;

mod solve;

pub mod direct;
mod expand;
mod explain;
mod flow;
pub mod modes;
pub mod slabs;
pub mod steady;
pub mod tangent;

use self::assemble::{Space, State};
use self::fields::{Piece, Solution};
pub use expand::{expand, expand_expressions};
pub use explain::explain;
pub use flow::flow;

fn solution_of(space: &Space<'_>, state: State) -> Solution {
    let piece = Piece { bases: space.bases.clone(), scalars: state.scalars };
    Solution { pieces: vec![piece], unknowns: state.unknowns, modes: Vec::new() }
}

/// Of a solution with one piece.
impl From<&Solution> for State {
    fn from(solution: &Solution) -> Self {
        Self { scalars: solution.pieces[0].scalars.clone(), unknowns: solution.unknowns.clone() }
    }
}
