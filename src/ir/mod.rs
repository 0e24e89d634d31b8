//! The scalar operator IR: real expressions of coordinates, unknowns and derivatives of fields.
//! It knows nothing of syntax or grids.

mod function;
mod graph;
mod node;
mod problem;

pub use graph::Graph;
pub use node::*;
pub use problem::*;
