//! The scalar operator IR: real expressions of coordinates, unknowns and derivatives of fields.
//! It knows nothing of syntax or grids.

mod calculus;
mod cost;
mod fold;
mod function;
mod graph;
mod hash;
mod linearise;
mod node;
mod problem;
mod render;

pub use cost::cost;
pub use graph::{FIRST_PLACEHOLDER, Graph};
pub use linearise::linearise;
pub use node::*;
pub use problem::*;
pub use render::{render, render_number, render_probe};
