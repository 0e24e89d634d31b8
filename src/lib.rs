//! A compiler for partial differential equations.

mod diagnostic;

mod input;

mod syntax;

mod ir;

mod lower;

mod spectral;

mod evaluate;

mod solve;

mod assemble;

mod solution;

mod study;
