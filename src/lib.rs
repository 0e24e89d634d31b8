//! A compiler for partial differential equations.

mod diagnostic;

mod ir;

mod spectral;

mod evaluate;

mod solve;

mod assemble;

mod solution;

mod study;
