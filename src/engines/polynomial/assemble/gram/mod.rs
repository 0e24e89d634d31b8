//! Inner products of the Jacobian's columns, by sum factorisation.

mod estimates;
mod lowest;
mod pairs;
mod sparse;
