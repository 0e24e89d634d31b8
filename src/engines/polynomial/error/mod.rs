//! The parts of the error model that every study shares.

pub mod estimate;
pub mod harmonics;
pub mod hidden;
pub mod sensitivity;
