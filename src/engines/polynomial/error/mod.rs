//! The parts of the error model that every study shares.

pub mod features;
pub mod harmonics;
pub mod sensitivity;
pub mod tails;
