//! Solved fields: their values, integrals, extrema, error bounds and saved form. It knows nothing of how they were
//! found.

mod chebyshev;
mod envelope;
mod error_bound;
mod evaluator;
mod extremum;
mod integral;
mod probe;
mod saved;
mod singularity;
mod solution;

pub use evaluator::{Evaluator, TrueError, equidistant};
pub use saved::SavedFields;
pub use solution::{Mode, Piece, Solution};
