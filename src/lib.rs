//! A compiler for partial differential equations.

mod diagnostic;

mod ir;

mod spectral;

mod evaluate;

mod solution;
