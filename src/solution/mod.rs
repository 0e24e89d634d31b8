//! The solved polynomials and the record of their run. It knows nothing of how they were found.

mod record;
mod surrogate;

pub use record::*;
pub use surrogate::*;
