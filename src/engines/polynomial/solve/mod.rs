//! One solve at given degrees, and what is tried when it fails.

pub mod attempt;
mod continuation;
pub mod driver;
pub mod start;
