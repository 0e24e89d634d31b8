//! A compiler for partial differential equations.

mod diagnostic;

mod ir;
