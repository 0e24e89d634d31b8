//! Text into a `Problem` and a table of its symbols. It knows nothing of grids or solvers.

pub mod syntax;

pub mod modules;

pub mod ir;

pub mod lower;

pub mod evaluate;
