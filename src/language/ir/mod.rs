//! The scalar operator IR: real expressions of coordinates, unknowns and derivatives of fields.
//! It knows nothing of syntax or grids.

mod calculus;
pub mod complex;
mod cost;
pub mod derived;
mod fold;
mod function;
mod general;
mod graph;
mod jump;
mod linearise;
mod node;
mod pattern;
mod place;
mod problem;
mod render;
mod rewrite;
mod rules;
pub mod saturate;
#[cfg(test)]
mod tests;

pub use calculus::MAX_GRAPH_SIZE;
pub use cost::cost;
pub use general::Operator;
pub use graph::Graph;
pub use jump::find_jump;
pub use linearise::{is_affine, linearise};
pub use node::*;
pub use place::{Cut, Locus, Place};
pub use problem::*;
pub use render::{render, render_cut, render_number, render_probe};
pub use rewrite::simplify;
