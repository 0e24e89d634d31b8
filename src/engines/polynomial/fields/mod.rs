//! The solved polynomials and the record of their run: values, integrals, extrema, answers and saving.
//! It knows nothing of how they were found.

mod enclosure;
mod envelope;
mod evaluator;
mod extremum;
mod findings;
mod integral;
mod probe;
mod run;
mod singularity;
mod surrogate;

pub use evaluator::{Evaluator, TrueError, equidistant};
pub use findings::{Findings, Value};
pub use run::{Case, Origin, Run, Seconds};
pub use surrogate::*;
