//! The scalar operator IR: real expressions of coordinates, unknowns and derivatives of fields.
//! It knows nothing of syntax or grids.

mod calculus;
pub mod complex;
mod cost;
pub mod derived;
mod fold;
mod function;
mod graph;
mod jump;
mod linearise;
mod node;
mod pattern;
mod problem;
mod render;
mod rewrite;
mod rules;
pub mod saturate;
#[cfg(test)]
mod tests;

pub use calculus::MAX_GRAPH_SIZE;
pub use cost::cost;
pub use graph::{FIRST_PLACEHOLDER, Graph};
pub use jump::find_jump;
pub use linearise::{is_affine, linearise};
pub use node::*;
pub use problem::*;
pub use render::{render, render_number, render_probe};
pub use rewrite::simplify;
